"""2×2 tables."""

import numpy as np
from numpy.random import Generator
from scipy.special import expit, gammaln, logit, xlog1py, xlogy

from simkit._batch import Scenario
from simkit._contract import COUNTS, Design
from simkit._effect_sizes import arm_effect, arm_variance, from_counts, zero_cells
from simkit._types import Array
from simkit.errors import InputError
from simkit.generators import model, per_study, sizes
from simkit.generators.studies import Studies

_LARGEST_EXACT_ARM = 5000
_IMPOSSIBLE = "a study's treated risk fell outside [0, 1] (see impossible_risk)"


def describe(scenario: Scenario) -> Design:
    sizes.check_arms(scenario)
    design = model.describe(scenario)
    if scenario["variance"] == "exact":
        finite = scenario["correction"] > 0 or scenario["measure"] == "risk_difference"
        if scenario["correction_to"] != "all" or not finite:
            raise InputError("variance: exact needs correction_to: all, and a positive correction.")
        if max(arm.max() for arm in sizes.arms(scenario, 1, None, 0)) > _LARGEST_EXACT_ARM:
            raise InputError(f"variance: exact allows at most {_LARGEST_EXACT_ARM:,} per arm.")
    if scenario["i2"] is not None and not _typical_variance(scenario) > 0:
        raise InputError("i2 has no meaning here, as mu puts the treated risk outside (0, 1).")
    return design


def draw(scenario: Scenario, rng: Generator, size: int) -> Studies:
    k, measure = scenario["k"], scenario["measure"]
    theta, X, truth = model.true_effects(scenario, rng, size, lambda: _typical_variance(scenario))
    n1, n2 = sizes.arms(scenario, 1, rng, size)
    control_risk = per_study.values(scenario["pi_c"], k, rng, size)
    risk = _treated_risk(measure, control_risk, theta)
    impossible = {}
    if measure != "log_odds_ratio":
        if scenario["impossible_risk"] == "fail":
            impossible[_IMPOSSIBLE] = (risk < 0) | (risk > 1)
        risk = np.clip(risk, 0, 1)
    a = rng.binomial(n1, risk)
    # Study by study, since NumPy keeps its set-up while the size and the risk stay the same.
    by_study = [np.broadcast_to(values, (size, k)).T for values in (n2, control_risk)]
    c = np.ascontiguousarray(rng.binomial(*by_study).T)
    cells = a, n1 - a, c, n2 - c
    options = {name: scenario[name] for name in ("measure", "correction", "correction_to")}
    y, v = from_counts(*cells, **options)
    if scenario["variance"] == "exact":
        v = exact_variance(scenario, n1, risk) + exact_variance(scenario, n2, control_risk)
    zeros = zero_cells(*cells)
    traits = {"zero_cell": zeros > 0, "two_zero_cells": zeros > 1}
    columns = dict(zip(COUNTS, cells, strict=True)) | sizes.columns(n1, n2, y.shape)
    return Studies(y, v, X, truth, traits, columns, impossible)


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


def _treated_risk(measure: str, control_risk: Array, theta: Array) -> Array:
    if measure == "log_odds_ratio":
        return expit(logit(control_risk) + theta)
    if measure == "log_risk_ratio":
        return control_risk * np.exp(theta)
    return control_risk + theta


def _typical_variance(scenario: Scenario) -> float:
    """From the large-sample variances at the mean effect."""
    measure = scenario["measure"]
    control_risk = per_study.representative(scenario["pi_c"], scenario["k"], axis=2)
    risk = _treated_risk(measure, control_risk, scenario["mu"])
    if not np.all((risk > 0) & (risk < 1)):
        return np.nan
    n1, n2 = sizes.arms(scenario, 1, None, 0)
    treated = arm_variance(measure, n1 * risk, n1 * (1 - risk))
    control = arm_variance(measure, n2 * control_risk, n2 * (1 - control_risk))
    return per_study.reference_variance(scenario, treated + control)
