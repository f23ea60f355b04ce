"""Hedges' g from two normal arms with a common variance."""

import numpy as np
from numpy.random import Generator

from simkit._batch import Batch, Scenario
from simkit._contract import Design
from simkit._effect_sizes import hedges_g
from simkit.generators import model, per_study


def describe(scenario: Scenario) -> Design:
    per_study.check_arms(scenario)
    return model.describe(scenario)


def draw(scenario: Scenario, rng: Generator, size: int) -> Batch:
    theta, X, truth = model.true_effects(scenario, rng, size, lambda: _typical_variance(scenario))
    n1, n2 = per_study.arms(scenario, 2, rng, size)
    difference = theta + np.sqrt(1 / n1 + 1 / n2) * rng.standard_normal(theta.shape)
    pooled_sd = np.sqrt(rng.chisquare(n1 + n2 - 2, theta.shape) / (n1 + n2 - 2))
    g, v = hedges_g(difference / pooled_sd, n1, n2)
    return Batch(g, v, X, truth, columns=per_study.size_columns(n1, n2, g.shape))


def _typical_variance(scenario: Scenario) -> float:
    n1, n2 = per_study.arms(scenario, 2, None, 0)
    return per_study.typical_variance(1 / n1 + 1 / n2 + scenario["mu"] ** 2 / (2 * (n1 + n2)))
