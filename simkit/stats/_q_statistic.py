"""Cochran's Q, and the Q-profile interval that follows from Q(τ²)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simkit._types import Array
from simkit.compiled.decorators import kernel, routine
from simkit.stats._contrasts import Contrasts, prepare, weighted_sums, workspace
from simkit.stats._inputs import Samples, probability, samples
from simkit.stats._results import HypothesisTest, Tau2Interval, finished, outputs, tau2_interval
from simkit.stats._roots import MAX_ITERATIONS

Q, TRACE = range(2)  # columns of `q_and_trace`


def cochran_q(y: ArrayLike, v: ArrayLike, X: ArrayLike | None = None) -> HypothesisTest:
    """Cochran's test of τ² = 0: Q = Σ(yᵢ − ŷᵢ)²/vᵢ against χ² with k − p degrees of freedom.

    Parameters
    ----------
    y, v : array_like, shape (..., k)
        Effects and their within-study variances.
    X : array_like, shape (k, p) or (..., k, p), optional
        Design matrix, with its own intercept column.
    """
    data = samples(y, v, X)
    values, status = q_and_trace(data, data.v)
    shaped_status = finished(data, values, status)
    df = data.k - data.p
    q = values[:, Q].copy()
    return HypothesisTest(data.shaped(q), data.shaped(special.chdtrc(df, q)), df, shaped_status)


def q_profile(
    y: ArrayLike, v: ArrayLike, X: ArrayLike | None = None, *, level: float = 0.95
) -> Tau2Interval:
    """The τ² at which Q(τ²) = Σ(yᵢ − ŷᵢ)²/(vᵢ + τ²) lies between two χ² quantiles.

    `y`, `v` and `X` are as for `cochran_q`.

    References
    ----------
    Viechtbauer (2007), Statistics in Medicine 26, 37–52.
    """
    tail = (1 - probability("level", level)) / 2
    data = samples(y, v, X)
    quantiles = special.chdtri(data.k - data.p, np.array([tail, 1 - tail]))
    return tau2_interval(data, *profile_roots(data, quantiles))


def q_and_trace(data: Samples, inverse_weights: Array) -> tuple[Array, Array]:
    """Q_a and tr(B) in two columns, and the status."""
    values, status = outputs(data, 2)
    _q_and_trace(workspace(data), data.y, data.v, inverse_weights, data.X, values, status)
    return values, status


def profile_roots(data: Samples, targets: Array) -> tuple[Array, Array]:
    """The τ² at which Q(τ²) falls to each of the decreasing targets, and the status."""
    roots, status = outputs(data, len(targets))
    _profile_roots(workspace(data), data.y, data.v, data.X, targets, roots, status)
    return roots, status


@kernel
def _q_and_trace(
    data: Contrasts, y: Array, v: Array, base: Array, X: Array, out: Array, status: Array
) -> None:
    for i in range(len(status)):
        status[i] = prepare(data, y, v, base, X, i)
        if not status[i]:
            sums = weighted_sums(data, 0.0)
            out[i, Q] = sums.q
            out[i, TRACE] = sums.trace


@kernel
def _profile_roots(
    data: Contrasts, y: Array, v: Array, X: Array, targets: Array, out: Array, status: Array
) -> None:
    for i in range(len(status)):
        status[i] = prepare(data, y, v, v, X, i)
        if not status[i]:
            tau2 = 0.0
            for n in range(len(targets)):
                tau2 = out[i, n] = _profile_root(data, targets[n], tau2)


@routine
def _profile_root(data: Contrasts, target: float, tau2: float) -> float:
    """Newton's method on 1/Q(τ²), which is concave: from the left it never overshoots."""
    for _ in range(MAX_ITERATIONS):
        sums = weighted_sums(data, tau2)
        if sums.q <= target:
            return tau2
        if not 0 < sums.q2 < math.inf:
            break
        step = (sums.q / target - 1) * sums.q / sums.q2
        tau2 += step
        if step <= 1e-6 * tau2 or sums.q <= target * (1 + 1e-14):  # the error is about step²
            return tau2
    return math.nan
