"""The correlation in a sample from a bivariate normal distribution."""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from simkit._batch import Scenario
from simkit._contract import Design
from simkit._types import Array
from simkit.generators import bounded, model, per_study, sizes
from simkit.generators.studies import Studies

_FEWEST = 4
_STRONGEST = 1 - 1e-12


def describe(scenario: Scenario) -> Design:
    sizes.check_large(scenario)
    design = model.describe(scenario)
    bounded.check(scenario, scenario["measure"], partial(_reference, scenario))
    return design


def draw(scenario: Scenario, rng: Generator, size: int) -> Studies:
    """By Bartlett's decomposition, r/√(1 − r²) is drawn exactly, without participants."""
    measure, reference = scenario["measure"], partial(_reference, scenario)
    theta, X, truth = bounded.true_effects(scenario, measure, rng, size, reference)
    n = np.broadcast_to(sizes.one_arm(scenario, _FEWEST, rng, size), theta.shape)
    if measure == "correlation":
        theta = np.arctanh(np.clip(theta, -_STRONGEST, _STRONGEST))
    along = np.sinh(theta) * np.sqrt(rng.chisquare(n - 1)) + rng.standard_normal(n.shape)
    z = np.arcsinh(along / np.sqrt(rng.chisquare(n - 2)))
    y = z if measure == "fisher_z" else np.tanh(z)
    return Studies(y, _variance(measure, y, n), X, truth, columns={"ri": np.tanh(z), "ni": n})


def analysed_truth(scenario: Scenario, rng: Generator, size: int) -> dict[str, Any]:
    reference = partial(_reference, scenario)
    return bounded.new_effect(scenario, scenario["measure"], rng, size, reference)


def _variance(measure: str, effect: Any, n: Array) -> Array:
    return 1 / (n - 3) if measure == "fisher_z" else (1 - effect**2) ** 2 / (n - 1)


def _reference(scenario: Scenario) -> float:
    n = sizes.one_arm(scenario, _FEWEST, None, 0)
    return per_study.reference_variance(scenario, _variance(scenario["measure"], scenario["mu"], n))
