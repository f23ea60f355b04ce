"""What a page holds, whatever its format. A plain string is always text, never markup."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from simkit.report.formats import Table


@dataclass(frozen=True)
class Styled:
    text: str
    style: Literal["code", "strong", "em"]


@dataclass(frozen=True)
class Link:
    text: str
    path: str  # of a file, from the page's folder


Span = str | Styled | Link


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    spans: Sequence[Span]


@dataclass(frozen=True)
class Items:
    items: Sequence[Sequence[Span]]
    numbered: bool = False


@dataclass(frozen=True)
class Opening:
    """The few paragraphs that sum up a page."""

    paragraphs: Sequence[Paragraph]


@dataclass(frozen=True)
class Picture:
    name: str
    png: bytes  # embedded in HTML; Markdown points to NAME.png
    caption: Sequence[Span]


@dataclass(frozen=True)
class Listing:
    text: str
    language: str


@dataclass(frozen=True)
class Filterable:
    """A long table. In HTML its rows can be chosen by text, and by the value in one column."""

    table: Table
    column: str
    summary: str  # shown where the table can only be folded


@dataclass(frozen=True)
class Folded:
    summary: str
    blocks: Sequence["Block"]


Block = Heading | Paragraph | Items | Opening | Table | Picture | Listing | Filterable | Folded


@dataclass(frozen=True)
class Page:
    title: str
    blocks: Sequence[Block]


def code(text: object) -> Styled:
    return Styled(str(text), "code")


def prose(text: str) -> list[Span]:
    """Our own writing, in which `code` and *emphasis* are marked. Not for a user's text."""
    spans: list[Span] = []
    for index, piece in enumerate(re.split(r"(`[^`]+`|(?<!\S)\*\w[^*]*\*)", text)):
        if index % 2 == 0:
            spans.append(piece)
        else:
            spans.append(Styled(piece[1:-1], "code" if piece.startswith("`") else "em"))
    return spans


def paragraph(text: str) -> Paragraph:
    return Paragraph(prose(text))


def section(heading: str, blocks: Sequence[Block]) -> list[Block]:
    """Nothing if there is nothing to put under the heading."""
    return [Heading(heading), *blocks] if blocks else []


def cells(table: Table) -> list[list[Span]]:
    """As the table shows them, but with its links and code kept."""
    return [
        [
            cell if isinstance(cell, Styled | Link) else text
            for cell, text in zip(row, texts, strict=True)
        ]
        for row, texts in zip(table.rows, table.shown(), strict=True)
    ]
