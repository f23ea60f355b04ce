"""Jackson and Riley (2014): the refined method for multivariate meta-analysis."""

from simkit.experiments.jackson2014 import claims, displays, examples
from simkit.reproduction.paper import Report

CITATION = (
    "Jackson D, Riley RD (2014). A refined method for multivariate meta-analysis and "
    "meta-regression. *Statistics in Medicine* 33, 541–554. doi:10.1002/sim.5957"
)
STUDIES = tuple(
    f"jackson2014_{name}"
    for name in (
        "mm",
        "mm_missing",
        "matrix_mm",
        "matrix_mm_missing",
        "reml",
        "reml_missing",
        "regression",
    )
)


def render(report: Report) -> None:
    report.notes += [
        "The paper gives its simulation results only as figures, so its claims about them "
        "are checked instead.",
        "Both methods see the same simulated data here; the paper drew them separately.",
        "The paper does not say which estimator its meta-regression used. Ours is the "
        "method of moments.",
    ]
    for module in displays, claims, examples:
        module.render(report)
