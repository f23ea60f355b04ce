"""Estimators of an odds ratio that all studies share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkit._types import Array
from simkit.stats._counts.inputs import are_counts, count_samples
from simkit.stats._inference import Interval, LinearFit
from simkit.stats._inputs import Samples
from simkit.stats._results import HypothesisTest, Shown
from simkit.stats._status import Status


@dataclass(frozen=True)
class CommonOddsRatio(Shown):
    """A log odds ratio, shape (..., 1), with its variance, shape (..., 1, 1)."""

    coef: Array
    cov: Array
    status: Any

    def interval(self, combination: ArrayLike | None = None, *, level: float = 0.95) -> Interval:
        """On normal quantiles."""
        return self._linear().interval(combination, level=level)

    def test(self, combination: ArrayLike | None = None, **hypothesis: Any) -> HypothesisTest:
        """The matching z test. `null` and `alternative` are as for `random_effects`."""
        return self._linear().test(combination, **hypothesis)

    def _linear(self) -> LinearFit:
        return LinearFit(self.coef, self.cov, 1.0, np.inf, self.status)


def mantel_haenszel(ai: ArrayLike, bi: ArrayLike, ci: ArrayLike, di: ArrayLike) -> CommonOddsRatio:
    """log(Σ aᵢdᵢ/nᵢ ÷ Σ bᵢcᵢ/nᵢ), without a continuity correction.

    Arguments are as for `conditional`.

    References
    ----------
    Mantel and Haenszel (1959), Journal of the National Cancer Institute 22, 719–748.
    Robins, Breslow and Greenland (1986), Biometrics 42, 311–323, for the variance.
    """
    data, (a, b, c, d) = _tables(ai, bi, ci, di)
    with np.errstate(all="ignore"):
        n = np.maximum(a + b + c + d, 1)
        favouring, opposing = a * d / n, b * c / n
        R, S = favouring.sum(axis=1, keepdims=True), opposing.sum(axis=1, keepdims=True)
        terms = (favouring / R + opposing / S) * ((a + d) / R + (b + c) / S) / (2 * n)
        return _result(data, np.log(R / S)[:, 0], terms.sum(axis=1))


def peto(ai: ArrayLike, bi: ArrayLike, ci: ArrayLike, di: ArrayLike) -> CommonOddsRatio:
    """Σ(aᵢ − Eᵢ)/ΣVᵢ, from each table's hypergeometric mean and variance under no effect.

    It is one Newton step from zero, so it is biased for large effects and very unequal arms.
    Arguments are as for `conditional`.

    References
    ----------
    Yusuf, Peto, Lewis, Collins and Sleight (1985), Progress in Cardiovascular Diseases 27, 335–371.
    """
    data, (a, b, c, d) = _tables(ai, bi, ci, di)
    with np.errstate(all="ignore"):
        n = np.maximum(a + b + c + d, 2)
        score = ((a * d - b * c) / n).sum(axis=1)
        information = ((a + b) * (c + d) * (a + c) * (b + d) / (n * n * (n - 1))).sum(axis=1)
        return _result(data, score / information, 1 / information)


def _tables(ai: ArrayLike, bi: ArrayLike, ci: ArrayLike, di: ArrayLike) -> tuple[Samples, Array]:
    data = count_samples({"ai": ai, "bi": bi, "ci": ci, "di": di}, None)
    return data, np.ascontiguousarray(np.moveaxis(data.y, -1, 0))


def _result(data: Samples, estimate: Array, variance: Array) -> CommonOddsRatio:
    status = np.select(
        [~are_counts(data.y).all(axis=(1, 2)), np.isnan(estimate), np.isinf(estimate)],
        [Status.INVALID_COUNTS, Status.TOO_FEW_INFORMATIVE, Status.INFINITE_EFFECT],
    ).astype(np.int8)
    estimate, variance = np.where(status == Status.OK, [estimate, variance], np.nan)
    shaped_status = data.checked(status)
    return CommonOddsRatio(
        data.shaped(estimate[:, None]), data.shaped(variance[:, None, None]), shaped_status
    )
