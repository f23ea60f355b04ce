"""Nodes and weights for means over the random effects, by tanh-sinh quadrature.

The rule is applied to probabilities, not to the effects themselves. It is then indifferent to
heavy tails, to infinite densities, and to integrands that are infinite at an end.
"""

from typing import Any

import numpy as np
from scipy.special import expit, ndtr

from simkit._batch import Scenario
from simkit._types import Array


def unit_rule(fineness: int) -> tuple[Array, Array]:
    """On (0, 1), symmetric. Each finer rule halves the step, and goes further into the ends."""
    steps = 2**fineness
    reach = (5 + fineness) * steps // 2
    t = np.arange(-reach, reach + 1) / steps
    s = np.pi * np.sinh(t)
    weights = np.cosh(t) * expit(s) * expit(-s)
    return expit(s), weights / weights.sum()


def normal_rule(fineness: int) -> tuple[Array, Array]:
    """For a standard normal variable, on which the trapezoidal rule converges as fast."""
    z = np.linspace(-8, 8, 8 * 2**fineness + 1)
    weights = np.exp(-z * z / 2)
    return z, weights / weights.sum()


def effect_rule(scenario: Scenario, low: Array, high: Array, fineness: int) -> tuple[Array, Array]:
    """For the standardised effects between the limits, which are columns: a row for each.

    A row's weights add up to the chance of lying between its limits.
    """
    places, unit_weights = unit_rule(fineness)
    nodes, weights = [], []
    for share, part, slant in _parts(scenario):
        # Each half is measured from its own tail, where small chances keep their digits.
        halves = (
            (part.ppf, part.cdf(low), part.cdf(high)),
            (part.isf, part.sf(high), part.sf(low)),
        )
        for quantile, outer, inner in halves:
            outer, inner = np.minimum(outer, 0.5), np.minimum(inner, 0.5)
            u = quantile(np.maximum(outer + (inner - outer) * places, 1e-100))
            weight = share * (inner - outer) * unit_weights
            if slant:
                weight = weight * 2 * ndtr(slant * (u - part.mean()) / part.std())
            nodes.append(np.clip(u, low, high))
            weights.append(weight)
    return np.hstack(nodes), np.hstack(weights)


def _parts(scenario: Scenario) -> list[tuple[float, Any, float]]:
    """`model.standard_effects` as a mixture: each part's share, distribution and slant."""
    from scipy import stats  # slow to import, and seldom needed

    kind = scenario["effects"]
    if kind == "t":
        df = scenario["effects_df"]
        return [(1, stats.t(df, scale=np.sqrt((df - 2) / df)), 0)]
    if kind == "skewed" and abs(skewness := scenario["effects_skewness"]) > 1e-6:
        gamma = stats.gamma(4 / skewness**2, loc=-2 / abs(skewness), scale=abs(skewness) / 2)
        return [(1, gamma if skewness > 0 else _Mirrored(gamma), 0)]
    if kind == "mixture":
        share, shift = scenario["effects_share"], scenario["effects_shift"]
        sd = 1 / np.sqrt(1 + shift**2 * share * (1 - share))
        return [
            (1 - share, stats.norm(-share * shift * sd, sd), 0),
            (share, stats.norm((1 - share) * shift * sd, sd), 0),
        ]
    if kind == "skew_normal":
        slant = scenario["effects_shape"]
        mean = np.sqrt(2 / np.pi) * slant / np.hypot(1, slant)
        sd = 1 / np.sqrt(1 - mean**2)
        return [(1, stats.norm(-mean * sd, sd), slant)]
    return [(1, stats.norm(), 0)]


class _Mirrored:
    """The distribution of −X."""

    def __init__(self, of: Any) -> None:
        self.cdf = lambda x: of.sf(-x)
        self.sf = lambda x: of.cdf(-x)
        self.ppf = lambda chance: -of.isf(chance)
        self.isf = lambda chance: -of.ppf(chance)
