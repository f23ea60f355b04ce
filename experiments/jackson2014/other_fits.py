"""What sections 4.3 and 4.4 say about matrix-based moments, REML and meta-regression."""

from typing import Any

import xarray as xr

from simkit.experiments.jackson2014.methods import (
    HIGHEST_GAIN,
    LONGER,
    LOWEST_GAIN,
    RUNS,
    SIMILAR_COVERAGE,
    SIMILAR_RATIO,
    UNDER_COVERS,
    UNPAIRED,
    Methods,
    labels,
    within,
)
from simkit.reproduction.evidence import Evidence, difference
from simkit.reproduction.paper import Report

_ESTIMATORS, _REGRESSION = "Section 4.3", "Section 4.4"
_BOTH = [1, 2]
# The cells of Figures 1 and 2, by the ending of their studies' names.
_FIGURE_CELLS: dict[str, tuple[str, dict[str, Any]]] = {
    "": ("complete", {"k": [2, 3, 4, 5, 10], "outcome": 1}),
    "_missing": ("missing", {"k": [4, 10], "outcome": _BOTH}),
}


def check(report: Report) -> None:
    for ending in _FIGURE_CELLS:
        for similarity in _similar_coverage, _similar_ratios:
            with report.part(_ESTIMATORS):
                similarity(report, ending)
    for claim in (
        _reml_lowest,
        _reml_retains_level,
        _reml_covers_more,
        _reml_longer,
        _reml_second_outcome,
        _moments_too_short,
        _reml_against_moments,
    ):
        with report.part(_ESTIMATORS):
            claim(report)
    with report.part(_REGRESSION):
        _regression(report)


def _similar_coverage(report: Report, ending: str) -> None:
    data, cells = _FIGURE_CELLS[ending]
    matrix_based, plain = labels("matrix_mm"), labels("mm")
    study = f"jackson2014_matrix_mm{ending}"
    cube = report.evidence(study, run=RUNS, estimator=matrix_based + plain, **cells)
    gaps = [difference(cube, "coverage", *pair) for pair in zip(matrix_based, plain, strict=True)]
    gap = Evidence(
        xr.concat([gap.value for gap in gaps], "method"),
        xr.concat([gap.mcse for gap in gaps], "method"),
    )
    words = f"With {data} data, the two moment estimators give very similar coverage"
    measure = "coverage, matrix-based minus plain moments"
    report.claim(_ESTIMATORS, words, measure, gap, **within(SIMILAR_COVERAGE))


def _similar_ratios(report: Report, ending: str) -> None:
    data, cells = _FIGURE_CELLS[ending]
    matrix_based, plain = (
        Methods.of(report, f"{fit}{ending}", fit, **cells).length_ratio()
        for fit in ("matrix_mm", "mm")
    )
    words = f"With {data} data, the two moment estimators give very similar ratios of lengths"
    measure = "ratio of lengths, matrix-based minus plain moments"
    gap = matrix_based - plain
    report.claim(_ESTIMATORS, words, measure, gap, **within(SIMILAR_RATIO), note=UNPAIRED)


def _reml_lowest(report: Report) -> None:
    gain = Methods.of(report, "reml", "reml", k=[4, 5, 10], outcome=1).gain_at_lowest()
    words = "With REML and complete data, the refined method avoids the lowest coverages"
    report.claim(_ESTIMATORS, words, f"{LOWEST_GAIN}, for each k", gain, above=0)


def _half_missing(report: Report, fit: str, outcome: int | list[int]) -> Methods:
    return Methods.of(report, f"{fit}_missing", fit, k=10, outcome=outcome)


def _reml_retains_level(report: Report) -> None:
    methods = _half_missing(report, "reml", outcome=2)
    longest = float((methods.refined("width").value / methods.conventional("width").value).max())
    report.claim(
        _ESTIMATORS,
        "With REML and missing data, the refined method clearly helps retain the nominal coverage",
        "lowest refined coverage, outcome 2",
        methods.refined().lowest(),
        above=0.93,
        below=0.97,
        if_differs=(
            f"The lowest conventional coverage is {float(methods.conventional().lowest()):.3f}, "
            f"and refined intervals are at most {longest:.2f} times as long."
        ),
    )


def _reml_covers_more(report: Report) -> None:
    extra = _half_missing(report, "reml", _BOTH).extra_coverage().mean("run")
    words = "With REML and missing data, the refined method covers considerably more often"
    measure = "mean coverage, refined minus conventional, for each outcome"
    first, second = (float(extra.sel(outcome=outcome)) for outcome in _BOTH)
    traced = f"The mean differences are {first:+.4f} for outcome 1 and {second:+.4f} for outcome 2."
    report.claim(_ESTIMATORS, words, measure, extra, above=0.01, below=0.2, if_differs=traced)


def _reml_longer(report: Report) -> None:
    ratio = _half_missing(report, "reml", _BOTH).length_ratio().mean("run")
    words = "With REML and missing data, refined intervals are longer"
    report.claim(_ESTIMATORS, words, "mean ratio of lengths, for each outcome", ratio, **LONGER)


def _reml_second_outcome(report: Report) -> None:
    extra = _half_missing(report, "reml", _BOTH).extra_coverage().mean("run")
    words = "With REML and missing data, the refined method helps the complete outcome most"
    measure = "mean gain in coverage, second outcome minus first"
    gap = extra.sel(outcome=2) - extra.sel(outcome=1)
    report.claim(_ESTIMATORS, words, measure, gap, above=0, below=0.2, note=UNPAIRED)


def _moments_too_short(report: Report) -> None:
    coverage = _half_missing(report, "mm", outcome=2).conventional().mean("run")
    words = "With missing data, conventional intervals by moments cover too seldom"
    measure = "mean coverage, k = 10, outcome 2"
    report.claim(_ESTIMATORS, words, measure, coverage, **UNDER_COVERS)


def _reml_against_moments(report: Report) -> None:
    reml, moments = (_half_missing(report, fit, outcome=2) for fit in ("reml", "mm"))
    for name, noun, comparison in (
        ("width", "length", "are shorter"),
        ("coverage", "coverage", "cover less often"),
    ):
        gap = (reml.conventional(name) - moments.conventional(name)).mean("run")
        words = f"With missing data, conventional intervals {comparison} by REML than by moments"
        measure = f"mean {noun}, REML minus moments, k = 10, outcome 2"
        report.claim(_ESTIMATORS, words, measure, gap, above=-0.2, below=0, note=UNPAIRED)


def _regression(report: Report) -> None:
    methods = Methods.of(report, "regression", "mm", k=10, outcome=_BOTH)
    for extreme, measure, gain in (
        ("lowest", LOWEST_GAIN, methods.gain_at_lowest()),
        ("highest", HIGHEST_GAIN, methods.gain_at_highest()),
    ):
        words = f"In meta-regression the refined method avoids the {extreme} coverages"
        report.claim(_REGRESSION, words, f"{measure}, for each slope", gain, above=0)
