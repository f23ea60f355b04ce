"""One Poisson count over a time at risk, as a log rate."""

import numpy as np
from numpy.random import Generator

from simkit._batch import Scenario
from simkit._contract import Design
from simkit._types import Array
from simkit.generators import model, per_study
from simkit.generators.studies import Studies

_MOST_EVENTS = 1e15  # expected in one arm; NumPy refuses a little more
TOO_MANY = "a study expects more than 10¹⁵ events"


def describe(scenario: Scenario) -> Design:
    return model.describe(scenario)


def draw(scenario: Scenario, rng: Generator, size: int) -> Studies:
    theta, X, truth = model.true_effects(scenario, rng, size, lambda: _reference(scenario))
    time = per_study.values(scenario["time"], scenario["k"], rng, size)
    events, too_many = poisson(np.exp(theta) * time, rng)
    corrected = events + correction(scenario, events == 0)
    with np.errstate(divide="ignore"):
        y, v = np.log(corrected / time), 1 / corrected
    columns = {"xi": events, "ti": np.broadcast_to(time, y.shape)}
    return Studies(y, v, X, truth, {"zero_cell": events == 0}, columns, {TOO_MANY: too_many})


def poisson(expected: Array, rng: Generator) -> tuple[Array, Array]:
    """The counts, and which of them could not be drawn."""
    too_many = ~(expected <= _MOST_EVENTS)
    return rng.poisson(np.where(too_many, 1, expected)), too_many


def correction(scenario: Scenario, zero_cell: Array) -> Array:
    """What is added to each study's counts."""
    return np.where(zero_cell | (scenario["correction_to"] == "all"), scenario["correction"], 0.0)


def _reference(scenario: Scenario) -> float:
    time = per_study.representative(scenario["time"], scenario["k"])
    return per_study.reference_variance(scenario, np.exp(-scenario["mu"]) / time)
