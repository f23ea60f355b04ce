"""What section 4 says in words about the simulation."""

from collections.abc import Callable
from typing import Any

import xarray as xr

from simkit.experiments.jackson2015.simulation import STUDY, TAU2
from simkit.reproduction.evidence import Evidence, difference, measured, width_ratio
from simkit.reproduction.paper import Report

_ITEM = "Section 4"
_EXACT = ["genq_variance", "genq_se"]
_APPROXIMATE = ["arcsinh_variance", "arcsinh_se"]
_POSITIVE = [tau2 for tau2 in TAU2.values() if tau2 > 0]


def check(report: Report) -> None:
    _exact_intervals(report)
    _approximate_coverage(report)
    _approximate_limits(report)
    _tails(report)


def _exact_intervals(report: Report) -> None:
    with report.part(_ITEM):
        coverage = measured(report.evidence(STUDY, estimator=_EXACT, tau2=_POSITIVE), "coverage")
        words = "The exact intervals cover 95% when τ² is positive"
        report.claim(_ITEM, words, "coverage", coverage, above=0.945, below=0.955)
    with report.part(_ITEM):
        coverage = measured(report.evidence(STUDY, estimator=_EXACT, tau2=0), "coverage")
        words = "The exact intervals cover 97.5% when τ² is 0"
        report.claim(_ITEM, words, "coverage", coverage, above=0.97, below=0.98)
    with report.part(_ITEM):
        misses = measured(report.evidence(STUDY, estimator=[*_EXACT, "q_profile"]), "miss_high")
        words = "The exact and Q-profile intervals lie above τ² 2.5% of the time"
        report.claim(_ITEM, words, "share above τ²", misses, above=0.02, below=0.03)
    measure = "exact intervals' mean width, SE weights over variance weights"
    with report.part(_ITEM):
        cube = report.evidence(STUDY, estimator=_EXACT, tau2=[TAU2["0.206"], TAU2["1.302"]])
        ratio = width_ratio(cube, "genq_se", "genq_variance")
        words = "SE weights give shorter intervals when heterogeneity is large"
        report.claim(_ITEM, words, f"{measure}, at τ² above 0.2", ratio, above=0, below=1)
    with report.part(_ITEM):
        cube = report.evidence(STUDY, estimator=_EXACT, tau2=0)
        ratio = width_ratio(cube, "genq_se", "genq_variance")
        words = "SE weights give longer intervals when heterogeneity is small"
        report.claim(_ITEM, words, f"{measure}, at τ² = 0", ratio, above=1)


def _approximate_coverage(report: Report) -> None:
    with report.part(_ITEM):
        excess = _differences(report, "coverage", tau2=0)
        words = "The approximate intervals are more conservative than the exact ones when τ² is 0"
        report.claim(_ITEM, words, "coverage, approximate minus exact", excess, above=0)
    with report.part(_ITEM):
        cube = report.evidence(STUDY, estimator=_APPROXIMATE, k=5, tau2=TAU2["1.302"])
        words = "The approximate intervals cover too seldom with few studies and a large τ²"
        measure = "coverage at k = 5 and τ² = 1.302"
        report.claim(_ITEM, words, measure, measured(cube, "coverage"), above=0.89, below=0.95)
    with report.part(_ITEM):
        lowest = measured(report.evidence(STUDY, estimator=_APPROXIMATE), "coverage").lowest()
        words = "The approximate intervals' coverage does not drop below around 90%"
        report.claim(_ITEM, words, "lowest coverage", lowest, above=0.89, below=0.91)


def _approximate_limits(report: Report) -> None:
    measure = "mean width, approximate over exact"
    with report.part(_ITEM):
        ratios = _against_exact(report, width_ratio)
        words = "The approximate intervals are shorter than the exact ones"
        report.claim(_ITEM, words, measure, ratios, above=0, below=1)
    with report.part(_ITEM):
        few, many = (_against_exact(report, width_ratio, k=k) for k in (5, 40))
        words = "The approximate widths come closer to the exact ones with more studies"
        report.claim(_ITEM, words, f"{measure}, at k = 40 minus at k = 5", many - few, above=0)
    with report.part(_ITEM):
        lowest = _against_exact(report, width_ratio, k=40).lowest()
        words = "Even with 40 studies the approximate widths are not very close to the exact ones"
        report.claim(_ITEM, words, f"lowest {measure}", lowest, above=0, below=0.95)
    for limit in "lower", "upper":
        with report.part(_ITEM):
            words = f"The approximate {limit} limits are smaller than the exact ones"
            measure = f"mean {limit} limit, approximate minus exact"
            report.claim(_ITEM, words, measure, _differences(report, limit), below=0)


def _tails(report: Report) -> None:
    with report.part(_ITEM):
        share = _share_above(report.evidence(STUDY, estimator=_APPROXIMATE, tau2=_POSITIVE))
        imbalance = abs(share - Evidence.of(0.5)).mean("k", "tau2")
        words = "The approximate intervals are generally far from equal-tailed"
        measure = "mean distance from one half of the share of misses that lie above τ²"
        report.claim(_ITEM, words, measure, imbalance, above=0.1)
    with report.part(_ITEM):
        share = _share_above(report.evidence(STUDY, estimator=_APPROXIMATE, tau2=_POSITIVE, k=5))
        words = "With few studies the approximate intervals are at times almost one-tailed"
        measure = "lowest share of misses that lie above τ², at k = 5"
        report.claim(_ITEM, words, measure, share.lowest(), below=0.1)


def _share_above(cube: xr.Dataset) -> Evidence:
    """Binomial, given the number of misses. Its error adds two misses on each side."""
    reps = cube["n_reps"] - cube["n_failed"]
    above, below = (measured(cube, side).value * reps for side in ("miss_high", "miss_low"))
    misses = above + below
    adjusted = (above + 2) / (misses + 4)
    error = (adjusted * (1 - adjusted) / (misses + 4)) ** 0.5
    return Evidence(above / misses.where(misses > 0), error)


def _differences(report: Report, measure: str, **where: Any) -> Evidence:
    return _against_exact(report, lambda cube, *pair: difference(cube, measure, *pair), **where)


def _against_exact(
    report: Report, contrast: Callable[[xr.Dataset, str, str], Evidence], **where: Any
) -> Evidence:
    """Each approximate interval against the exact one with the same weights."""
    cube = report.evidence(STUDY, estimator=_APPROXIMATE + _EXACT, **where)
    contrasts = [contrast(cube, *pair) for pair in zip(_APPROXIMATE, _EXACT, strict=True)]
    return Evidence(
        xr.concat([each.value for each in contrasts], "weights"),
        xr.concat([each.mcse for each in contrasts], "weights"),
    )
