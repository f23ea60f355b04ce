"""Several normal outcomes with known within-study covariances."""

from typing import Any

import numpy as np
from numpy.random import Generator

from simkit._batch import Batch, Scenario
from simkit._contract import Design
from simkit._limits import MAX_COEFFICIENTS
from simkit._types import Array
from simkit.errors import InputError
from simkit.generators import model, per_study


def describe(scenario: Scenario) -> Design:
    k, d = scenario["k"], scenario["outcomes"]
    for name in "mu", "tau", "tau2", "i2":
        _by_outcome(scenario, name)
    for variance in _by_outcome(scenario, "v"):
        per_study.check("v", variance)
    if _coefficients(scenario).size > MAX_COEFFICIENTS:
        raise InputError(f"outcomes × (covariates + 1) is above the limit of {MAX_COEFFICIENTS}.")
    _correlation_root(scenario, "rho_between")
    _correlation_root(scenario, "rho_within")
    missing = _missing_counts(scenario)
    if missing.sum() > k * (d - 1):
        raise InputError("missing is too large: every study must report at least one outcome.")
    return model.describe(scenario, outcomes=d, fewest=int(k - missing.max()))


def draw(scenario: Scenario, rng: Generator, size: int) -> Batch:
    k, d = scenario["k"], scenario["outcomes"]
    # Outcomes come first while drawing, so that every operation runs over long rows.
    sd = np.empty((d, size, k))
    for outcome, variance in enumerate(_by_outcome(scenario, "v")):
        v = per_study.values(variance, k, rng, size)
        sd[outcome] = np.sqrt(np.sort(v)[:, ::-1] if per_study.is_drawn(variance) else v)
    tau2 = np.broadcast_to(model.between_variance(scenario, lambda: _reference(scenario)), d)
    within, coefficients = _correlation_root(scenario, "rho_within"), _coefficients(scenario)
    between = np.sqrt(tau2)[:, None] * _correlation_root(scenario, "rho_between")
    X = model.design_matrix(scenario, rng, size)
    effects = _mixed(between, model.standard_effects(scenario, rng, sd.shape))
    effects += sd * _mixed(within, rng.standard_normal(sd.shape))
    y, S = np.empty((size, k, d)), np.empty((size, k, d, d))
    correlation = _matrix(scenario, "rho_within")
    for r in range(d):
        mean = coefficients[0, r] if X is None else np.einsum("...a,a->...", X, coefficients[:, r])
        y[..., r] = mean + effects[r]
        for s in range(r + 1):
            S[..., r, s] = S[..., s, r] = sd[r] * sd[s] * correlation[r, s]
    _drop_outcomes(y, _missing_counts(scenario), rng)
    return Batch(y, S, X, model.truths(tau2, coefficients))


def _mixed(root: Array, independent: Array) -> Array:
    """A lower triangular matrix times the first axis, in place, and without BLAS's rounding."""
    for r in reversed(range(len(root))):
        independent[r] *= root[r, r]
        for s in np.flatnonzero(root[r, :r]):
            independent[r] += root[r, s] * independent[s]
    return independent


def _drop_outcomes(y: Array, counts: Array, rng: Generator) -> None:
    """Each outcome loses the next run of studies in a random order, so no study loses all."""
    if counts.any():
        size, k, _ = y.shape
        place = rng.permuted(np.broadcast_to(np.arange(k), (size, k)), axis=1)
        for outcome, start in enumerate(np.cumsum(counts) - counts):
            y[..., outcome][(place - start) % k < counts[outcome]] = np.nan


def _missing_counts(scenario: Scenario) -> Array:
    return per_study.whole(scenario["k"] * np.array(_by_outcome(scenario, "missing")), 0)


def _by_outcome(scenario: Scenario, name: str) -> list[Any]:
    value, d = scenario[name], scenario["outcomes"]
    if not isinstance(value, list):
        return [value] * d
    if len(value) != d:
        raise InputError(f"{name} has {len(value)} values for {d} outcomes: give one, or one each.")
    return value


def _coefficients(scenario: Scenario) -> Array:
    """Shape (p, d)."""
    count = model.covariate_count(scenario)
    slopes = [model.slopes(value, count) for value in _by_outcome(scenario, "slope")]
    return np.vstack([_by_outcome(scenario, "mu"), np.transpose(slopes)])


def _reference(scenario: Scenario) -> Array:
    variances = [per_study.representative(v, scenario["k"]) for v in _by_outcome(scenario, "v")]
    return np.array([per_study.reference_variance(scenario, v) for v in variances])


def _matrix(scenario: Scenario, name: str) -> Array:
    value, d = scenario[name], scenario["outcomes"]
    if not isinstance(value, list):
        return np.where(np.eye(d, dtype=bool), 1.0, value)
    square = len(value) == d and all(isinstance(row, list) and len(row) == d for row in value)
    if not square or value != np.transpose(value).tolist() or np.any(np.diag(value) != 1):
        raise InputError(
            f"{name} must be a number, or a symmetric {d} × {d} matrix with unit diagonal."
        )
    return np.array(value)


def _correlation_root(scenario: Scenario, name: str) -> Array:
    """The Cholesky factor. Only the between-study correlations may be singular."""
    matrix = _matrix(scenario, name)
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest < (-1e-12 if name == "rho_between" else 1e-12):
        kind = "semi-definite" if name == "rho_between" else "definite"
        raise InputError(
            f"{name} = {scenario[name]} is impossible for {len(matrix)} outcomes: the correlation "
            f"matrix must be positive {kind}, but has the eigenvalue {round(smallest, 12):.3g}."
        )
    root = np.zeros_like(matrix)
    for column in range(len(matrix)):
        rest = matrix[column:, column] - np.sum(root[column:] * root[column], axis=1)
        if rest[0] > 1e-12:
            root[column:, column] = rest / np.sqrt(rest[0])
    return root
