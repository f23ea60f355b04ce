"""The true effects: covariates, heterogeneity and the shape of the random effects."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from simkit._batch import Scenario, slope_name
from simkit._contract import Design
from simkit._types import Array
from simkit.errors import InputError
from simkit.generators import per_study


def covariate_count(scenario: Scenario) -> int:
    return int(scenario["covariates"] if scenario["x"] is None else len(scenario["x"][0]))


def describe(scenario: Scenario, outcomes: int | None = None, fewest: int | None = None) -> Design:
    """Check the shared parameters."""
    k, count, x = scenario["k"], covariate_count(scenario), scenario["x"]
    given = [name for name in ("tau", "tau2", "i2") if scenario[name] is not None]
    if len(given) > 1:
        raise InputError(f"give the heterogeneity once, not as both {given[0]} and {given[1]}.")
    if x is not None:
        rectangular = len(x) == k and {len(row) for row in x} == {count}
        if not rectangular or scenario["covariates"] not in (0, count):
            raise InputError(f"x needs k = {k} rows of equal length, one value per covariate.")
    pivotal = None
    if 0 < count < k and not draws_covariates(scenario):
        pivotal = _pivotal_study(_fixed_covariates(scenario))
    if outcomes is None:
        slopes(scenario["slope"], count)
    for name, value in scenario.items():
        per_study.check(name, value)
    targets = ("tau2", "mu", *(slope_name(n + 1) for n in range(count)))
    return Design(k, count + 1, targets, outcomes, fewest=fewest, pivotal=pivotal)


def draws_covariates(scenario: Scenario) -> bool:
    random_design = scenario["x"] is None and scenario["covariate_design"] == "normal"
    return random_design and covariate_count(scenario) > 0


def _fixed_covariates(scenario: Scenario) -> Array:
    if scenario["x"] is not None:
        return np.array(scenario["x"])
    # Alternating: the second covariate goes 0, 0, 1, 1, ...
    return (np.arange(scenario["k"])[:, None] >> np.arange(scenario["covariates"])) & 1


def _pivotal_study(covariates: Array) -> int | None:
    """Refuse collinear covariates; give the first study whose leverage is one."""
    centred = covariates - covariates.mean(axis=0)
    scaled = centred / np.maximum(np.abs(covariates).max(axis=0), 1e-300)
    basis, values, _ = np.linalg.svd(scaled, full_matrices=False)
    if values[-1] < 1e-10:
        raise InputError("the covariates are constant or collinear over these studies.")
    leverage = 1 / len(basis) + np.sum(basis**2, axis=1)
    return int(leverage.argmax()) + 1 if leverage.max() > 1 - 1e-13 else None


def slopes(value: Any, count: int) -> Array:
    if isinstance(value, list) and len(value) != count:
        raise InputError(f"slope has {len(value)} values for {count} covariates.")
    return np.broadcast_to(np.asarray(value, dtype=float), count)


def between_variance(scenario: Scenario, reference: Callable[[], Any]) -> Any:
    """τ², however the scenario gives it. `reference` computes the s² that an I² refers to."""
    if scenario["i2"] is not None:
        i2 = np.asarray(scenario["i2"])
        return reference() * i2 / (1 - i2)
    if scenario["tau"] is not None:
        return np.square(scenario["tau"])
    return np.asarray(scenario["tau2"] or 0.0)[()]


def design_matrix(scenario: Scenario, rng: Generator, size: int) -> Array | None:
    k, count = scenario["k"], covariate_count(scenario)
    if count == 0:
        return None
    if draws_covariates(scenario):
        columns = rng.standard_normal((size, k, count))
    else:
        columns = _fixed_covariates(scenario)
    return np.concatenate([np.ones((*columns.shape[:-1], 1)), columns], axis=-1)


def standard_effects(scenario: Scenario, rng: Generator, shape: tuple[int, ...]) -> Array:
    """Independent random effects with mean zero and variance one."""
    kind = scenario["effects"]
    if kind == "t":
        df = scenario["effects_df"]
        return rng.standard_t(df, shape) * np.sqrt((df - 2) / df)
    if kind == "skewed" and abs(skewness := scenario["effects_skewness"]) > 1e-6:
        gamma_shape = 4 / skewness**2
        return (rng.standard_gamma(gamma_shape, shape) - gamma_shape) * (skewness / 2)
    normal = rng.standard_normal(shape)
    if kind == "skew_normal":
        length = np.hypot(1, scenario["effects_shape"])
        delta = scenario["effects_shape"] / length
        skewed = delta * np.abs(rng.standard_normal(shape)) + normal / length
        mean = delta * np.sqrt(2 / np.pi)
        return (skewed - mean) / np.sqrt(1 - mean**2)
    if kind == "mixture":
        share, shift = scenario["effects_share"], scenario["effects_shift"]
        shifted = normal + shift * ((rng.random(shape) < share) - share)
        return shifted / np.sqrt(1 + shift**2 * share * (1 - share))
    return normal


def truths(tau2: Any, coefficients: Array) -> dict[str, Any]:
    named = {slope_name(n): coefficients[n] for n in range(1, len(coefficients))}
    return {"tau2": tau2, "mu": coefficients[0], **named}


def true_effects(
    scenario: Scenario, rng: Generator, size: int, reference: Callable[[], float]
) -> tuple[Array, Array | None, dict[str, Any]]:
    """Each study's true effect, the design matrix and the true parameters, for one outcome."""
    tau2 = between_variance(scenario, reference)
    coefficients = np.r_[scenario["mu"], slopes(scenario["slope"], covariate_count(scenario))]
    X = design_matrix(scenario, rng, size)
    mean = coefficients[0] if X is None else np.einsum("...a,a->...", X, coefficients)
    shape = (size, scenario["k"])
    spread = np.sqrt(tau2) * standard_effects(scenario, rng, shape) if tau2 else np.zeros(shape)
    return mean + spread, X, truths(tau2, coefficients)
