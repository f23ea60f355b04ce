"""Estimators' measures from theory, for normal studies with known, fixed variances.

The limits of the GENQ and arcsinh intervals increase with Q_a. So each interval comes down to two
critical values for every t: the upper limit exceeds t when Q_a is above the first, and the lower
limit when it is above the second. Coverage is then a probability of Q_a, and a mean limit is the
integral of such probabilities over t.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtri, roots_legendre

from simkit._batch import KnownNormal
from simkit._contract import Conventions
from simkit._types import Array
from simkit.stats import QDistribution
from simkit.stats._genq import moment_estimates, stabilised_shift
from simkit.stats._inputs import samples

Measures = dict[str, Any]  # by name; a rejection rate is a function of the test's level
Critical = Callable[[Array], Array]  # the Q_a above which a limit exceeds t
_NODES, _WEIGHTS = roots_legendre(8)
_NEGLIGIBLE = 1e-13


def cochran_q(model: KnownNormal, _conventions: Conventions) -> Measures:
    q = QDistribution(model.v, model.tau2, model.X)
    return {"rejection_rate": q.power, "statistic": q.mean(), "statistic_sd": q.std()}


def i2(model: KnownNormal, _conventions: Conventions, truncated: bool) -> Measures:
    distribution = QDistribution(model.v, model.tau2, model.X).i2(truncated=truncated)
    return {"statistic": distribution.mean(), "statistic_sd": distribution.std()}


def h2m(model: KnownNormal, _conventions: Conventions, truncated: bool) -> Measures:
    distribution = QDistribution(model.v, model.tau2, model.X).h2m(truncated=truncated)
    return {"statistic": distribution.mean(), "statistic_sd": distribution.std()}


def q_profile(model: KnownNormal, conventions: Conventions) -> Measures:
    tail = (1 - conventions.level) / 2
    miss_low = tail if _can_lie_below(model, conventions) else 0.0
    return {"coverage": 1 - tail - miss_low, "miss_low": miss_low, "miss_high": tail}


def genq(
    model: KnownNormal, conventions: Conventions, weights: str, method: str = "exact"
) -> Measures:
    tail = (1 - conventions.level) / 2

    def at(t: Array) -> QDistribution:
        return QDistribution(model.v, t, model.X, weights=weights, method=method)

    return _interval(
        model,
        conventions,
        weights,
        lower=lambda t: at(t).isf(tail),
        upper=lambda t: at(t).ppf(tail),
    )


def arcsinh(model: KnownNormal, conventions: Conventions, weights: str) -> Measures:
    tail = (1 - conventions.level) / 2
    moments, _ = moment_estimates(samples(np.zeros_like(model.v), model.v, model.X), weights)
    estimate_at_zero, *variance_coefficients = moments[0]
    null_mean = QDistribution(model.v, 0.0, model.X, weights=weights).mean()

    def critical(t: Array, z: float) -> Array:
        estimate = stabilised_shift(t, *variance_coefficients, z=z)
        return np.asarray(null_mean * (1 - estimate / estimate_at_zero))

    return _interval(
        model,
        conventions,
        weights,
        lower=lambda t: critical(t, ndtri(1 - tail)),
        upper=lambda t: critical(t, ndtri(tail)),
    )


def _can_lie_below(model: KnownNormal, conventions: Conventions) -> bool:
    return model.tau2 > 0 or conventions.empty == "miss"


def _interval(
    model: KnownNormal, conventions: Conventions, weights: str, lower: Critical, upper: Critical
) -> Measures:
    q = QDistribution(model.v, model.tau2, model.X, weights=weights)
    v_min = float(model.v.min())
    # The upper limit against zero, τ², and ever larger values to see where it never gets.
    ends = (model.tau2 + v_min) * 4.0 ** np.arange(60 // q.df + 8)
    not_empty, not_low, *beyond = q.sf(upper(np.r_[0.0, model.tau2, ends]))
    empty = 1 - not_empty
    low = 1 - not_low if _can_lie_below(model, conventions) else 0.0
    high = q.sf(lower(np.asarray(model.tau2)))
    rates = {"coverage": 1 - low - high, "miss_low": low, "miss_high": high, "empty": empty}
    if beyond[-1] > _NEGLIGIBLE:
        return rates
    end = ends[np.argmax(np.array(beyond) <= _NEGLIGIBLE)]
    tau, weight = _quadrature(np.sqrt(v_min), np.sqrt(end), panels=24 + int(4 * q.df**0.5))
    if conventions.scale == "tau2":
        weight = weight * (2 * tau)
    if conventions.empty == "miss":
        weight = weight / (1 - empty)
    mean_lower = float(np.sum(weight * q.sf(lower(tau**2))))
    mean_upper = float(np.sum(weight * q.sf(upper(tau**2))))
    return rates | {"lower": mean_lower, "upper": mean_upper, "width": mean_upper - mean_lower}


def _quadrature(scale: float, end: float, panels: int) -> tuple[Array, Array]:
    """Gauss–Legendre nodes and weights from 0 to `end`, in panels that widen beyond `scale`."""
    edges = np.geomspace(scale, scale + end, panels) - scale
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (1 + _NODES), half * _WEIGHTS
