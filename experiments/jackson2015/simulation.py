"""Tables 1 and 2."""

import math

import xarray as xr

from simkit.experiments.jackson2015.figures import coverage_and_width
from simkit.report.theory import exact_values
from simkit.reproduction.comparison import REPEATED
from simkit.reproduction.paper import Report, printed_values
from simkit.reproduction.verdicts import Erratum, Misprint

STUDY = "jackson2015"
# The values of τ² that were simulated, by how the paper prints them.
TAU2 = {"0": 0.0, "0.029": 0.0293756, "0.069": 0.0685431, "0.206": 0.2056293, "1.302": 1.3023189}
_PAPER_REPS = 100_000
_MISPRINTS = Erratum(
    "three cells of Tables 1 and 2",
    "For the arcsinh interval with five studies and variance weights, the printed mean width at "
    "τ² = 1.302 and the printed chances of lying above τ² = 0.029 and 0.069 are misprints. "
    "Their exact values follow from the distribution of Q, and confirm the simulation.",
)
_SUSPECTS = {
    ("5", "1.302", "arcsinh_variance", "width"),
    ("5", "0.029", "arcsinh_variance", "miss_high"),
    ("5", "0.069", "arcsinh_variance", "miss_high"),
}
_TITLES = {
    1: "mean width and coverage of 95% intervals for τ².",
    2: "mean lower limit, and how often it exceeds τ².",
}


def check(report: Report) -> None:
    report.notes += [
        "The printed values of τ² are rounded. Those simulated give I² = 0, 0.3, 0.5, 0.75 "
        "and 0.95 at k = 5.",
        "Limits are on the scale of τ², and an empty interval is [0, 0], which covers τ² = 0.",
        "The paper's exact method is called GENQ here, and its approximate method arcsinh.",
    ]
    with report.part("Tables 1 and 2"):
        theory = exact_values(report.cube(STUDY))
        for row in printed_values(__file__, "tables_1_2.csv"):
            with report.part(f"Table {row['table']}"):
                _compare(report, row, theory)


def _compare(report: Report, row: dict[str, str], theory: xr.Dataset) -> None:
    measure = row["measure"]
    where = {"k": int(row["k"]), "tau2": TAU2[row["tau2"]], "estimator": row["estimator"]}
    ours = report.estimate(STUDY, measure, **where)
    exact = float(theory[measure].sel(where)) if measure in theory else math.nan
    suspect = (row["k"], row["tau2"], row["estimator"], measure) in _SUSPECTS
    # No interval lies below τ² = 0, so there this is 1 minus the coverage in Table 1.
    repeated = measure == "miss_high" and row["tau2"] == "0"
    report.simulated(
        f"Table {row['table']}",
        where,
        measure,
        row["printed"],
        ours,
        _PAPER_REPS,
        exact=exact,
        misprint=Misprint(_MISPRINTS, exact) if suspect else None,
        uninformative=REPEATED if repeated else "",
    )


def draw(report: Report) -> None:
    for number, title in _TITLES.items():
        item = f"Table {number}"
        down = ["k", "estimator", "measure"]
        report.printed_table(f"table_{number}", item, f"{item}: {title}", down, ["tau2"])
    with report.part("Figure of coverage and width"):
        cube = report.cube(STUDY)
        figure = coverage_and_width(cube, exact_values(cube))
        report.figure("coverage_and_width", figure, "Coverage and relative mean width.")
