"""One binomial arm, as proportions."""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from simkit._batch import Scenario
from simkit._contract import Design
from simkit.generators import bounded, model, per_study, sizes
from simkit.generators.events import draw_events
from simkit.generators.studies import Studies


def describe(scenario: Scenario) -> Design:
    sizes.check_large(scenario)
    design = model.describe(scenario)
    bounded.check(scenario, "proportion", partial(_reference, scenario))
    return design


def draw(scenario: Scenario, rng: Generator, size: int) -> Studies:
    reference = partial(_reference, scenario)
    risk, X, truth = bounded.true_effects(scenario, "proportion", rng, size, reference)
    n = sizes.one_arm(scenario, 1, rng, size)
    events = draw_events(rng, n, risk)
    zero_cell = (events == 0) | (events == n)
    added = scenario["correction"] * (zero_cell | (scenario["correction_to"] == "all"))
    y = (events + added) / (n + 2 * added)
    columns = {"xi": events, "ni": np.broadcast_to(n, y.shape)}
    return Studies(y, y * (1 - y) / (n + 2 * added), X, truth, {"zero_cell": zero_cell}, columns)


def analysed_truth(scenario: Scenario, rng: Generator, size: int) -> dict[str, Any]:
    return bounded.new_effect(scenario, "proportion", rng, size, partial(_reference, scenario))


def _reference(scenario: Scenario) -> float:
    n, mu = sizes.one_arm(scenario, 1, None, 0), scenario["mu"]
    return per_study.reference_variance(scenario, mu * (1 - mu) / n)
