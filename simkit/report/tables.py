"""Tables from any cube."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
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

_FULL_SUMMARY_CELLS, _SUMMARY_COLUMNS = 150, 4


def table(
    cube: CubeSource,
    measure: str | Sequence[str] | None = None,
    *,
    columns: str | Sequence[str] = "estimator",
    where: Mapping[str, Any] | None = None,
    exact: bool | xr.Dataset = False,
) -> Table:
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
    """
    data = as_cube(cube, where)
    names = [known("measure", m, all_measures(data)) for m in _several(measure)] or main_measures(
        data
    )
    theory = _theory(data, exact)
    if "measure" in data.dims:  # a generator's parameter, which must not pass for our own column
        data = data.rename(measure="effect_measure")
        theory = theory and theory.rename(measure="effect_measure")
    dims = list(dict.fromkeys(str(dim) for name in names for dim in data[name].dims))
    across = [known("dimension", name, [*dims, "measure"]) for name in _several(columns)]
    down = [dim for dim in [*dims, "measure"] if dim not in across]
    cells: dict[tuple[Any, ...], dict[tuple[Any, ...], Any]] = {}
    heads: dict[tuple[Any, ...], None] = {}
    for place, value in _values(data, names, dims, theory):
        head = tuple(place[dim] for dim in across)
        heads[head] = None
        cells.setdefault(tuple(place[dim] for dim in down), {})[head] = value
    order = sorted(heads, key=lambda head: [index for index, _ in head])
    header = [*down, *(", ".join(map(_heading, across, head)) or "value" for head in order)]
    rows = [
        [*(label for _, label in key), *(cells[key].get(head) for head in order)]
        for key in sorted(cells, key=lambda key: [index for index, _ in key])
    ]
    return Table(header, rows, _caption(data, theory is not None))


def _theory(cube: xr.Dataset, exact: bool | xr.Dataset) -> xr.Dataset | None:
    """The exact values, if any are wanted and exist. A caller may have them already."""
    if not isinstance(exact, xr.Dataset):
        if not flag("exact", exact):
            return None
        from simkit.report.theory import exact_values  # loads the compiled statistics

        exact = exact_values(cube)
    return exact if exact.data_vars else None


def _several(names: str | Sequence[str] | None) -> list[str]:
    return list(names) if isinstance(names, list | tuple) else [] if names is None else [str(names)]


def _heading(dim: str, entry: tuple[int, Any]) -> str:
    return str(entry[1]) if dim in ("estimator", "measure") else f"{dim}={entry[1]}"


def _values(
    cube: xr.Dataset, measures: list[str], dims: list[str], theory: xr.Dataset | None
) -> Iterator[tuple[dict[str, tuple[int, Any]], Any]]:
    """Every number that exists, with its index and label along each dimension."""
    for number, measure in enumerate(measures):
        array = cube[measure]
        own = [dim for dim in dims if dim in array.dims]

        def part(
            source: xr.Dataset | None, name: str, like: xr.DataArray = array, own: list[str] = own
        ) -> Any:
            found = source[name] if source is not None and name in source else xr.DataArray(np.nan)
            return found.broadcast_like(like).transpose(*own).values

        values, errors = part(cube, measure), part(cube, f"{measure}_mcse")
        exact, null, reps = part(theory, measure), part(cube, "null_holds"), part(cube, "n_reps")
        labels = [[label_text(label) for label in cube[dim].values.tolist()] for dim in own]
        for index in product(*map(range, values.shape)):
            if not math.isnan(values[index]) and reps[index] != 0:
                place = dict.fromkeys(dims, (-1, ""))
                place |= {
                    dim: (i, names[i]) for dim, i, names in zip(own, index, labels, strict=True)
                }
                place["measure"] = number, measure_name(measure, null[index])
                simulated = Value(float(values[index]), float(errors[index]), float(exact[index]))
                yield place, simulated if f"{measure}_mcse" in cube else values[index].item()


def _caption(cube: xr.Dataset, exact: bool) -> str:
    parts = [f"Monte Carlo standard errors in parentheses{'; exact values in brackets' * exact}."]
    if "n_reps" in cube and cube["n_reps"].any():
        reps = cube["n_reps"].values[cube["n_reps"].values > 0]
        span = f"{reps.min():,}" + f" to {reps.max():,}" * bool(reps.max() > reps.min())
        parts.insert(0, f"{span} replicates.")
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
        one = cube.sel(estimator=estimator)
        for null in (1, 0) if measure == "rejection_rate" else (None,):
            part = one[measure] if null is None else one[measure].where(one["null_holds"] == null)
            found = part.notnull().values
            if found.any():
                values = np.percentile(part.values[found], [0, 50, 100], method="nearest").tolist()
                error = (
                    float(one[f"{measure}_mcse"].values[found].max())
                    if f"{measure}_mcse" in one
                    else None
                )
                rows.append(
                    [
                        estimator,
                        measure_name(measure, np.nan if null is None else null),
                        *values,
                        error,
                    ]
                )
    header = ["estimator", "measure", "lowest", "median", "highest", "largest MCSE"]
    return Table(
        header, rows, f"Over all scenarios; `simkit table` shows each. {failure_note(cube)}".strip()
    )
