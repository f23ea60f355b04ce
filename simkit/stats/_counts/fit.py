"""The hypergeometric-normal and the binomial-normal model."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkit._types import Array
from simkit.errors import InputError, unknown
from simkit.stats._counts.cutoffs import boundary_cutoffs, chi_square_cutoffs
from simkit.stats._counts.inputs import count_samples
from simkit.stats._counts.kernels import INFORMATIVE, LOWER, UPPER, fits
from simkit.stats._counts.landmarks import BEST, SHAPE, TAU2
from simkit.stats._counts.profile import workspace
from simkit.stats._inference import Interval, LinearFit
from simkit.stats._inputs import orthonormal, probability
from simkit.stats._results import HypothesisTest, Shown, Tau2Interval, outputs
from simkit.stats._status import Status

METHODS = ("reml", "ml")
CUTOFFS = ("chi2", "boundary")


@dataclass(frozen=True)
class CountsFit(Shown):
    """Coefficients on the logit scale, with their covariance at the estimate of τ².

    `df` is the number of informative studies less that of the coefficients.
    """

    coef: Array
    cov: Array
    tau2: Any
    df: Any
    status: Any
    _limits: Callable[[float, str], Tau2Interval] = field(repr=False)

    def tau2_interval(self, *, level: float = 0.95, cutoff: str = "chi2") -> Tau2Interval:
        """The τ² at which twice the profile's drop is at most the χ²₁ quantile.

        With `cutoff="boundary"` the quantile allows for the boundary at zero and for few studies:
        it is the exact one of a normal model with equal variances and the same information.
        The interval is never empty. An upper limit above 10⁶ is given as infinite.
        """
        if cutoff not in CUTOFFS:
            raise unknown("cutoff", cutoff, CUTOFFS)
        return self._limits(probability("level", level), cutoff)

    def interval(self, combination: ArrayLike | None = None, *, level: float = 0.95) -> Interval:
        """Confidence intervals for the coefficients, or combinations of them, on t quantiles."""
        return self._linear().interval(combination, level=level, refined=True)

    def test(self, combination: ArrayLike | None = None, **hypothesis: Any) -> HypothesisTest:
        """The matching t tests. `null` and `alternative` are as for `random_effects`."""
        return self._linear().test(combination, refined=True, **hypothesis)

    def _linear(self) -> LinearFit:
        return LinearFit(self.coef, self.cov, np.ones_like(self.tau2), self.df, self.status)


def conditional(
    ai: ArrayLike,
    bi: ArrayLike,
    ci: ArrayLike,
    di: ArrayLike,
    X: ArrayLike | None = None,
    *,
    method: str = "reml",
) -> CountsFit:
    """Fit log odds ratios θᵢ ~ N(xᵢ′β, τ²) to 2×2 tables, given their margins.

    A table's count is then noncentral hypergeometric. No continuity correction and no estimated
    variance is needed, and tables without events, or with nothing else, drop out.

    Parameters
    ----------
    ai, bi, ci, di : array_like, shape (..., k)
        Events and others if treated, then in controls.
    X : array_like, shape (k, p) or (..., k, p), optional
        Design matrix, with its own intercept column.
    method : {"reml", "ml"}
        Maximise ℓ(β̂, τ²) − ½·log|−∂²ℓ/∂β²|, or the likelihood ℓ itself.

    References
    ----------
    van Houwelingen, Zwinderman and Stijnen (1993), Statistics in Medicine 12, 2273–2284.
    Stijnen, Hamza and Özdemir (2010), Statistics in Medicine 29, 3046–3067.
    Cox and Reid (1987), Journal of the Royal Statistical Society B 49, 1–39.
    """
    return _fit({"ai": ai, "bi": bi, "ci": ci, "di": di}, X, method)


def binomial_normal(
    xi: ArrayLike, mi: ArrayLike, X: ArrayLike | None = None, *, method: str = "reml"
) -> CountsFit:
    """Fit logits θᵢ ~ N(xᵢ′β, τ²) to single proportions, by their binomial likelihood.

    `xi` and `mi` are the events and the others. All else is as for `conditional`.
    """
    return _fit({"xi": xi, "mi": mi}, X, method)


def _fit(counts: dict[str, ArrayLike], X: ArrayLike | None, method: str) -> CountsFit:
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    data = count_samples(counts, X)
    p, restricted = data.p, method == "reml"
    if data.k <= p:
        raise InputError(f"too few studies: k = {data.k}, but this model needs at least {p + 1}.")
    basis, to_original, design_status = orthonormal(data.X)
    basis, to_original = basis * np.sqrt(data.k), to_original * np.sqrt(data.k)  # entries near one
    summary, status = outputs(data, 3)
    status |= design_status
    landmarks, coef, cov = (np.full((data.count, *s), np.nan) for s in (SHAPE, (p,), (p, p)))

    def run(cutoffs: Array, summary: Array, status: Array) -> None:
        model = workspace(data.k, p)
        fits(model, data.y, basis, restricted, cutoffs, landmarks, summary, coef, cov, status)

    run(np.empty((0, 0)), summary, status)
    failed = status != Status.OK
    landmarks[failed] = coef[failed] = cov[failed] = np.nan

    df = np.where(failed, 0, summary[:, INFORMATIVE] - p).astype(int)

    def limits(level: float, cutoff: str) -> Tau2Interval:
        cutoffs = [chi_square_cutoffs(level)]
        if cutoff == "boundary" and data.count:
            degrees = np.maximum(df, 1).tolist()
            cutoffs = [boundary_cutoffs(level, n, n if restricted else n + p) for n in degrees]
        ends, its_status = summary.copy(), status.copy()
        run(np.array(cutoffs), ends, its_status)
        lost = np.isnan(ends[:, LOWER] + ends[:, UPPER])
        its_status[lost & ~failed] = Status.NOT_CONVERGED
        ends[lost] = np.nan
        lower, upper = data.shaped(ends[:, LOWER]), data.shaped(ends[:, UPPER])
        return Tau2Interval(lower, upper, upper == 0, data.checked(its_status))

    return CountsFit(
        status=data.checked(status),
        coef=data.shaped(np.einsum("...ab,...b->...a", to_original, coef)),
        cov=data.shaped(np.einsum("...ab,...bc,...dc->...ad", to_original, cov, to_original)),
        tau2=data.shaped(landmarks[:, BEST, TAU2].copy()),
        df=data.shaped(df),
        _limits=limits,
    )
