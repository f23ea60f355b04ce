"""Diagnostic tables, as two outcomes: the logits of sensitivity and specificity."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from simkit._batch import Batch, Scenario
from simkit._contract import Design
from simkit._effect_sizes import arm_effect, arm_variance
from simkit.generators import model, multivariate, per_study
from simkit.generators.events import draw_events

_GROUPS = ("n", "n_healthy")
_NO_NOISE = 1e-40  # a variance


def describe(scenario: Scenario) -> Design:
    return multivariate.describe(_of_true_logits(scenario))


def draw(scenario: Scenario, rng: Generator, size: int) -> Batch:
    tau2 = model.between_variance(scenario, lambda: _reference(scenario))
    logits = multivariate.draw(
        _of_true_logits(scenario) | {"tau": None, "tau2": tau2.tolist(), "i2": None}, rng, size
    )
    n = np.empty(logits.y.shape, np.int64)
    n[..., 0] = n[..., 1] = _sizes(scenario["n"], scenario["k"], rng, size)
    if scenario["n_healthy"] is not None:
        n[..., 1] = _sizes(scenario["n_healthy"], scenario["k"], rng, size)
    right = draw_events(rng, n, expit(logits.y))
    zero_cell = (right == 0) | (right == n)
    added = scenario["correction"] * (zero_cell | (scenario["correction_to"] == "all"))
    cells = "log_odds_ratio", right + added, n - right + added
    S = np.zeros(logits.v.shape)
    with np.errstate(divide="ignore", invalid="ignore"):
        y, S[..., [0, 1], [0, 1]] = arm_effect(*cells), arm_variance(*cells)
    return Batch(y, S, logits.X, logits.truth)


def _of_true_logits(scenario: Scenario) -> Scenario:
    return scenario | {"outcomes": 2, "v": _NO_NOISE, "rho_within": 0.0, "missing": 0.0}


def _sizes(value: Any, k: int, rng: Generator, size: int) -> Any:
    return per_study.whole(per_study.values(value, k, rng, size), 1)


def _reference(scenario: Scenario) -> Any:
    """From the large-sample variances at the mean logits."""
    references = []
    for group, mu in zip(_GROUPS, np.broadcast_to(scenario["mu"], 2), strict=True):
        n = per_study.representative(scenario[group] or scenario["n"], scenario["k"])
        references.append(per_study.reference_variance(scenario, 1 / (n * expit(mu) * expit(-mu))))
    return np.array(references)
