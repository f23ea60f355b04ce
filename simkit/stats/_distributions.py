"""The public distributions: Q_a at any τ², the measures derived from it, and Σλχ²₁."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkit._types import Array
from simkit.compiled.decorators import kernel
from simkit.errors import InputError
from simkit.stats._chi_square.bidiagonal import BidiagonalForm
from simkit.stats._chi_square.inversion import tails
from simkit.stats._chi_square.q_tails import QTails
from simkit.stats._inputs import Weights, as_numbers, batch_shape, probability, require, samples

_BELOW, _ABOVE = range(2)  # rows of a mixture's tails


class QDistribution:
    """The distribution of Q_a = Σaᵢ(yᵢ − ŷᵢ)² when yᵢ is normal with variance vᵢ + τ².

    Parameters
    ----------
    v : array_like, shape (..., k)
        Within-study variances.
    tau2 : array_like
        Broadcast against the batch of variances, as are the methods' arguments.
    X, weights
        As for `genq`. Variance weights give Cochran's Q.
    method : {"exact", "gamma", "pearson", "saddlepoint"}
        Exact to about 1e-10 relative in both tails; a gamma distribution with two matched
        moments; Pearson's type III with three; or the saddlepoint approximation.

    References
    ----------
    Biggerstaff and Jackson (2008), Statistics in Medicine 27, 6093–6110.
    """

    def __init__(
        self,
        v: ArrayLike,
        tau2: ArrayLike = 0.0,
        X: ArrayLike | None = None,
        *,
        weights: Weights = "variance",
        method: str = "exact",
    ) -> None:
        variances, self._tau2 = as_numbers("v", v), as_numbers("tau2", tau2)
        require("v", variances, np.isfinite(variances) & (variances > 0), "positive and finite")
        require("tau2", self._tau2, np.isfinite(self._tau2) & (self._tau2 >= 0), "zero or more")
        data = samples(np.zeros(variances.shape[-1:]), variances, X)
        batch_shape(v=data.shape, tau2=self._tau2.shape)
        self._index = np.arange(data.count).reshape(data.shape)
        self._tails = QTails(data, data.inverse_weights(weights), method)
        self._is_cochran = isinstance(weights, str) and weights == "variance"
        self.df = data.k - data.p

    def cdf(self, x: ArrayLike) -> Any:
        """P(Q_a ≤ x)."""
        return self._tails.tail(as_numbers("x", x), self._index, self._tau2, upper=False)[()]

    def sf(self, x: ArrayLike) -> Any:
        """P(Q_a > x)."""
        return self._tails.tail(as_numbers("x", x), self._index, self._tau2, upper=True)[()]

    def ppf(self, q: ArrayLike) -> Any:
        """The inverse of `cdf`."""
        return self._quantile(q, self._tau2, upper=False)

    def isf(self, q: ArrayLike) -> Any:
        """The inverse of `sf`."""
        return self._quantile(q, self._tau2, upper=True)

    def mean(self) -> Any:
        """The exact mean, whatever the method."""
        mean, _, _ = self._tails.moments(self._index, self._tau2)
        return mean[()]

    def var(self) -> Any:
        """The exact variance."""
        _, variance, _ = self._tails.moments(self._index, self._tau2)
        return variance[()]

    def std(self) -> Any:
        """The exact standard deviation."""
        return np.sqrt(self.var())

    def skewness(self) -> Any:
        """The exact third central moment over the cube of the standard deviation."""
        _, variance, third = self._tails.moments(self._index, self._tau2)
        return (third / variance**1.5)[()]

    def power(self, alpha: float = 0.05) -> Any:
        """The chance that the test of τ² = 0 rejects, using its exact critical value."""
        null = QTails(self._tails.data, self._tails.inverse_weights, "exact")
        size = np.array(probability("alpha", alpha))
        return self.sf(null.quantile(size, self._index, np.zeros(()), upper=True))

    def i2(self, *, truncated: bool = True) -> "HeterogeneityDistribution":
        """The distribution of I² = 1 − df/Q, as a proportion."""
        return self._measure(-1, truncated)

    def h2m(self, *, truncated: bool = True) -> "HeterogeneityDistribution":
        """The distribution of H²_M = Q/df − 1."""
        return self._measure(1, truncated)

    def _measure(self, power: int, truncated: bool) -> "HeterogeneityDistribution":
        if not self._is_cochran:
            raise InputError("I² and H²_M are defined for weights='variance' only.")
        return HeterogeneityDistribution(self, power, truncated)

    def _quantile(self, q: ArrayLike, tau2: Array, *, upper: bool) -> Any:
        chance = as_numbers("q", q)
        require("q", chance, (chance >= 0) & (chance <= 1), "between 0 and 1")
        inner = np.where((chance > 0) & (chance < 1), chance, 0.5)
        x = self._tails.quantile(inner, self._index, tau2, upper=upper)
        chance_at_zero = 1.0 if upper else 0.0
        end_of_range = np.where(chance == chance_at_zero, 0.0, np.inf)
        return np.where(inner == chance, x, end_of_range)[()]


@dataclass(frozen=True)
class HeterogeneityDistribution:
    """The distribution of I² or H²_M, from `QDistribution.i2` or `QDistribution.h2m`."""

    _q: QDistribution = field(repr=False)
    _power: int  # both are ((Q/df)^power − 1)/power
    truncated: bool

    def cdf(self, x: ArrayLike) -> Any:
        """The chance that the measure is at most x."""
        value = as_numbers("x", x)
        with np.errstate(divide="ignore"):
            q = self._q.df * np.maximum(1 + self._power * value, 0.0) ** float(self._power)
        return np.where(self.truncated & (value < 0), 0.0, self._q.cdf(q))[()]

    def mean(self) -> Any:
        """The mean; −∞ for the untruncated I² with fewer than three degrees of freedom."""
        return self._moment(1)[()]

    def std(self) -> Any:
        """The standard deviation; ∞ for the untruncated I² with fewer than five."""
        second = self._moment(2)
        return second[()] if np.isinf(second).all() else np.sqrt(second - self._moment(1) ** 2)

    def _moment(self, order: int) -> Array:
        """E[Mⁿ], as the integral of d(Mⁿ) times the tail beyond, on either side of M = 0."""
        from scipy.integrate import tanhsinh  # slow to import, and most runs never need it

        q, power = self._q, self._power
        centre = np.log(np.asarray(q.mean()) / q.df)
        if not self.truncated and power < 0 and q.df <= 2 * order:
            return np.full(centre.shape, (-np.inf) ** order)

        def integral(start: Any, end: Any, *, upper: bool) -> Array:
            def integrand(log_q: Array, index: Array, tau2: Array) -> Array:
                growth = np.exp(power * log_q)
                tail = q._tails.tail(q.df * np.exp(log_q), index, tau2, upper=upper)
                return order * ((growth - 1) / power) ** (order - 1) * growth * tail

            arguments = (q._index, q._tau2)
            return tanhsinh(integrand, start, end, args=arguments, rtol=1e-9, minlevel=5).integral

        centre = np.maximum(centre, 0.1)
        moment = integral(0.0, centre, upper=True) + integral(centre, centre + 8, upper=True)
        return np.asarray(moment if self.truncated else moment - integral(-60.0, 0.0, upper=False))


class ChiSquareMixture:
    """The distribution of Σλⱼχ²₁, to about 1e-10 relative in both tails.

    Parameters
    ----------
    weights : array_like, shape (..., m)
        The λⱼ: none negative, and not all zero. Repeat one for more degrees of freedom.
    """

    def __init__(self, weights: ArrayLike) -> None:
        values = np.atleast_1d(as_numbers("weights", weights))
        require("weights", values, np.isfinite(values) & (values >= 0), "zero or more")
        self._scale = values.max(axis=-1, initial=0.0)
        if not np.all(self._scale > 0):
            raise InputError("weights needs at least one positive value.")
        self._weights = np.ascontiguousarray(values / self._scale[..., None])

    def cdf(self, x: ArrayLike) -> Any:
        """P(Σλⱼχ²₁ ≤ x)."""
        return self._tails(x)[_BELOW][()]

    def sf(self, x: ArrayLike) -> Any:
        """P(Σλⱼχ²₁ > x)."""
        return self._tails(x)[_ABOVE][()]

    def _tails(self, x: ArrayLike) -> Array:
        points = as_numbers("x", x)
        shape = batch_shape(weights=self._scale.shape, x=points.shape)
        index = np.broadcast_to(np.arange(self._scale.size).reshape(self._scale.shape), shape)
        weights = self._weights.reshape(self._scale.size, -1)
        out = np.empty((2, index.size))
        scaled = np.array(points / self._scale).ravel()
        _mixture_tails(weights, np.zeros(weights.shape[1]), index.flatten(), scaled, out)
        return out.reshape((2, *shape))


@kernel
def _mixture_tails(weights: Array, zeros: Array, index: Array, x: Array, out: Array) -> None:
    for n in range(len(x)):
        below, above, _ = tails(BidiagonalForm(weights[index[n]], zeros), x[n])
        out[_BELOW, n] = below
        out[_ABOVE, n] = above
