"""Jackson, Bowden and Baker (2015): the arcsinh interval for τ² against the exact one."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from simkit import stats
from simkit._types import Array
from simkit.data import EXAMPLES
from simkit.experiments._shared import NAMES, claim, compare_example, describe, extreme, named
from simkit.report import style
from simkit.report.formats import Table
from simkit.report.tables import table
from simkit.report.theory import exact_values
from simkit.reproduction.paper import Report, printed_values
from simkit.reproduction.verdicts import last_digit

CITATION = (
    "Jackson D, Bowden J, Baker R (2015). Approximate confidence intervals for moment-based "
    "estimators of the between-study variance in random effects meta-analysis. *Research Synthesis "
    "Methods* 6, 372–382. doi:10.1002/jrsm.1162"
)
STUDIES = ("jackson2015",)
_STUDY, _REPS = "jackson2015", 100_000
_TABLE_3 = printed_values(__file__, "table_3.csv")
UNAVAILABLE: dict[str, tuple[int, dict[str, Any]]] = {
    row["data"]: (int(row["k"]), {}) for row in _TABLE_3 if row["data"] not in EXAMPLES
}
_MISPRINTS = {
    ("5", tau2, "arcsinh_variance", measure)
    for tau2, measure in (("1.302", "width"), ("0.029", "miss_high"), ("0.069", "miss_high"))
}
_TABLES = {
    1: (["width", "coverage"], "mean width and coverage"),
    2: (["lower", "miss_high"], "mean lower limit, and how often it exceeds τ²"),
}


def render(report: Report) -> None:
    report.notes += [
        "The printed values of τ² are rounded. Those simulated give I² = 0, 0.3, 0.5, 0.75 "
        "and 0.95 at k = 5.",
        "Limits are on the scale of τ², and an empty interval is [0, 0], which covers τ² = 0.",
        "With fixed variances most cells also follow exactly from the distribution of Q; the "
        "tables show those values in brackets.",
    ]
    with report.part("Tables 1 and 2"):
        _simulation(report, report.cube(_STUDY))
    with report.part("Section 4"):
        approximate = report.evidence(_STUDY, estimator=["arcsinh_variance", "arcsinh_se"])
        lowest = extreme(approximate, "coverage", lowest=True)
        words = "The approximate intervals' coverage does not drop below around 90%"
        claim(report, "Section 4", words, "lowest coverage", *lowest, above=0.89)
    _table_3(report)


def _table_3(report: Report) -> None:
    rows = []
    for row in _TABLE_3:
        printed = {name: value for name, value in row.items() if name not in ("data", "k")}
        values = compare_example(report, "Table 3", row["data"], UNAVAILABLE, _example, printed)
        for weights in "variance", "se":
            found = [
                values[name] if values else "no data"
                for name in printed
                if name.startswith(("i2", weights))
            ]
            rows.append([row["data"], int(row["k"]), weights.replace("se", "SE"), *found])
    header = [
        "data",
        "k",
        "weights",
        "I² (%)",
        "τ²",
        "exact lower",
        "exact upper",
        "arcsinh lower",
        "arcsinh upper",
    ]
    report.table(
        "table_3",
        Table(header, rows),
        "Table 3: estimates and 95% intervals for τ² in the examples.",
    )


def _example(y: Array, v: Array) -> dict[str, Any]:
    q = stats.cochran_q(y, v)
    values = {"i2": 100 * np.maximum(1 - q.df / q.statistic, 0)}
    for weights in "variance", "se":
        values[f"{weights}_estimate"] = stats.tau2(y, v, method="gm", weights=weights).estimate
        for name, method in ("exact", stats.genq), ("arcsinh", stats.arcsinh):
            interval = method(y, v, weights=weights)
            values |= {
                f"{weights}_{name}_lower": interval.lower,
                f"{weights}_{name}_upper": interval.upper,
            }
    return values


def _simulation(report: Report, cube: xr.Dataset) -> None:
    theory = exact_values(cube)
    for number, (measures, what) in _TABLES.items():
        found = table(cube.transpose("k", "estimator", ...), measures, columns="tau2", exact=theory)
        report.table(f"table_{number}", named(found), f"Table {number}: {what}.")
    caption = "Coverage and relative mean width of the five intervals."
    report.figure("coverage_and_width", _figure(cube, theory), caption)
    for row in printed_values(__file__, "tables_1_2.csv"):
        with report.part(f"Table {row['table']}"):
            _compare(report, row, theory)


def _compare(report: Report, row: dict[str, str], theory: xr.Dataset) -> None:
    measure, printed = row["measure"], row["printed"]
    simulated = report.cube(_STUDY)["tau2"].values.tolist()
    tau2 = next((t for t in simulated if round(t, 3) == float(row["tau2"])), np.nan)
    where = {"k": int(row["k"]), "tau2": tau2, "estimator": row["estimator"]}
    ours = report.estimate(_STUDY, measure, **where)
    exact = float(theory[measure].sel(where)) if measure in theory else np.nan
    notes: dict[str, Any] = {} if np.isnan(exact) else {"note": f"Exact value: {exact:.4g}."}
    listed = (row["k"], row["tau2"], row["estimator"], measure) in _MISPRINTS
    if listed and abs(exact - float(printed)) > last_digit(printed):
        notes["if_differs"] = f"A misprint: the exact value is {exact:.4g}."
    item = f"Table {row['table']}"
    report.simulated(item, describe(where), measure, printed, ours, _REPS, **notes)


def _figure(cube: xr.Dataset, theory: xr.Dataset) -> Figure:
    figure, axes = style.panels(2, cube.sizes["k"], 1.9, sharex=True, sharey="row")
    steps, labels = np.arange(cube.sizes["tau2"]), cube["estimator"].values.tolist()
    for k, (top, bottom) in zip(cube["k"].values, axes.T, strict=True):
        reference = cube["width"].sel(k=k).isel(estimator=0).values
        for index, label in enumerate(labels):
            at, look = steps + 0.13 * (index - (len(labels) - 1) / 2), style.series(index)
            for ax, measure, unit in (top, "coverage", 1.0), (bottom, "width", reference):
                value, error = (
                    cube[name].sel(k=k, estimator=label).values / unit
                    for name in (measure, f"{measure}_mcse")
                )
                ax.errorbar(
                    at,
                    value,
                    1.96 * error,
                    **look,
                    linestyle="none",
                    elinewidth=0.7,
                    label=NAMES[label],
                )
                if measure in theory:
                    ax.plot(
                        at,
                        theory[measure].sel(k=k, estimator=label).values / unit,
                        "_",
                        color="black",
                        markersize=5,
                        markeredgewidth=0.5,
                        zorder=5,
                    )
        top.axhline(cube.attrs["level"], **style.GUIDE)
        bottom.axhline(1, **style.GUIDE)
        top.set_title(f"$k$ = {k}")
        bottom.set_xticks(
            steps, [f"{tau2:.2f}".removesuffix(".00") for tau2 in cube["tau2"].values]
        )
    axes[0, 0].set_ylabel("Coverage")
    axes[1, 0].set_ylabel(f"Mean width relative to\n{NAMES[labels[0]]}")
    style.legend(figure, *axes[0, 0].get_legend_handles_labels())
    figure.supxlabel(
        "τ²\nBars: ±1.96 Monte Carlo standard errors. Black dashes: exact values.",
        fontsize=8,
        linespacing=1.7,
    )
    return figure
