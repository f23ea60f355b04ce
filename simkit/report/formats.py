"""A table, and its CSV, Markdown and LaTeX. Text in it stays text in all three."""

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
from simkit.errors import unknown

SUFFIXES = {"csv": ".csv", "markdown": ".md", "latex": ".tex"}
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"},
    **{"*": "{*}", "–": "--", "−": "$-$", "²": "$^2$", "√": r"$\surd$", "×": r"$\times$"},
    **{"≥": r"$\geq$", "≤": r"$\leq$", "±": r"$\pm$", "\n": " "},
    **{"α": r"$\alpha$", "β": r"$\beta$", "δ": r"$\delta$", "θ": r"$\theta$"},
    **{"κ": r"$\kappa$", "λ": r"$\lambda$", "μ": r"$\mu$", "π": r"$\pi$"},
    **{"ρ": r"$\rho$", "σ": r"$\sigma$", "τ": r"$\tau$", "χ": r"$\chi$"},
}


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
        lines = [[markdown_text(cell) for cell in row] for row in (self.header, *self.shown())]
        widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        body = ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in lines]
        caption = [markdown_text(self.caption), ""] if self.caption else []
        return "\n".join(caption + body) + "\n"

    def to_latex(self) -> str:
        """A table environment that needs no packages."""
        align = "".join("r" if numeric else "l" for numeric in self.numeric())
        head = _latex_row(self.header)
        body = [_latex_row(row) for row in self.shown()]
        caption = [rf"\caption{{{_latex_text(self.caption)}}}"] if self.caption else []
        lines = [
            r"\begin{table}",
            r"\centering\footnotesize",
            *caption,
            rf"\begin{{tabular}}{{{align}}}",
        ]
        lines += [r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}", r"\end{table}"]
        return "\n".join(lines) + "\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """In the format of the file's ending: .csv, .md or .tex."""
        file = Path(path)
        formats = {suffix: name for name, suffix in SUFFIXES.items()}
        if file.suffix.lower() not in formats:
            raise unknown("ending for a table", file.suffix, formats)
        write_atomically(file, getattr(self, f"to_{formats[file.suffix.lower()]}")())

    def shown(self) -> list[list[str]]:
        """The cells as text. A value is rounded to where its standard error begins."""
        return [[_shown(cell) for cell in row] for row in self.rows]

    def numeric(self) -> list[bool]:
        """For each column, whether it holds numbers."""
        return [
            any(isinstance(c, Value | Rounded | Printed | int | float) for c in cells)
            for cells in self._columns()
        ]

    def _columns(self) -> list[list[Any]]:
        return [[row[index] for row in self.rows] for index in range(len(self.header))]


def _shown(cell: Any) -> str:
    if isinstance(cell, Value):
        return _shown_value(cell)
    if isinstance(cell, Rounded):
        return "" if math.isnan(cell.value) else f"{cell.value:z.{cell.decimals}f}"
    if isinstance(cell, Printed):
        return f"{cell.value} {cell.remark}".strip()
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.4g}"
    return "" if cell is None else str(cell)


def _shown_value(cell: Value) -> str:
    if math.isnan(cell.value):
        return ""
    if cell.mcse > 0 and math.isfinite(cell.mcse + cell.value):
        # At least the three decimals of a printed table, unless they would be all noise.
        fewest_decimals = 3 if cell.mcse < 0.1 else 0
        decimals = max(-math.floor(math.log10(cell.mcse)), fewest_decimals)
        digits = f".{decimals}f"
        text = f"{cell.value:{digits}} ({cell.mcse:{digits}})"
    else:
        digits = ".3f" if cell.value in (0, 1) else ".4g"
        text = f"{cell.value:{digits}}"
        if cell.mcse == 0:
            text += " (0)"
    return text if math.isnan(cell.exact) else f"{text} [{cell.exact:{digits}}]"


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


def _latex_row(cells: Sequence[str]) -> str:
    return " & ".join(map(_latex_text, cells)) + r" \\"


def _latex_text(text: str) -> str:
    if re.fullmatch(r"[-\d.,e+()\[\] ]+", text):
        text = re.sub(r"(?<![\de])-", "−", text)
    return "".join(_LATEX.get(character, character) for character in text)
