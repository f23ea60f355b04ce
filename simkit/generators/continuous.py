"""Two normal arms with a common variance."""

import numpy as np
from numpy.random import Generator

from simkit._batch import Scenario
from simkit._contract import Design
from simkit._effect_sizes import cohens_d, hedges_g
from simkit.generators import model, per_study, sizes
from simkit.generators.studies import Studies

_STANDARDISED = {"cohens_d": cohens_d, "hedges_g": hedges_g}


def describe(scenario: Scenario) -> Design:
    sizes.check_arms(scenario)
    return model.describe(scenario)


def draw(scenario: Scenario, rng: Generator, size: int) -> Studies:
    """The difference in means and the pooled variance are drawn directly, without patients."""
    theta, X, truth = model.true_effects(scenario, rng, size, lambda: _reference(scenario))
    n1, n2 = sizes.arms(scenario, 2, rng, size)
    standardise = _STANDARDISED.get(scenario["measure"])
    variance = 1 / n1 + 1 / n2
    if standardise is None:  # a standardised effect is the same whatever sigma2 is
        variance = variance * per_study.values(scenario["sigma2"], scenario["k"], rng, size)
    difference = theta + np.sqrt(variance) * rng.standard_normal(theta.shape)
    pooled_over_true = rng.chisquare(n1 + n2 - 2, theta.shape) / (n1 + n2 - 2)
    if standardise is None:
        y, v = difference, variance * pooled_over_true
    else:
        y, v = standardise(difference / np.sqrt(pooled_over_true), n1, n2)
    return Studies(y, v, X, truth, columns=sizes.columns(n1, n2, y.shape))


def _reference(scenario: Scenario) -> float:
    n1, n2 = sizes.arms(scenario, 2, None, 0)
    if scenario["measure"] in _STANDARDISED:
        _, v = cohens_d(scenario["mu"], n1, n2)
    else:
        v = (1 / n1 + 1 / n2) * per_study.representative(scenario["sigma2"], scenario["k"], axis=2)
    return per_study.reference_variance(scenario, v)
