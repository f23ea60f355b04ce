"""A cube as tidy data frames."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simkit.errors import InputError
from simkit.report.cubes import CubeSource, as_cube
from simkit.report.headings import field_of
from simkit.report.subjects import Subjects, subjects_of
from simkit.store.cube import KEPT

_COUNTS = ("n_reps", "n_failed")


def measure_frame(
    cube: xr.Dataset, measures: Sequence[str], theory: xr.Dataset | None
) -> pd.DataFrame:
    """A row for each cell and measure. A cell whose replicates all failed keeps its rows."""
    parts, subjects = [], subjects_of(cube)
    about: dict[str, None] = {}  # an ordered set of columns
    for measure in measures:
        value = cube[measure]
        missing = xr.full_like(value, np.nan, dtype=float)
        columns = {"value": value, "mcse": cube.get(f"{measure}_mcse", missing)}
        if theory is not None:
            columns["exact"] = theory.get(measure, missing)
        columns |= {name: cube[name] for name in _COUNTS if name in cube}
        if measure.startswith("rejection_rate") and "null_holds" in cube:
            columns["null_holds"] = cube["null_holds"]
        listed = value.notnull().any([dim for dim in value.dims if dim != "estimator"])
        if set(_COUNTS) <= set(columns):
            # Of an estimator that never succeeded, it is not known what it would have given.
            succeeded = cube["n_reps"] > cube["n_failed"]
            never = ~succeeded.any([dim for dim in succeeded.dims if dim != "estimator"])
            listed = (listed | never) & (cube["n_reps"] > 0)
        labels, numbers = _long(value, columns, listed)
        labels = labels.rename(columns={"exact": "exact_setting"} if theory is not None else {})
        for name, words in _about(subjects, measure, labels["estimator"]).items():
            column = f"estimator_{name}" if name in labels else name  # an axis keeps its name
            numbers[column], about[column] = words, None
        parts.append(pd.concat([labels, numbers], axis=1).assign(measure=measure))
    frame = pd.concat(parts, ignore_index=True)
    last = ["measure", "value", "mcse", "exact", *_COUNTS, "null_holds", *about]
    order = [name for name in frame if name not in last] + [name for name in last if name in frame]
    return frame[order]


def _about(subjects: Subjects, measure: str, estimators: pd.Series) -> dict[str, list[str | None]]:
    """The columns that say what each row's number is about."""
    field = field_of(measure)
    if field is None:
        return {}
    rows = [subjects[estimator] for estimator in estimators]
    columns = {"target": [row.target or None for row in rows]}
    if field in ("pvalue", "statistic"):
        columns["target"] = [row.null.truth if row.null else None for row in rows]
    if any(subject.scale for subject in subjects.values()):
        columns["analysed_scale"] = [row.scale or None for row in rows]
    if field == "pvalue":
        columns["null_hypothesis"] = [row.null_words() or None for row in rows]
    return columns


def replicates(cube: CubeSource, *, where: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """The results of single replicates, from a study run with `keep_replicates`.

    Parameters
    ----------
    cube : xarray.Dataset or path
    where : dict, optional
        A value, or a list of values, for any dimensions.

    Returns
    -------
    pandas.DataFrame
        A row for each scenario, estimator and replicate, with what the estimators gave, the
        `truth`, and whether the replicate `failed`. An axis keeps its name, so beside an axis
        called `se` the result of that name is `replicate_se`.
    """
    data = as_cube(cube, where)
    if "replicate" not in data.coords:
        raise InputError("this cube has no single replicates: run it with keep_replicates=true.")
    kept = {str(name): data[name] for name in data.data_vars if str(name).startswith(KEPT)}
    tried = data["n_reps"] >= data["replicate"]
    failed = xr.ones_like(tried)
    for name, values in kept.items():
        if name != f"{KEPT}truth":
            failed = failed & values.isnull()
    columns = {
        name if name.removeprefix(KEPT) in data.coords else name.removeprefix(KEPT): values
        for name, values in (kept | {f"{KEPT}failed": failed}).items()
    }
    return pd.concat(_long(tried, columns, tried), axis=1)


def _long(
    like: xr.DataArray, columns: Mapping[str, xr.DataArray], listed: xr.DataArray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The labels and the columns of the listed cells, in the cube's order."""

    def spread(array: xr.DataArray) -> Any:
        return array.variable.set_dims(dict(like.sizes)).values

    rows = spread(listed)
    selected = [name for name in like.coords if name not in like.dims]
    labels = {str(name): spread(like[name])[rows] for name in (*selected, *like.dims)}
    numbers = {name: spread(array)[rows] for name, array in columns.items()}
    return pd.DataFrame(labels), pd.DataFrame(numbers)
