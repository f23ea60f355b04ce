"""Tables from any cube."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from simkit._parameters import flag, known
from simkit.report import choosing
from simkit.report.cubes import CubeSource, as_cube, failure_note, label_text
from simkit.report.formats import Table, Value
from simkit.report.frames import measure_frame
from simkit.report.headings import Headings, field_of, heading


class _Level(NamedTuple):
    """One value along a dimension."""

    position: tuple[int, ...]
    label: str


_NO_LEVEL = _Level((-1,), "")  # along a dimension that a measure does not have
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
        By default the main measures that the cube has. An infinite mean width brings the
        median width and the share of unbounded intervals with it.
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
    if asked := _several(measure):
        asked = choosing.asked_for(data, asked)
    else:
        data, main = choosing.first_look(data)
        asked = choosing.with_stand_ins(data, main)
    names = choosing.with_stand_ins(data, asked)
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
    headings = Headings(data)
    for place, value in _values(headings, names, dims, theory):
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
    frame = measure_frame(data, list(dict.fromkeys(asked)), theory)
    return CubeTable(header, rows, _caption(headings, names, theory is not None), _frame=frame)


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


def _positions(levels: _Levels) -> list[tuple[int, ...]]:
    return [level.position for level in levels]


def _heading(dims: list[str], levels: _Levels) -> str:
    words = [
        level.label if dim in ("estimator", "measure") else f"{dim}={level.label}"
        for dim, level in zip(dims, levels, strict=True)
    ]
    return ", ".join(words) or "value"


def _values(
    headings: Headings, measures: list[str], dims: list[str], theory: xr.Dataset | None
) -> Iterator[tuple[dict[str, _Level], Any]]:
    """Every number that exists, with its level along each dimension."""
    cube, topics = headings.cube, headings.topics(measures)
    estimators = cube["estimator"].values.tolist()
    marked = len(list(filter(None, topics))) > 1  # a single topic is named in the caption
    places = _grouped_by_topic(headings, measures)
    for number, measure in enumerate(measures):
        topic_of = {estimator: headings.topic(measure, estimator) for estimator in estimators}
        measure_dims = [dim for dim in dims if dim in cube[measure].dims]
        array = cube[measure].transpose(*measure_dims)
        values = array.values
        errors = _shaped_like(array, cube, f"{measure}_mcse")
        exact = _shaped_like(array, theory, measure)
        null_holds = headings.null_holds(measure).transpose(*measure_dims).values
        reps = _shaped_like(array, cube, "n_reps")
        labels = {dim: list(map(label_text, cube[dim].values.tolist())) for dim in measure_dims}
        for index in np.ndindex(values.shape):
            if math.isnan(values[index]) or reps[index] == 0:
                continue
            place = dict.fromkeys(dims, _NO_LEVEL)
            for dim, position in zip(measure_dims, index, strict=True):
                place[dim] = _Level((position,), labels[dim][position])
            estimator = estimators[index[measure_dims.index("estimator")]]
            place["estimator"] = _Level(places[estimator], place["estimator"].label)
            topic, holds = topic_of[estimator], float(null_holds[index])
            rate_order = {1.0: 0, 0.0: 1}.get(holds, 2)  # type I error, power, neither
            name = heading(measure, topic if marked else "", holds)
            place["measure"] = _Level((number, topics.index(topic), rate_order), name)
            if f"{measure}_mcse" in cube:
                yield place, Value(float(values[index]), float(errors[index]), float(exact[index]))
            else:
                yield place, values[index].item()


def _grouped_by_topic(headings: Headings, measures: list[str]) -> dict[str, tuple[int, int]]:
    """Each estimator's position: those about the same thing stand together."""
    first_topic: dict[str, str] = {}
    for measure in filter(field_of, measures):
        for topic, members in headings.groups(measure).items():
            first_topic = dict.fromkeys(members, topic) | first_topic
    estimators = headings.cube["estimator"].values.tolist()
    topics = [first_topic.get(estimator, "") for estimator in estimators]
    return {estimator: (topics.index(topics[i]), i) for i, estimator in enumerate(estimators)}


def _shaped_like(array: xr.DataArray, source: xr.Dataset | None, name: str) -> Any:
    """A variable's values in the shape of `array`; NaN if the source lacks it."""
    if source is None or name not in source:
        return np.full(array.shape, np.nan)
    return source[name].broadcast_like(array).transpose(*array.dims).values


def _caption(headings: Headings, measures: list[str], exact: bool) -> str:
    cube, parts = headings.cube, []
    topics = list(filter(None, headings.topics(measures)))
    tests = [measure for measure in measures if field_of(measure) == "pvalue"]
    if len(topics) == 1:
        parts.append(f"{'Null hypothesis' if headings.topics(tests) else 'Target'}: {topics[0]}.")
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
    for measure in tests:
        holds = headings.null_holds(measure)
        if ((holds > 0) & (holds < 1) & cube[measure].notnull()).any():
            parts.append("Where the null holds in some replicates only, a rate is not power.")
            break
    if "width" in measures and choosing.has_unbounded(cube):
        parts.append("One unbounded interval makes the mean width infinite.")
    for measure in measures:
        if choosing.is_lacking(cube, measure):
            parts.append(f"There is {choosing.why_lacking(cube, measure)}")
    return " ".join([*parts, failure_note(cube)]).strip()
