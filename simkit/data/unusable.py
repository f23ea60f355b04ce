"""Rows that cannot be used: all are named in one message, or left out if the user asks."""

from typing import Any

from simkit.data.table import Fault, Sheet, listing, row_list
from simkit.errors import InputError

INCOMPLETE = "incomplete=drop"
DOUBLE_ZERO = "double_zeros=drop"


class UnusableRows(Exception):
    """Ends an attempt at reading. The sheet has the faults."""


def stop_at_faults(sheet: Sheet) -> None:
    if sheet.faults:
        raise UnusableRows


def leave_out_or_refuse(sheet: Sheet, options: dict[str, Any], otherwise: str) -> None:
    """`otherwise` tells of other columns that would serve."""
    incomplete = {fault.row for fault in sheet.faults if fault.remedy == INCOMPLETE}
    if not incomplete or options["incomplete"] != "drop":
        raise InputError(_message(sheet) + otherwise)
    sheet.faults = []
    sheet.leave_out(incomplete, "as incomplete")


def _row_in_file(sheet: Sheet, fault: Fault) -> int:
    return sheet.control_rows[fault.row] if fault.column in sheet.control_columns else fault.row


def _message(sheet: Sheet) -> str:
    by_cause: dict[tuple[int, str], list[Fault]] = {}
    for fault in sorted(set(sheet.faults)):
        by_cause.setdefault((fault.column, fault.problem), []).append(fault)
    headings: dict[tuple[str, str], list[str]] = {}  # columns that fail alike share a line
    for (column, problem), faults in by_cause.items():
        values = list(dict.fromkeys(fault.value for fault in faults if fault.value))
        if problem.startswith("{}"):  # the value is the subject
            subject = values[0] if len(values) == 1 else f"each of {listing(values, 4)}"
            problem = subject + problem[2:]
        elif values:
            holds = "the cell holds" if len(faults) == 1 else "the cells hold"
            problem = f"{problem} ({holds} {listing(values, 4)})"
        rows = row_list(_row_in_file(sheet, fault) for fault in faults)
        headings.setdefault((rows, problem), []).append(f"column '{sheet.header[column]}'")
    lines = [
        f"{rows}, {', '.join(names)}: {problem}." for (rows, problem), names in headings.items()
    ]
    unusable = {fault.row for fault in sheet.faults}
    advice = _advice(sheet, unusable)
    if len(lines) == 1:
        return f"{sheet.name}, {lines[0]} {advice}"
    count = f"{len(unusable)} of {len(sheet.rows)} rows cannot be used"
    return "\n  ".join([f"{sheet.name}: {count}.", *lines]) + f"\n{advice}"


def _advice(sheet: Sheet, unusable: set[int]) -> str:
    if len(unusable) == len(sheet.rows) > 1:
        return "No row is left to analyse: check that these are the right columns."
    remedies = sorted({fault.remedy for fault in sheet.faults} - {""})
    others = unusable - {fault.row for fault in sheet.faults if fault.remedy}

    def skipping(rows: set[int]) -> str:
        return sheet.skip_hint(rows | {sheet.control_rows.get(row, row) for row in rows})

    if others:
        remedies.append(skipping(others))
    if len(unusable) > 1:
        return f"Correct them, or leave these rows out with {' '.join(remedies)}."
    also = "" if others else f" (or {skipping(unusable)})"
    return f"Correct it, or leave the row out with {' '.join(remedies)}{also}."
