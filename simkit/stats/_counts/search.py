"""Finding the profile's maximum, and the τ² at which it has dropped by a given amount.

Steps are taken in u = log(τ² + s²), for a typical within-study variance s². With equal variances
the profile is then a + b·u − c·e^(−u), and each step goes to the answer for that curve.
"""

import math
from typing import NamedTuple

from simkit._types import Array
from simkit.compiled.decorators import inline, routine
from simkit.stats._counts.cutoffs import cutoff_at
from simkit.stats._counts.profile import Model, Point, failure, profile
from simkit.stats._status import Status

LARGEST_TAU2 = 1e6  # what lies beyond counts as infinite
_MAX_STEPS = 100
_PATIENCE = 20  # steps, after which a bracket is halved
_FAR_OUT = 100
_LONGEST_STEP = 2.5
_DONE = 2e-3  # a step in u, relative to τ², whose own error is negligible


class Search(NamedTuple):
    k: int
    restricted: bool
    typical: float  # s²
    floor: float  # a τ² that stands for zero, at which the integrals would lose their digits
    scan_to: float  # how far down to look for further maxima; infinite where none is expected


@routine
def visit(model: Model, search: Search, last: Point, tau2: float) -> Point:
    """The profile at τ², given that the model is fitted at `last`."""
    if last.tau2 > _FAR_OUT * (1 + tau2):  # where β̂ can grow like τ, and is no guide
        for a in range(len(model.coef)):
            model.coef[a] *= math.sqrt((1 + tau2) / last.tau2)
        return profile(model, search.k, search.restricted, tau2)
    total = last.tau2 + search.typical
    # β̂ settles down as τ² grows, more or less as a function of 1/(τ² + s²).
    distance = (tau2 - last.tau2) * total / (tau2 + search.typical)
    for a in range(len(model.coef)):
        change = model.drift[a] * distance
        limit = 3 * math.sqrt(model.cov[a, a])
        model.coef[a] += min(max(change, -limit), limit)
    return profile(model, search.k, search.restricted, tau2)


@inline
def _in_u(search: Search, point: Point) -> tuple[float, float]:
    """The profile's slope and curvature."""
    total = point.tau2 + search.typical
    return point.slope * total, (point.curvature * total + point.slope) * total


@inline
def _stepped(search: Search, point: Point, step: float, low: float, high: float) -> float:
    """The τ² after a step in u; or the bracket's middle, if the step would leave it.

    A bracket's end that has not been visited is 0 or infinite.
    """
    step = min(max(step, -_LONGEST_STEP), _LONGEST_STEP)
    tau2 = point.tau2 + (point.tau2 + search.typical) * math.expm1(step)
    tau2 = min(max(tau2, search.floor), LARGEST_TAU2)
    if low < tau2 < high:
        return tau2
    if high == math.inf:
        return min(4 * (low + search.typical), LARGEST_TAU2)
    if low < high / 100:  # a very precise study can put the answer far below s²
        return max(high / 10, search.floor)
    return math.sqrt(low * high)


@inline
def _has_arrived(search: Search, point: Point, tau2: float) -> bool:
    return abs(tau2 - point.tau2) <= _DONE * min(tau2, point.tau2) + 1e-3 * search.floor


@routine
def climb(model: Model, search: Search, point: Point, high: float) -> Point:
    """A local maximum below `high`. The model is fitted at `point`, and then at the maximum."""
    low, before = 0.0, point
    for steps in range(_MAX_STEPS):
        if point.status:
            return point
        if point.slope > 0:
            low = point.tau2
        else:
            high = point.tau2
        if low == LARGEST_TAU2:
            return failure(Status.INFINITE_TAU2.value)
        if high == search.floor:
            return point
        slope, curvature = _in_u(search, point)
        moved = math.log((point.tau2 + search.typical) / (before.tau2 + search.typical))
        # From close by, or from across the top, a secant is better than the rough curvature.
        if 0 < abs(moved) < 0.1 or point.slope * before.slope < 0:
            curvature = (slope - _in_u(search, before)[0]) / math.expm1(moved)
        step = math.copysign(_LONGEST_STEP, slope)
        if curvature < 0 and slope < -curvature:
            step = -math.log1p(slope / curvature)
        tau2 = _stepped(search, point, step, low, high)
        if steps > _PATIENCE and low > 0 and high < math.inf:
            tau2 = math.sqrt(low * high)
        arrived = _has_arrived(search, point, tau2) and 0 < abs(moved) < 0.1
        before, point = point, visit(model, search, point, tau2)
        if (arrived and tau2 < LARGEST_TAU2) or before.slope == 0 or high - low < 1e-6 * low:
            return point
    return failure(Status.NOT_CONVERGED.value)


@routine
def descend(
    model: Model, search: Search, point: Point, top: float, cutoffs: Array, upper: bool
) -> float:
    """The τ² on one side of `point` at which the profile is its cutoff below `top`, or NaN."""
    low, high = 0.0, math.inf
    for steps in range(_MAX_STEPS):
        if point.status:
            break
        margin = _margin(point, top, cutoffs)
        if (margin.value > 0) == upper:
            low = point.tau2
        else:
            high = point.tau2
        if low == LARGEST_TAU2:
            return math.inf
        if high == search.floor:
            return 0.0
        tau2 = _stepped(search, point, _step_to_zero(search, margin, upper), low, high)
        if steps > _PATIENCE and low > 0 and high < math.inf:
            tau2 = math.sqrt(low * high)
        close = abs(margin.value) < 0.01 and _has_arrived(search, point, tau2)
        if (close and search.floor < tau2 < LARGEST_TAU2) or high - low < 1e-6 * low:
            return tau2
        point = visit(model, search, point, tau2)
    return math.nan


@inline
def _margin(point: Point, top: float, cutoffs: Array) -> Point:
    """By how much the profile is above the interval's level, which may itself move with τ²."""
    share = point.share
    cutoff = cutoff_at(cutoffs, share)
    rise = (cutoff_at(cutoffs, share + 1e-6) - cutoff) / 1e-6
    slope = point.slope + rise * share * (1 - share) / max(point.tau2, 1e-300)
    return Point(point.tau2, point.value - top + cutoff, slope, point.curvature, share, 0)


@inline
def _step_to_zero(search: Search, point: Point, upper: bool) -> float:
    """Where the curve through this point reaches zero, by Newton's method on that curve."""
    slope, curvature = _in_u(search, point)
    excess, outwards = point.value, 1.0 if upper else -1.0
    bend = max(-curvature, 0.0)
    step = 0.0
    if excess > 0 and bend > 0:  # start beyond the top, where the curve does fall
        root = math.sqrt(slope * slope + 2 * bend * excess)
        step = min(max((slope + outwards * root) / bend, -_LONGEST_STEP), _LONGEST_STEP)
    for _ in range(4):
        rest = math.expm1(-step)
        gradient = slope + bend * rest
        if not gradient * outwards < 0:
            return math.copysign(1.0, excess) * outwards * max(abs(step), 1.0)
        step -= (excess + slope * step - bend * (rest + step)) / gradient
        step = min(max(step, -_LONGEST_STEP), _LONGEST_STEP)
    return step
