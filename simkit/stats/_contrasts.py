"""Weighted least squares in a form that survives extreme weights.

The textbook sums, such as Σw − Σw²/Σw, lose every digit when one study dominates. So the p most
influential studies become pivots, and all others are expressed relative to them: the design
becomes [C; I] and the pivots' effects become zero. Residuals, and with them every statistic
here, are unchanged, but the large terms no longer have to cancel.

Throughout, study j has weight w = 1/(base + shift · slope), and P = W − WX(X′WX)⁻¹X′W.
"""

import math
from typing import NamedTuple

import numpy as np

from simkit._limits import MAX_MAGNITUDE
from simkit._types import Array
from simkit.compiled.decorators import inline, routine
from simkit.compiled.lanes import LANES, Lanes, load_some, spread, total
from simkit.compiled.stack import Extent, as_extent, size, stack_lanes, stack_zeros
from simkit.stats._inputs import Samples, row
from simkit.stats._small import invert, multiply, trace, trace_of_product
from simkit.stats._status import Status

_RANK_TOLERANCE = 1e-10


class Contrasts(NamedTuple):
    """One data set, reordered so that pivot a comes at place k − 1 − a."""

    p: Extent
    columns: Array  # (p + 1, k): the design's columns, then the effects
    base: Array  # an infinite value leaves the study out
    order: Array  # each place's study


def workspace(data: Samples, *, extra_rows: int = 0, unrolled: int = 2) -> Contrasts:
    """Models of up to `unrolled` coefficients get their own, faster machine code."""
    k, p = data.k + extra_rows, as_extent(data.p, data.p <= unrolled)
    return Contrasts(p, np.empty((data.p + 1, k)), np.empty(k), np.empty(k, int))


@inline
def load(data: Contrasts, y: Array, v: Array, base: Array, X: Array, index: int) -> bool:
    """Copy in data set `index` of a batch, and say whether its numbers are usable."""
    p = size(data.p)
    y_row, v_row = row(y, index), row(v, index)
    base_row, X_row = row(base, index), row(X, index)
    faults = 0
    for j in range(y.shape[1]):
        data.order[j] = j
        data.base[j] = base[base_row, j]
        data.columns[p, j] = y[y_row, j]
        smaller = min(v[v_row, j], base[base_row, j])
        reach = abs(y[y_row, j]) + v[v_row, j] + base[base_row, j]
        faults += not ((smaller > 1 / MAX_MAGNITUDE) & (reach < MAX_MAGNITUDE))
    for a in range(p):
        for j in range(y.shape[1]):
            data.columns[a, j] = X[X_row, j, a]
            faults += not abs(X[X_row, j, a]) < MAX_MAGNITUDE
    return faults == 0


@inline
def eliminate(data: Contrasts) -> bool:
    """Choose the pivots by Gaussian elimination, and say whether the design has full rank."""
    p, k = size(data.p), len(data.base)
    columns, base = data.columns, data.base
    noise = stack_zeros((p,))
    for a in range(1, p):
        for j in range(k):
            if base[j] < math.inf:
                noise[a] = max(noise[a], _RANK_TOLERANCE * abs(columns[a, j]))
    for a in range(p):
        place = k - 1 - a
        pivot = 0
        greatest = 0.0
        for j in range(k - a):
            influence = columns[a, j] ** 2 / base[j] if abs(columns[a, j]) > noise[a] else 0.0
            if influence > greatest:
                pivot, greatest = j, influence
        if greatest == 0:
            return False
        base[pivot], base[place] = base[place], base[pivot]
        data.order[pivot], data.order[place] = data.order[place], data.order[pivot]
        for b in range(p + 1):
            columns[b, pivot], columns[b, place] = columns[b, place], columns[b, pivot]
        divisor = columns[a, place]
        if divisor != 1:
            for j in range(k):
                columns[a, j] /= divisor
        for b in range(p + 1):
            if b != a:
                factor = columns[b, place]
                for j in range(k):
                    columns[b, j] -= factor * columns[a, j]
    return True


@inline
def prepare(data: Contrasts, y: Array, v: Array, base: Array, X: Array, index: int) -> int:
    """Load and eliminate; give the status."""
    if not load(data, y, v, base, X, index):
        return Status.INVALID_DATA.value
    return Status.OK.value if eliminate(data) else Status.RANK_DEFICIENT.value


@inline
def _slope_at(slope: Array | None, j: int) -> float:
    if slope is None:
        return 1.0
    return slope[j]


@inline
def _slope_lanes(slope: Array | None, j: int, count: int) -> Lanes:
    if slope is None:
        return spread(1.0)
    return load_some(slope, j, count, 0.0)


@inline
def _power_sums(
    data: Contrasts, shift: float, slope: Array | None, sums: Array
) -> tuple[float, float, float]:
    """With d = w · slope and over the non-pivots: Σd, Σd², Σd³, and sums[n] = Σ w dⁿ c c′."""
    p, k = size(data.p), len(data.base)
    partial, c = stack_lanes((4, p + 1, p + 1)), stack_lanes((p + 1,))
    first = second = third = spread(0.0)
    for j in range(0, k - p, LANES):
        count = k - p - j
        rate = _slope_lanes(slope, j, count)
        w = 1 / (load_some(data.base, j, count, math.inf) + shift * rate)
        d = w * rate
        first, second, third = first + d, second + d * d, third + d * d * d
        for a in range(p + 1):
            c[a] = load_some(data.columns, a * k + j, count, 0.0)
            for b in range(a + 1):
                term = w * c[a] * c[b]
                for n in range(4):
                    partial[n, a, b] += term
                    term *= d
    for a in range(p + 1):
        for b in range(a + 1):
            for n in range(4):
                sums[n, a, b] = sums[n, b, a] = total(partial[n, a, b])
    return total(first), total(second), total(third)


class Sums(NamedTuple):
    """What one pass over the studies gives. V is diag(slope)."""

    q: float  # y′Py, the weighted residual sum of squares
    q2: float  # y′P²y and y′P³y; these two need slope = None
    q3: float
    trace: float  # tr(PV), tr((PV)²), tr((PV)³)
    trace2: float
    trace3: float
    weight: float  # tr(WV), tr((WV)²)
    weight2: float
    determinant: float  # of X′WX, and the count of its negative eigenvalues
    negative: int


@inline
def solve(data: Contrasts, shift: float, slope: Array | None, coef: Array, cov: Array) -> Sums:
    """Fit by weighted least squares, writing the pivots' fitted values and their covariance."""
    p, last = size(data.p), len(data.base) - 1
    sums = stack_zeros((4, p + 1, p + 1))
    w = stack_zeros((p,))
    d = stack_zeros((p,))
    d1, d2, d3 = _power_sums(data, shift, slope, sums)
    weight, weight2 = d1, d2
    for a in range(p):
        w[a] = 1 / (data.base[last - a] + shift * _slope_at(slope, last - a))
        d[a] = w[a] * _slope_at(slope, last - a)
        weight += d[a]
        weight2 += d[a] ** 2
        for b in range(p):
            cov[a, b] = sums[0, a, b]
        cov[a, a] += w[a]
    determinant, negative = invert(data.p, cov)
    for a in range(p):
        coef[a] = 0.0
        for b in range(p):
            coef[a] += cov[a, b] * sums[0, b, p]
    q, q2, q3 = _residual_sums(data.p, sums, w, coef, cov)
    t1, t2, t3 = _pivot_traces(data.p, sums, d, cov)
    return Sums(q, q2, q3, d1 + t1, d2 + t2, d3 + t3, weight, weight2, determinant, negative)


@routine
def weighted_sums(data: Contrasts, tau2: float) -> Sums:
    """The sums under the weights 1/(base + τ²)."""
    p = size(data.p)
    return solve(data, tau2, None, stack_zeros((p,)), stack_zeros((p, p)))


@routine
def sums_along(data: Contrasts, shift: float, slope: Array) -> Sums:
    """The traces and the determinant under the weights 1/(base + shift · slope)."""
    p = size(data.p)
    s = solve(data, shift, slope, stack_zeros((p,)), stack_zeros((p, p)))
    return Sums(0.0, 0.0, 0.0, s.trace, s.trace2, s.trace3, 0.0, 0.0, s.determinant, s.negative)


@inline
def _residual_sums(
    extent: Extent, sums: Array, w: Array, coef: Array, cov: Array
) -> tuple[float, float, float]:
    p = size(extent)
    mix, cross = stack_zeros((p + 1,)), stack_zeros((p + 1,))  # residual = mix′c; X′W²r
    q = q2 = q3 = 0.0
    mix[p] = 1.0
    for a in range(p):
        mix[a] = -coef[a]
        cross[a] = -(w[a] ** 2) * coef[a]
        q += w[a] * coef[a] ** 2
        q2 += (w[a] * coef[a]) ** 2
        q3 += w[a] * (w[a] * coef[a]) ** 2
    for a in range(p + 1):
        for b in range(p + 1):
            q += mix[a] * sums[0, a, b] * mix[b]
            q2 += mix[a] * sums[1, a, b] * mix[b]
            q3 += mix[a] * sums[2, a, b] * mix[b]
            cross[a] += sums[1, a, b] * mix[b]
    for a in range(p):
        for b in range(p):
            q3 -= cross[a] * cov[a, b] * cross[b]
    return max(q, 0.0), max(q2, 0.0), max(q3, 0.0)


@inline
def _pivot_traces(extent: Extent, sums: Array, d: Array, cov: Array) -> tuple[float, float, float]:
    """The pivots' share of tr((PV)ⁿ): Taylor coefficients, in `shift`, of a log determinant."""
    p = size(extent)
    terms = stack_zeros((3, p, p))
    first = stack_zeros((p, p))
    second = stack_zeros((p, p))
    square = stack_zeros((p, p))
    for n in range(3):
        for a in range(p):
            for b in range(p):
                terms[n, a, b] = d[a] * sums[n, a, b] - sums[n + 1, a, b]
    multiply(extent, cov, terms[0], first)
    multiply(extent, cov, terms[1], second)
    multiply(extent, first, first, square)
    return (
        trace(extent, first),
        2 * trace(extent, second) + trace(extent, square),
        3 * trace_of_product(extent, cov, terms[2])
        + 3 * trace_of_product(extent, first, second)
        + trace_of_product(extent, square, first),
    )


@inline
def residual(data: Contrasts, j: int, coef: Array) -> float:
    """Observed minus fitted effect at place j."""
    value = data.columns[size(data.p), j]
    for a in range(size(data.p)):
        value -= data.columns[a, j] * coef[a]
    return value


@inline
def fitted_covariance(data: Contrasts, i: int, j: int, cov: Array) -> float:
    """Covariance of the fitted effects at places i and j."""
    value = 0.0
    for a in range(size(data.p)):
        for b in range(size(data.p)):
            value += data.columns[a, i] * cov[a, b] * data.columns[b, j]
    return value
