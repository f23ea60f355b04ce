"""Tables from any cube."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from simkit._parameters import flag, known
from simkit.report.cubes import (
    CubeSource,
    all_measures,
    as_cube,
    failure_note,
    label_text,
    main_measures,
    measure_name,
)
from simkit.report.formats import Table, Value
from simkit.report.frames import measure_frame

_FULL_SUMMARY_CELLS = 150
_SUMMARY_COLUMNS = 4


class _Level(NamedTuple):
    """One value along a dimension."""

    position: int
    label: str


_NO_LEVEL = _Level(-1, "")  # along a dimension that a measure does not have
_Levels = tuple[_Level, ...]  # which row, or which column


@dataclass(frozen=True)
class CubeTable(Table):
    """A table that remembers the numbers behind it."""

    _frame: pd.DataFrame = field(kw_only=True, repr=False, compare=False)

    def to_pandas(self) -> pd.DataFrame:
        """A row for each scenario, estimator and measure: `value`, `mcse` and counts, unrounded."""
        return self._frame.copy()


def table(
    cube: CubeSource,
    measure: str | Sequence[str] | None = None,
    *,
    columns: str | Sequence[str] = "estimator",
    where: Mapping[str, Any] | None = None,
    exact: bool | xr.Dataset = False,
) -> CubeTable:
    """Tabulate measures with their Monte Carlo standard errors.

    Parameters
    ----------
    cube : xarray.Dataset or path
    measure : str or list of str, optional
        By default the main measures that the cube has.
    columns : str or list of str
        The dimensions, or "measure", that go across. All others go down.
    where : dict, optional
        A value, or a list of values, for any dimensions.
    exact : bool
        Add the exact value where theory gives one.

    Returns
    -------
    Table
        With `to_pandas`, `to_csv`, `to_markdown`, `to_latex` and `save`.
    """
    data = as_cube(cube, where)
    names = [known("measure", m, all_measures(data)) for m in _several(measure)]
    if not names:
        names = main_measures(data)
    theory = _theory(data, exact)
    if "measure" in data.coords:  # a generator's parameter, which must not pass for our own column
        data = data.rename(measure="effect_measure")
        if theory is not None:
            theory = theory.rename(measure="effect_measure")
    dims = list(dict.fromkeys(str(dim) for name in names for dim in data[name].dims))
    across = [known("dimension", name, [*dims, "measure"]) for name in _several(columns)]
    down = [dim for dim in [*dims, "measure"] if dim not in across]
    cells: dict[_Levels, dict[_Levels, Any]] = {}
    column_keys: dict[_Levels, None] = {}  # an ordered set
    for place, value in _values(data, names, dims, theory):
        row_key = tuple(place[dim] for dim in down)
        column_key = tuple(place[dim] for dim in across)
        column_keys[column_key] = None
        cells.setdefault(row_key, {})[column_key] = value
    column_order = sorted(column_keys, key=_positions)
    header = [*down, *(_heading(across, column_key) for column_key in column_order)]
    rows = []
    for row_key in sorted(cells, key=_positions):
        labels = [level.label for level in row_key]
        values = [cells[row_key].get(column_key) for column_key in column_order]
        rows.append(labels + values)
    frame = measure_frame(data, list(dict.fromkeys(names)), theory)
    return CubeTable(header, rows, _caption(data, theory is not None), _frame=frame)


def _theory(cube: xr.Dataset, exact: bool | xr.Dataset) -> xr.Dataset | None:
    """The exact values, if any are wanted and exist. A caller may have them already."""
    if not isinstance(exact, xr.Dataset):
        if not flag("exact", exact):
            return None
        from simkit.report.theory import exact_values  # loads the compiled statistics

        exact = exact_values(cube)
    return exact if exact.data_vars else None


def _several(names: str | Sequence[str] | None) -> list[str]:
    if names is None:
        return []
    return list(names) if isinstance(names, list | tuple) else [str(names)]


def _positions(levels: _Levels) -> list[int]:
    return [level.position for level in levels]


def _heading(dims: list[str], levels: _Levels) -> str:
    words = [
        level.label if dim in ("estimator", "measure") else f"{dim}={level.label}"
        for dim, level in zip(dims, levels, strict=True)
    ]
    return ", ".join(words) or "value"


def _values(
    cube: xr.Dataset, measures: list[str], dims: list[str], theory: xr.Dataset | None
) -> Iterator[tuple[dict[str, _Level], Any]]:
    """Every number that exists, with its level along each dimension."""
    for number, measure in enumerate(measures):
        measure_dims = [dim for dim in dims if dim in cube[measure].dims]
        array = cube[measure].transpose(*measure_dims)
        values = array.values
        errors = _shaped_like(array, cube, f"{measure}_mcse")
        exact = _shaped_like(array, theory, measure)
        null_holds = _shaped_like(array, cube, "null_holds")
        reps = _shaped_like(array, cube, "n_reps")
        labels = {dim: list(map(label_text, cube[dim].values.tolist())) for dim in measure_dims}
        for index in np.ndindex(values.shape):
            if math.isnan(values[index]) or reps[index] == 0:
                continue
            place = dict.fromkeys(dims, _NO_LEVEL)
            for dim, position in zip(measure_dims, index, strict=True):
                place[dim] = _Level(position, labels[dim][position])
            place["measure"] = _Level(number, measure_name(measure, null_holds[index]))
            if f"{measure}_mcse" in cube:
                yield place, Value(float(values[index]), float(errors[index]), float(exact[index]))
            else:
                yield place, values[index].item()


def _shaped_like(array: xr.DataArray, source: xr.Dataset | None, name: str) -> Any:
    """A variable's values in the shape of `array`; NaN if the source lacks it."""
    if source is None or name not in source:
        return np.full(array.shape, np.nan)
    return source[name].broadcast_like(array).transpose(*array.dims).values


def _caption(cube: xr.Dataset, exact: bool) -> str:
    parts = []
    if "n_reps" in cube and cube["n_reps"].any():
        reps = cube["n_reps"].values[cube["n_reps"].values > 0]
        span = f"{reps.min():,}"
        if reps.max() > reps.min():
            span += f" to {reps.max():,}"
        parts.append(f"{span} replicates.")
    if exact:
        parts.append("Monte Carlo standard errors in parentheses; exact values in brackets.")
    else:
        parts.append("Monte Carlo standard errors in parentheses.")
    if cube.attrs.get("scale") == "tau":
        parts.append("Limits, widths and estimates of heterogeneity are on the scale of τ.")
    return " ".join([*parts, failure_note(cube)]).strip()


def summary(cube: xr.Dataset) -> Table:
    """The main measures: in full if they fit a screen or two, else their range over the grid."""
    measures = main_measures(cube)
    if sum(int(cube[name].notnull().sum()) for name in measures) <= _FULL_SUMMARY_CELLS:
        return table(
            cube,
            measures,
            columns="estimator" if cube.sizes["estimator"] <= _SUMMARY_COLUMNS else "measure",
        )
    rows = []
    for estimator, measure in product(cube["estimator"].values.tolist(), measures):
        results = cube.sel(estimator=estimator)
        for name, values in _by_meaning(results, measure):
            present = values.notnull().values
            if not present.any():
                continue
            spread = np.percentile(values.values[present], [0, 50, 100], method="nearest").tolist()
            largest_error = None
            if f"{measure}_mcse" in results:
                largest_error = float(results[f"{measure}_mcse"].values[present].max())
            rows.append([estimator, name, *spread, largest_error])
    header = ["estimator", "measure", "lowest", "median", "highest", "largest MCSE"]
    return Table(
        header, rows, f"Over all scenarios; `simkit table` shows each. {failure_note(cube)}".strip()
    )


def _by_meaning(results: xr.Dataset, measure: str) -> list[tuple[str, xr.DataArray]]:
    """A measure's name and values. A rejection rate is split into type I error and power."""
    if measure != "rejection_rate":
        return [(measure_name(measure), results[measure])]
    return [
        (measure_name(measure, holds), results[measure].where(results["null_holds"] == holds))
        for holds in (True, False)
    ]
