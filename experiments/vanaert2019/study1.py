"""Study 1: Figure 1, Table 1, Table S1 and what section 7 quotes."""

import numpy as np
import xarray as xr

from simkit.experiments._shared import NAMES, claim, difference, extreme, named
from simkit.report.formats import Table
from simkit.report.plots import plot
from simkit.report.tables import table
from simkit.reproduction.paper import Report, printed_values
from simkit.reproduction.verdicts import Estimate

STUDY, _REPS = "vanaert2019_study1", 10_000
METHODS = ["q_profile", "genq_variance", "genq_se"]
TAUS = [0, 0.1, 0.2, 0.3, 0.4, 0.5]
_SHOWN_K = [5, 10, 40, 80, 160]
_ALL_K = [5, 10, 20, 40, 80, 160]
_WORST = {"mu": 0, "pi_c": 0.1, "k": 160, "tau": 0.5}


def zero_cell_table(cube: xr.Dataset, trait: str) -> Table:
    words = {
        f"{trait}_rate": "share with",
        f"coverage_with_{trait}": "coverage with",
        f"coverage_without_{trait}": "coverage without",
    }
    found = table(cube, list(words), columns="measure")
    header = [words.get(name.replace(" ", "_"), name) for name in found.header]
    return named(Table(header, found.rows, found.caption))


def render(report: Report) -> None:
    report.notes.append(
        "Widths are on the scale of τ and averaged over the non-empty intervals, and an empty "
        "interval does not cover. The paper leaves the first two conventions unstated."
    )
    _displays(report)
    for row in printed_values(__file__, "table_1.csv"):
        where = {axis: float(row[axis]) for axis in ("mu", "pi_c", "k", "tau")}
        report.compare(
            "Table 1",
            row["printed"],
            STUDY,
            row["measure"],
            _REPS,
            **where,
            estimator=row["estimator"],
        )
    for method, printed in zip(METHODS, ("0.808", "0.782", "0.847"), strict=True):
        report.compare("Section 7", printed, STUDY, "coverage", _REPS, **_WORST, estimator=method)
    for check in _zero_cells, _narrower, _bias, _coverage_claims, _width_claims:
        with report.part("Section 7"):
            check(report)


def _displays(report: Report) -> None:
    with report.part("Figure 1"):
        cube = report.cube(STUDY, mu=0, pi_c=[0.5, 0.1])
        figure = plot(cube, "coverage", x="tau", dash="pi_c", col="k", names=NAMES)
        report.figure("figure_1", figure, "Figure 1: coverage of the three intervals at μ = 0.")
    with report.part("Table 1"):
        cube = report.cube(STUDY, mu=0, pi_c=[0.5, 0.1], k=_SHOWN_K).transpose(
            "pi_c", "k", "estimator", ...
        )
        widths = named(table(cube, ["width", "width_sd"], columns="tau"))
        report.table(
            "table_1",
            widths,
            "Table 1: mean and standard deviation of the intervals' width at μ = 0.",
        )
    with report.part("All coverages"):
        report.table(
            "coverage",
            named(table(report.cube(STUDY), "coverage")),
            "Coverage in every condition of study 1.",
        )
    with report.part("Narrower intervals"):
        cube = report.cube(STUDY, mu=0, pi_c=[0.5, 0.1])
        if measures := [name for method in METHODS if (name := f"narrower_than_{method}") in cube]:
            shares = named(table(cube, measures))
            title = (
                "How often the column's interval is the narrower, among replicates in which "
                "neither is empty, at μ = 0."
            )
            report.table("narrower", shares, title)
    with report.part("Table S1"):
        title = (
            "Table S1: replicates with and without a study that has a zero cell, at μ = 0 and "
            "control risk 0.1."
        )
        report.table(
            "table_s1", zero_cell_table(report.cube(STUDY, mu=0, pi_c=0.1), "zero_cell"), title
        )


def _maximum(
    report: Report, cell: str, measure: str, printed: str, cube: xr.Dataset, if_differs: str = ""
) -> None:
    value, error = extreme(cube, measure, lowest=False)
    ours = Estimate(value, error, int(cube["n_reps"].min()))
    report.simulated(
        "Section 7", f"largest over {cell}", measure, printed, ours, _REPS, if_differs=if_differs
    )


def _zero_cells(report: Report) -> None:
    cube = report.evidence(STUDY, estimator="q_profile")
    _maximum(report, "pi_c=0.3 and 0.5", "zero_cell_rate", "0.077", cube.sel(pi_c=[0.3, 0.5]))
    _maximum(report, "all conditions", "two_zero_cells_rate", "0.09", cube)


def _narrower(report: Report) -> None:
    for method, rival, printed in (
        ("genq_variance", "q_profile", "0.938"),
        ("genq_variance", "genq_se", "1.00"),
        ("q_profile", "genq_variance", "0.593"),
        ("q_profile", "genq_se", "0.983"),
    ):
        cube = report.evidence(STUDY, mu=0, pi_c=0.5, k=_SHOWN_K, tau=TAUS, estimator=method)
        measure = f"narrower_than_{rival}"
        anywhere = extreme(report.cube(STUDY, estimator=method), measure, lowest=False)[0]
        ruled_out = (
            f"Over all conditions the largest is {anywhere:.3f}. Counting empty intervals as "
            "zero wide, or comparing on the scale of τ², does not raise it. The widths themselves "
            "agree (Table 1)."
        )
        _maximum(report, f"mu=0 pi_c=0.5 estimator={method}", measure, printed, cube, ruled_out)


def _bias(report: Report) -> None:
    bias = report.evidence("vanaert2019_bias", estimator="pooled")
    for method, printed in zip(METHODS, ("-0.18", "-0.227", "-0.258"), strict=True):
        cube = report.evidence(STUDY, estimator=method)
        columns = [
            (c[m].values.ravel(), c[f"{m}_mcse"].values.ravel())
            for c, m in ((bias, "bias"), (cube, "coverage"))
        ]
        (x, x_error), (y, y_error) = (((v - v.mean()) / v.std(), e / v.std()) for v, e in columns)
        r = float(np.mean(x * y))
        # The delta method, over the cells' independent Monte Carlo errors.
        error = np.sqrt(np.sum(((y - r * x) * x_error) ** 2 + ((x - r * y) * y_error) ** 2)) / len(
            x
        )
        ours = Estimate(r, float(error), int(cube["n_reps"].min()))
        report.simulated(
            "Section 7",
            f"all conditions estimator={method}",
            "correlation of bias and coverage",
            printed,
            ours,
            _REPS,
        )


def _coverage_claims(report: Report) -> None:
    cube = report.evidence(STUDY, mu=0, pi_c=[0.1, 0.5], k=_ALL_K, tau=TAUS, estimator=METHODS)
    even, worst = (
        cube.sel(pi_c=0.5),
        cube.sel({axis: _WORST[axis] for axis in ("pi_c", "k", "tau")}),
    )
    words = "With control risk 0.5, coverage is equal or close to 0.95"
    claim(
        report,
        "Section 7",
        words,
        "lowest coverage",
        *extreme(even, "coverage", lowest=True),
        above=0.93,
    )
    claim(
        report,
        "Section 7",
        words,
        "highest coverage",
        *extreme(even, "coverage", lowest=False),
        below=0.97,
    )
    words = "In the worst condition, undercoverage is fully explained by upper limits below τ"
    claim(
        report,
        "Section 7",
        words,
        "largest share of intervals above τ",
        *extreme(worst, "miss_high", lowest=False),
        below=0.001,
    )


def _width_claims(report: Report) -> None:
    cube = report.evidence(STUDY, mu=0, pi_c=0.1, k=_SHOWN_K, tau=TAUS, estimator=METHODS)
    gap = difference(
        cube.sel(estimator=["q_profile", "genq_se"]),
        cube.sel(estimator="genq_variance", drop=True),
        "width",
    )
    words = "With control risk 0.1, GENQ with variance weights always has the narrowest intervals"
    claim(
        report,
        "Section 7",
        words,
        "smallest lead in mean width",
        *extreme(gap, "width", lowest=True),
        above=0,
    )
