"""True effects on a scale with ends, which normal ones would overstep.

There they follow a beta distribution with the same mean and variance. Far from the ends it is all
but normal.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from simkit._batch import Scenario
from simkit._types import Array
from simkit.errors import InputError
from simkit.generators import model

RANGES = {"risk_difference": (-1, 1), "correlation": (-1, 1), "proportion": (0, 1)}
Reference = Callable[[], float]


def check(scenario: Scenario, measure: str, reference: Reference) -> None:
    if measure not in RANGES:
        return
    low, high = RANGES[measure]
    where = f"a {measure.replace('_', ' ')} lies between {low} and {high}"
    if scenario["effects"] != "normal":
        raise InputError(f"{where}, so its effects have a beta distribution. Leave effects out.")
    if model.draws_covariates(scenario):
        raise InputError(f"{where}, which normal covariates would overstep. Give them as x.")
    means = np.r_[scenario["mu"], _means(scenario, np.random.default_rng(0), 1)[0].ravel()]
    room = np.min((means - low) * (high - means))
    if room <= 0:
        raise InputError(f"{where}, and so must mu, and each study's mean under slope.")
    if (tau2 := model.between_variance(scenario, reference)) >= room:
        raise InputError(f"{where}, so at this mean τ² must be below {room:.4g}, not {tau2:.4g}.")


def true_effects(
    scenario: Scenario, measure: str, rng: Generator, size: int, reference: Reference
) -> tuple[Array, Array | None, dict[str, Any]]:
    """As `model.true_effects`, which serves for a measure without ends."""
    if measure not in RANGES:
        return model.true_effects(scenario, rng, size, reference)
    tau2 = model.between_variance(scenario, reference)
    means, X, truth = _means(scenario, rng, size)
    return _beta(measure, means, tau2, rng), X, truth | {"tau2": tau2}


def new_effect(
    scenario: Scenario, measure: str, rng: Generator, size: int, reference: Reference
) -> dict[str, Any]:
    """For a generator's `analysed_truth`."""
    if measure not in RANGES:
        return {}
    tau2 = model.between_variance(scenario, reference)
    return {"new_effect": _beta(measure, np.full((size, 1), float(scenario["mu"])), tau2, rng)}


def _means(
    scenario: Scenario, rng: Generator, size: int
) -> tuple[Array, Array | None, dict[str, Any]]:
    homogeneous = scenario | {"tau": None, "tau2": 0.0, "i2": None}
    return model.true_effects(homogeneous, rng, size, lambda: 0.0)


def _beta(measure: str, means: Array, tau2: float, rng: Generator) -> Array:
    if not tau2:
        return means
    low, high = RANGES[measure]
    share = (means - low) / (high - low)
    concentration = (means - low) * (high - means) / tau2 - 1
    return low + (high - low) * rng.beta(share * concentration, (1 - share) * concentration)
