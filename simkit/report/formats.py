"""A table, and its CSV, Markdown, HTML and LaTeX. Text in it stays text in all of them."""

import csv
import io
import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simkit._files import write_atomically
from simkit._notebook import grid
from simkit.errors import unknown
from simkit.report.latex.columns import column
from simkit.report.latex.longtable import longtable

SUFFIXES = {"csv": ".csv", "markdown": ".md", "latex": ".tex"}
_MOST_ROWS_SHOWN = 200  # in a notebook
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_EXPONENT_FORM = r"(-?\d(?:\.\d+)?)e([+-]\d{2,3})"  # as Python writes a float


@dataclass(frozen=True)
class Value:
    """A simulated number, with the exact one where theory gives it."""

    value: float
    mcse: float
    exact: float = math.nan


@dataclass(frozen=True)
class Rounded:
    """A computed number, shown to so many decimals."""

    value: float
    decimals: int


@dataclass(frozen=True)
class Printed:
    """A number as a paper prints it. The remark is its verdict, where that needs saying."""

    value: str
    remark: str = ""


@dataclass(frozen=True)
class Table:
    """Rows of text, numbers and `Value`s. Printing it gives Markdown."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    caption: str = ""

    def __str__(self) -> str:
        return self.to_markdown()

    def _repr_markdown_(self) -> str:
        return self.to_markdown()

    def _repr_html_(self) -> str:
        rows, caption = self.shown(), self.caption
        if len(rows) > _MOST_ROWS_SHOWN:
            caption += f" The first {_MOST_ROWS_SHOWN} of {len(rows):,} rows; print() shows all."
        return grid(self.heads(), rows[:_MOST_ROWS_SHOWN], self.numeric(), caption.strip())

    def to_csv(self) -> str:
        """At full precision, with errors and exact values in columns of their own."""
        columns = []
        for name, cells in zip(self.header, self._columns(), strict=True):
            values = [cell for cell in cells if isinstance(cell, Value)]
            columns.append([name, *(getattr(cell, "value", cell) for cell in cells)])
            if values:
                columns.append([f"{name} mcse", *(getattr(cell, "mcse", None) for cell in cells)])
            if any(not math.isnan(value.exact) for value in values):
                columns.append([f"{name} exact", *(getattr(cell, "exact", None) for cell in cells)])
        text = io.StringIO()
        rows = zip(*columns, strict=True)
        csv.writer(text, lineterminator="\n").writerows([map(_csv_cell, row) for row in rows])
        return text.getvalue()

    def to_markdown(self) -> str:
        lines = [[markdown_text(cell) for cell in row] for row in (self.heads(), *self.shown())]
        widths = [max(3, *map(len, cells)) for cells in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        body = ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in lines]
        caption = [markdown_text(self.caption), ""] if self.caption else []
        return "\n".join(caption + body) + "\n"

    def to_latex(self, label: str = "") -> str:
        """A longtable that fits an article's page. Its first line names the packages it needs."""
        cells = [[_shown(cell) for cell in cells] for cells in self._columns()]
        columns = list(map(column, self.heads(), cells, self.numeric()))
        return longtable(columns, self._n_labels(), self.caption, label)

    def save(self, path: str | os.PathLike[str]) -> None:
        """In the format of the file's ending: .csv, .md or .tex.

        In LaTeX, paper/table_1.tex has the label tab:paper:table_1.
        """
        file = Path(path)
        formats = {suffix: name for name, suffix in SUFFIXES.items()}
        if file.suffix.lower() not in formats:
            raise unknown("ending for a table", file.suffix, formats)
        name = formats[file.suffix.lower()]
        if name == "latex":
            text = self.to_latex(f"tab:{file.resolve().parent.name}:{file.stem}")
        else:
            text = getattr(self, f"to_{name}")()
        write_atomically(file, text)

    def heads(self) -> list[str]:
        """The header as a reader sees it, with powers of ten in heads such as "v=1e-05"."""
        setting = rf"(?:(?<==)|(?<== )){_EXPONENT_FORM}(?=,|$)"
        return [re.sub(setting, _power_of_ten, str(head)) for head in self.header]

    def shown(self) -> list[list[str]]:
        """The cells as text. A value is rounded to where its standard error begins."""
        return [[_shown(cell) for cell in row] for row in self.rows]

    def numeric(self) -> list[bool]:
        """For each column, whether it holds numbers."""
        return [
            any(isinstance(c, Value | Rounded | Printed | int | float) for c in cells)
            for cells in self._columns()
        ]

    def _n_labels(self) -> int:
        """How many leading columns name the rows: those before the first measurement."""
        for index, cells in enumerate(self._columns()):
            if any(isinstance(cell, Value | Rounded | Printed | float) for cell in cells):
                return index
        return 1 if len(self.header) > 1 else 0

    def _columns(self) -> list[list[Any]]:
        return [[row[index] for row in self.rows] for index in range(len(self.header))]


def _shown(cell: Any) -> str:
    if isinstance(cell, Value):
        return _shown_value(cell)
    if isinstance(cell, Rounded):
        return "" if math.isnan(cell.value) else f"{cell.value:z.{cell.decimals}f}"
    if isinstance(cell, Printed):
        return f"{_readable(cell.value)} {cell.remark}".strip()
    if isinstance(cell, float):
        return "" if math.isnan(cell) else _formatted(cell, ".4g")
    return "" if cell is None else _readable(str(cell))


def _shown_value(cell: Value) -> str:
    if math.isnan(cell.value):
        return ""
    if cell.mcse > 0 and math.isfinite(cell.mcse + cell.value):
        # At least the three decimals of a printed table, unless they would be all noise.
        fewest_decimals = 3 if cell.mcse < 0.1 else 0
        decimals = max(-math.floor(math.log10(cell.mcse)), fewest_decimals)
        digits = f".{decimals}f"
        text = f"{_formatted(cell.value, digits)} ({_formatted(cell.mcse, digits)})"
    else:
        digits = ".3f" if cell.value in (0, 1) else ".4g"
        text = _formatted(cell.value, digits)
        if cell.mcse == 0:
            text += " (0)"
    return text if math.isnan(cell.exact) else f"{text} [{_formatted(cell.exact, digits)}]"


def _formatted(number: float, digits: str) -> str:
    text = f"{number:z{digits}}"
    if "e+" in text and abs(number) < 1e9:  # 12346 is plainer than 1.235 × 10⁴
        return f"{number:.0f}"
    return _readable(text)


def _readable(text: str) -> str:
    """A number without an exponent's "e" or a zero's sign. Other text is left alone."""
    if re.fullmatch(r"-0\.0+", text):
        return text.removeprefix("-")
    return re.sub(rf"^{_EXPONENT_FORM}$", _power_of_ten, text)


def _power_of_ten(match: re.Match[str]) -> str:
    mantissa, exponent = match.groups()
    return f"{mantissa} × 10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, float):
        return "" if math.isnan(cell) else repr(float(cell))
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        is_number = re.fullmatch(r"[+-]?[\d.]+(e[+-]?\d+)?", cell)
        if not is_number:
            return f"'{cell}"  # or a spreadsheet would run it as a formula
    return cell


def markdown_text(text: str) -> str:
    special = r"[\\`*|<$~#]|\](?=[(\[])|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(special, lambda match: f"\\{match[0]}", " ".join(str(text).splitlines()))
