"""What sections 4.1 and 4.2 say about the method of moments."""

import math
from typing import Any

from simkit.experiments.jackson2014.methods import (
    HIGHEST_GAIN,
    LONGER,
    LOWEST_GAIN,
    NOMINAL,
    RUNS,
    SIMILAR_COVERAGE,
    SIMILAR_RATIO,
    UNDER_COVERS,
    UNPAIRED,
    Methods,
    miss,
    within,
)
from simkit.reproduction.evidence import Evidence, measured
from simkit.reproduction.paper import Report

_COMPLETE, _MISSING = "Section 4.1", "Section 4.2"
_FEW = [2, 3, 4, 5]
_SIZES = [*_FEW, 10]
_FIRST_HOMOGENEOUS, _FIRST_HETEROGENEOUS = RUNS[:3], RUNS[3:]
_SOME_HETEROGENEITY = RUNS[1:]
_PAPER_REPS = 100_000
_PERCEPTIBLE = 0.002  # the paper's own threshold for a difference in coverage


def check(report: Report) -> None:
    _thresholds(report)
    for claim in (
        _lowest,
        _highest,
        _conservative,
        _clearer_with_few,
        _similar_with_ten,
        _better_with_ten,
        _under_coverage,
        _two_against_three,
        _longer_with_few,
        _longer_with_ten,
        _much_longer_with_two,
        _ratio_tends_to_one,
        _shorter_if_homogeneous,
    ):
        with report.part(_COMPLETE):
            claim(report)
    for claim in _complete_outcome, _incomplete_outcome, _ratios_of_both_outcomes:
        with report.part(_MISSING):
            claim(report)


def _thresholds(report: Report) -> None:
    error = math.sqrt(NOMINAL * (1 - NOMINAL) / _PAPER_REPS)
    cell = "Monte Carlo threshold"
    report.computed(_COMPLETE, cell, "for one coverage", "0.0014", 2 * error)
    report.computed(_COMPLETE, cell, "for a difference", "0.002", 2**1.5 * error)


def _first_outcome(report: Report, **where: Any) -> Methods:
    return Methods.of(report, "mm", "mm", outcome=1, **where)


def _lowest(report: Report) -> None:
    gain = _first_outcome(report, k=_SIZES).gain_at_lowest()
    words = "The refined method avoids the lowest coverages"
    report.claim(_COMPLETE, words, f"{LOWEST_GAIN}, for each k", gain, above=0)


def _highest(report: Report) -> None:
    gain = _first_outcome(report, k=_SIZES).gain_at_highest()
    words = "The refined method avoids the highest coverages"
    report.claim(_COMPLETE, words, f"{HIGHEST_GAIN}, for each k", gain, above=0)


def _conservative(report: Report) -> None:
    gain = _first_outcome(report, k=_SIZES, run=_FIRST_HOMOGENEOUS).gain()
    words = "The refined method is less conservative when the outcome is homogeneous"
    measure = "how much nearer to 0.95 the refined coverage is, in runs 1 to 3, for each k"
    report.claim(_COMPLETE, words, measure, gain, above=0, if_differs=_where_negative(gain))


def _where_negative(evidence: Evidence) -> str:
    cells = evidence.value.to_series().reorder_levels(["run", "k"])
    places = [f"run {run} with k = {k}" for run, k in cells[cells < 0].index]
    return f"It is negative in {', '.join(places)}."


def _clearer_with_few(report: Report) -> None:
    gain = _first_outcome(report, k=_SIZES).gain_at_lowest()
    words = "The improvement is clearer with 2 to 5 studies than with 10"
    measure = "gain in the lowest coverage, each smaller k minus k = 10"
    report.claim(_COMPLETE, words, measure, gain.sel(k=_FEW) - gain.sel(k=10), above=0)


def _similar_with_ten(report: Report) -> None:
    largest = abs(_first_outcome(report, k=10).extra_coverage()).highest()
    words = "With 10 studies the two methods differ perceptibly, but are very similar"
    measure = "largest difference in coverage"
    report.claim(_COMPLETE, words, measure, largest, above=_PERCEPTIBLE, below=SIMILAR_COVERAGE)


def _better_with_ten(report: Report) -> None:
    distance = miss(measured(_first_outcome(report, k=_SIZES).cube, "coverage")).mean("run")
    words = "Both methods do better with 10 studies than with fewer"
    measure = "mean distance of coverage from 0.95, each smaller k minus k = 10"
    gap = distance.sel(k=_FEW) - distance.sel(k=10)
    cells = gap.value.to_series().reorder_levels(["estimator", "k"])
    better = [f"k = {k} ({report.in_words(method)})" for method, k in cells[cells < 0].index]
    traced = f"Coverage is on average nearer to 0.95 with {' and '.join(better)} than with k = 10."
    report.claim(_COMPLETE, words, measure, gap, above=0, if_differs=traced)


def _under_coverage(report: Report) -> None:
    cube = _first_outcome(report, k=_SIZES, run=_FIRST_HETEROGENEOUS).cube
    coverage = measured(cube, "coverage").mean("run")
    words = "Both methods cover too seldom when there is heterogeneity"
    measure = "mean coverage in runs 4 to 25, for each method and k"
    report.claim(_COMPLETE, words, measure, coverage, **UNDER_COVERS)


def _two_against_three(report: Report) -> None:
    distance = miss(_first_outcome(report, k=[2, 3]).refined().lowest("run"))
    words = "The refined method performs better with 2 studies than with 3"
    measure = "distance of the lowest coverage from 0.95, k = 3 minus k = 2"
    report.claim(_COMPLETE, words, measure, distance.sel(k=3) - distance.sel(k=2), above=0)


def _longer_with_few(report: Report) -> None:
    ratio = _first_outcome(report, k=_FEW, run=_SOME_HETEROGENEITY).length_ratio()
    words = "Homogeneous data aside, refined intervals are longer with few studies"
    report.claim(_COMPLETE, words, "ratio of lengths, k = 2 to 5, runs 2 to 25", ratio, **LONGER)


def _longer_with_ten(report: Report) -> None:
    ratio = _first_outcome(report, k=10, run=_SOME_HETEROGENEITY).length_ratio().mean("run")
    words = "With 10 studies refined intervals are still generally longer"
    report.claim(_COMPLETE, words, "mean ratio of lengths in runs 2 to 25", ratio, **LONGER)


def _much_longer_with_two(report: Report) -> None:
    ratio = _first_outcome(report, k=2).length_ratio()
    words = "With 2 studies refined intervals are much longer"
    report.claim(_COMPLETE, words, "ratio of lengths in each run", ratio, above=1.2, below=3)


def _ratio_tends_to_one(report: Report) -> None:
    ratio = _first_outcome(report, k=_SIZES).length_ratio()
    distance = abs(ratio - Evidence.of(1)).mean("run")
    at_next_k = Evidence(distance.value.shift(k=-1), distance.mcse.shift(k=-1))
    words = "The ratio of lengths approaches one as studies are added"
    measure = "fall in the ratio's mean distance from one, from each k to the next"
    report.claim(_COMPLETE, words, measure, distance - at_next_k, above=0)


def _shorter_if_homogeneous(report: Report) -> None:
    ratio = _first_outcome(report, k=10, run=1).length_ratio()
    words = "With 10 studies, refined intervals are shorter on average for homogeneous data"
    report.claim(_COMPLETE, words, "ratio of lengths in run 1", ratio, above=0.5, below=1)


def _half_missing(report: Report, outcome: int) -> Methods:
    return Methods.of(report, "mm_missing", "mm", k=[4, 10], outcome=outcome)


def _complete_outcome(report: Report) -> None:
    gain = _half_missing(report, outcome=2).gain_at_lowest()
    words = "With missing data, the refined method avoids the complete outcome's lowest coverages"
    report.claim(_MISSING, words, f"{LOWEST_GAIN}, for each k", gain, above=0)


def _incomplete_outcome(report: Report) -> None:
    gain = _half_missing(report, outcome=1).gain_at_lowest()
    words = "For the incomplete outcome the two methods perform similarly"
    report.claim(_MISSING, words, f"{LOWEST_GAIN}, for each k", gain, **within(SIMILAR_COVERAGE))


def _ratios_of_both_outcomes(report: Report) -> None:
    first, second = (_half_missing(report, outcome).length_ratio() for outcome in (1, 2))
    words = "With missing data, the ratios of lengths are similar for both outcomes"
    measure = "ratio of lengths, first outcome minus second"
    report.claim(_MISSING, words, measure, first - second, **within(SIMILAR_RATIO), note=UNPAIRED)
