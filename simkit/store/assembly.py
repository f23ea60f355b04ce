"""From a finished ledger to the cube: an xarray Dataset of measures with their errors."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simkit._types import Array
from simkit.measures.pairs import Joint, as_suffix, paired_measures, se_ratio
from simkit.measures.performance import measures
from simkit.measures.quantities import at_level
from simkit.store.cube import KEPT
from simkit.store.ledger import Ledger
from simkit.store.quantile_measures import quantile_measures
from simkit.study.definition import FORMAT_VERSION, Kind, Unit

Moments = dict[str, Array]  # by quantity, in shape (5, *grid, outcomes)


def build_cube(ledger: Ledger) -> xr.Dataset:
    study = ledger.study
    estimators = study.recipe.estimators
    alphas = study.recipe.conventions.alpha
    outcomes = max(scenario.outcomes or 1 for scenario in study.scenarios)
    shape = (*study.shape, len(estimators), outcomes)
    dims = (*(axis.name for axis in study.axes), "estimator", "outcome")
    arrays, rates = _by_level(_measure_arrays(ledger, shape), alphas)
    counts, failures = _replicate_counts(ledger, shape)
    variables: dict[str, Any] = {name: (dims, array) for name, array in arrays.items()}
    variables |= {name: ((*dims, "alpha"), array) for name, array in rates.items()}
    variables |= {name: (dims, array) for name, array in counts.items()}
    coords: dict[str, Any] = {axis.name: axis.labels for axis in study.axes}
    coords |= {"estimator": [e.label for e in estimators], "outcome": list(range(1, outcomes + 1))}
    if rates:
        coords["alpha"] = alphas
    if ledger.kept is not None:
        coords["replicate"] = pd.RangeIndex(1, counts["n_reps"].max() + 1)
        kept = ledger.kept.arrays(counts["n_reps"])
        variables |= {KEPT + name: ((*dims, "replicate"), array) for name, array in kept.items()}
    cube = xr.Dataset(variables, coords, _attributes(ledger, failures))
    single = [dim for dim in ("outcome", "alpha") if cube.sizes.get(dim) == 1]
    return cube.squeeze(single, drop=True)


def _measure_arrays(ledger: Ledger, shape: tuple[int, ...]) -> dict[str, Array]:
    """Every measure, each followed by its Monte Carlo error."""
    recipe = ledger.study.recipe
    labels = [estimator.label for estimator in recipe.estimators]
    moments = _moments(ledger, outcomes=shape[-1])
    arrays: dict[str, Array] = {}
    for index, unit in enumerate(recipe.units):
        for member, name, (value, error) in _measures_of(unit, moments[index], moments, labels):
            measure, at, level = name.partition("@")
            parts = {name: value}
            if name != "null_holds":
                parts[f"{measure}_mcse{at}{level}"] = error
            for variable, values in parts.items():
                if variable not in arrays:
                    arrays[variable] = np.full(shape, np.nan)
                arrays[variable][..., member, :] = values
    return arrays | quantile_measures(ledger, shape, arrays)


def _moments(ledger: Ledger, outcomes: int) -> list[Moments]:
    """For each unit, over the whole grid."""
    study = ledger.study
    by_unit: list[Moments] = [{} for _ in study.recipe.units]
    for scenario in study.scenarios:
        place: Any = (*scenario.position, slice(scenario.outcomes or 1))
        for moments, cell in zip(by_unit, ledger.cells(scenario), strict=True):
            for index, quantity in enumerate(cell.tallies.names):
                if quantity not in moments:
                    moments[quantity] = np.zeros((5, *study.shape, outcomes))
                moments[quantity][:, *place] = cell.tallies.moments[:, index]
    return by_unit


def _measures_of(
    unit: Unit, moments: Moments, of_estimators: list[Moments], labels: list[str]
) -> Iterator[tuple[int, str, tuple[Array, Array]]]:
    """A unit's measures: the estimator that each stands under, its name, its value and error."""
    first, second = unit.members[0], unit.members[-1]
    for quantity, array in moments.items():
        if quantity == "se_and_error/gap":
            names = "model_variance", "error", "se_and_error/total", quantity
            member, named = first, {"se_ratio": se_ratio(*(moments[name] for name in names))}
        elif unit.kind is Kind.ESTIMATOR:
            member, named = first, measures(quantity, array)
        elif unit.kind is Kind.WIDTHS:
            member, rival = (first, second) if quantity == "first_narrower" else (second, first)
            named = measures(f"narrower_than_{as_suffix(labels[rival])}", array)
        elif quantity.endswith("/gap"):
            name = quantity.removesuffix("/gap")
            joint = Joint(*(moments[f"{name}/{field}"] for field in Joint._fields))
            ours, theirs = of_estimators[first][name], of_estimators[second][name]
            member, named = first, paired_measures(name, ours, theirs, joint, labels[second])
        else:
            continue
        for measure, value_and_error in named.items():
            yield member, measure, value_and_error


def _by_level(
    arrays: dict[str, Array], alphas: list[float]
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Set the measures of tests apart, with their levels along a last axis."""
    plain = {name: array for name, array in arrays.items() if "@" not in name}
    names = dict.fromkeys(name.partition("@")[0] for name in arrays if "@" in name)
    rates = {
        name: np.stack([arrays[at_level(name, alpha)] for alpha in alphas], axis=-1)
        for name in names
    }
    return plain, rates


def _replicate_counts(
    ledger: Ledger, shape: tuple[int, ...]
) -> tuple[dict[str, Array], list[dict[str, Any]]]:
    """How many replicates were tried and how many failed; and the causes."""
    study = ledger.study
    counts = {name: np.zeros(shape, np.int64) for name in ("n_reps", "n_failed")}
    failures = []
    for scenario in study.scenarios:
        cells = zip(study.recipe.estimators, ledger.cells(scenario), strict=False)
        for member, (estimator, cell) in enumerate(cells):
            place: Any = (*scenario.position, member, slice(scenario.outcomes or 1))
            counts["n_reps"][place] = cell.reps
            counts["n_failed"][place] = sum(failed.count for failed in cell.failures.values())
            for cause, failed in cell.failures.items():
                where = {"scenario": study.labels(scenario.position), "estimator": estimator.label}
                failures.append(
                    where | {"cause": cause, "count": failed.count, "first": failed.first + 1}
                )
    return counts, failures


def _attributes(ledger: Ledger, failures: list[dict[str, Any]]) -> dict[str, Any]:
    """Text and numbers only, and nothing about how or when the study was run."""
    study = ledger.study
    conventions = study.recipe.conventions
    alphas = np.array(conventions.alpha)
    return {
        "format_version": FORMAT_VERSION,
        "name": study.name,
        "seed": study.recipe.seed,
        "level": conventions.level,
        "alpha": alphas[0] if len(alphas) == 1 else alphas,
        "scale": conventions.scale,
        "config": json.dumps(study.config),
        "versions": json.dumps(ledger.versions()),
        "failures": json.dumps(failures),
        "study": study.to_json(),
    }
