"""Table I and the figures."""

from contextlib import suppress

import xarray as xr
from matplotlib.figure import Figure

from simkit.report import style
from simkit.report.formats import Table
from simkit.report.tables import table
from simkit.reproduction.evidence import LeftOut
from simkit.reproduction.paper import Report
from simkit.store.cube import study_of

_I2 = {0.0: 0, 0.024: 0.3, 0.168: 0.75}
# Each figure's file, caption, and the studies that it draws on with their outcomes.
_FIGURES = {
    "Figure 1": ("the method of moments, first outcome", {"mm": [1]}),
    "Figure 2": ("the method of moments, half the first outcomes missing", {"mm_missing": [1, 2]}),
    "Figure 3": (
        "REML, with complete data and with half the first outcomes missing",
        {"reml": [1], "reml_missing": [1, 2]},
    ),
    "Figure S1": ("the matrix-based method of moments, first outcome", {"matrix_mm": [1]}),
    "Figure S2": (
        "the matrix-based method of moments, half the first outcomes missing",
        {"matrix_mm_missing": [1, 2]},
    ),
    "Figure S3": ("the slopes of the meta-regression", {"regression": [1, 2]}),
}


def pair(cube: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """The conventional and the refined method."""
    labels = sorted(cube["estimator"].values.tolist())
    if len(labels) < 2:
        raise LeftOut
    return cube.sel(estimator=labels[0], drop=True), cube.sel(estimator=labels[1], drop=True)


def length_ratio(cube: xr.Dataset) -> xr.Dataset:
    """Refined over conventional. Ignoring their correlation makes the error an upper bound."""
    conventional, refined = pair(cube)
    ratio = refined["width"] / conventional["width"]
    relative = sum((c["width_mcse"] / c["width"]) ** 2 for c in (conventional, refined)) ** 0.5
    return xr.Dataset({"ratio": ratio, "ratio_mcse": ratio * relative})


def render(report: Report) -> None:
    with report.part("Table I"):
        runs = study_of(report.cube("jackson2014_mm")).axes[0]
        rows = [
            [
                label,
                *(_I2[tau2] for tau2 in run["tau2"]),
                *run["tau2"],
                run["rho_between"],
                run["rho_within"],
            ]
            for label, run in zip(runs.labels, runs.settings, strict=True)
        ]
        header = ["run", "I² (1)", "I² (2)", "τ² (1)", "τ² (2)", "κ (between)", "ρ (within)"]
        report.table("table_1", Table(header, rows), "Table I: the parameters of the runs.")
    for item, (what, studies) in _FIGURES.items():
        with report.part(item):
            groups = {}
            for name, outcomes in studies.items():
                with suppress(LeftOut):
                    cube = report.cube(f"jackson2014_{name}")
                    for k in cube["k"].values.tolist():
                        for outcome in outcomes:
                            note = f"\noutcome {outcome}" if len(outcomes) > 1 else ""
                            if len(studies) > 1 and "missing" in name:
                                note += "\nmissing"
                            groups[f"$k$ = {k}{note}"] = cube.sel(k=k, outcome=outcome)
                    title = f"The numbers of {item}, from {cube.attrs['name']}."
                    report.table(
                        name,
                        table(cube, ["coverage", "width"], columns=["measure", "estimator"]),
                        title,
                    )
            if not groups:
                raise LeftOut
            caption = (
                f"{item}: coverage, and the ratio of mean lengths (refined over "
                f"conventional), for {what}."
            )
            report.figure(item.lower().replace(" ", "_"), _figure(groups), caption)


def _figure(groups: dict[str, xr.Dataset]) -> Figure:
    figure, ((left, right),) = style.panels(1, 2, 2.9)
    look = {"linestyle": "none", "markersize": 2.6, "elinewidth": 0.5, "markeredgewidth": 0.6}
    for position, cube in enumerate(groups.values()):
        x, ratio = position + (cube["run"].values - 13) / 31, length_ratio(cube)
        conventional, refined = pair(cube)
        for method, name, marks in (
            (
                conventional,
                "Conventional",
                {"color": style.COLOURS[1], "marker": "o", "markerfacecolor": "white"},
            ),
            (refined, "Refined", {"color": style.COLOURS[0], "marker": "o"}),
        ):
            left.errorbar(
                x,
                method["coverage"],
                1.96 * method["coverage_mcse"],
                **look,
                **marks,
                label=name if position == 0 else "_",
            )
        right.errorbar(
            x, ratio["ratio"], 1.96 * ratio["ratio_mcse"], **look, color="black", marker="o"
        )
    for ax, label, guide in (
        (left, "Coverage", cube.attrs["level"]),
        (right, "Ratio of mean lengths", 1),
    ):
        ax.axhline(guide, **style.GUIDE)
        for position in range(1, len(groups), 2):
            ax.axvspan(position - 0.5, position + 0.5, color="0.95", zorder=0)
        ax.set(ylabel=label, xlim=(-0.5, len(groups) - 0.5))
        ax.set_xticks(range(len(groups)), list(groups), size=7)
        ax.tick_params(bottom=False)
    style.legend(figure, *left.get_legend_handles_labels())
    figure.supxlabel(
        "Within each group, runs 1 to 25 go from left to right. Bars: ±1.96 Monte Carlo "
        "standard errors.",
        fontsize=8,
    )
    return figure
