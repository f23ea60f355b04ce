"""2×2 tables in which any risk ratio or risk difference is possible at any baseline.

With a fixed control risk, a large effect can put the treated risk outside [0, 1]. The product of
the two arms' odds sets no such limit (Richardson, Robins and Wang 2017).
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.special import expit, logit

from simkit._batch import Scenario
from simkit._contract import COUNTS, Design
from simkit._effect_sizes import arm_variance, from_counts, zero_cells
from simkit._types import Array
from simkit.errors import InputError
from simkit.generators import bounded, model, per_study, sizes
from simkit.generators.events import draw_events
from simkit.generators.studies import Studies

PETO = "log_peto_odds_ratio"


def describe(scenario: Scenario) -> Design:
    sizes.check_arms(scenario)
    design = model.describe(scenario)
    bounded.check(scenario, scenario["measure"], partial(_reference, scenario))
    return design


def draw(scenario: Scenario, rng: Generator, size: int) -> Studies:
    measure, reference = scenario["measure"], partial(_reference, scenario)
    theta, X, truth = bounded.true_effects(scenario, measure, rng, size, reference)
    n1, n2 = sizes.arms(scenario, 1, rng, size)
    baseline = per_study.values(scenario["risk"], scenario["k"], rng, size)
    treated, control = in_arms(measure, baseline, theta)
    a, c = draw_events(rng, n1, treated), draw_events(rng, n2, control)
    cells = a, n1 - a, c, n2 - c
    options = {name: scenario[name] for name in ("measure", "correction", "correction_to")}
    y, v = from_counts(*cells, **options)
    columns = dict(zip(COUNTS, cells, strict=True)) | sizes.columns(n1, n2, y.shape)
    return Studies(y, v, X, truth, {"zero_cell": zero_cells(*cells) > 0}, columns)


def in_arms(measure: str, baseline: Array, theta: Any) -> tuple[Array, Array]:
    """The treated and the control risk that have this effect, and the baseline's odds product."""
    if measure == PETO:
        return expit(logit(baseline) + theta / 2), expit(logit(baseline) - theta / 2)
    product = (baseline / (1 - baseline)) ** 2
    # Each is the root of a quadratic, in the form that does not cancel.
    if measure == "log_risk_ratio":
        ratio = np.exp(-np.abs(theta))
        higher = 2 / (1 + ratio + np.sqrt((1 - ratio) ** 2 + 4 * ratio / product))
        lower = ratio * higher
    else:
        gap = np.abs(theta)
        tilt = gap * (1 - product)
        lower = 2 * product * (1 - gap) / (tilt + 2 * product + np.sqrt(tilt**2 + 4 * product))
        higher = lower + gap
    higher, lower = np.minimum(higher, 1), np.minimum(lower, 1)  # against rounding
    return np.where(theta > 0, higher, lower), np.where(theta > 0, lower, higher)


def check_scale(scenario: Scenario, scale: str) -> None:
    if scale != scenario["measure"]:
        raise InputError(
            f"odds_product has true values only as {scenario['measure']}, not as {scale}. "
            "For two scales, use binomial with effect_scale."
        )


def analysed_truth(scenario: Scenario, rng: Generator, size: int) -> dict[str, Any]:
    reference = partial(_reference, scenario)
    return bounded.new_effect(scenario, scenario["measure"], rng, size, reference)


def _reference(scenario: Scenario) -> float:
    """From the large-sample variances at the mean effect."""
    measure = scenario["measure"]
    baseline = per_study.representative(scenario["risk"], scenario["k"], axis=2)
    arms = zip(
        sizes.arms(scenario, 1, None, 0), in_arms(measure, baseline, scenario["mu"]), strict=True
    )
    scale = "log_odds_ratio" if measure == PETO else measure
    treated, control = (arm_variance(scale, n * risk, n * (1 - risk)) for n, risk in arms)
    return per_study.reference_variance(scenario, treated + control)
