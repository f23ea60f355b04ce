"""The values of τ² that a data set leaves plausible."""

from contextlib import suppress
from typing import Any

import numpy as np

from simkit import stats
from simkit._types import Array
from simkit.data.measures import MEASURES
from simkit.errors import InputError

# The largest τ that is believed without evidence. At 1.5, one study in twenty has a true ratio
# over 19 times the typical one, or under a 19th of it.
_LARGEST_TAU_BY_TRANSFORM = {"exp": 1.5, "logistic": 1.5, "tanh": 0.5}
_LARGEST_TAU = {"smd": 1.0, "correlation": 0.4, "risk_difference": 0.25, "proportion": 0.25}
_LEAST_I2, _LARGEST_I2 = 0.25, 0.95  # the second where the scale has no natural size
_BEYOND_ESTIMATE = 2  # τ may always be so many times its estimate
_STEPS = 4


def rounded(values: Any, digits: int = 6) -> Any:
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(values).tolist()


def plausible_tau2(
    data: tuple[Array, Array, Array | None],
    measure: str,
    counts_fit: Any = None,
    possible: float = np.inf,
) -> tuple[list[float], str]:
    """Values evenly spaced in τ, and where their range comes from.

    With rare events the Q-profile interval lies too low, so the range spans that of the model for
    the counts too. With few studies both reach absurd values, so it has a ceiling.
    """
    interval, fit = stats.q_profile(*data), stats.random_effects(*data)
    lower, upper, source = interval.lower, interval.upper, "the 95% Q-profile interval"
    if counts_fit is not None:
        with suppress(InputError):
            other = counts_fit.tau2_interval()
            lower, upper = min(lower, other.lower), max(upper, other.upper)
            source += " and that of the model for the counts"
    least = _at_i2(_LEAST_I2, fit.typical_variance)
    estimate = max(fit.tau2, stats.tau2(*data, method="pm").estimate)
    ceiling = max(_believable(measure, fit.typical_variance), _BEYOND_ESTIMATE**2 * estimate)
    if max(upper, least) > min(ceiling, possible):
        upper = min(ceiling, possible)
        why = "more would be extreme" if ceiling < possible else "the scale has no room for more"
        source += f", but ends at τ = {np.sqrt(upper):.3g}, as {why}"
    elif upper < least:
        upper = least
        source += f", stretched to reach I² = {_LEAST_I2:.0%}"
    tau = np.linspace(np.sqrt(min(lower, upper)), np.sqrt(upper), _STEPS)
    return sorted(set(rounded(tau**2, 3))), source


def _at_i2(i2: float, typical_variance: float) -> float:
    return typical_variance * i2 / (1 - i2)


def _believable(measure: str, typical_variance: float) -> float:
    tau = _LARGEST_TAU.get(measure) or _LARGEST_TAU_BY_TRANSFORM.get(MEASURES[measure].back or "")
    return tau**2 if tau else _at_i2(_LARGEST_I2, typical_variance)
