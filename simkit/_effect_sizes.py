"""Effects and their variances from counts or from means, for simulated and real studies alike."""

from typing import Any

import numpy as np
from scipy.special import gammaln

from simkit._types import Array


def arm_effect(measure: str, events: Any, others: Any) -> Any:
    """One arm on the measure's scale. The effect is the treated arm's minus the control arm's."""
    if measure == "log_odds_ratio":
        return np.log(events / others)
    risk = events / (events + others)
    return np.log(risk) if measure == "log_risk_ratio" else risk


def arm_variance(measure: str, events: Any, others: Any) -> Any:
    """The large-sample variance of `arm_effect`."""
    total = events + others
    if measure == "log_odds_ratio":
        return total / (events * others)
    if measure == "log_risk_ratio":
        return others / (events * total)
    return events * others / total**3


def zero_cells(a: Array, b: Array, c: Array, d: Array) -> Array:
    """How many of each table's cells are zero."""
    return (a == 0).view(np.int8) + (b == 0) + (c == 0) + (d == 0)


def observed_minus_expected(a: Array, b: Array, c: Array, d: Array) -> tuple[Array, Array]:
    """The treated arm's excess of events, with its hypergeometric variance."""
    total = a + b + c + d
    variance = (a + b) * (c + d) * (a + c) * (b + d) / (total**2 * (total - 1))
    return a - (a + b) * (a + c) / total, variance


def from_counts(
    a: Array, b: Array, c: Array, d: Array, *, measure: str, correction: float, correction_to: str
) -> tuple[Array, Array]:
    """Effects and variances of 2×2 tables: events and others if treated (a, b), then in controls.

    The correction is added to the cells of `all` tables or of those with a `zero` cell. With
    `arms` the latter get shares in proportion to their arms' sizes (Sweeting et al. 2004).
    """
    treated: Any = correction
    if correction_to != "all":
        treated = correction * (zero_cells(a, b, c, d) > 0)
    control = treated
    if correction_to == "arms":
        share = 2 * (a + b) / (a + b + c + d)
        treated, control = treated * share, control * (2 - share)
    a, b, c, d = a + treated, b + treated, c + control, d + control
    with np.errstate(divide="ignore", invalid="ignore"):
        if measure == "log_peto_odds_ratio":
            difference, information = observed_minus_expected(a, b, c, d)
            return difference / information, 1 / information
        effect = arm_effect(measure, a, b) - arm_effect(measure, c, d)
        return effect, arm_variance(measure, a, b) + arm_variance(measure, c, d)


def cohens_d(standardised_difference: Any, n1: Any, n2: Any) -> tuple[Array, Array]:
    """The standardised mean difference as it is, with its large-sample variance."""
    d = standardised_difference
    return d, 1 / n1 + 1 / n2 + d**2 / (2 * (n1 + n2))


def from_one_arm(
    events: Array, others: Array, *, correction: float, correction_to: str
) -> tuple[Array, Array]:
    """Logits and their variances, with the correction for `all` arms or those with a `zero`."""
    added: Any = correction
    if correction_to != "all":
        added = correction * ((events == 0) | (others == 0))
    corrected = "log_odds_ratio", events + added, others + added
    with np.errstate(divide="ignore", invalid="ignore"):
        return arm_effect(*corrected), arm_variance(*corrected)


def hedges_g(standardised_difference: Any, n1: Any, n2: Any) -> tuple[Array, Array]:
    """The unbiased standardised mean difference, with its large-sample variance."""
    half_df = (n1 + n2 - 2) / 2
    unbiasing = np.exp(gammaln(half_df) - gammaln(half_df - 0.5)) / np.sqrt(half_df)
    return cohens_d(unbiasing * standardised_difference, n1, n2)
