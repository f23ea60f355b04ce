"""What sections 5 and 6 say in words."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from simkit import stats
from simkit.experiments.biggerstaff2008.examples import APPROXIMATIONS, CHANCES, DATA_SETS, Example
from simkit.reproduction.comparison import CLAIM
from simkit.reproduction.evidence import Evidence, measured
from simkit.reproduction.paper import Report

STUDY = "biggerstaff2008"
VARIANCES = {5: 0.05, 10: 0.1, 20: 0.2}  # by the number of studies, in Figure 1
# Ranges of the exact distribution function.
_BULK, _LEFT_TAIL, _RIGHT_TAIL = (0.05, 0.95), (0.05, 0.25), (0.9, 1.0)
_LARGEST = "largest relative error"


@dataclass(frozen=True)
class _Claim:
    item: str
    words: str
    measure: str
    data: tuple[str, ...]
    value: Callable[..., Any]  # of these data sets' examples
    above: float = -inf
    below: float = inf
    trace: Callable[..., str] | None = None  # likewise: what to say if the claim differs


def check_mean_of_i2(report: Report) -> None:
    words = "Without heterogeneity the untruncated I² has the mean −2/(k − 3)"
    gaps = [
        stats.QDistribution(np.full(k, v), 0.0).i2(truncated=False).mean() + 2 / (k - 3)
        for k, v in VARIANCES.items()
    ]
    measure = "exact mean minus the formula"
    report.claim("Section 5", words, measure, Evidence.of(gaps), above=-1e-6, below=1e-6)
    with report.part("Section 5"):
        # With five studies I² has no variance, so its mean has no standard error.
        cube = report.evidence(STUDY, estimator="i2_untruncated", tau2=0, k=[10, 20])
        gap = measured(cube, "statistic") - Evidence.of(-2 / (cube["k"] - 3))
        measure = "simulated mean minus the formula, at k = 10 and 20"
        report.claim("Section 5", words, measure, gap, above=-0.02, below=0.02)


def check_examples(report: Report, examples: dict[str, Example]) -> None:
    report.notes.append(
        "Section 6.2 reads its errors off Figure 2, whose range is not stated. Here the errors of "
        "the distribution function are taken where it is between 0.05 and 0.95; its left tail is "
        "0.05 to 0.25, and its right tail 0.9 to 0.998."
    )
    claims = [claim for name in DATA_SETS for claim in _about_each(name)] + list(_about_some())
    for claim in sorted(claims, key=lambda claim: claim.item):
        if absent := [name for name in claim.data if name not in examples]:
            report.no_data(claim.item, CLAIM, claim.measure, claim.words, absent[0])
            continue
        inputs = [examples[name] for name in claim.data]
        with report.part(claim.item):
            report.claim(
                claim.item,
                claim.words,
                claim.measure,
                Evidence.of(claim.value(*inputs)),
                above=claim.above,
                below=claim.below,
                if_differs=claim.trace(*inputs) if claim.trace else "",
            )


def _about_each(name: str) -> Iterator[_Claim]:
    def claim(section: str, words: str, measure: str, value: Any, **rest: Any) -> _Claim:
        return _Claim(f"Section {section}", f"For {name}, {words}", measure, (name,), value, **rest)

    words = "truncation raises the means of I² and H²M and lowers their standard deviations"
    yield claim("6.1", words, "rise of a mean, or fall of an SD", _truncation_effects, above=0)

    measure = f"{_LARGEST}, saddlepoint over each moment approximation"
    words = "the saddlepoint approximates the distribution of Q best"
    yield claim("6.2", words, measure, _saddlepoint_in_cdf, below=1)
    words = "the saddlepoint approximates the power best"
    yield claim("6.2", words, measure, _saddlepoint_in_power, below=1)
    measure = f"{_LARGEST}, three moments over two"
    words = "three moments match the right tail better than two"
    yield claim("6.2", words, measure, lambda e: _three_over_two(e, _RIGHT_TAIL), below=1)
    words = "two and three moments err similarly in the left tail"
    yield claim(
        "6.2",
        words,
        measure,
        lambda e: _three_over_two(e, _LEFT_TAIL),
        above=0.5,
        below=2,
        trace=_left_tail_errors,
    )
    if name in ("glycerol", "sclerotherapy"):
        words = "the approximations err by under 1% nearly everywhere"
        yield claim("6.2", words, f"{_LARGEST} (%)", _worst_error, below=1)

    for method, words, above, below in (
        ("pearson", "the three-moment interval is narrower than the exact one", 0, 1),
        ("gamma", "the two-moment interval is wider than the exact one", 1, inf),
        ("saddlepoint", "the saddlepoint interval is nearly the exact one", 0.99, 1.01),
    ):
        length = _values(f"{method} relative length")
        yield claim("6.3", words, "relative length", length, above=above, below=below)
    if name in ("diuretics", "sclerotherapy"):  # the other two have lower limits of 0
        words = "the moment approximations give nearly the exact lower limit"
        limits = _values("gamma relative lower", "pearson relative lower")
        yield claim("6.3", words, "relative lower limit", limits, above=0.95, below=1.05)


def _about_some() -> Iterator[_Claim]:
    for method, moments, printed in ("gamma", "two", 10), ("pearson", "three", 5):
        yield _quoted_error(method, moments, printed)
    for better, worse in (
        ("aspirin", "diuretics"),
        ("sclerotherapy", "aspirin"),
        ("glycerol", "sclerotherapy"),
    ):
        yield _Claim(
            "Section 6.2",
            f"The approximations are better for {better} than for {worse}",
            f"ratio of the {_LARGEST}s",
            (better, worse),
            lambda first, second: _worst_error(first) / _worst_error(second),
            below=1,
        )
    yield _Claim(
        "Section 6.3",
        "For glycerol, the exact Hartung–Makambi interval is the shortest",
        "its length minus the shortest approximate interval's",
        ("glycerol",),
        lambda e: (
            e.values["exact HM length"] - min(e.values[f"{m} length"] for m in APPROXIMATIONS)
        ),
        below=0,
        trace=lambda e: "This interval always equals the exact DerSimonian–Laird one.",
    )


def _quoted_error(method: str, moments: str, printed: int) -> _Claim:
    """A round number read off a figure: right to within a quarter."""

    def trace(example: Example) -> str:
        beyond = CHANCES[np.abs(example.cdf.error(method)) > printed]
        if not beyond.size:
            return ""
        return (
            f"The error exceeds {printed}% only where the distribution function is at most "
            f"{beyond.max():g}, so the largest error depends on the range. That of the paper's "
            "Figure 2 is not stated."
        )

    return _Claim(
        "Section 6.2",
        f"For diuretics, the {moments}-moment approximation errs by as much as {printed}%",
        f"{_LARGEST} (%)",
        ("diuretics",),
        lambda example: _error(example, method),
        above=0.75 * printed,
        below=1.25 * printed,
        trace=trace,
    )


def _values(*keys: str) -> Callable[[Example], list[float]]:
    return lambda example: [example.values[key] for key in keys]


def _truncation_effects(example: Example) -> list[float]:
    values = example.values
    rises = [values[f"{m} truncated mean"] - values[f"{m} mean"] for m in ("I²", "H²M")]
    falls = [values[f"{m} SD"] - values[f"{m} truncated SD"] for m in ("I²", "H²M")]
    return rises + falls


def _error(example: Example, method: str, span: tuple[float, float] = _BULK) -> Any:
    """The largest relative error of the distribution function in this range, in per cent."""
    start, end = span
    return np.abs(example.cdf.error(method))[(start <= CHANCES) & (end >= CHANCES)].max()


def _worst_error(example: Example) -> Any:
    return max(_error(example, method) for method in APPROXIMATIONS)


def _three_over_two(example: Example, span: tuple[float, float]) -> Any:
    return _error(example, "pearson", span) / _error(example, "gamma", span)


def _left_tail_errors(example: Example) -> str:
    two, three = (_error(example, method, _LEFT_TAIL) for method in ("gamma", "pearson"))
    return f"The largest errors there are {two:.3g}% with two moments and {three:.3g}% with three."


def _saddlepoint_in_cdf(example: Example) -> list[float]:
    return [_error(example, "saddlepoint") / _error(example, m) for m in ("gamma", "pearson")]


def _saddlepoint_in_power(example: Example) -> list[float]:
    errors = {method: np.abs(example.power.error(method)).max() for method in APPROXIMATIONS}
    return [errors["saddlepoint"] / errors[method] for method in ("gamma", "pearson")]
