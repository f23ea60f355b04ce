"""What the text says of the power."""

from simkit.experiments.willis2017.design import (
    BOTH_MODELS,
    CURVES,
    FACTORIAL,
    HALF_UNIT,
    LEEFLANG,
    MODELS,
    PAPER_REPS,
    RATE,
    SE,
    SIMILAR,
    claim,
    gap,
    rate,
    steps,
)
from simkit.reproduction.paper import Report

_K = [5, 10, 25, 50]
# Values of τ. The paper compares powers below τ/se = 1.5; beyond, many curves meet at 1.
_MODERATE = [0.025, 0.05, 0.075, 0.1, 0.125]
_LARGE = [0.3, 0.35, 0.4, 0.5]
_POSITIVE = [*_MODERATE, 0.15, 0.175, 0.2, 0.25, *_LARGE]
_QUOTED = {(5, 1): "0.375", (10, 1): "0.52", (5, 1.5): "0.62", (10, 1.5): "0.83"}  # by k and τ/se
_GAPS = {0: (0.002, 0.014), 1: (0.003, 0.016)}  # with 25 studies, by number of covariates
_GAP = "power of Vn minus that of Q"
_MODERATE_GAP = f"{_GAP}, for τ/se below 1.5"
_SLIGHT = 0.15  # the most power that a curve "shifted slightly" may lose


def check(report: Report) -> None:
    for (k, ratio), printed in _QUOTED.items():
        where = {"covariates": 0, "k": k, "tau": ratio * SE, "estimator": "vn"}
        report.compare("Section 4.3", printed, CURVES, RATE, PAPER_REPS, **where)
    _vn_against_q(report)
    _sizes_of_gaps(report)
    _trends(report)
    _factorial(report)
    _high_power(report)
    _leeflang(report)


def _vn_against_q(report: Report) -> None:
    with report.part("Abstract"):
        gaps = gap(report, CURVES, covariates=BOTH_MODELS, k=50, tau=_POSITIVE)
        words = "With 50 studies, Vn and Q have similar power"
        claim(report, "Abstract", words, _GAP, gaps, above=-SIMILAR, below=SIMILAR)
    for item, k, taus, measure in (
        ("Section 4.2", 5, _POSITIVE, _GAP),
        ("Abstract", 10, _MODERATE, _MODERATE_GAP),
        ("Section 4.2", 25, _MODERATE, _MODERATE_GAP),
    ):
        with report.part(item):
            gaps = gap(report, CURVES, covariates=BOTH_MODELS, k=k, tau=taus)
            words = f"With {k} studies, Vn has greater power than Q"
            claim(report, item, words, measure, gaps, above=0)


def _sizes_of_gaps(report: Report) -> None:
    item = "Section 4.2"
    with report.part(item):
        gaps = gap(report, CURVES, covariates=BOTH_MODELS, k=5, tau=_MODERATE)
        words = "With 5 studies, Vn gains more power over Q in meta-regression"
        measure = "gain in meta-regression minus that in meta-analysis, for τ/se below 1.5"
        excess = gaps.sel(covariates=1) - gaps.sel(covariates=0)
        claim(report, item, words, measure, excess, above=0)
    with report.part(item):
        gaps = abs(gap(report, CURVES, covariates=BOTH_MODELS, k=[5, 25], tau=_MODERATE))
        words = "The powers of Vn and Q are closer with 25 studies than with 5"
        measure = "gap with 5 studies minus that with 25, for τ/se below 1.5"
        claim(report, item, words, measure, gaps.sel(k=5) - gaps.sel(k=25), above=0)
    for covariates, (low, high) in _GAPS.items():
        with report.part(item):
            claim(
                report,
                item,
                f"In a {MODELS[covariates]} of 25 studies, the power of Vn is {low} to {high} "
                "above that of Q",
                _MODERATE_GAP,
                gap(report, CURVES, covariates=covariates, k=25, tau=_MODERATE),
                above=low - HALF_UNIT,
                below=high + HALF_UNIT,
                if_differs="The paper does not list its values of τ/se.",
            )


def _trends(report: Report) -> None:
    item = "Section 4.2"
    with report.part(item):
        powers = rate(report, CURVES, "vn", covariates=BOTH_MODELS, k=_K, tau=_MODERATE)
        words = "The power of Vn rises with τ/se"
        measure = "rise from one value of τ/se to the next, below 1.5"
        claim(report, item, words, measure, steps(powers, "tau"), above=0)
    with report.part(item):
        powers = rate(report, CURVES, "vn", covariates=BOTH_MODELS, k=_K, tau=[0, *_MODERATE])
        rises = steps(powers, "k")
        claim(
            report,
            item,
            "At a given τ/se, the power of Vn rises with the number of studies",
            "rise from one number of studies to the next, for τ/se below 1.5",
            rises.sel(tau=_MODERATE),
            above=0,
            if_differs="At τ = 0, where the curves start, the lowest such rise is "
            f"{float(rises.sel(tau=0).lowest()):.3f}.",
        )
    with report.part(item):
        powers = rate(report, CURVES, "vn", covariates=BOTH_MODELS, k=[5, 10], tau=[0, *_MODERATE])
        losses = powers.sel(covariates=0) - powers.sel(covariates=1)
        claim(
            report,
            item,
            "With 10 studies or fewer, Vn has slightly less power in meta-regression",
            "power in meta-analysis minus that in meta-regression, for τ/se below 1.5",
            losses.sel(tau=_MODERATE),
            above=0,
            below=_SLIGHT,
            if_differs="At τ = 0, where the curves start, the lowest such difference is "
            f"{float(losses.sel(tau=0).lowest()):.3f}.",
        )


def _factorial(report: Report) -> None:
    """From the scenario with the least τ/se, one factor at a time goes to its other end."""
    weakest = {"covariates": BOTH_MODELS, "k": 5, "n": 50, "sigma2": 1, "tau2": 0.05}
    for factor, end, name in (
        ("sigma2", 0.0001, "the within-study variance"),
        ("tau2", 0.5, "the between-study variance"),
        ("n", 1000, "the size of the studies"),
    ):
        with report.part("Abstract"):
            before = rate(report, FACTORIAL, "vn", **weakest)
            after = rate(report, FACTORIAL, "vn", **(weakest | {factor: end}))
            words = f"The power of Vn depends on {name}"
            measure = f"gain from the weakest scenario when {report.in_words(factor)} is {end}"
            claim(report, "Abstract", words, measure, after - before, above=0)


def _high_power(report: Report) -> None:
    for k, least in (5, 0.85), (10, 0.99):
        with report.part("Section 4.3"):
            powers = rate(report, CURVES, "vn", covariates=BOTH_MODELS, k=k, tau=_LARGE)
            words = f"For τ/se > 3 the power of Vn is above {least:.0%} with {k} studies"
            claim(report, "Section 4.3", words, "power of Vn", powers, above=least)
    with report.part("Section 5.1"):
        claim(
            report,
            "Section 5.1",
            "For the BCG trials the power of Vn is close to 100%",
            "power of Vn",
            rate(report, CURVES, "vn", covariates=BOTH_MODELS, k=10, tau=0.35),
            above=0.95,
            note="Judged at the nearest scenario, k = 10 and τ/se = 3.5, for 13 and 3.44.",
        )


def _leeflang(report: Report) -> None:
    item = "Section 5.2"
    with report.part(item):
        plain, adjusted = (
            report.estimate(LEEFLANG, RATE, covariates=covariates, alpha=0.484, estimator="vn")
            for covariates in MODELS
        )
        note = f"Without a covariate. With the example's one the power is {adjusted.value:.3f}."
        cell = {"k": 7, "tau/se": 1.21, "alpha": 0.484}
        report.simulated(item, cell, RATE, "0.900", plain, PAPER_REPS, note=note)
    with report.part(item):
        powers = rate(report, LEEFLANG, "vn", covariates=BOTH_MODELS, alpha=0.05)
        claim(
            report,
            item,
            "For the galactomannan studies the power of Vn at level 0.05 is around 58%",
            "power without a covariate",
            powers.sel(covariates=0),
            above=0.53,
            below=0.63,
            note="The paper reads this from Figure 2. With the example's one covariate the power "
            f"is {float(powers.sel(covariates=1)):.3f}.",
        )
    with report.part(item):
        gaps = gap(report, LEEFLANG, covariates=BOTH_MODELS, alpha=0.05)
        words = "For the 7 galactomannan studies, Vn has greater power than Q"
        claim(report, item, words, _GAP, gaps, above=0)
