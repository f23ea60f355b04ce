"""Normal effects, with known or estimated variances."""

import numpy as np
from numpy.random import Generator

from simkit._batch import Batch, KnownNormal, Scenario
from simkit._contract import Design
from simkit.errors import InputError
from simkit.generators import model, per_study


def describe(scenario: Scenario) -> Design:
    given = [name for name in ("v", "sigma2", "n") if scenario[name] is not None]
    if given not in (["v"], ["sigma2", "n"]):
        raise InputError(
            "the normal generator needs either v, for known variances, or both sigma2 and n, "
            f"for estimated ones; it has {' and '.join(given) or 'none of them'}."
        )
    return model.describe(scenario)


def draw(scenario: Scenario, rng: Generator, size: int) -> Batch:
    k = scenario["k"]
    theta, X, truth = model.true_effects(scenario, rng, size, lambda: typical_variance(scenario))
    noise = rng.standard_normal((size, k))
    if scenario["v"] is not None:
        v = per_study.values(scenario["v"], k, rng, size)
        return Batch(theta + np.sqrt(v) * noise, np.broadcast_to(v, (size, k)).copy(), X, truth)
    # The mean and the variance of n patients, drawn directly.
    n = per_study.whole(per_study.values(scenario["n"], k, rng, size), 2)
    v = per_study.values(scenario["sigma2"], k, rng, size) / n
    estimated = v / (n - 1) * rng.chisquare(n - 1, (size, k))
    return Batch(theta + np.sqrt(v) * noise, estimated, X, truth)


def typical_variance(scenario: Scenario) -> float:
    k = scenario["k"]
    if scenario["v"] is not None:
        return per_study.typical_variance(per_study.representative(scenario["v"], k))
    n = per_study.whole(per_study.representative(scenario["n"], k), 2)
    return per_study.typical_variance(per_study.representative(scenario["sigma2"], k, axis=1) / n)


def known_normal(scenario: Scenario) -> KnownNormal | None:
    """The scenario's model, if nothing but the normal effects is random in it."""
    if scenario["v"] is None or per_study.is_drawn(scenario["v"]):
        return None
    if scenario["effects"] != "normal" or model.draws_covariates(scenario):
        return None
    return KnownNormal(
        v=per_study.fixed_values(scenario["v"], scenario["k"]),
        X=model.design_matrix(scenario, np.random.default_rng(0), 1),  # nothing is drawn
        tau2=float(model.between_variance(scenario, lambda: typical_variance(scenario))),
    )
