"""One binomial arm, as logits."""

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from simkit._batch import Scenario
from simkit._contract import Design
from simkit._effect_sizes import from_one_arm
from simkit.errors import InputError
from simkit.generators import model, per_study, sizes
from simkit.generators.events import draw_events
from simkit.generators.studies import Studies

_LARGEST_LOGIT = 30


def describe(scenario: Scenario) -> Design:
    sizes.check_large(scenario)
    if abs(scenario["mu"]) > _LARGEST_LOGIT:
        raise InputError(
            f"mu is {scenario['mu']:g}; it is the mean logit, log(p / (1 − p)), and must be "
            f"from −{_LARGEST_LOGIT} to {_LARGEST_LOGIT}."
        )
    return model.describe(scenario)


def draw(scenario: Scenario, rng: Generator, size: int) -> Studies:
    theta, X, truth = model.true_effects(scenario, rng, size, lambda: _reference(scenario))
    n = sizes.one_arm(scenario, 1, rng, size)
    events = draw_events(rng, n, expit(theta))
    others = n - events
    zero_cell = (events == 0) | (others == 0)
    y, v = from_one_arm(
        events, others, correction=scenario["correction"], correction_to=scenario["correction_to"]
    )
    columns = {"xi": events, "mi": others, "ni": np.broadcast_to(n, y.shape)}
    return Studies(y, v, X, truth, {"zero_cell": zero_cell}, columns)


def _reference(scenario: Scenario) -> float:
    """From the large-sample variances at the mean logit."""
    n, mu = sizes.one_arm(scenario, 1, None, 0), scenario["mu"]
    return per_study.reference_variance(scenario, 1 / (n * expit(mu) * expit(-mu)))
