"""What a paper's package writes its tables, figures and comparisons with."""

import csv
import math
from collections import Counter
from collections.abc import Iterator, Sequence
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
from simkit.report.cubes import index_of
from simkit.report.formats import SUFFIXES, Table
from simkit.report.words import in_words
from simkit.reproduction.comparison import Comparison
from simkit.reproduction.evidence import Evidence, LeftOut
from simkit.reproduction.side_by_side import side_by_side
from simkit.reproduction.verdicts import (
    Estimate,
)

DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_FEWEST_TRUSTED_REPS = 1000
Wanted = tuple[int, dict[str, Any]]  # a data set's number of studies, and how to read it


@dataclass
class Report(Comparison):
    """One paper's reproduction, as it is being written."""

    folder: Path
    cubes: dict[str, xr.Dataset]
    altered: set[str]  # studies whose design is no longer the paper's
    complete: set[str]  # studies with every scenario and estimator of the bundled grid
    data_folder: Path | None
    full_reps: dict[str, int] = field(default_factory=dict)  # of every study, as bundled
    names: dict[str, str] = field(default_factory=dict)  # the paper's words for names in code
    figures: dict[str, str] = field(default_factory=dict)  # file's stem: caption
    tables: dict[str, Table] = field(default_factory=dict)  # by file's stem
    printed_tables: list[str] = field(default_factory=list)  # those that are the paper's own
    notes: list[str] = field(default_factory=list)
    findings: dict[str, str] = field(default_factory=dict)  # of an own study, by their lead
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
        """One cell of a cube, to be compared with a printed value."""
        return as_estimate(self.evidence(study, **where), measure)

    def compare(
        self, item: str, printed: str, study: str, measure: str, paper_reps: int, **where: Any
    ) -> None:
        """One printed value against one cell of a cube."""
        with self.part(item):
            ours = self.estimate(study, measure, **where)
            self.simulated(item, where, measure, printed, ours, paper_reps)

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
        self.tables[name] = titled

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        style.save_for_print(figure, self.folder / name)
        self.figures[name] = caption

    def printed_table(
        self, name: str, item: str, title: str, down: Sequence[str], across: Sequence[str]
    ) -> None:
        """The values of `item` that were compared, laid out with the print beside ours."""
        rows = [row for row in self.rows if row.item == item and not row.is_claim]
        if rows:
            self.table(name, side_by_side(rows, down, across, self.in_words), title)
            self.printed_tables.append(name)

    def in_words(self, text: str) -> str:
        """A measure, an estimator, an axis or a cell, as a reader would call it."""
        return in_words(text, self.names)


def as_estimate(cube: xr.Dataset, measure: str, extreme: str | None = None) -> Estimate:
    """The cube's one value of the measure, or else its "lowest" or "highest"."""
    if measure not in cube:
        raise LeftOut
    evidence = Evidence(cube[measure], cube[f"{measure}_mcse"])
    if extreme is not None:
        evidence = evidence.lowest() if extreme == "lowest" else evidence.highest()
    value, error = float(evidence.value), float(evidence.mcse)
    if math.isnan(value + error):
        raise LeftOut
    reps = int((cube["n_reps"] - cube["n_failed"]).where(cube["n_reps"] > 0).min())
    if is_proportion(measure):
        return Estimate(value, error, reps, trials=reps)
    return Estimate(value, error, reps, often_zero=measure in ("lower", "upper", "width"))


def fewest_reps(cube: xr.Dataset) -> int:
    return int(cube["n_reps"].where(cube["n_reps"] > 0).min())


def _find(cube: xr.Dataset, dim: str, value: Any) -> int | None:
    try:
        return index_of(cube, dim, value)
    except InputError:
        return None


def printed_values(module_file: str, name: str) -> list[dict[str, str]]:
    """The rows of a CSV file beside a paper's module. Lines that start with # give its source."""
    lines = Path(module_file).with_name(name).read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))
