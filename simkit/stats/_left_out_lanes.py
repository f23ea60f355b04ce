"""The REML fits that leave out one study each, made LANES at a time.

Each lane leaves out another study and has its own τ². This takes the textbook sums and Newton's
method without a bracket, so it is for tame data only: variances so alike that every likelihood
has one maximum. Wherever digits could be lost, it gives up and leaves the data to `maximise`.
"""

from typing import NamedTuple

import numpy as np

from simkit._types import Array
from simkit.compiled.decorators import inline, routine
from simkit.compiled.lanes import (
    LANES,
    Lanes,
    if_negative,
    load_some,
    magnitude,
    spread,
    store,
    total,
)
from simkit.compiled.stack import Extent, size, stack_lanes
from simkit.stats._contrasts import Contrasts
from simkit.stats._left_out_sums import (
    Weights,
    add_own_terms,
    kept_window,
    sums_without,
    whole_sums,
)
from simkit.stats._likelihood import Terrain

TAU2, ERROR, VARIANCE, LEVER = range(4)  # rows of the fits; the lever (X′WX)⁻¹x has p of them
_MAX_STEPS = 8
_MAX_CANCELLATION = 1e5  # a sum of squares over what the fit leaves of it
_MAX_EXTRAPOLATION = 1e3  # a prediction's variance over the study's own: about 1/(1 − leverage)


class LaneFits(NamedTuple):
    by_place: Array  # (3 + p, k rounded up to whole lanes)
    kept: Array


def lane_fits(k: int, p: int) -> LaneFits:
    return LaneFits(np.empty((LEVER + p, -(-k // LANES) * LANES)), kept_window(k))


@routine
def fit_in_lanes(fits: LaneFits, data: Contrasts, guess: float, terrain: Terrain) -> bool:
    """Make all the fits, and say whether they can be trusted."""
    if not terrain.unimodal_from <= 0:
        return False
    p = size(data.p)
    whole = stack_lanes((3, p + 1, p + 1))
    weights = whole_sums(data, guess, whole)
    for first in range(0, len(data.base), LANES):
        tau2, step = spread(guess), _first_step(data, first, guess, whole, weights)
        steps = 1
        while not _is_last_step(tau2, step, terrain):
            if steps == _MAX_STEPS:
                return False
            tau2, steps = _positive_part(tau2 + step), steps + 1
            step = _later_step(fits, data, first, tau2)
        if not _predict(fits, data, first, _positive_part(tau2 + step)):
            return False
    return True


@inline
def _first_step(data: Contrasts, first: int, guess: float, whole: Array, weights: Weights) -> Lanes:
    """All fits start at one τ², so their sums are those of the whole less one study's terms."""
    p = size(data.p)
    sums = stack_lanes((3, p + 1, p + 1))
    w = add_own_terms(data, first, guess, sums)
    for n in range(3):
        for a in range(p + 1):
            for b in range(a + 1):
                sums[n, a, b] = sums[n, b, a] = whole[n, a, b] - sums[n, a, b]
    others = weights[0] - w, weights[1] - w * w
    return _newton_step(data.p, spread(guess), sums, others, whole[1, p, p])


@routine
def _later_step(fits: LaneFits, data: Contrasts, first: int, tau2: Lanes) -> Lanes:
    p = size(data.p)
    sums = stack_lanes((3, p + 1, p + 1))
    weights = sums_without(fits.kept, data, first, tau2, sums)
    return _newton_step(data.p, tau2, sums, weights, sums[1, p, p])


@inline
def _newton_step(
    extent: Extent, tau2: Lanes, sums: Array, weights: Weights, largest_sum: Lanes
) -> Lanes:
    """Towards y′P²y = tr P, as in `maximise`. NaN if y′P²y is too little of the largest sum."""
    p = size(extent)
    cov, product = stack_lanes((p, p)), stack_lanes((p, p))
    mix, cross = stack_lanes((p + 1,)), stack_lanes((p + 1,))
    trace, trace2 = weights
    _solve(extent, sums, cov, mix)
    q2 = q3 = spread(0.0)
    for a in range(p + 1):
        for b in range(p + 1):
            cross[a] += sums[1, a, b] * mix[b]  # X′W²r
            q3 += mix[a] * sums[2, a, b] * mix[b]
        q2 += mix[a] * cross[a]
    for a in range(p):
        for b in range(p):
            q3 -= cross[a] * cov[a, b] * cross[b]
            for c in range(p):
                product[a, b] += cov[a, c] * sums[1, c, b]
    for a in range(p):
        trace -= product[a, a]
        for b in range(p):
            trace2 += product[a, b] * product[b, a] - 2 * cov[a, b] * sums[2, a, b]
    step = (q2 / trace - 1) / (2 * q3 / q2 - trace2 / trace)
    step = if_negative(0 - tau2, step, _positive_part(step))  # a maximum at zero stays there
    return if_negative(largest_sum - _MAX_CANCELLATION * q2, step, np.nan)


@inline
def _is_last_step(tau2: Lanes, step: Lanes, terrain: Terrain) -> bool:
    """Whether the error after it is within the tolerance of `maximise`, in every lane."""
    scale, proposal = terrain.v_min, _positive_part(tau2 + step)
    unevenness = (terrain.v_max - scale) / (if_negative(step, proposal, tau2) + scale)
    curvature = 2 * unevenness * unevenness + 1e-7
    error = step * step * if_negative(curvature - 1, curvature, 1.0) / (tau2 + scale)
    return _all_negative(error - 1e-8 * (proposal + 1e-9 * scale))


@routine
def _predict(fits: LaneFits, data: Contrasts, first: int, tau2: Lanes) -> bool:
    """Record the fits, and say whether every study left out is near enough to the others."""
    p, k, width = size(data.p), len(data.base), fits.by_place.shape[1]
    sums, cov = stack_lanes((3, p + 1, p + 1)), stack_lanes((p, p))
    mix, own = stack_lanes((p + 1,)), stack_lanes((p + 1,))
    sums_without(fits.kept, data, first, tau2, sums)
    _solve(data.p, sums, cov, mix)
    error = variance = spread(0.0)
    for a in range(p + 1):
        own[a] = load_some(data.columns, a * k + first, k - first, 0.0)
        error += mix[a] * own[a]
    for a in range(p):
        lever = spread(0.0)
        for b in range(p):
            lever += cov[a, b] * own[b]
        variance += lever * own[a]
        store(fits.by_place, (LEVER + a) * width + first, lever)
    store(fits.by_place, TAU2 * width + first, tau2)
    store(fits.by_place, ERROR * width + first, error)
    store(fits.by_place, VARIANCE * width + first, variance)
    limit = _MAX_EXTRAPOLATION * (load_some(data.base, first, k - first, np.inf) + tau2)
    return _all_negative(magnitude(variance) - limit)


@inline
def _solve(extent: Extent, sums: Array, cov: Array, mix: Array) -> None:
    """Write (X′WX)⁻¹, and the `mix` of the columns that gives the residuals."""
    p = size(extent)
    for a in range(p):
        for b in range(p):
            cov[a, b] = sums[0, a, b]
    for pivot in range(p):  # as `invert`, which is for scalars
        reciprocal = 1 / cov[pivot, pivot]
        cov[pivot, pivot] = spread(1.0)
        for b in range(p):
            cov[pivot, b] *= reciprocal
        for a in range(p):
            if a != pivot:
                factor = cov[a, pivot]
                cov[a, pivot] = spread(0.0)
                for b in range(p):
                    cov[a, b] -= factor * cov[pivot, b]
    mix[p] = spread(1.0)
    for a in range(p):
        for b in range(p):
            mix[a] -= cov[a, b] * sums[0, b, p]


@inline
def _positive_part(x: Lanes) -> Lanes:
    return if_negative(x, 0.0, x)


@inline
def _all_negative(x: Lanes) -> bool:
    """False if any lane is NaN."""
    return bool(total(if_negative(x, 0.0, 1.0)) == 0)
