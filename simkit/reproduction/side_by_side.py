"""A paper's table, with the print beside ours."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

from simkit.report.cubes import label_text
from simkit.report.formats import Printed, Rounded, Table, Value
from simkit.reproduction.comparison import Row

Key = tuple[Any, ...]


def side_by_side(
    rows: Sequence[Row], down: Sequence[str], across: Sequence[str], in_words: Callable[[str], str]
) -> Table:
    """Two lines for each of the paper's: the print, with any verdict but `agrees`, then ours.

    `down` and `across` are keys of the rows' cells, or "measure".
    """
    lines: dict[Key, dict[Key, Row]] = {}
    columns: dict[Key, None] = {}
    for row in rows:
        line, column = lines.setdefault(_key(row, down), {}), _key(row, across)
        if column in line:
            raise ValueError(f"two values of {row.item} have the same place: {row.cell}")
        line[column], columns[column] = row, None
    header = ["" if key in ("cell", "measure") else in_words(key) for key in down]
    header += ["source", *(_heading(across, column, in_words) for column in columns)]
    body: list[list[Any]] = []
    for key, line in lines.items():
        labels = [in_words(label_text(label)) for label in key]
        cells = [line.get(column) for column in columns]
        body.append([*labels, "print", *map(_printed, cells)])
        if any(row is not None and row.verdict != "no data" for row in cells):
            body.append([*labels, "ours", *map(_ours, cells)])
    simulated = any(not math.isnan(row.mcse) for row in rows)
    caption = "Monte Carlo standard errors in parentheses." if simulated else ""
    if any(not math.isnan(row.exact) for row in rows):
        caption += " Exact values in brackets."
    return Table(header, body, caption)


def _key(row: Row, keys: Sequence[str]) -> Key:
    return tuple(row.measure if key == "measure" else row.where.get(key, "") for key in keys)


def _heading(keys: Sequence[str], column: Key, in_words: Callable[[str], str]) -> str:
    words = [
        in_words(label) if isinstance(label, str) else f"{in_words(key)} = {label_text(label)}"
        for key, label in zip(keys, column, strict=True)
    ]
    return ", ".join(word for word in words if word) or "value"


def _printed(row: Row | None) -> Printed | None:
    if row is None:
        return None
    return Printed(row.printed, "" if row.verdict in ("agrees", "no data") else row.verdict)


def _ours(row: Row | None) -> Value | Rounded | None:
    if row is None:
        return None
    if not math.isnan(row.mcse):
        return Value(row.reproduced, row.mcse, row.exact)
    # One more decimal than the print, which shows whether it was rounded or truncated.
    decimals = -int(Decimal(row.printed.lstrip("<")).as_tuple().exponent)
    return Rounded(row.reproduced, max(decimals, 0) + 1)
