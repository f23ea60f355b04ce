"""Intervals for τ² from the generalised statistic Q_a = Σaᵢ(yᵢ − ŷᵢ)²."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simkit._types import Array
from simkit.compiled.decorators import inline, kernel, routine
from simkit.stats._chi_square.inversion import Derivatives, tails
from simkit.stats._chi_square.q_form import (
    Moments,
    QForm,
    begin,
    empty_form,
    moments,
    set_variances,
)
from simkit.stats._chi_square.q_tails import QTails
from simkit.stats._contrasts import prepare
from simkit.stats._inputs import Samples, Weights, probability, row, samples
from simkit.stats._q_statistic import Q, q_and_trace
from simkit.stats._results import Tau2Interval, outputs, tau2_interval
from simkit.stats._roots import MAX_ITERATIONS, within

ESTIMATE, _C0, _C1, _C2 = range(4)  # columns of `moment_estimates`
_LOWER, _UPPER = range(2)  # columns of the limits
_FADING = 1.0  # by trial: three moments make the lower tail of a few studies too short


class _Cut(NamedTuple):
    """The chance in each tail, and the quantiles that cut it off."""

    tail: float
    normal: float
    high_chi_square: float
    low_chi_square: float


def genq(
    y: ArrayLike,
    v: ArrayLike,
    X: ArrayLike | None = None,
    *,
    level: float = 0.95,
    weights: Weights = "variance",
    method: str = "exact",
) -> Tau2Interval:
    """The τ² under which the observed Q_a lies in neither tail of its distribution.

    With variance weights this is also the exact interval of the DerSimonian–Laird and
    Hartung–Makambi estimators, as both increase with Q.

    Parameters
    ----------
    y, v, X : array_like
        As for `cochran_q`.
    weights : {"variance", "se", "equal"} or array_like
        aᵢ = 1/vᵢ, 1/√vᵢ, 1, or the given values.
    method : {"exact", "gamma", "pearson", "saddlepoint"}
        The distribution of Q_a, as in `QDistribution`.

    References
    ----------
    Biggerstaff and Jackson (2008), Statistics in Medicine 27, 6093–6110.
    Jackson (2013), Research Synthesis Methods 4, 220–229.
    """
    tail = (1 - probability("level", level)) / 2
    data = samples(y, v, X)
    base = data.inverse_weights(weights)
    if method != "exact":
        distribution = QTails(data, base, method)
        sums, status = q_and_trace(data, base)
        return tau2_interval(data, distribution.limits(sums[:, Q], tail), status)
    limits, status = outputs(data, 2)
    df = data.k - data.p
    cut = _Cut(tail, -special.ndtri(tail), special.chdtri(df, tail), special.chdtri(df, 1 - tail))
    _exact_limits(empty_form(data), data.y, data.v, base, data.X, cut, limits, status)
    return tau2_interval(data, limits, status)


def arcsinh(
    y: ArrayLike,
    v: ArrayLike,
    X: ArrayLike | None = None,
    *,
    level: float = 0.95,
    weights: Weights = "variance",
) -> Tau2Interval:
    """The normal interval on the scale that stabilises the moment estimator's variance.

    Arguments are as for `genq`.

    References
    ----------
    Jackson, Bowden and Baker (2015), Research Synthesis Methods 6, 372–382, equation 8.
    """
    z = -special.ndtri((1 - probability("level", level)) / 2)
    data = samples(y, v, X)
    estimates, status = moment_estimates(data, weights)
    limits = [stabilised_shift(*estimates.T, z=side) for side in (-z, z)]
    return tau2_interval(data, np.column_stack(limits), status)


def stabilised_shift(tau2: Array, c0: Array, c1: Array, c2: Array, *, z: float) -> Array:
    """The value z standard deviations from τ² on the stabilised scale: f⁻¹(f(τ²) + z)."""
    # sinh(arcsinh(u) + θ) expanded, which stays finite when equal variances make u infinite.
    centre, angle = c1 / (2 * c2), z * np.sqrt(c2)
    spread = np.sqrt((tau2 + centre) ** 2 + np.maximum(c0 / c2 - centre**2, 0))
    return (tau2 + centre) * np.cosh(angle) + spread * np.sinh(angle) - centre


def moment_estimates(data: Samples, weights: Weights) -> tuple[Array, Array]:
    """Columns: the untruncated moment estimate, and its variance's C₀, C₁, C₂. Then the status."""
    values, status = outputs(data, 4)
    form = empty_form(data)
    _moment_estimates(form, data.y, data.v, data.inverse_weights(weights), data.X, values, status)
    return values, status


@kernel
def _moment_estimates(
    form: QForm, y: Array, v: Array, base: Array, X: Array, out: Array, status: Array
) -> None:
    for i in range(len(status)):
        status[i] = prepare(form.data, y, v, base, X, i)
        if not status[i]:
            sums = begin(form)
            of_q = moments(form, sums, v, i)
            out[i, ESTIMATE] = (sums.q - of_q.null_mean) / of_q.growth
            out[i, _C0] = of_q.c0
            out[i, _C1] = of_q.c1
            out[i, _C2] = of_q.c2


@kernel
def _exact_limits(
    form: QForm, y: Array, v: Array, base: Array, X: Array, cut: _Cut, out: Array, status: Array
) -> None:
    for i in range(len(status)):
        status[i] = prepare(form.data, y, v, base, X, i)
        if status[i]:
            continue
        sums = begin(form)
        of_q = moments(form, sums, v, i)
        typical = of_q.null_mean / of_q.growth
        out[i, _LOWER] = out[i, _UPPER] = 0.0
        for side in range(_UPPER, _LOWER - 1, -1):  # if the upper limit is zero, so is the lower
            upper = side == _UPPER
            chi_square = cut.low_chi_square if upper else cut.high_chi_square
            if _is_surely_zero(sums.q, chi_square, base, v, i):
                break
            guess = _guess(sums.q, of_q, -cut.normal if upper else cut.normal)
            out[i, side] = _limit(form, v, i, sums.q, cut.tail, upper, guess, typical)
            if out[i, side] == 0:
                break


@inline
def _is_surely_zero(q: float, chi_square: float, base: Array, v: Array, i: int) -> bool:
    """At τ² = 0, a quantile of Q_a is at least the chi-square's times the least aⱼvⱼ."""
    base_row, v_row, doubts = row(base, i), row(v, i), 0
    for j in range(v.shape[1]):
        doubts += q * base[base_row, j] >= chi_square * v[v_row, j]
    return doubts == 0


@inline
def _guess(q: float, of_q: Moments, z: float) -> float:
    """The τ² that puts Q_a at the normal quantile z, by Wilson and Hilferty's cube root."""
    observed, typical = q / of_q.growth, of_q.null_mean / of_q.growth
    at_zero, halfway, at_infinity = of_q.skew_ratios
    tau2 = max(observed - typical, 0.0)
    for _ in range(3):
        share = tau2 / (tau2 + typical)
        ratio = at_zero + share * (at_infinity - at_zero)
        ratio += 4 * share * (1 - share) * (halfway - (at_zero + at_infinity) / 2)
        spread = math.sqrt(of_q.c0 + tau2 * (of_q.c1 + tau2 * of_q.c2)) / (3 * (tau2 + typical))
        ratio = 1 + (ratio - 1) * (1 + _FADING * min(z, 0.0) * spread)
        spread *= ratio
        quantile = 1 + ((1 - spread**2 + z * spread) ** 3 - 1) / ratio  # over the mean
        tau2 = max(observed / max(quantile, 1e-3) - typical, 0.0)
    return tau2 if tau2 < math.inf else 0.0


@routine
def _limit(
    form: QForm, v: Array, i: int, q: float, tail: float, upper: bool, tau2: float, typical: float
) -> float:
    """Solves for the log of the tail against log(τ² + typical), which is nearly linear."""
    low, high = 0.0, math.inf
    zero_untried = True
    for _ in range(MAX_ITERATIONS):
        smallest = set_variances(form, v, i, tau2)
        below, above, derivatives = tails(form, q)
        if math.isnan(below):
            break
        chance = below if upper else -above  # either way, its derivatives are those of `below`
        excess = math.log(abs(chance) / tail)
        if (excess > 0) == upper:
            low, zero_untried = tau2, False
        elif tau2 == 0:
            return 0.0
        else:
            high = tau2
        step, error = _step(excess, chance, derivatives, tau2 + typical, smallest)
        proposal = tau2 + step
        if abs(excess) < 1e-10 or error < 1e-7 * proposal:
            return min(max(proposal, low), high)
        if high - low <= 1e-12 * low:
            return tau2
        tau2 = 0.0 if proposal <= 0 and zero_untried else within(proposal, low, high, typical)
    return math.nan


@inline
def _step(
    excess: float, chance: float, derivatives: Derivatives, total: float, smallest: float
) -> tuple[float, float]:
    """A step in τ² that removes the excess, and a generous estimate of the error after it.

    It is of third order where the tail's series in τ² converges fast: for steps well below the
    `smallest` of the total variances. Otherwise it is Newton's.
    """
    first = derivatives[0] * total / chance
    second = derivatives[1] * total**2 / chance
    third = derivatives[2] * total**3 / chance
    # Along h = log(total), the excess grows by first · (h + a·h² + b·h³).
    a = (1 + second / first - first) / 2
    b = (third / first - 3 * second + 2 * first**2 + 6 * a - 2) / 6
    h = -excess / first
    reach = max(abs(excess), abs(h) * total / smallest, abs(a * h))
    if reach < 0.3:
        step = total * math.expm1(h - a * h**2 + (2 * a**2 - b) * h**3)
        return step, 3 * abs(step) * reach**3
    step = total * math.expm1(h)
    return step, abs(step * excess) if abs(excess) < 1e-3 else math.inf
