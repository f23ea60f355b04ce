"""Numbers as people type them, with a message wherever they could mean two things."""

import math
import re
from collections.abc import Iterable

import numpy as np

from simkit._types import Array
from simkit.data.sheets import Cell, Sheet

_MISSING = {"", "na", "n/a", "nan", "null", "none", "nr", ".", "-", "--", "#n/a", "not estimable"}
_SIGNS = str.maketrans("\u2212\u2013\u2010\u2011\u2012\u2014\u2019\u00b7", "------'.")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # a decimal, or thousands
_MARKS = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.translate(_SIGNS).lower() in _MISSING


def _parse(text: str, decimal: str) -> float | None:
    separators = " '" + _OTHER_MARK[decimal]
    if re.fullmatch(
        rf"[+-]?[1-9]\d{{0,2}}([{separators}])\d{{3}}(\1\d{{3}})*([{decimal}]\d*)?", text
    ):
        text = re.sub(f"[{separators}]", "", text)
    if decimal == ",":
        text = text.translate(str.maketrans(",.", ".,"))
    return float(text) if _PLAIN.fullmatch(text) else None


def _possible_marks(text: str) -> list[str]:
    """The decimal marks under which the text is a number."""
    return [mark for mark in _MARKS if _parse(text.translate(_SIGNS), mark) is not None]


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_possible_marks(cell))


class Numbers:
    """Reads columns of a sheet under one decimal mark, which all the columns in use decide."""

    def __init__(self, sheet: Sheet, columns: Iterable[int], decimal: str | None) -> None:
        self._sheet = sheet
        self.decimal = {name: mark for mark, name in _MARKS.items()}.get(decimal or "")
        if self.decimal is None:
            self.decimal = self._evident_mark(list(columns))

    def _evident_mark(self, columns: list[int]) -> str | None:
        seen: dict[str, str] = {}
        for number, cells in self._sheet.rows:
            for column in columns:
                if isinstance(cell := cells[column], str):
                    marks = _possible_marks(cell)
                    if len(marks) == 1:
                        seen.setdefault(marks[0], f"'{cell}' in row {number}")
                    if len(seen) > 1:
                        raise self._sheet.fault(
                            number,
                            column,
                            f"the file mixes decimal marks, as in {' and '.join(seen.values())}",
                        )
        return next(iter(seen), None)

    def column(self, column: int, *, whole: bool = False, optional: bool = False) -> Array:
        """NaN marks a missing value, if those are allowed."""
        values = []
        for number, cells in self._sheet.rows:
            cell = cells[column]
            if is_missing(cell):
                if not optional:
                    problem = (
                        "the value is missing. Fill it in, or leave the row out with "
                        f"skip_rows=[{number}]"
                    )
                    raise self._sheet.fault(number, column, problem)
                values.append(math.nan)
                continue
            value = cell if isinstance(cell, float) else self._number(cell, number, column, whole)
            if not abs(value) < 1e100:
                raise self._sheet.fault(number, column, f"'{cell}' is too large")
            if whole and (value < 0 or value != int(value)):
                raise self._sheet.fault(
                    number, column, f"{value:g} is not a count: it must be whole, and not negative"
                )
            values.append(value)
        return np.array(values)

    def _number(self, cell: str, row: int, column: int, whole: bool) -> float:
        text = cell.translate(_SIGNS)
        decimal = self.decimal
        if decimal is None and (either := _EITHER.fullmatch(text)):
            mark = either[1]
            delimiter = self._sheet.delimiter
            may_be_thousands = delimiter == ";" or (whole and delimiter != ",")
            if whole and not text.endswith("000"):
                decimal = _OTHER_MARK[mark]  # as a decimal it would not be a count
            elif mark == "." and not may_be_thousands:
                decimal = "."
            else:
                problem = (
                    f"'{cell}' could be a decimal or thousands. Say which mark is the decimal "
                    "one: decimal=point or decimal=comma"
                )
                raise self._sheet.fault(row, column, problem)
        value = _parse(text, decimal or ".")
        if value is None:
            raise self._sheet.fault(row, column, f"'{cell[:60]}' is not a number")
        return value
