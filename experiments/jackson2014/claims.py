"""What section 4 says about its figures."""

import math
from typing import Any

import xarray as xr

from simkit.experiments._shared import claim, difference, extreme
from simkit.experiments.jackson2014.displays import length_ratio, pair
from simkit.reproduction.paper import Report

_LOWEST = "The refined method avoids the lowest coverages"
_HIGHEST = "The refined method reduces the highest coverages"


def render(report: Report) -> None:
    for k in 2, 3, 4, 5, 10:
        for lowest in True, False:
            _extremes(report, "Section 4.1", "mm", k, 1, lowest)
    for k in 4, 10:
        _extremes(report, "Section 4.2", "mm_missing", k, 2, True)
    for k in 4, 5, 10:
        _extremes(report, "Section 4.3", "reml", k, 1, True)
    for outcome in 1, 2:
        _extremes(report, "Section 4.3", "reml_missing", 10, outcome, True)
        for lowest in True, False:
            _extremes(report, "Section 4.4", "regression", 10, outcome, lowest)
    for item, check in (
        ("Section 4.1", _moments),
        ("Section 4.2", _missing),
        ("Section 4.3", _matrix_based),
        ("Section 4.3", _reml_missing),
    ):
        with report.part(item):
            check(report, item)


def _gap(first: tuple[float, float], second: tuple[float, float]) -> tuple[float, float]:
    return first[0] - second[0], math.hypot(first[1], second[1])


def _extremes(report: Report, item: str, study: str, k: int, outcome: int, lowest: bool) -> None:
    with report.part(item):
        cube = report.evidence(f"jackson2014_{study}", k=k, outcome=outcome)
        conventional, refined = (
            extreme(method, "coverage", lowest=lowest) for method in pair(cube)
        )
        measure = (
            f"{'lowest' if lowest else 'highest'} coverage, refined minus conventional ({study}, "
            f"k={k}, outcome {outcome})"
        )
        bound: dict[str, Any] = {"above": 0.0} if lowest else {"below": 0.0}
        note = f"Conventional {conventional[0]:.4f}, refined {refined[0]:.4f}."
        claim(
            report,
            item,
            _LOWEST if lowest else _HIGHEST,
            measure,
            *_gap(refined, conventional),
            **bound,
            note=note,
        )


def _largest_gap(first: xr.Dataset, second: xr.Dataset) -> tuple[float, float]:
    gap = difference(first, second, "coverage")
    return extreme(abs(gap), "coverage", lowest=False)


def _moments(report: Report, item: str) -> None:
    cube = report.evidence("jackson2014_mm", outcome=1)
    two, three = (extreme(pair(cube)[1].sel(k=k), "coverage", lowest=True) for k in (2, 3))
    claim(
        report,
        item,
        "The refined method performs better with 2 studies than with 3",
        "lowest coverage, k=2 minus k=3",
        *_gap(two, three),
        above=0,
    )
    ratio = length_ratio(cube)
    words = "With 10 studies, refined intervals are shorter on average for homogeneous data"
    claim(
        report,
        item,
        words,
        "ratio of lengths in run 1",
        *extreme(ratio.sel(k=10, run=1), "ratio", lowest=False),
        below=1,
    )
    words = "Homogeneous data aside, refined intervals are longer with few studies"
    heterogeneous = extreme(ratio.sel(k=[2, 3, 4, 5]).drop_sel(run=1), "ratio", lowest=True)
    claim(report, item, words, "smallest ratio, k=2 to 5, runs 2 to 25", *heterogeneous, above=1)
    words = "With 10 studies the two methods perform very similarly"
    claim(
        report,
        item,
        words,
        "largest difference in coverage",
        *_largest_gap(*pair(cube.sel(k=10))),
        below=0.02,
    )


def _missing(report: Report, item: str) -> None:
    conventional, refined = pair(report.evidence("jackson2014_mm_missing", outcome=1))
    lowest = _gap(*(extreme(method, "coverage", lowest=True) for method in (refined, conventional)))
    words = "For the incomplete outcome the refined method performs similarly"
    claim(report, item, words, "lowest coverage, refined minus conventional", *lowest, above=-0.02)


def _matrix_based(report: Report, item: str) -> None:
    for suffix in "", "_missing":
        pairs = zip(
            *(
                pair(report.evidence(f"jackson2014_{method}{suffix}"))
                for method in ("mm", "matrix_mm")
            ),
            strict=True,
        )
        largest = max(_largest_gap(*both) for both in pairs)
        measure = f"largest difference in coverage ({'missing' if suffix else 'complete'} data)"
        claim(
            report,
            item,
            "The matrix-based estimator gives very similar results",
            measure,
            *largest,
            below=0.02,
        )


def _reml_missing(report: Report, item: str) -> None:
    cube = report.evidence("jackson2014_reml_missing", outcome=2)
    words = (
        "With REML and missing data, the refined method clearly helps retain the nominal coverage"
    )
    longest = extreme(length_ratio(cube), "ratio", lowest=False)[0]
    traced = (
        f"Refined intervals are at most {longest:.2f} times as long here, as with complete data; "
        "the paper describes a considerable gain. Ruled out: the fits, which match metafor's with "
        "missing outcomes, and H², which matches the ERCC1 example. It reaches 0.93 only with both "
        "H² ≥ 1 and the whole observed information, which the paper does not say it simulated."
    )
    lowest = extreme(pair(cube)[1], "coverage", lowest=True)
    claim(
        report,
        item,
        words,
        "lowest refined coverage, outcome 2",
        *lowest,
        above=0.93,
        if_differs=traced,
    )
