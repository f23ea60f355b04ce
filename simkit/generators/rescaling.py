"""The true values of 2×2 tables on another scale than that on which the effects act.

A study's two risks give its true effect on any scale. The true μ and τ² there are the mean and the
variance of these effects over the population of studies. A study with an impossible risk fails its
replicate, so it is no part of that population.
"""

import json
from functools import lru_cache

import numpy as np
from numpy.random import Generator
from scipy.special import log_expit, logit

from simkit._batch import Scenario
from simkit._types import Array
from simkit.errors import InputError
from simkit.generators import model, per_study, quadrature, risks

_AGREEMENT = 1e-5  # of two rules in a row, relative to τ and to τ²
_ROUNDING = 1e-11  # relative: what is left of a zero
_NEGLIGIBLE = 1e-7  # a chance
_FINENESSES = (1, 2, 3, 4, 5)
_NODES_AT_ONCE = 500  # baselines
_DECIDING = ("k", "mu", "pi_c", "baseline_sd", "split", "impossible_risk")


def moments(scenario: Scenario, tau2: float, scale: str) -> tuple[float, float]:
    """The true μ and τ² on this scale, from the τ² on the effects' own. It refuses if in doubt."""
    own = risks.effect_scale(scenario)
    population = {n: v for n, v in scenario.items() if n in _DECIDING or n.startswith("effects")}
    if not isinstance(scenario["pi_c"], list | dict) or per_study.is_drawn(scenario["pi_c"]):
        population["k"] = 1  # all studies are alike, so one result serves every k
    try:
        if model.covariate_count(scenario):
            raise InputError("with covariates the model is not linear there")
        return _converged(json.dumps(population | {"effect_scale": own, "tau2": tau2}), scale)
    except InputError as error:
        raise InputError(
            f"the effects act on the scale {own}, and have no known true values as {scale}: "
            f"{error}. Analyse them as {own}, or set effect_scale: {scale}."
        ) from None


def new_effects(scenario: Scenario, tau2: float, scale: str, rng: Generator, size: int) -> Array:
    """The true effect of one more study in each replicate, with its own baseline: (size, 1)."""
    pi_c, drawn = scenario["pi_c"], per_study.is_drawn(scenario["pi_c"])
    if not drawn:
        centre = rng.choice(per_study.fixed_values(pi_c, scenario["k"]), size)
    effects, waiting = np.empty(size), np.ones(size, bool)
    while waiting.any():  # until each is a possible study
        if drawn:
            centre = per_study.values(pi_c, 1, rng, size)[:, 0]
        baseline = risks.scattered(scenario, centre, rng.standard_normal(size))
        theta = scenario["mu"] + np.sqrt(tau2) * model.standard_effects(scenario, rng, (size,))
        least, greatest = risks.possible_effects(scenario, baseline)
        taken = waiting & (least <= theta) & (theta <= greatest)
        effects[taken] = _effect_on(scale, scenario, baseline[taken], theta[taken])
        waiting &= ~taken
    return effects[:, None]


@lru_cache(maxsize=100_000)
def _converged(population: str, scale: str) -> tuple[float, float]:
    scenario = json.loads(population)
    if scenario["mu"] == 0 and scenario["tau2"] == 0:
        return 0.0, 0.0
    earlier = np.array([np.nan, np.nan])
    for fineness in _FINENESSES:
        with np.errstate(all="ignore"):
            mean, variance = _integrated(scenario, scale, fineness)
        rounding = _ROUNDING * np.sqrt(mean**2 + variance)
        allowed = _AGREEMENT * np.array([np.sqrt(variance), variance]) + [rounding, rounding**2]
        if np.all(np.abs(earlier - [mean, variance]) <= allowed):
            # A null hypothesis that holds, as by symmetry, must hold exactly.
            return mean if abs(
                mean
            ) > rounding else 0.0, variance if variance > rounding**2 else 0.0
        earlier = np.array([mean, variance])
    raise InputError("their mean and variance cannot be computed precisely enough")


def _integrated(scenario: Scenario, scale: str, fineness: int) -> tuple[float, float]:
    centre, weight = _centre_rule(scenario, fineness)
    share = weight.sum(axis=1, keepdims=True)
    baseline, spread = _scatter_rule(scenario, centre.reshape(-1, 1), fineness)
    weight = (weight.reshape(-1, 1) * spread).reshape(len(centre), -1)
    turns = np.array_split(baseline.reshape(-1, 1), -(-baseline.size // _NODES_AT_ONCE))
    given = np.hstack([_given_baseline(scenario, scale, part, fineness) for part in turns])
    possible, means, variances = given.reshape(3, *weight.shape)
    chance = (weight * possible).sum(axis=1, keepdims=True) / share
    if chance.min() < 1 - _NEGLIGIBLE and scenario["impossible_risk"] == "clip":
        raise InputError("impossible_risk: clip puts some risks at 0 or 1")
    # Without either spread the rule has no node at the edge of the possible, and could miss it.
    if chance.min() < (
        0.5 if scenario["tau2"] or scenario["baseline_sd"] else 1 - 100 * _NEGLIGIBLE
    ):
        raise InputError("too many studies would have a risk outside [0, 1]")
    weight = weight * possible / chance
    mean = np.sum(weight * means)
    return float(mean), float(np.sum(weight * (variances + (means - mean) ** 2)))


def _centre_rule(scenario: Scenario, fineness: int) -> tuple[Array, Array]:
    """Values of pi_c and their weights, with a row for each kind of study that the design fixes."""
    pi_c = scenario["pi_c"]
    if per_study.is_drawn(pi_c):
        chances, weight = quadrature.unit_rule(fineness)
        centre = per_study.quantiles(pi_c, np.clip(chances, 1e-15, 1 - 1e-15))
        centre, weight = np.clip(centre, 1e-300, 1 - 1e-16)[None], weight[None]
    else:
        fixed = per_study.fixed_values(pi_c, scenario["k"])
        values, counts = np.unique(fixed, return_counts=True)
        centre, weight = values[:, None], counts[:, None] / len(fixed)
    return centre, weight


def _scatter_rule(scenario: Scenario, centre: Array, fineness: int) -> tuple[Array, Array]:
    """Baseline risks and their weights, a row for each of a column of centres."""
    sd = scenario["baseline_sd"]
    if not sd:
        return centre, np.ones(1)
    if scenario["tau2"]:
        z, weight = quadrature.normal_rule(fineness)
    else:  # no random effect blurs the edge of the possible, so the rule must end there
        low, high = (
            (logit(end) - logit(centre)) / sd for end in risks.possible_baselines(scenario)
        )
        z, weight = quadrature.effect_rule({"effects": "normal"}, low, high, fineness)
    return risks.scattered(scenario, centre, z), weight


def _given_baseline(scenario: Scenario, scale: str, baseline: Array, fineness: int) -> Array:
    """For a column of baselines: the chance of a possible study, and its mean and variance."""
    mu, tau = scenario["mu"], np.sqrt(scenario["tau2"])
    least, greatest = risks.possible_effects(scenario, baseline)
    if risks.effect_scale(scenario) == "log_odds_ratio":  # no limits, so one rule serves all
        least, greatest = least[:1], greatest[:1]
    if tau:
        limits = (least - mu) / tau, (greatest - mu) / tau
        u, weight = quadrature.effect_rule(scenario, *limits, fineness)
    else:
        u, weight = np.zeros(1), 1.0 * ((least < mu) & (mu < greatest))
    effect = _effect_on(scale, scenario, baseline, mu + tau * u)
    possible = weight.sum(axis=1, keepdims=True)
    weight = weight / np.maximum(possible, 1e-300)
    mean = np.sum(weight * effect, axis=1, keepdims=True)
    variance = np.sum(weight * (effect - mean) ** 2, axis=1, keepdims=True)
    return np.stack(np.broadcast_arrays(possible, mean, variance))[..., 0]


def _effect_on(scale: str, scenario: Scenario, baseline: Array, theta: Array) -> Array:
    own, split = risks.effect_scale(scenario), scenario["split"]
    treated = _log_risk(own, baseline, (1 - split) * theta)
    control = _log_risk(own, baseline, -split * theta)
    return _from_log_risk(scale, treated) - _from_log_risk(scale, control)


def _log_risk(scale: str, baseline: Array, step: Array) -> Array:
    """Of an arm, without the underflow that the risk itself would suffer far out in a tail."""
    if scale == "log_odds_ratio":
        return log_expit(logit(baseline) + step)
    if scale == "log_risk_ratio":
        return np.log(baseline) + step
    return np.log(np.maximum(baseline + step, 1e-17 * baseline))


def _from_log_risk(scale: str, log_risk: Array) -> Array:
    if scale == "log_risk_ratio":
        return log_risk
    if scale == "risk_difference":
        return np.exp(log_risk)
    # Rounding can put a node at the very edge of the possible, where its weight is next to nothing.
    return log_risk - np.log(np.maximum(-np.expm1(log_risk), 1e-17))
