"""The global maximum of the likelihood or restricted likelihood in τ².

The score has the sign of A − B, with A = y′P²y and B = tr P (for ML, tr W). Both are sums of
terms c/(λ + τ²)ⁿ with every λ between the smallest and the largest variance. Two facts follow:

- log(A/B) falls once the mean of ((v_max − λ)/(λ + τ²))² is below one, so at most one maximum
  lies beyond that τ²;
- log A and log B are convex, so their slopes at the ends of an interval bound the slope of
  log(A/B) inside it. That proves, interval by interval, that no maximum was missed below.
"""

import math
from typing import NamedTuple

from simkit._types import Array
from simkit.compiled.decorators import inline, routine
from simkit.stats._contrasts import Contrasts, weighted_sums
from simkit.stats._roots import MAX_ITERATIONS, within

_MAX_INTERVALS = 2000
_NARROWEST = 1e-5  # maxima closer than this share of τ² + v_min count as one


class Score(NamedTuple):
    tau2: float
    ratio: float  # A/B: the likelihood rises where this is above one
    slope_a: float  # of log A and log B
    slope_b: float


@inline
def _score(data: Contrasts, restricted: bool, tau2: float) -> Score:
    sums = weighted_sums(data, tau2)
    b, b2 = (sums.trace, sums.trace2) if restricted else (sums.weight, sums.weight2)
    if sums.q == 0:  # a perfect fit
        return Score(tau2, 0.0, -2 * b2 / b, -b2 / b)
    return Score(tau2, sums.q2 / b, -2 * sums.q3 / sums.q2, -b2 / b)


class Terrain(NamedTuple):
    v_min: float
    v_max: float
    unimodal_from: float


@routine
def survey(v: Array, df: int) -> Terrain:
    """What holds for every fit to these studies, or to some of them, with at least `df` λ."""
    v_min, v_max = math.inf, 0.0
    for j in range(len(v)):
        v_min, v_max = min(v_min, v[j]), max(v_max, v[j])
    relative = absolute = 0.0
    for j in range(len(v)):
        relative += ((v_max - v[j]) / v[j]) ** 2
        absolute += (v_max - v[j]) ** 2
    return Terrain(v_min, v_max, 0.0 if relative < df else math.sqrt(absolute / df) - v_min)


class Peaks(NamedTuple):
    """The τ² of some local maxima; NaN where there is none, or the search failed."""

    highest: float
    first: float  # the outermost of those whose deviance is at most a ceiling
    last: float


@routine
def maximise(data: Contrasts, restricted: bool, guess: float, terrain: Terrain) -> float:
    """The τ² of the global maximum, or NaN. The guess changes only the time that it takes."""
    if terrain.unimodal_from <= 0:
        return _climb(data, restricted, guess, 0.0, math.inf, terrain)
    return scan(data, restricted, guess, terrain, -math.inf).highest


@routine
def scan(
    data: Contrasts, restricted: bool, guess: float, terrain: Terrain, ceiling: float
) -> Peaks:
    """Visit every local maximum, from zero upwards."""
    v_min, unimodal_from = terrain.v_min, terrain.unimodal_from
    peaks = failed = Peaks(math.nan, math.nan, math.nan)
    left = _score(data, restricted, 0.0)
    if left.ratio <= 1:
        peaks = _with_peak(data, restricted, peaks, 0.0, ceiling)
    stride = 1.0
    for _ in range(_MAX_INTERVALS):
        if left.tau2 >= unimodal_from:
            if left.ratio > 1:
                peak = _climb(data, restricted, guess, left.tau2, math.inf, terrain)
                if math.isnan(peak):
                    break
                return _with_peak(data, restricted, peaks, peak, ceiling)
            return peaks
        end = min(left.tau2 + stride * (left.tau2 + v_min), unimodal_from)
        right = _score(data, restricted, end)
        if not right.ratio >= 0:
            break
        if stride > _NARROWEST and not _at_most_one_root(left, right):
            stride /= 2
            continue
        if left.ratio > 1 >= right.ratio:
            peak = _climb(data, restricted, guess, left.tau2, right.tau2, terrain)
            if math.isnan(peak):
                break
            peaks = _with_peak(data, restricted, peaks, peak, ceiling)
        left = right
        stride *= 1.5
    return failed


@inline
def _at_most_one_root(left: Score, right: Score) -> bool:
    steepest_rise, steepest_fall = right.slope_a - left.slope_b, right.slope_b - left.slope_a
    if steepest_rise <= 0 or steepest_fall <= 0:
        return True
    if (left.ratio > 1) != (right.ratio > 1):
        return False
    # Is the interval too short for log(A/B) to reach zero and come back?
    if left.ratio > 1:
        there, back = steepest_fall, steepest_rise
    else:
        there, back = steepest_rise, steepest_fall
    needed = abs(math.log(left.ratio)) / there + abs(math.log(right.ratio)) / back
    return needed > right.tau2 - left.tau2


@routine
def _climb(
    data: Contrasts, restricted: bool, guess: float, low: float, high: float, terrain: Terrain
) -> float:
    """The one maximum in [low, high], by Newton's method on B/A, linear for equal variances."""
    tau2 = min(max(guess, low), high)
    zero_untried, scale = low == 0, terrain.v_min
    for _ in range(MAX_ITERATIONS):
        score = _score(data, restricted, tau2)
        if not score.ratio >= 0:
            break
        if score.ratio > 1:
            low, zero_untried = tau2, False
        elif tau2 == 0:
            return 0.0
        else:
            high = tau2
        step = (score.ratio - 1) / (score.slope_b - score.slope_a)
        proposal = tau2 + step
        # A step's error is about step²/(τ² + v_min) at most, and less where B/A is nearly
        # linear: its curvature shrinks with the square of the total variances' spread.
        spread = (terrain.v_max - scale) / (max(min(tau2, proposal), 0.0) + scale)
        error = step * step * min(1.0, 2 * spread * spread + 1e-7) / (tau2 + scale)
        if error <= 1e-8 * (proposal + 1e-9 * scale):
            return min(max(proposal, low), high)
        if high - low <= 1e-13 * (low + scale):
            return tau2
        tau2 = 0.0 if proposal <= 0 and zero_untried else within(proposal, low, high, scale)
    return math.nan


@routine
def _with_peak(
    data: Contrasts, restricted: bool, peaks: Peaks, peak: float, ceiling: float
) -> Peaks:
    highest, first, last = peaks
    if math.isnan(highest) or (
        deviance(data, restricted, peak).value < deviance(data, restricted, highest).value
    ):
        highest = peak
    if ceiling > -math.inf and deviance(data, restricted, peak).value <= ceiling:
        first, last = peak if math.isnan(first) else first, peak
    return Peaks(highest, first, last)


class Deviance(NamedTuple):
    """Minus twice the log likelihood, up to a constant."""

    value: float
    slope: float
    information: float  # the expected curvature
    total_variance: float  # a typical λ + τ²


@routine
def deviance(data: Contrasts, restricted: bool, tau2: float) -> Deviance:
    sums = weighted_sums(data, tau2)
    b, b2 = (sums.trace, sums.trace2) if restricted else (sums.weight, sums.weight2)
    total = sums.q + (math.log(sums.determinant) if restricted else 0.0)
    for variance in data.base:
        if variance < math.inf:
            total += math.log(variance + tau2)
    return Deviance(total, b - sums.q2, b2, b / b2)
