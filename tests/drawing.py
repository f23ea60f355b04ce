"""Drawing a scenario's data, and comparing them with theory."""

import numpy as np
from scipy import stats
from support import scenario_of

from simkit.generators import GENERATORS
from simkit.study import components


def draw(generator, size=20_000, **fixed):
    estimator = "conventional_fixed" if GENERATORS[generator].several_outcomes else "q"
    recipe, parameters = scenario_of(generator, fixed, estimator)
    code = components.generator_code(recipe.generator)
    return code.draw(parameters, np.random.default_rng(1), size)


def assert_mean(values, expected):
    assert np.all(np.abs(values.mean(axis=0) - expected) < 4 * stats.sem(values))


def assert_follows(values, distribution):
    """`distribution` is a name, a CDF or another sample."""
    assert stats.kstest(np.ravel(values), distribution).pvalue > 1e-4
