"""Jackson and Riley (2014): the refined method for multivariate meta-analysis."""

from simkit.experiments.jackson2014 import displays, examples, moments, other_fits
from simkit.reproduction.paper import Report

TITLE = "Jackson and Riley (2014)"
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
_FITS = {"mm": "moments", "matrix_mm": "matrix-based moments", "reml": "REML"}
_NAMES = {
    **_FITS,
    **{f"conventional_{fit}": f"conventional, {words}" for fit, words in _FITS.items()},
    **{f"refined_{fit}": f"refined, {words}" for fit, words in _FITS.items()},
    **{f"periodontal {fit}": f"periodontal, {words}" for fit, words in _FITS.items()},
    **{f"ercc1 {fit}": f"ERCC1, {words}" for fit, words in _FITS.items()},
    "widening": "widening (%)",
    "df": "degrees of freedom",
}


def check(report: Report) -> None:
    report.names |= _NAMES
    report.notes += [
        "The paper gives its simulation results only as figures, so its claims about them "
        "are checked instead. The bounds that stand for words such as “similar” are ours.",
        "Both methods see the same simulated data here; the paper drew them separately. "
        "We write k for the number of studies, which is the paper's n.",
        "The paper does not say which estimator its meta-regression used. Ours is the "
        "method of moments.",
        "Not checked: that REML reduces the upward bias of the between-study variance "
        "(section 4.3). The studies record only the pooled effects.",
    ]
    moments.check(report)
    other_fits.check(report)
    examples.check(report)


def draw(report: Report) -> None:
    displays.draw(report)
    examples.draw(report)
