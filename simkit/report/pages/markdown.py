"""A page as Markdown."""

from collections.abc import Sequence
from html import escape
from typing import assert_never
from urllib.parse import quote

from simkit.report.formats import Table, markdown_text
from simkit.report.pages import content
from simkit.report.pages.content import Block, Link, Page, Span

_MARKS = {"strong": "**", "em": "*"}


def to_markdown(page: Page) -> str:
    return _blocks([content.Heading(page.title, 1), *page.blocks]) + "\n"


def _blocks(blocks: Sequence[Block]) -> str:
    return "\n\n".join(map(_block, blocks))


def _block(block: Block) -> str:
    match block:
        case content.Heading(text, level):
            return f"{'#' * level} {markdown_text(text)}"
        case content.Paragraph(spans):
            return _line(spans)
        case content.Items(items, numbered):
            return "\n".join(
                f"{number}. {_line(item)}" if numbered else f"- {_line(item)}"
                for number, item in enumerate(items, 1)
            )
        case content.Opening(paragraphs):
            return _blocks(paragraphs)
        case Table():
            return _table(block)
        case content.Picture(name, _, caption):
            words = markdown_text(name.replace("_", " "))
            return f"![{words}]({quote(name)}.png)\n\n{_line(caption)}"
        case content.Listing(text, language):
            fence = _fence(text, "```")
            return f"{fence}{language}\n{text.rstrip()}\n{fence}"
        case content.Filterable(table, _, summary):
            return _block(content.Folded(summary, [table]))
        case content.Folded(summary, blocks):
            opening = f"<details><summary>{escape(summary, quote=False)}</summary>"
            return f"{opening}\n\n{_blocks(blocks)}\n\n</details>"
        case _:
            assert_never(block)


def _table(table: Table) -> str:
    header = [markdown_text(name) for name in table.heads()]
    rule = ["--:" if numeric else "---" for numeric in table.numeric()]
    body = [[_span(cell) for cell in row] for row in content.cells(table)]
    lines = "\n".join(f"| {' | '.join(line)} |" for line in [header, rule, *body])
    return f"{_line(content.prose(table.caption))}\n\n{lines}" if table.caption else lines


def _line(spans: Sequence[Span]) -> str:
    return "".join(map(_span, spans))


def _span(span: Span) -> str:
    if isinstance(span, str):
        return markdown_text(span)
    if isinstance(span, Link):
        return f"[{markdown_text(span.text)}]({quote(span.path)})"
    if span.style == "code":
        fence = _fence(span.text, "`")
        padding = " " if "`" in span.text else ""
        return f"{fence}{padding}{' '.join(span.text.splitlines())}{padding}{fence}"
    return f"{_MARKS[span.style]}{markdown_text(span.text)}{_MARKS[span.style]}"


def _fence(text: str, fence: str) -> str:
    """More backticks than any run of them in the text."""
    while fence in text:
        fence += "`"
    return fence
