"""Tail probabilities of Q_a by each method, and their inverses in Q_a and in τ²."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from simkit._types import Array
from simkit.compiled.decorators import kernel, routine
from simkit.errors import unknown
from simkit.stats._chi_square.inversion import cumulants, saddlepoint, tails
from simkit.stats._chi_square.q_form import QForm, begin, empty_form, log_determinant, set_variances
from simkit.stats._contrasts import prepare
from simkit.stats._inputs import Samples

METHODS = ("exact", "gamma", "pearson", "saddlepoint")
_CUMULANTS, _EXACT, _SADDLEPOINT = range(3)
_INDEX, _TAU2, _X = range(3)  # rows of the points at which the kernel evaluates


@dataclass(frozen=True)
class QTails:
    """Methods take, element by element, the number of a data set in the batch and a τ²."""

    data: Samples
    inverse_weights: Array
    method: str

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise unknown("method", self.method, METHODS)

    def moments(self, index: Array, tau2: Array) -> tuple[Array, Array, Array]:
        """Mean, variance and third central moment."""
        first, second, third = self._evaluate(_CUMULANTS, index, tau2, np.zeros(()))
        return first, 2 * second, 8 * third

    def tail(self, x: Array, index: Array, tau2: Array, *, upper: bool) -> Array:
        """P(Q_a > x) if `upper`, else P(Q_a ≤ x)."""
        if self.method == "exact":
            below, above, _ = self._evaluate(_EXACT, index, tau2, x)
            return above if upper else below
        if self.method == "saddlepoint":
            z, _, _ = self._evaluate(_SADDLEPOINT, index, tau2, x)
            return special.ndtr(-z if upper else z)
        mean, variance, third = self.moments(index, tau2)
        rate = mean / variance if self.method == "gamma" else 2 * variance / third
        shape = variance * rate**2
        location = 0.0 if self.method == "gamma" else np.maximum(mean - shape / rate, 0)
        integral = special.gammaincc if upper else special.gammainc
        return integral(shape, np.maximum(x - location, 0) * rate)

    def quantile(self, chance: Array, index: Array, tau2: Array, *, upper: bool) -> Array:
        """The x at which `tail` equals `chance`."""

        def excess(x: Array, chance: Array, index: Array, tau2: Array) -> Array:
            return self.tail(x, index, tau2, upper=upper) - chance

        mean, _, _ = self.moments(index, tau2)
        return positive_root(excess, mean, chance, index, tau2)

    def limits(self, q: Array, tail: float) -> Array:
        """The confidence limits for τ², in two columns, given each data set's Q_a."""
        index, zero = np.arange(len(q)), np.zeros(len(q))
        null_mean, _, _ = self.moments(index, zero)
        scale = np.broadcast_to(np.median(self.data.v, axis=1), q.shape)
        guess = scale * np.maximum(q / null_mean, 1)

        def limit(*, upper: bool) -> Array:
            def excess(tau2: Array, q: Array, index: Array) -> Array:
                chance = self.tail(q, index, tau2, upper=not upper)
                return chance - tail if upper else tail - chance

            at_zero = excess(zero, q, index)
            positive = at_zero > 0
            tau2 = np.where(np.isnan(at_zero), np.nan, 0.0)
            tau2[positive] = positive_root(excess, guess[positive], q[positive], index[positive])
            return tau2

        return np.column_stack([limit(upper=False), limit(upper=True)])

    def _evaluate(self, task: int, index: Array, tau2: Array, x: Array) -> Array:
        index, tau2, x = np.broadcast_arrays(index, tau2, x)
        data, out = self.data, np.full((3, x.size), np.nan)
        form = empty_form(data)
        points = np.array([index.ravel(), tau2.ravel(), x.ravel()], dtype=float)
        _evaluate(form, data.y, data.v, self.inverse_weights, data.X, task, points, out)
        return out.reshape((3, *x.shape))


def positive_root(function: Callable[..., Array], guess: Array, *arguments: Array) -> Array:
    """Element by element, the positive root of a monotone function; NaN if none is found."""
    from scipy.optimize import elementwise  # slow to import, and most runs never need it

    def on_log_scale(log_x: Array, *arguments: Array) -> Array:
        return function(np.exp(log_x), *arguments)

    start = np.log(guess)
    bracket = elementwise.bracket_root(
        on_log_scale, start - 1, start + 1, args=arguments, maxiter=7
    ).bracket
    tolerances = {"xatol": 1e-11, "xrtol": 0.0, "fatol": 0.0}
    root = elementwise.find_root(on_log_scale, bracket, args=arguments, tolerances=tolerances)
    return np.where(root.success, np.exp(root.x), np.nan)


@kernel
def _evaluate(
    form: QForm, y: Array, v: Array, base: Array, X: Array, task: int, points: Array, out: Array
) -> None:
    """By the task, each column of `out` gets three sums, two tails or a deviate."""
    for n in range(points.shape[1]):
        index = int(points[_INDEX, n])
        tau2 = points[_TAU2, n]
        x = points[_X, n]
        if prepare(form.data, y, v, base, X, index) or math.isnan(x + tau2):
            continue
        begin(form)
        set_variances(form, v, index, tau2)
        if task == _CUMULANTS:
            results = cumulants(form, 0.0)
        elif task == _EXACT:
            below, above, _ = tails(form, x)
            results = (below, above, math.nan)
        else:
            results = (_saddlepoint_deviate(form, x), math.nan, math.nan)
        for place in range(len(results)):
            out[place, n] = results[place]


@routine
def _saddlepoint_deviate(form: QForm, x: float) -> float:
    """Barndorff-Nielsen's a + log(b/a)/a (Kuonen 1999), whose normal integral is P(Q_a ≤ x)."""
    s, width = saddlepoint(form, x, 1e-10)
    b = -s / width
    if width == math.inf:
        return -s
    if abs(b) > 0.02:
        a = math.copysign(math.sqrt(log_determinant(form, s) - 2 * s * x), b)
        return a + math.log(b / a) / a
    # Near the mean that is 0/0. There 1 − a²/b² = b·skew, where skew is a weighted mean of the
    # third cumulant between 0 and s, taken by Gauss–Jacobi quadrature.
    _, _, near = cumulants(form, 0.455848155988775 * s)
    third = 0.100785882079825 * near
    _, _, far = cumulants(form, 0.877485177344559 * s)
    third += 0.232547451253508 * far
    skew = 8 * third * width**3
    gap = b * skew
    log_ratio = -math.log1p(-gap) / gap if gap else 1.0
    return b * math.sqrt(1 - gap) + skew * log_ratio / (2 * math.sqrt(1 - gap))
