"""The log ratio of the means of two arms, for an outcome that is positive."""

import numpy as np
from numpy.random import Generator

from simkit._batch import Scenario
from simkit._contract import Design
from simkit._types import Array
from simkit.generators import model, per_study, sizes
from simkit.generators.studies import Studies


def describe(scenario: Scenario) -> Design:
    sizes.check_arms(scenario)
    return model.describe(scenario)


def draw(scenario: Scenario, rng: Generator, size: int) -> Studies:
    k = scenario["k"]
    theta, X, truth = model.true_effects(scenario, rng, size, lambda: _reference(scenario))
    n1, n2 = sizes.arms(scenario, 2, rng, size)
    cv1 = cv2 = per_study.values(scenario["cv"], k, rng, size)
    if scenario["cv_treatment"] is not None:
        cv1 = per_study.values(scenario["cv_treatment"], k, rng, size)
    treated, v1 = _arm(n1, cv1, rng, theta.shape)
    control, v2 = _arm(n2, cv2, rng, theta.shape)
    y = theta + treated - control
    return Studies(y, v1 + v2, X, truth, columns=sizes.columns(n1, n2, y.shape))


def _arm(n: Array, cv: Array, rng: Generator, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The log of the sample mean over the true one, and its estimated variance.

    The mean is that of gamma outcomes, so it is positive. The sample's squared coefficient of
    variation scatters as a normal sample's variance does.
    """
    mean = rng.gamma(n / cv**2, cv**2 / n, shape)
    return np.log(mean), cv**2 / n * rng.chisquare(n - 1, shape) / (n - 1)


def _reference(scenario: Scenario) -> float:
    n1, n2 = sizes.arms(scenario, 2, None, 0)
    cv1 = cv2 = per_study.representative(scenario["cv"], scenario["k"], axis=2)
    if scenario["cv_treatment"] is not None:
        cv1 = per_study.representative(scenario["cv_treatment"], scenario["k"], axis=3)
    return per_study.reference_variance(scenario, cv1**2 / n1 + cv2**2 / n2)
