"""Intervals for τ² from the generalised statistic Q_a = Σaᵢ(yᵢ − ŷᵢ)²."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simkit._types import Array
from simkit.compiled.decorators import inline, kernel, routine
from simkit.stats._chi_square.inversion import tails
from simkit.stats._chi_square.q_form import (
    QForm,
    begin,
    empty_form,
    moment_coefficients,
    set_variances,
)
from simkit.stats._chi_square.q_tails import QTails
from simkit.stats._contrasts import prepare
from simkit.stats._inputs import Samples, Weights, probability, samples
from simkit.stats._q_statistic import Q, q_and_trace
from simkit.stats._results import Tau2Interval, outputs, tau2_interval
from simkit.stats._roots import MAX_ITERATIONS, within

ESTIMATE, _C0, _C1, _C2 = range(4)  # columns of `moment_estimates`
_LOWER, _UPPER = range(2)  # columns of the limits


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
    form = empty_form(data)
    _exact_limits(form, data.y, data.v, base, data.X, tail, -special.ndtri(tail), limits, status)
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
    moments, status = moment_estimates(data, weights)
    limits = [stabilised_shift(*moments.T, z=side) for side in (-z, z)]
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
            mean, growth, c0, c1, c2 = moment_coefficients(form, sums, v, i)
            out[i, ESTIMATE] = (sums.q - mean) / growth
            out[i, _C0] = c0
            out[i, _C1] = c1
            out[i, _C2] = c2


@kernel
def _exact_limits(
    form: QForm,
    y: Array,
    v: Array,
    base: Array,
    X: Array,
    tail: float,
    z: float,
    out: Array,
    status: Array,
) -> None:
    for i in range(len(status)):
        status[i] = prepare(form.data, y, v, base, X, i)
        if status[i]:
            continue
        sums = begin(form)
        null_mean, growth, c0, c1, c2 = moment_coefficients(form, sums, v, i)
        q, typical = sums.q, null_mean / growth
        out[i, _LOWER] = out[i, _UPPER] = 0.0
        for side in range(_UPPER, _LOWER - 1, -1):  # if the upper limit is zero, so is the lower
            upper = side == _UPPER
            guess = _guess(q / growth, typical, c0, c1, c2, -z if upper else z)
            out[i, side] = _limit(form, v, i, q, tail, upper, guess, typical)
            if out[i, side] == 0:
                break


@inline
def _guess(observed: float, typical: float, c0: float, c1: float, c2: float, z: float) -> float:
    """The τ² that puts Q_a/tr B at the normal quantile z, by Wilson and Hilferty's cube root."""
    tau2 = max(observed - typical, 0.0)
    for _ in range(3):
        spread = (c0 + tau2 * (c1 + tau2 * c2)) / (9 * (tau2 + typical) ** 2)
        root = max(1 - spread + z * math.sqrt(spread), 0.1)
        tau2 = max(observed / root**3 - typical, 0.0)
    return tau2


@routine
def _limit(
    form: QForm, v: Array, i: int, q: float, tail: float, upper: bool, tau2: float, typical: float
) -> float:
    """Newton's method on the log of the tail against log(τ² + typical), which is nearly linear."""
    low, high = 0.0, math.inf
    zero_untried = True
    for _ in range(MAX_ITERATIONS):
        set_variances(form, v, i, tau2)
        below, above, derivative = tails(form, q)
        if math.isnan(below):
            break
        chance = below if upper else above
        excess = math.log(chance / tail) if upper else math.log(tail / chance)  # falls with τ²
        if excess > 0:
            low, zero_untried = tau2, False
        elif tau2 == 0:
            return 0.0
        else:
            high = tau2
        total = tau2 + typical
        step = total * math.expm1(-excess * chance / (derivative * total))
        proposal = tau2 + step
        # The error after a step is below step · excess / 2.
        if abs(excess) < 1e-10 or (abs(excess) < 1e-3 and abs(step * excess) < 1e-7 * proposal):
            return min(max(proposal, low), high)
        if high - low <= 1e-12 * low:
            return tau2
        tau2 = 0.0 if proposal <= 0 and zero_untried else within(proposal, low, high, typical)
    return math.nan
