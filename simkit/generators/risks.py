"""From a study's baseline risk and its true effect to the risks in its two arms."""

import numpy as np
from numpy.random import Generator
from scipy.special import expit, logit

from simkit._batch import Scenario
from simkit._types import Array
from simkit.generators import per_study


def effect_scale(scenario: Scenario) -> str:
    """The scale on which `mu` and `tau` act."""
    return str(scenario["effect_scale"] or scenario["measure"])


def baselines(scenario: Scenario, rng: Generator, size: int) -> Array:
    """Shape (size, k) if they are drawn, else (k,)."""
    centre = per_study.values(scenario["pi_c"], scenario["k"], rng, size)
    if not scenario["baseline_sd"]:
        return centre
    return scattered(scenario, centre, rng.standard_normal((size, scenario["k"])))


def representative_baselines(scenario: Scenario) -> Array:
    """Without randomness, as in `per_study.representative`."""
    k, sd = scenario["k"], scenario["baseline_sd"]
    centre = per_study.representative(scenario["pi_c"], k, axis=2)
    if not sd:
        return centre
    odds_factor = {"distribution": "lognormal", "median": 1, "log_sd": sd, "quantiles": False}
    return scattered(
        scenario, centre, np.log(per_study.representative(odds_factor, k, axis=3)) / sd
    )


def scattered(scenario: Scenario, centre: Array, z: Array) -> Array:
    """The baseline risks that lie z standard deviations from the centre."""
    risk = expit(logit(centre) + scenario["baseline_sd"] * z)
    return np.clip(risk, 1e-300, 1 - 1e-16)  # so that its logit stays finite


def in_arms(scenario: Scenario, baseline: Array, theta: Array) -> tuple[Array, Array]:
    """The treated and the control risk. Ratios and differences can put them outside [0, 1]."""
    scale, split = effect_scale(scenario), scenario["split"]
    treated = _moved(scale, baseline, (1 - split) * theta)
    return treated, _moved(scale, baseline, -split * theta) if split else baseline


def _moved(scale: str, risk: Array, step: Array) -> Array:
    if scale == "log_odds_ratio":
        return expit(logit(risk) + step)
    if scale == "log_risk_ratio":
        return risk * np.exp(step)
    return risk + step


def possible_effects(scenario: Scenario, baseline: Array) -> tuple[Array, Array]:
    """The least and the greatest effect that keep both risks in [0, 1]."""
    scale, split = effect_scale(scenario), scenario["split"]
    room_below = room_above = np.full(baseline.shape, np.inf)
    if scale == "log_risk_ratio":
        room_above = -np.log(baseline)
    elif scale == "risk_difference":
        room_below, room_above = baseline, 1 - baseline
    with np.errstate(divide="ignore", invalid="ignore"):
        least = -np.fmin(room_below / (1 - split), room_above / split)
        greatest = np.fmin(room_above / (1 - split), room_below / split)
    return least, greatest


def possible_baselines(scenario: Scenario) -> tuple[float, float]:
    """The least and the greatest baseline that keep both risks in [0, 1] at the mean effect."""
    scale, split = effect_scale(scenario), scenario["split"]
    if scale == "log_odds_ratio":
        return 0.0, 1.0
    steps = np.array([1 - split, -split]) * scenario["mu"]
    least = max(_moved(scale, np.zeros(2), -steps).max(), 0.0)
    greatest = min(_moved(scale, np.ones(2), -steps).min(), 1.0)
    return min(least, 1.0), max(greatest, min(least, 1.0))
