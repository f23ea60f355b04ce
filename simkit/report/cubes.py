"""What tables and plots need to know about a cube: its measures, their names, and selections."""

import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from simkit._parameters import known
from simkit.errors import InputError, unknown
from simkit.store.cube import KEPT, read_cube
from simkit.study.overrides import plain
from simkit.study.spelling import picked

CubeSource = xr.Dataset | str | os.PathLike[str]
PAIRED = re.compile("(.+?)_(minus|over)_(.+)")  # a measure, a relation and an estimator
_NAMES = {
    "lower": "mean lower limit",
    "upper": "mean upper limit",
    "width": "mean width",
    "width_sd": "SD of the width",
    "miss_low": "interval below the truth",
    "miss_high": "interval above the truth",
    "empty": "empty intervals",
    "unbounded": "share of unbounded intervals",
    "adjusted_power": "size-adjusted power",
    "rmse": "RMSE",
    "mse": "MSE",
    "zero_estimates": "estimates of zero",
    "se_ratio": "model-based over empirical SE",
    "empirical_se": "empirical SE",
    "model_se": "model-based SE",
    "statistic": "mean of the statistic",
    "statistic_sd": "SD of the statistic",
}


def as_cube(source: CubeSource, where: Mapping[str, Any] | None = None) -> xr.Dataset:
    """The cube, narrowed to the values in `where`, with `estimator` as a dimension."""
    if not isinstance(source, xr.Dataset | str | os.PathLike):
        raise InputError("the cube must be an xarray Dataset from simkit.run, or the path of one.")
    cube = source if isinstance(source, xr.Dataset) else read_cube(Path(source))
    if "estimator" not in cube.coords:
        raise InputError("this data set is not a simkit cube: it has no estimator.")
    if "estimator" not in cube.dims:
        cube = cube.expand_dims("estimator")
    for key, selection in (where or {}).items():
        dim = known("axis", key, [str(d) for d in cube.dims if d != "replicate"])
        values = plain(key, selection)
        if not isinstance(values, list) or not values:
            values = [values]
        cube = cube.isel({dim: [index_of(cube, dim, value) for value in values]})
    return cube


def index_of(cube: xr.Dataset | xr.DataArray, dim: str, value: Any) -> int:
    labels = cube[dim].values.tolist()
    if cube[dim].dtype.kind in "OUT":
        value = picked(value, labels)
    for index, label in enumerate(labels):
        if isinstance(label, int | float) and isinstance(value, int | float):
            matches = math.isclose(label, value, rel_tol=1e-9)
        else:
            matches = str(label) == str(value)
        if matches:
            return index
    raise unknown(f"value of {dim}", value, labels)


def all_measures(cube: xr.Dataset) -> list[str]:
    names = map(str, cube.data_vars)
    return [name for name in names if not name.endswith("_mcse") and not name.startswith(KEPT)]


def giving(cube: xr.Dataset, measure: str) -> list[str]:
    """The estimators that have a value of the measure."""
    if measure not in cube:
        return []
    has_value = cube[measure].notnull()
    has_value = has_value.any([dim for dim in has_value.dims if dim != "estimator"])
    return list(cube["estimator"].values[has_value.values].tolist())


def with_errors(cube: xr.Dataset, measure: str) -> xr.Dataset:
    """`value` and `mcse` of a measure, for the estimators that give it."""
    value = cube[measure].astype(float)
    estimates = xr.Dataset({"value": value, "mcse": cube.get(f"{measure}_mcse", value * np.nan)})
    estimators = giving(cube, measure)
    return estimates.isel(estimator=cube["estimator"].isin(estimators)) if estimators else estimates


def is_paired(measure: str) -> bool:
    """Whether it sets one estimator against another on the same replicates."""
    return measure.startswith("narrower_than_") or PAIRED.fullmatch(measure) is not None


def measure_name(measure: str, null_holds: Any = np.nan) -> str:
    """A rejection rate is named after whether its null hypothesis holds."""
    if paired := PAIRED.fullmatch(measure):
        return f"{measure_name(paired[1], null_holds)} {paired[2]} that of {paired[3]}"
    if measure != "rejection_rate":
        return _NAMES.get(measure, measure.replace("_", " "))
    states = set(np.ravel(null_holds).tolist())
    if not states or not states <= {0, 1}:  # unknown, or true in some replicates only
        return "rejection rate"
    if len(states) == 1:
        return "type I error" if states == {1} else "power"
    return "power; type I error where the null holds"


def label_text(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def failure_note(cube: xr.Dataset) -> str:
    """Empty if no replicate failed."""
    if "n_failed" not in cube or not cube["n_failed"].any():
        return ""
    worst = float((cube["n_failed"] / cube["n_reps"].where(cube["n_reps"] > 0)).max())
    return f"Failed replicates are left out: up to {100 * worst:.3g}% of a cell."
