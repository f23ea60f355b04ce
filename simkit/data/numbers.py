"""Numbers as people type them, with a message wherever they could mean two things."""

import math
import re
from collections.abc import Iterable

import numpy as np

from simkit._types import Array
from simkit.data.table import Cell, Fault, Sheet, cell_text
from simkit.data.unusable import INCOMPLETE

_MISSING = {"", "na", "n/a", "nan", "null", "none", "nr", ".", "-", "--", "#n/a", "not estimable"}
SIGNS = str.maketrans("\u2212\u2013\u2010\u2011\u2012\u2014\u2019\u00b7", "------'.")
SIGNS |= {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}  # full-width digits and marks
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # a decimal, or thousands
_MARKS = {".": "point", ",": "comma"}
MARK_CALLED = {name: mark for mark, name in _MARKS.items()}
_OTHER_MARK = {".": ",", ",": "."}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.translate(SIGNS).lower() in _MISSING


def missing(row: int, column: int) -> Fault:
    return Fault(row, column, "the value is missing", remedy=INCOMPLETE)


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
    return [mark for mark in _MARKS if _parse(text.translate(SIGNS), mark) is not None]


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_possible_marks(cell))


def peek(sheet: Sheet, column: int) -> Array:
    """A column as evidence about the file, with NaN for whatever is not a number."""
    texts = [text.translate(SIGNS) for text in sheet.texts(column)]
    evident = (marks[0] for marks in map(_possible_marks, texts) if len(marks) == 1)
    decimal = sheet.decimal or next(evident, "," if sheet.delimiter == ";" else ".")
    values = np.array([_parse(text, decimal) for text in texts], dtype=float)
    return np.where(np.abs(values) < 1e100, values, np.nan)


def rounding(sheet: Sheet, column: int) -> Array:
    """Half a unit in each cell's last place."""
    places = []
    for text in sheet.texts(column):
        match = re.search(r"(?:[.,](\d*))?(?:[eE]([+-]?\d{1,2}))?$", text.translate(SIGNS))
        places.append(len(match[1] or "") - int(match[2] or 0) if match else 0)
    return 0.5 * 10.0 ** -np.array(places)


class Numbers:
    """Reads columns of a sheet under one decimal mark, which all the columns in use decide."""

    def __init__(self, sheet: Sheet, columns: Iterable[int]) -> None:
        self._sheet = sheet
        self.decimal = sheet.decimal or self._evident_mark(list(columns))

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
        """NaN marks a missing value or a fault, which the sheet then records."""
        values = []
        for number, cells in self._sheet.rows:
            cell = cells[column]
            if is_missing(cell):
                if not optional:
                    self._sheet.faults.append(missing(number, column))
                values.append(math.nan)
                continue
            value = cell if isinstance(cell, float) else self._number(cell, number, column, whole)
            if value is None:
                problem = "is not a number"
            elif not abs(value) < 1e100:
                problem = "is too large"
            elif whole and (value < 0 or value != int(value)):
                problem = "is not a count: it must be whole, and not negative"
            else:
                values.append(value)
                continue
            shown = f"'{cell_text(cell)[:60]}'" if value is None else f"{value:g}"
            self._sheet.faults.append(Fault(number, column, f"{{}} {problem}", shown))
            values.append(math.nan)
        return np.array(values)

    def _number(self, cell: str, row: int, column: int, whole: bool) -> float | None:
        text = cell.translate(SIGNS)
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
        return _parse(text, decimal or ".")
