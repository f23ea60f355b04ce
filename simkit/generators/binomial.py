"""2×2 tables."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln, xlog1py, xlogy

from simkit._batch import Scenario
from simkit._contract import COUNTS, Design
from simkit._effect_sizes import arm_effect, arm_variance, from_counts, zero_cells
from simkit._types import Array
from simkit.errors import InputError
from simkit.generators import model, per_study, rescaling, risks, sizes
from simkit.generators.events import draw_events
from simkit.generators.studies import Studies

_LARGEST_EXACT_ARM = 5000
_IMPOSSIBLE = "a study's treated risk fell outside [0, 1] (see impossible_risk)"
_IMPOSSIBLE_CONTROL = "a study's control risk fell outside [0, 1] (see impossible_risk)"


def describe(scenario: Scenario) -> Design:
    sizes.check_arms(scenario)
    design = model.describe(scenario)
    if scenario["variance"] == "exact":
        finite = scenario["correction"] > 0 or scenario["measure"] == "risk_difference"
        if scenario["correction_to"] != "all" or not finite:
            raise InputError("variance: exact needs correction_to: all, and a positive correction.")
        if max(arm.max() for arm in sizes.arms(scenario, 1, None, 0)) > _LARGEST_EXACT_ARM:
            raise InputError(f"variance: exact allows at most {_LARGEST_EXACT_ARM:,} per arm.")
    if scenario["i2"] is not None and not _reference(scenario) > 0:
        raise InputError("i2 has no meaning here, as mu puts an arm's risk outside (0, 1).")
    check_scale(scenario, scenario["measure"])
    return design


def draw(scenario: Scenario, rng: Generator, size: int) -> Studies:
    """Its truths are on the effects' own scale, until `analysed_truth` replaces them."""
    k = scenario["k"]
    theta, X, truth = model.true_effects(scenario, rng, size, lambda: _reference(scenario))
    n1, n2 = sizes.arms(scenario, 1, rng, size)
    risk, control_risk = risks.in_arms(scenario, risks.baselines(scenario, rng, size), theta)
    impossible = {}
    if risks.effect_scale(scenario) != "log_odds_ratio":
        if scenario["impossible_risk"] == "fail":
            impossible[_IMPOSSIBLE] = (risk < 0) | (risk > 1)
            if scenario["split"]:
                impossible[_IMPOSSIBLE_CONTROL] = (control_risk < 0) | (control_risk > 1)
        risk, control_risk = np.clip(risk, 0, 1), np.clip(control_risk, 0, 1)
    a = draw_events(rng, n1, risk)
    # Study by study: the order is part of a seed's data.
    by_study = [np.broadcast_to(values, (size, k)).T for values in (n2, control_risk)]
    c = np.ascontiguousarray(draw_events(rng, *by_study).T)
    cells = a, n1 - a, c, n2 - c
    options = {name: scenario[name] for name in ("measure", "correction", "correction_to")}
    y, v = from_counts(*cells, **options)
    if scenario["variance"] == "exact":
        v = exact_variance(scenario, n1, risk) + exact_variance(scenario, n2, control_risk)
    zeros = zero_cells(*cells)
    traits = {"zero_cell": zeros > 0, "two_zero_cells": zeros > 1}
    columns = dict(zip(COUNTS, cells, strict=True)) | sizes.columns(n1, n2, y.shape)
    return Studies(y, v, X, truth, traits, columns, impossible)


def check_scale(scenario: Scenario, scale: str) -> None:
    """Refuse a scale on which the true values are not known."""
    if scale != risks.effect_scale(scenario):
        rescaling.moments(scenario, _own_tau2(scenario), scale)


def truth_on(scenario: Scenario, scale: str, rng: Generator, size: int) -> dict[str, Any]:
    """The true values that depend on the scale, with a new study of their own."""
    mu, tau2 = scenario["mu"], _own_tau2(scenario)
    if scale == risks.effect_scale(scenario):
        new_effect = mu + np.sqrt(tau2) * model.standard_effects(scenario, rng, (size, 1))
    else:
        new_effect = rescaling.new_effects(scenario, tau2, scale, rng, size)
        mu, tau2 = rescaling.moments(scenario, tau2, scale)
    if tau2 == 0:  # not even rounding may set it apart
        new_effect = np.full((size, 1), mu)
    return {"mu": mu, "tau2": tau2, "new_effect": new_effect}


def analysed_truth(scenario: Scenario, rng: Generator, size: int) -> dict[str, Any]:
    """The true values that are different on the scale of y."""
    if scenario["measure"] == risks.effect_scale(scenario):
        return {}
    return truth_on(scenario, scenario["measure"], rng, size)


def exact_variance(scenario: Scenario, n: Array, risk: Array) -> Array:
    """The variance of one arm's corrected effect, summed over its n + 1 possible counts."""
    measure, correction = scenario["measure"], scenario["correction"]
    centre = arm_effect(measure, n * risk + correction, n * (1 - risk) + correction)
    log_risk, log_rest = xlogy(1, risk), xlog1py(1, -risk)
    log_risk, log_rest = np.maximum(log_risk, -1e200), np.maximum(log_rest, -1e200)
    first, second = np.zeros(centre.shape), np.zeros(centre.shape)
    for events in range(int(n.max()) + 1):
        others = np.maximum(n - events, 0)
        ways = np.where(
            events <= n, gammaln(n + 1) - gammaln(events + 1) - gammaln(others + 1), -np.inf
        )
        chance = np.exp(ways + events * log_risk + others * log_rest)
        deviation = arm_effect(measure, events + correction, others + correction) - centre
        first += chance * deviation
        second += chance * deviation**2
    return second - first**2


def _own_tau2(scenario: Scenario) -> float:
    return float(model.between_variance(scenario, lambda: _reference(scenario)))


def _reference(scenario: Scenario) -> float:
    """From the large-sample variances at the mean effect, on the scale on which τ acts."""
    arms = risks.in_arms(scenario, risks.representative_baselines(scenario), scenario["mu"])
    if not all(np.all((risk > 0) & (risk < 1)) for risk in arms):
        return np.nan
    treated, control = (
        arm_variance(risks.effect_scale(scenario), n * risk, n * (1 - risk))
        for n, risk in zip(sizes.arms(scenario, 1, None, 0), arms, strict=True)
    )
    return per_study.reference_variance(scenario, treated + control)
