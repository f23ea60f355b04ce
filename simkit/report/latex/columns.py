"""A column of text or of numbers. Its width is fixed, so one pass of LaTeX aligns all pages."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from simkit.report.latex.text import escaped, width

_LONGEST_WORD = 80.0  # points; a longer word may break
_LONGEST_NUMBER = 28  # characters; a longer number is wrapped as text
_LONGEST_NOTE = 100.0
_NOTE_GAP = 3.0
_NUMBER = re.compile(
    r"(?P<whole>(?:[<>≤≥] ?)?[-−+]?(?:\d+(?:,\d{3})*|(?=\.\d)))"
    r"(?P<fraction>(?:\.\d+)?(?: × 10[⁻⁰¹²³⁴-⁹]+)?%?)"
    r"(?: (?P<note>[^\[]+?))?(?: (?P<exact>\[.*\]))?"
)


class _Number(NamedTuple):
    """The pieces that line up down a column. The note is an error, limits or a remark."""

    whole: str
    fraction: str
    note: str
    exact: str


class TextColumn:
    """Wrapped text. It needs `least` points, and has no use for more than `most`."""

    span = 1

    def __init__(self, head: str, cells: Sequence[str]) -> None:
        self.head, self.cells = head, cells
        longest = max(map(width, cells), default=0)
        # Prose gets more room, or its rows would be very tall.
        self.least = max(_word_width([head, *cells]), min(longest / 3, 2 * _LONGEST_WORD))
        self.most = max(self.least, longest, width(head))

    def specification(self, room: float) -> str:
        return _paragraph("raggedright", "p", room)

    def heading(self, room: float) -> str:
        return _spanning(self.span, _paragraph("raggedright", "b", room), escaped(self.head, room))

    def cell(self, text: str, room: float) -> str:
        return escaped(text, room)


class NumberColumn:
    """Numbers aligned on their points, centred under the head. Any text spans the column."""

    def __init__(self, head: str, cells: Sequence[str]) -> None:
        self.head, self.cells = head, cells
        numbers = [number for number in map(_number, cells) if number]
        self.whole, self.fraction, note, exact = (
            max(map(width, pieces)) for pieces in zip(*numbers, strict=True)
        )
        self.notes = {
            name: min(points, _LONGEST_NOTE)
            for name, points in (("note", note), ("exact", exact))
            if points
        }
        self.span = 2 + len(self.notes)
        self.body = self.whole + self.fraction + sum(n + _NOTE_GAP for n in self.notes.values())
        texts = TextColumn(head, [cell for cell in cells if not _number(cell)])
        self.least = max(self.body, texts.least)
        self.most = max(self.least, min(texts.most, _LONGEST_WORD))

    def specification(self, room: float) -> str:
        margin = (room - self.body) / 2
        rest = [self.fraction, *self.notes.values()]
        rest[-1] += margin
        fraction, *notes = rest
        text = f"W{{r}}{{{_points(self.whole + margin)}}}@{{}}W{{l}}{{{_points(fraction)}}}"
        gap = rf"@{{\hspace{{{_points(_NOTE_GAP)}}}}}"
        return text + "".join(gap + _paragraph("raggedright", "p", note) for note in notes)

    def heading(self, room: float) -> str:
        return _spanning(self.span, _paragraph("centering", "b", room), escaped(self.head, room))

    def cell(self, text: str, room: float) -> str:
        if not text:
            return "&" * (self.span - 1)
        number = _number(text)
        if number is None:
            return _spanning(self.span, _paragraph("centering", "p", room), escaped(text, room))
        notes = [escaped(getattr(number, name), points) for name, points in self.notes.items()]
        return "&".join([escaped(number.whole), _fraction(number.fraction), *notes])


Column = TextColumn | NumberColumn


def column(head: str, cells: Sequence[str], numeric: bool) -> Column:
    """Text that is all numbers, such as a grid's values, is aligned as numbers too."""
    numbers = [_number(cell) for cell in cells if cell]
    all_numbers = all(number and number.note[:1] in ("", "(") for number in numbers)
    if any(numbers) and (numeric or all_numbers):
        return NumberColumn(head, cells)
    return TextColumn(head, cells)


def _number(text: str) -> _Number | None:
    match = _NUMBER.fullmatch(text)
    if match is None or len(match["whole"] + match["fraction"]) > _LONGEST_NUMBER:
        return None
    return _Number(*(re.sub(r"(?<!\w)-(?=\.?\d|$)", "−", piece) for piece in match.groups("")))


def _fraction(text: str) -> str:
    """A space that begins a cell would be dropped, as in 1 × 10⁻⁹."""
    return "~".join(map(escaped, text.split(" ")))


def _word_width(texts: Sequence[str]) -> float:
    widths = [width(word) for text in texts for word in text.split()]
    return min(max(widths, default=0), _LONGEST_WORD)


def _points(length: float) -> str:
    return f"{math.ceil(length * 10) / 10:g}pt"


def _paragraph(alignment: str, anchor: str, room: float) -> str:
    return rf">{{\{alignment}\arraybackslash}}{anchor}{{{_points(room)}}}"


def _spanning(span: int, specification: str, text: str) -> str:
    return rf"\multicolumn{{{span}}}{{{specification}}}{{{text}}}"
