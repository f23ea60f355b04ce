"""A study's figures, tables and failures, at a length that suits the size of its grid."""

import json
import tempfile
from collections import Counter
from pathlib import Path

import xarray as xr

from simkit.errors import InputError
from simkit.report import style
from simkit.report.choosing import first_look
from simkit.report.cubes import all_measures, is_paired, label_text
from simkit.report.formats import Table
from simkit.report.headings import Headings
from simkit.report.pages.content import Block, Folded, Paragraph, Picture, code, paragraph
from simkit.report.plots import plot
from simkit.report.summary import ranges, summary
from simkit.report.tables import table
from simkit.report.words import counted

_MOST_ROWS = 500
_NOT_MEASURES = ("n_reps", "n_failed", "null_holds")


def figures(cube: xr.Dataset) -> list[Block]:
    blocks: list[Block] = []
    cube, measures = first_look(cube)
    for measure in measures:
        if measure in _NOT_MEASURES:
            continue
        try:
            figure = plot(cube, measure)
        except InputError as error:
            blocks.append(Paragraph([f"{_title(cube, measure)} is not drawn: {error}"]))
            continue
        with tempfile.TemporaryDirectory() as scratch:
            file = Path(scratch, "figure.png")
            style.save(figure, file)
            blocks.append(Picture(measure, file.read_bytes(), [f"{_title(cube, measure)}."]))
    return blocks


def tables(cube: xr.Dataset) -> list[Block]:
    measures = [name for name in _given(cube) if not is_paired(name)]
    if not measures:
        return [paragraph("No replicate gave a result.")]
    return [summary(cube), *(Folded(_title(cube, m), _in_full(cube, m)) for m in measures)]


def paired(cube: xr.Dataset) -> list[Block]:
    measures = [name for name in _given(cube) if is_paired(name)]
    if not measures:
        return []
    explanation = paragraph(
        "Each column's method is set against the one named. Both saw the same replicates, and "
        "the standard errors allow for that."
    )
    return [explanation, *(Folded(_title(cube, m), _in_full(cube, m)) for m in measures)]


def failures(cube: xr.Dataset) -> list[Block]:
    records = json.loads(cube.attrs["failures"])
    if not records:
        return [paragraph("No fit failed.")]
    totals: Counter[tuple[str, str]] = Counter()
    for record in records:
        totals[record["estimator"], record["cause"]] += record["count"]
    by_cause = [[method, n, cause] for (method, cause), n in totals.most_common(_MOST_ROWS)]
    caption = "The measures leave these fits out. `simkit replay` shows a replicate's data."
    blocks: list[Block] = [Table(["method", "failed", "cause"], by_cause, caption)]
    all_failed = (cube["n_failed"] == cube["n_reps"]) & (cube["n_reps"] > 0)
    if lost := int(all_failed.isel(outcome=0, missing_dims="ignore").sum()):
        blocks.append(paragraph(f"No result in {counted(lost, 'cell')}: every replicate failed."))
    worst = sorted(records, key=lambda record: -record["count"])[:_MOST_ROWS]
    rows = []
    for record in worst:
        scenario = ", ".join(f"{k} = {label_text(v)}" for k, v in record["scenario"].items())
        rows.append([scenario, *(record[key] for key in ("estimator", "count", "first", "cause"))])
    title = "By scenario"
    if len(records) > len(worst):
        title += f": the {len(worst)} largest counts of {len(records):,}"
    header = ["scenario", "method", "failed", "first replicate", "cause"]
    return [*blocks, Folded(title, [Table(header, rows)])]


def _given(cube: xr.Dataset) -> list[str]:
    names = [name for name in all_measures(cube) if name not in _NOT_MEASURES]
    return [name for name in names if cube[name].notnull().any()]


def _title(cube: xr.Dataset, measure: str) -> str:
    name = Headings(cube).overall(measure)
    return name[:1].upper() + name[1:]


def _in_full(cube: xr.Dataset, measure: str) -> list[Block]:
    """Every value, or each method's range if that would be too long to read."""
    if cube[measure].notnull().any("estimator").sum() <= _MOST_ROWS:
        return [table(cube, measure)]
    rows = [row[:-1] for row in ranges(cube, measure)]
    command = code(f"simkit table cube.nc measure={measure}")
    return [
        Paragraph(["Over all scenarios; ", command, " gives each, with its standard error."]),
        Table(["method", "measure", "lowest", "median", "highest"], rows),
    ]
