"""Intervals and tests for a fitted model's coefficients, conventional and refined."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simkit._contract import ALTERNATIVES
from simkit._types import Array
from simkit.errors import InputError, unknown
from simkit.stats._inputs import as_numbers, probability, require
from simkit.stats._results import HypothesisTest, Shown


@dataclass(frozen=True)
class Interval(Shown):
    """Estimates with their standard errors and limits."""

    estimate: Any
    se: Any
    lower: Any
    upper: Any


@dataclass(frozen=True)
class Region(Shown):
    """The ellipsoid of all b with (b − centre)′ cov⁻¹ (b − centre) ≤ bound."""

    centre: Array
    cov: Array
    bound: float

    def contains(self, point: ArrayLike) -> Any:
        """Whether the point is inside."""
        return _distance(self.centre - as_numbers("point", point), self.cov) <= self.bound


@dataclass(frozen=True)
class LinearFit(Shown):
    """Coefficients with their conventional covariance, and H² on `df` degrees of freedom.

    The methods share these arguments:

    combination : array_like, shape (q,) or (m, q), optional
        Weights of one or several linear combinations of the q coefficients. By default each
        coefficient by itself. Rows of the identity matrix pick a subset.
    refined : bool
        Multiply the covariance by H², and use t and F in place of the normal and χ². With one
        outcome this is the method of Hartung and Knapp.
    floor : bool
        With `refined`, take H² as at least one.

    References
    ----------
    Jackson and Riley (2014), Statistics in Medicine 33, 541–554, section 3.
    """

    coef: Array
    cov: Array
    h2: Any
    df: Any
    status: Any

    def interval(
        self,
        combination: ArrayLike | None = None,
        *,
        level: float = 0.95,
        refined: bool = False,
        floor: bool = False,
    ) -> Interval:
        """Confidence intervals; with a row of the design matrix, for the predicted mean effect."""
        estimate, variance = self._marginals(combination, refined, floor)
        return self._interval(estimate, variance, level, refined)

    def test(
        self,
        combination: ArrayLike | None = None,
        *,
        null: ArrayLike = 0.0,
        alternative: str = "two_sided",
        refined: bool = False,
        floor: bool = False,
    ) -> HypothesisTest:
        """z or t tests, one for each combination, against "two_sided", "greater" or "less".

        Where H² = 0 shrinks the interval to a point, the statistic is zero if that point is
        `null`, and infinite if not.
        """
        if alternative not in ALTERNATIVES:
            raise unknown("alternative", alternative, ALTERNATIVES)
        estimate, variance = self._marginals(combination, refined, floor)
        difference = estimate - as_numbers("null", null)
        with np.errstate(divide="ignore", invalid="ignore"):
            statistic = np.where(difference == 0, 0.0, difference / np.sqrt(variance))[()]
        if alternative == "two_sided":
            sides, below = 2, -np.abs(statistic)
        else:
            sides, below = 1, statistic if alternative == "less" else -statistic
        tail = special.stdtr(_like(self.df, below), below) if refined else special.ndtr(below)
        return HypothesisTest(statistic, sides * tail, self.df if refined else np.inf, self.status)

    def joint_test(
        self,
        combination: ArrayLike | None = None,
        *,
        null: ArrayLike = 0.0,
        refined: bool = False,
        floor: bool = False,
    ) -> HypothesisTest:
        """One χ² or F test that all the combinations equal `null`."""
        estimate, cov = self._joint(combination, refined, floor)
        m, distance = estimate.shape[-1], _distance(estimate - as_numbers("null", null), cov)
        if refined:
            pvalue = special.fdtrc(m, self.df, distance / m)
            return HypothesisTest(distance / m, pvalue, (m, self.df), self.status)
        return HypothesisTest(distance, special.chdtrc(m, distance), m, self.status)

    def region(
        self,
        combination: ArrayLike | None = None,
        *,
        level: float = 0.95,
        refined: bool = False,
        floor: bool = False,
    ) -> Region:
        """The joint χ² or F confidence region of the combinations."""
        level = probability("level", level)
        estimate, cov = self._joint(combination, refined, floor)
        m = estimate.shape[-1]
        bound = m * special.fdtri(m, self.df, level) if refined else special.chdtri(m, 1 - level)
        return Region(estimate, cov, bound)

    def _interval(self, estimate: Any, variance: Any, level: float, refined: bool) -> Interval:
        chance, se = (1 + probability("level", level)) / 2, np.sqrt(variance)
        if refined:
            df = np.asarray(self.df)  # few distinct values, and the quantile is slow
            fewest = df.min(initial=df.max(initial=0))
            quantiles = special.stdtrit(np.arange(fewest, df.max(initial=0) + 1), chance)
            half = _like(quantiles[df - fewest], se) * se
        else:
            half = special.ndtri(chance) * se
        return Interval(estimate, se, estimate - half, estimate + half)

    def _scale(self, refined: bool, floor: bool) -> Any:
        if floor and not refined:
            raise InputError("floor=True limits H², so it needs refined=True.")
        if not refined:
            return 1.0
        return np.maximum(self.h2, 1.0 if floor else 0.0)

    def _weights(self, combination: ArrayLike | None) -> Array:
        q = self.coef.shape[-1]
        weights = np.eye(q) if combination is None else as_numbers("combination", combination)
        if weights.ndim not in (1, 2) or weights.shape[-1] != q:
            raise InputError(
                f"combination has shape {weights.shape}; it needs one weight for each of the "
                f"{q} coefficients, in shape ({q},) or (m, {q})."
            )
        require("combination", weights, np.isfinite(weights), "finite")
        return weights

    def _marginals(
        self, combination: ArrayLike | None, refined: bool, floor: bool
    ) -> tuple[Any, Any]:
        if combination is None:
            estimate, variance = self.coef, np.diagonal(self.cov, axis1=-2, axis2=-1)
        else:
            weights = self._weights(combination)
            rows = "m" if weights.ndim == 2 else ""
            estimate = np.einsum(f"...a,{rows}a->...{rows}", self.coef, weights)
            variance = np.einsum(f"...ab,{rows}a,{rows}b->...{rows}", self.cov, weights, weights)
        return estimate, variance * _like(self._scale(refined, floor), variance)

    def _joint(
        self, combination: ArrayLike | None, refined: bool, floor: bool
    ) -> tuple[Array, Array]:
        weights = np.atleast_2d(self._weights(combination))
        if np.linalg.matrix_rank(weights) < len(weights):
            raise InputError("the rows of combination must be linearly independent.")
        cov = weights @ self.cov @ weights.T
        return self.coef @ weights.T, cov * _like(self._scale(refined, floor), cov)


def _like(per_data_set: Any, values: Any) -> Array:
    """Add axes so that one value per data set broadcasts against `values`."""
    array = np.asarray(per_data_set)
    return array.reshape(array.shape + (1,) * (np.ndim(values) - array.ndim))


def _distance(difference: Array, cov: Array) -> Any:
    """Squared Mahalanobis distance; NaN where the fit failed or H² is zero."""
    usable = _like(np.all(np.diagonal(cov, axis1=-2, axis2=-1) > 0, axis=-1), cov)
    solved = np.linalg.solve(np.where(usable, cov, np.eye(cov.shape[-1])), difference[..., None])
    return np.where(usable[..., 0, 0], np.sum(difference * solved[..., 0], axis=-1), np.nan)[()]
