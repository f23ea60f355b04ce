"""What several papers' packages use."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from simkit._types import Array
from simkit.data import EXAMPLES
from simkit.data.reading import Studies, read_studies
from simkit.report.cubes import label_text
from simkit.report.formats import Table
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
_ASPIRIN_ROUNDING = "The paper's inputs are not printed. Rounding the effects to three decimals"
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


def compare_example(
    report: Report,
    item: str,
    name: str,
    unavailable: Mapping[str, Wanted],
    compute: Callable[[Array, Array], dict[str, Any]],
    printed: Mapping[str, str],
    errata: Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """Compare what `compute` gives for a data set with the print. Empty if there are no data."""
    studies = paper_data(report, name, unavailable)
    if studies is None:
        for key, value in printed.items():
            report.no_data(item, name, key, value, name)
        return {}
    values, ranges = compute(studies.y, studies.v), {}
    if name == "aspirin":
        varied = compute(jitter(studies.y, 3, np.random.default_rng(0))[:30], studies.v)
        ranges = {key: span(found, _ASPIRIN_ROUNDING) for key, found in varied.items()}
    for key, value in printed.items():
        erratum = errata.get(key, "") if errata else ""
        report.computed(
            item, name, key, value, values[key], if_differs=erratum, rounding=ranges.get(key)
        )
    return values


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
