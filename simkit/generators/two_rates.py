"""Poisson counts in two arms. Their rates keep a geometric mean, so any effect is possible."""

from typing import Any

import numpy as np
from numpy.random import Generator

from simkit._batch import Scenario
from simkit._contract import Design
from simkit._types import Array
from simkit.generators import model, per_study
from simkit.generators.rate import TOO_MANY, correction, poisson
from simkit.generators.studies import Studies


def describe(scenario: Scenario) -> Design:
    return model.describe(scenario)


def draw(scenario: Scenario, rng: Generator, size: int) -> Studies:
    k, measure = scenario["k"], scenario["measure"]
    theta, X, truth = model.true_effects(scenario, rng, size, lambda: _reference(scenario))
    t1 = t2 = per_study.values(scenario["time"], k, rng, size)
    if scenario["time_treatment"] is not None:
        t1 = per_study.values(scenario["time_treatment"], k, rng, size)
    treated, control = in_arms(measure, per_study.values(scenario["rate"], k, rng, size), theta)
    (x1, x2), too_many = poisson(np.array([treated * t1, control * t2]), rng)
    zero_cell = (x1 == 0) | (x2 == 0)
    added = correction(scenario, zero_cell)
    y, v = _effect(measure, x1 + added, t1, x2 + added, t2)
    data = {"x1i": x1, "t1i": t1, "x2i": x2, "t2i": t2}
    columns = {name: np.broadcast_to(values, y.shape) for name, values in data.items()}
    impossible = {TOO_MANY: too_many[0] | too_many[1]}
    return Studies(y, v, X, truth, {"zero_cell": zero_cell}, columns, impossible)


def in_arms(measure: str, rate: Array, theta: Any) -> tuple[Array, Array]:
    """The treated and the control rate that have this effect and this geometric mean."""
    half = theta / 2 if measure == "log_rate_ratio" else np.arcsinh(theta / (2 * rate))
    return rate * np.exp(half), rate * np.exp(-half)


def _effect(measure: str, x1: Array, t1: Array, x2: Array, t2: Array) -> tuple[Array, Array]:
    if measure == "rate_difference":
        return x1 / t1 - x2 / t2, x1 / t1**2 + x2 / t2**2
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(x1 / t1) - np.log(x2 / t2), 1 / x1 + 1 / x2


def _reference(scenario: Scenario) -> float:
    """From the large-sample variances at the mean effect."""
    k, measure = scenario["k"], scenario["measure"]
    t1 = t2 = per_study.representative(scenario["time"], k)
    if scenario["time_treatment"] is not None:
        t1 = per_study.representative(scenario["time_treatment"], k, axis=1)
    rate = per_study.representative(scenario["rate"], k, axis=2)
    treated, control = in_arms(measure, rate, scenario["mu"])
    _, v = _effect(measure, treated * t1, t1, control * t2, t2)
    return per_study.reference_variance(scenario, v)
