"""Exact values for a cube's cells, where its generator and estimators declare a theory."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from simkit._types import Array
from simkit.generators import GENERATORS
from simkit.store.cube import study_of
from simkit.study.components import exact_measures
from simkit.study.definition import Study


def exact_values(cube: xr.Dataset) -> xr.Dataset:
    """The cube's measures where theory gives them, and NaN in the other cells."""
    study = study_of(cube)
    exact: dict[str, xr.DataArray] = {}
    for scenario in study.scenarios:
        parameters = _later_defaults(study) | scenario.parameters
        for estimator in study.recipe.estimators:
            labels = study.labels(scenario.position) | {"estimator": estimator.label}
            if not _holds(cube, labels):
                continue
            place = {dim: label for dim, label in labels.items() if dim in cube.dims}
            for name, value in exact_measures(study.recipe, estimator, parameters).items():
                if name not in cube:
                    continue
                if name not in exact:
                    exact[name] = xr.full_like(cube[name], np.nan)
                exact[name].loc[place] = (
                    _at_levels(value, cube, study) if callable(value) else value
                )
    return xr.Dataset(exact)


def _later_defaults(study: Study) -> dict[str, Any]:
    """An old cube does not record the parameters that its generator has gained since."""
    spec = GENERATORS.get(study.recipe.generator.name)
    return {name: p.default for name, p in spec.parameters.items()} if spec else {}


def _holds(cube: xr.Dataset, labels: dict[str, Any]) -> bool:
    return all(label in np.ravel(cube[dim].values).tolist() for dim, label in labels.items())


def _at_levels(power: Callable[[float], float], cube: xr.Dataset, study: Study) -> Array:
    levels = cube["alpha"].values if "alpha" in cube.coords else study.recipe.conventions.alpha[0]
    return np.vectorize(power)(levels)
