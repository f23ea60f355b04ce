"""What several papers' packages use."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from simkit._types import Array
from simkit.data import EXAMPLES
from simkit.data.reading import Studies, read_studies
from simkit.report.cubes import label_text
from simkit.report.formats import Table
from simkit.reproduction.comparison import Row
from simkit.reproduction.evidence import Evidence, LeftOut
from simkit.reproduction.paper import Report, Wanted
from simkit.reproduction.verdicts import Rounding

NAMES = {
    "q_profile": "Q-profile",
    "genq_variance": "GENQ, variance weights",
    "genq_se": "GENQ, SE weights",
    "arcsinh_variance": "Arcsinh, variance weights",
    "arcsinh_se": "Arcsinh, SE weights",
    "vn": "Vn",
    "q": "Q",
    "k": "$k$",
    "n": "$n$",
}
_DRAWS = 300


def example(name: str, **options: Any) -> Studies:
    return read_studies(EXAMPLES[name], **options)


def jitter(values: Array, decimals: int, rng: np.random.Generator) -> Array:
    """A batch of numbers that differ from `values` by no more than their rounding."""
    return values + rng.uniform(-0.5, 0.5, (_DRAWS, *values.shape)) * 10.0**-decimals


def span(values: Array, why: str) -> Rounding:
    return Rounding(values, why)


def paper_data(report: Report, name: str, unavailable: Mapping[str, Wanted]) -> Studies | None:
    return report.supplied(name, unavailable[name]) if name in unavailable else example(name)


def printed_table(
    report: Report,
    name: str,
    item: str,
    title: str,
    place: Callable[[Row], tuple[dict[str, Any], str]],
) -> None:
    """For rows whose measure names both a line and a column of the paper's table.

    `place` gives a row's line, as labels by heading, and its column.
    """
    rows = []
    for row in report.rows:
        if row.item == item and not row.is_claim:
            line, column = place(row)
            rows.append(replace(row, where=line, measure=column))
    replace(report, rows=rows).printed_table(name, item, title, list(rows[0].where), ["measure"])


def named(table: Table) -> Table:
    """With estimators and axes as the papers call them."""
    symbols = NAMES | {
        "k": "k",
        "n": "n",
        "tau": "τ",
        "tau2": "τ²",
        "pi_c": "control risk",
        "mu": "μ",
    }

    def rename(cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        parts = [part.partition("=") for part in cell.split(", ")]
        return ", ".join(
            symbols.get(name, name) + (f" = {value}" if sign else "") for name, sign, value in parts
        )

    rows = [[rename(cell) for cell in row] for row in table.rows]
    return Table([rename(cell) for cell in table.header], rows, table.caption)


def describe(where: Mapping[str, Any]) -> str:
    return " ".join(f"{dim}={label_text(value)}" for dim, value in where.items())


def extreme(cube: xr.Dataset, measure: str, *, lowest: bool) -> tuple[float, float]:
    """A measure's lowest or highest value, with its standard error."""
    if measure not in cube or cube[measure].isnull().all():
        raise LeftOut
    values = cube[measure].values.ravel()
    index = np.nanargmin(values) if lowest else np.nanargmax(values)
    errors = cube[f"{measure}_mcse"].transpose(*cube[measure].dims).values.ravel()
    return float(values[index]), float(errors[index])


def difference(first: xr.Dataset, second: xr.Dataset, measure: str) -> xr.Dataset:
    """First minus second, as if independent, which overstates the error of paired ones."""
    errors = np.hypot(first[f"{measure}_mcse"], second[f"{measure}_mcse"])
    return xr.Dataset({measure: first[measure] - second[measure], f"{measure}_mcse": errors})


def claim(
    report: Report, item: str, words: str, measure: str, value: float, mcse: float, **reading: Any
) -> None:
    report.claim(item, words, measure, Evidence.of(value, mcse), **reading)
