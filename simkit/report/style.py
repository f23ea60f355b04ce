"""The look of all figures: fit to print, legible in grey and to colour-blind readers."""

import io
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from simkit._files import write_atomically
from simkit.errors import unknown
from simkit.report.words import SYMBOLS

# Okabe and Ito's palette. Markers repeat what the colours say.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "^", "s", "D", "v", "P", "X", "<", ">")
DASHES: tuple[Any, ...] = ("-", "--", ":", "-.")
GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 0.6, "zorder": 1}
PAGE_WIDTH = 7.2  # inches
_SYMBOLS = SYMBOLS | {"pi_c": r"$\pi_\mathrm{C}$"}
_SETTINGS = {
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.labelsize": 9,
    "figure.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "text.usetex": False,
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw inside this, or decorate with it. It leaves the caller's own settings alone."""
    with mpl.rc_context(_SETTINGS):  # type: ignore[arg-type]
        yield


class ShownFigure(Figure):
    """A notebook shows it as a cell's value. Pyplot does not know it, so it is shown only once."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        content = io.BytesIO()
        with styled():
            self.savefig(content, format="png", dpi=200)
        return content.getvalue(), {"width": round(110 * self.get_figwidth())}


def panels(rows: int, columns: int, height: float = 1.9, **sharing: Any) -> tuple[Figure, Any]:
    """A figure with a two-dimensional array of axes. `height` is that of one row."""
    figure = ShownFigure(figsize=size_for(rows, columns, height), dpi=150, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def size_for(rows: int, columns: int, height: float) -> tuple[float, float]:
    width = 4.8 if columns == 1 else max(PAGE_WIDTH, 1.2 * columns)
    return width, rows * height + 0.9


def series(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def legend(figure: Figure, handles: list[Any], labels: list[str] | None = None) -> None:
    """Above the panels, read row by row, in as many columns as fit."""
    names = labels or [handle.get_label() for handle in handles]
    if not names:
        return
    fitting = max(1, int(figure.figure.get_figwidth() / (0.6 + 0.062 * max(map(len, names)))))
    rows = math.ceil(len(names) / fitting)
    columns = math.ceil(len(names) / rows)
    order = sorted(range(len(names)), key=lambda index: index % columns)  # it fills by column
    # An invisible first character, since Matplotlib hides labels that start with "_".
    shown = [f"\u200a{names[i]}" if names[i].startswith("_") else names[i] for i in order]
    figure.legend([handles[i] for i in order], shown, loc="outside upper center", ncols=columns)


def literal(text: object) -> str:
    """A user's text, safe from Matplotlib's mathematics."""
    return str(text).replace("$", r"\$")


def symbol(dim: str) -> str:
    return _SYMBOLS.get(dim, literal(dim))


def sentence(text: str) -> str:
    return literal(text[:1].upper() + text[1:])


@styled()
def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """In the format of the file's ending, without a date, so that equal figures are equal files."""
    file = Path(path)
    undated: dict[str, dict[str, None]] = {
        ".png": {},
        ".pdf": {"CreationDate": None},
        ".svg": {"Date": None},
    }
    suffix = file.suffix.lower()
    if suffix not in undated:
        raise unknown("ending for a figure", file.suffix, undated)
    content = io.BytesIO()
    figure.savefig(content, format=suffix[1:], dpi=200, metadata=undated[suffix])
    write_atomically(file, content.getvalue())


def save_for_print(figure: Figure, stem: Path) -> None:
    """As PNG and PDF."""
    save(figure, f"{stem}.png")
    figure.set_layout_engine("none")  # the layout is done, and doing it is the slow part
    save(figure, f"{stem}.pdf")
