"""Tables of a paper's verdicts: in a reader's words, and for comparison.csv."""

import math
from collections.abc import Sequence
from dataclasses import replace

from simkit.report.formats import Printed, Rounded, Table, Value
from simkit.reproduction.comparison import Row
from simkit.reproduction.notes import group_notes, note_numbers
from simkit.reproduction.paper import Report
from simkit.reproduction.summary import APART, count_verdicts
from simkit.reproduction.verdicts import last_digit

_CLAIM_ORDER = ("differs", "inconclusive", "erratum", "near", "agrees", "no data")


def comparison_table(rows: list[Row]) -> Table:
    columns = ["paper", "item", "cell", "measure", "printed", "reproduced", "mcse", "verdict"]
    columns += ["note", "reading", "uninformative"]
    lines = [
        [*(getattr(row, column) for column in columns), row.erratum.name if row.erratum else ""]
        for row in rows
    ]
    return Table([*columns, "error"], lines)


def counts_by_item(rows: Sequence[Row]) -> Table:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.item, []).append(row)
    totals = count_verdicts(rows)
    lines = [[item, *count_verdicts(group).values()] for item, group in groups.items()]
    return Table(["where", *totals], [*lines, ["all", *totals.values()]])


def claims_table(report: Report, rows: Sequence[Row]) -> Table:
    notes = group_notes(report.rows)
    lines = []
    for row in sorted(rows, key=lambda row: _CLAIM_ORDER.index(row.verdict)):
        reading = report.in_words(row.measure)
        if row.reading:
            reading += f": {row.reading}"
        if row.tally:
            reading += f" ({row.tally})"
        numbers = note_numbers(notes, row)
        lines.append(
            [row.verdict, row.printed, row.item, reading, _ours(row), numbers, row.uninformative]
        )
    header = ["verdict", "claim", "where", "read as", "ours", "notes", APART]
    return _without_empty_columns(Table(header, lines))


def values_table(report: Report, rows: Sequence[Row]) -> Table:
    notes = group_notes(report.rows)
    lines = [
        [
            row.verdict,
            row.item,
            row.printed if row.is_claim else report.in_words(row.cell),
            report.in_words(row.measure),
            "" if row.is_claim else Printed(row.printed),
            _ours(row),
            note_numbers(notes, row),
            row.uninformative,
        ]
        for row in rows
    ]
    header = ["verdict", "where", "case or claim", "measure", "print", "ours", "notes", APART]
    return _without_empty_columns(Table(header, lines))


def _ours(row: Row) -> Value | Rounded | float:
    if math.isnan(row.reproduced) or (row.is_claim and not row.mcse > 0):
        return row.reproduced
    if not math.isnan(row.mcse):
        return Value(row.reproduced, row.mcse, row.exact)
    # One more decimal than the print, or a small difference could be rounded away.
    decimals = -round(math.log10(last_digit(row.printed.lstrip("<"))))
    return Rounded(row.reproduced, max(decimals, 0) + 1)


def _without_empty_columns(table: Table) -> Table:
    kept = [i for i in range(len(table.header)) if any(row[i] != "" for row in table.rows)]
    rows = [[row[i] for i in kept] for row in table.rows]
    return replace(table, header=[table.header[i] for i in kept], rows=rows)
