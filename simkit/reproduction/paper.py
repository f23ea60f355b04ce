"""What a paper's package writes its tables, figures and comparisons with."""

import csv
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from simkit.data.reading import Studies, read_studies
from simkit.errors import InputError
from simkit.measures.performance import is_proportion
from simkit.report import style
from simkit.report.cubes import index_of, label_text
from simkit.report.formats import SUFFIXES, Table
from simkit.reproduction.verdicts import (
    Estimate,
    Row,
    computation_agrees,
    not_contradicted,
    simulation_agrees,
)

DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_FEWEST_TRUSTED_REPS = 1000
Wanted = tuple[int, dict[str, Any]]  # a data set's number of studies, and how to read it


class LeftOut(Exception):
    """This run lacks the scenarios or estimators for something."""


@dataclass
class Report:
    """One paper's reproduction, as it is being written."""

    paper: str
    folder: Path
    cubes: dict[str, xr.Dataset]
    altered: set[str]  # studies whose design is no longer the paper's
    complete: set[str]  # studies with every scenario and estimator of the bundled grid
    data_folder: Path | None
    full_reps: dict[str, int] = field(default_factory=dict)  # of every study, as bundled
    rows: list[Row] = field(default_factory=list)
    figures: dict[str, str] = field(default_factory=dict)  # file's stem: caption
    tables: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)

    @property
    def fewer_reps(self) -> bool:
        return any(fewest_reps(cube) < self.full_reps[name] for name, cube in self.cubes.items())

    @contextmanager
    def part(self, item: str) -> Iterator[None]:
        """Skip what is inside, and say so, if this run lacks its scenarios."""
        try:
            yield
        except LeftOut:
            self.left_out[item] += 1

    def cube(self, study: str, **where: Any) -> xr.Dataset:
        """For drawing: as much of the selection as this run has. A list keeps its dimension."""
        if study not in self.cubes:
            raise LeftOut
        cube = self.cubes[study]
        for dim, selection in where.items():
            if dim not in cube.dims:
                raise LeftOut
            matches = [_find(cube, dim, value) for value in np.ravel(selection).tolist()]
            indices = [index for index in matches if index is not None]
            if not indices:
                raise LeftOut
            cube = cube.isel({dim: indices if isinstance(selection, list) else indices[0]})
        return cube

    def evidence(self, study: str, **where: Any) -> xr.Dataset:
        """For comparing: exactly the selection, under the paper's design.

        Dimensions that are not named must be whole, so that a claim about all scenarios is
        never judged on some.
        """
        cube = self.cube(study, **where)
        partial = any(isinstance(v, list) and cube.sizes[dim] < len(v) for dim, v in where.items())
        unnamed = set(cube["n_reps"].dims) - set(where) - {"outcome"}
        if study in self.altered or partial or (unnamed and study not in self.complete):
            raise LeftOut
        return cube

    def estimate(self, study: str, measure: str, **where: Any) -> Estimate:
        cell = self.evidence(study, **where)
        if measure not in cell or math.isnan(cell[measure]) or math.isnan(cell[f"{measure}_mcse"]):
            raise LeftOut
        reps = int(cell["n_reps"] - cell["n_failed"])
        estimate = Estimate(float(cell[measure]), float(cell[f"{measure}_mcse"]), reps)
        return replace(estimate, trials=reps) if is_proportion(measure) else estimate

    def compare(
        self, item: str, printed: str, study: str, measure: str, paper_reps: int, **where: Any
    ) -> None:
        """One printed value against one cell of a cube."""
        with self.part(item):
            ours = self.estimate(study, measure, **where)
            self.simulated(item, describe(where), measure, printed, ours, paper_reps)

    def simulated(
        self,
        item: str,
        cell: str,
        measure: str,
        printed: str,
        ours: Estimate,
        paper_reps: float,
        *,
        note: str = "",
        if_differs: str = "",
        erratum: str = "",
    ) -> None:
        """`erratum` explains why the print is wrong; `if_differs` says what was ruled out."""
        if erratum:
            verdict, note = "erratum", erratum
        elif simulation_agrees(printed, ours, paper_reps):
            verdict = "agrees"
        else:
            verdict = "differs"
            if if_differs:
                note = _sentences(note, if_differs)
            elif ours.reps < _FEWEST_TRUSTED_REPS:
                few = f"Only {ours.reps:,} replicates, too few to trust the standard error."
                note = _sentences(note, few)
        self._add(item, cell, measure, printed, ours.value, ours.mcse, verdict, note)

    def computed(
        self,
        item: str,
        cell: str,
        measure: str,
        printed: str,
        value: float,
        *,
        note: str = "",
        erratum: str = "",
        rounding: tuple[float, float, str] | None = None,
    ) -> None:
        """`rounding`: the value's range as inputs vary within their rounding, and which."""
        if computation_agrees(printed, value, value):
            verdict = "agrees"
        elif erratum:
            verdict, note = "erratum", erratum
        else:
            verdict = "differs"
            if rounding:
                low, high, cause = rounding
                if computation_agrees(printed, low, high):
                    verdict, note = "near", f"{cause} moves it over {low:.4g} to {high:.4g}."
        self._add(item, cell, measure, printed, float(value), math.nan, verdict, note)

    def claim(
        self,
        item: str,
        words: str,
        measure: str,
        value: float,
        mcse: float,
        *,
        above: float = -math.inf,
        below: float = math.inf,
        note: str = "",
        if_differs: str = "",
    ) -> None:
        """A claim in words, read as bounds on a value. It agrees unless contradicted."""
        if math.isnan(value + mcse):
            raise LeftOut
        margin = min(value - above, below - value)
        verdict = "agrees" if not_contradicted(margin, mcse) else "differs"
        bounds = [
            f"{word} {end:g}"
            for word, end in (("above", above), ("below", below))
            if math.isfinite(end)
        ]
        notes = [f"Read as: {' and '.join(bounds)}."]
        if margin < 0 and verdict == "agrees":
            notes.append("Outside that, but within Monte Carlo error of it.")
        notes.append(note)
        if verdict == "differs":
            notes.append(if_differs)
        note = _sentences(*notes)
        self._add(item, "claim", measure, words, float(value), float(mcse), verdict, note)

    def no_data(self, item: str, cell: str, measure: str, printed: str, name: str) -> None:
        note = f"Supply {name}.csv in a folder given as data=DIR."
        self._add(item, cell, measure, printed, math.nan, math.nan, "no data", note)

    def supplied(self, name: str, expected: Wanted) -> Studies | None:
        """The user's copy of a data set that does not ship with simkit."""
        k, options = expected
        files = sorted(self.data_folder.iterdir()) if self.data_folder else []
        for file in files:
            if file.stem.lower() == name and file.suffix.lower() in DATA_SUFFIXES:
                studies = read_studies(file, **options)
                if studies.y.shape != (k,):
                    raise InputError(
                        f"{file} has {len(studies.y)} studies; the paper's {name} has {k}."
                    )
                return studies
        return None

    def table(self, name: str, table: Table, title: str) -> None:
        titled = replace(table, caption=f"{title} {table.caption}".strip())
        for suffix in SUFFIXES.values():
            titled.save(self.folder / f"{name}{suffix}")
        self.tables[name] = title

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        style.save_for_print(figure, self.folder / name)
        self.figures[name] = caption

    def _add(self, *fields: Any) -> None:
        self.rows.append(Row(self.paper, *fields))


def fewest_reps(cube: xr.Dataset) -> int:
    return int(cube["n_reps"].where(cube["n_reps"] > 0).min())


def _sentences(*texts: str) -> str:
    return " ".join(text for text in texts if text)


def _find(cube: xr.Dataset, dim: str, value: Any) -> int | None:
    try:
        return index_of(cube, dim, value)
    except InputError:
        return None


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


def printed_values(module_file: str, name: str) -> list[dict[str, str]]:
    """The rows of a CSV file beside a paper's module. Lines that start with # give its source."""
    lines = Path(module_file).with_name(name).read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))
