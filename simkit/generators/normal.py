"""Normal effects, with known or estimated variances."""

import numpy as np
from numpy.random import Generator

from simkit._batch import KnownNormal, Scenario
from simkit._contract import Design
from simkit.errors import InputError
from simkit.generators import model, per_study, selection, sizes
from simkit.generators.studies import Studies


def describe(scenario: Scenario) -> Design:
    given = [name for name in ("v", "sigma2", "n") if scenario[name] is not None]
    if given not in (["v"], ["sigma2", "n"]):
        raise InputError(
            "the normal generator needs either v, for known variances, or both sigma2 and n, "
            f"for estimated ones; it has {' and '.join(given) or 'none of them'}."
        )
    if scenario["v"] is not None and scenario["n_large"] is not None:
        raise InputError("n_large needs sigma2 and n. With known variances, give v as a list.")
    sizes.check_large(scenario)
    return model.describe(scenario)


def draw(scenario: Scenario, rng: Generator, size: int) -> Studies:
    k = scenario["k"]
    theta, X, truth = model.true_effects(scenario, rng, size, lambda: _reference(scenario))
    noise = rng.standard_normal((size, k))
    if scenario["v"] is not None:
        v = per_study.values(scenario["v"], k, rng, size)
        return Studies(theta + np.sqrt(v) * noise, np.broadcast_to(v, (size, k)).copy(), X, truth)
    # The mean and the variance of n patients, drawn directly.
    n = sizes.one_arm(scenario, 2, rng, size)
    v = per_study.values(scenario["sigma2"], k, rng, size) / n
    half_df = (n - 1) / 2
    shape = half_df.flat[0] if np.ptp(half_df) == 0 else half_df  # the same draws, but faster
    estimated = v / half_df * rng.standard_gamma(shape, (size, k))
    return Studies(theta + np.sqrt(v) * noise, estimated, X, truth)


def _reference(scenario: Scenario) -> float:
    k = scenario["k"]
    if scenario["v"] is not None:
        v = per_study.representative(scenario["v"], k)
    else:
        n = sizes.one_arm(scenario, 2, None, 0)
        v = per_study.representative(scenario["sigma2"], k, axis=1) / n
    return per_study.reference_variance(scenario, v)


def known_normal(scenario: Scenario) -> KnownNormal | None:
    """The scenario's model, if nothing but the normal effects is random in it."""
    if scenario["v"] is None or per_study.is_drawn(scenario["v"]):
        return None
    if scenario["effects"] != "normal" or model.draws_covariates(scenario):
        return None
    if selection.is_selective(scenario):
        return None
    return KnownNormal(
        v=per_study.fixed_values(scenario["v"], scenario["k"]),
        X=model.design_matrix(scenario, np.random.default_rng(0), 1),  # nothing is drawn
        tau2=float(model.between_variance(scenario, lambda: _reference(scenario))),
    )
