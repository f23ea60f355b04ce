"""What several papers' packages use."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from simkit.data import EXAMPLES
from simkit.data.reading import Studies, read_studies
from simkit.report.formats import Table
from simkit.report.words import METHODS
from simkit.reproduction.comparison import Row
from simkit.reproduction.paper import Report, Wanted

NAMES = METHODS | {"k": "$k$", "n": "$n$"}


def example(name: str, **options: Any) -> Studies:
    return read_studies(EXAMPLES[name], **options)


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
