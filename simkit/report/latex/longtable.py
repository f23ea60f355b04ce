"""A table of any width and length, laid out for an article with one-inch margins."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from simkit.report.latex.columns import Column, column
from simkit.report.latex.text import FONT, escaped, width

_PAGE = 450.0  # points; A4, which is narrower than US letter, has 453
_PADDING = 4  # on each side of a column
_CAPTION_WORD = 200.0
_BLOCK_LINES = 20
_OWN_NUMBER = re.compile(r"Table ([A-Z]?\d+(?:\.\d+)*[a-z]?|[IVXL]+)[:.](?:\s+|$)")

Labels = Sequence[tuple[str, ...]]  # of each row


def longtable(columns: Sequence[Column], n_labels: int, caption: str, label: str) -> str:
    """The first `n_labels` columns name the rows, and are repeated in each part of a wide table."""
    lines = [
        r"% Needs \usepackage{array,booktabs,longtable}",
        r"\begingroup",
        FONT,
        rf"\setlength{{\tabcolsep}}{{{_PADDING}pt}}\setlength{{\LTcapwidth}}{{\linewidth}}",
    ]
    label = re.sub(r"[^A-Za-z0-9:_.-]+", "-", label)
    own_number = _OWN_NUMBER.match(caption)
    if own_number:
        caption = caption[own_number.end() :]
        # The second name keeps hyperref's links apart.
        lines.append(rf"\def\thetable{{{own_number[1]}}}\def\theHtable{{{label or own_number[1]}}}")
    numbered = bool(own_number or caption or label)
    labels, parts = _parts(columns or [column("", [], numeric=False)], n_labels)
    for index, values in enumerate(parts):
        continued = [r"\caption[]{continued}\\"] if numbered else []
        opening = [_caption(caption, label)] if numbered and index == 0 else continued
        lines += _environment(labels, values, opening, continued)
        # Each longtable takes a number. The whole table keeps one at most.
        if own_number or not numbered or index < len(parts) - 1:
            lines.append(r"\addtocounter{table}{-1}")
    return "\n".join([*lines, r"\endgroup"]) + "\n"


def _caption(caption: str, label: str) -> str:
    text = escaped(caption, _CAPTION_WORD)
    first_sentence = escaped(caption.partition(". ")[0], _CAPTION_WORD)
    anchor = rf"\label{{{label}}}" if label else ""
    return rf"\caption[{{{first_sentence}}}]{{\raggedright {text}}}{anchor}\\"


def _needed(columns: Sequence[Column]) -> float:
    return sum(each.least + 2 * _PADDING for each in columns)


def _parts(columns: Sequence[Column], n_labels: int) -> tuple[list[Column], list[list[Column]]]:
    """The label columns, and the others in as few and as even parts as fit beside them."""
    labels, values = list(columns[:n_labels]), list(columns[n_labels:])
    if _needed(columns) <= _PAGE:
        return labels, [values]
    room = _PAGE - _needed(labels)
    if not labels or room < max(_PAGE / 4, *(_needed([each]) for each in values)):
        # No labels can be repeated, so the rows' numbers tie the parts together.
        numbers = [str(row + 1) for row in range(len(columns[0].cells))]
        labels, values = [column("row", numbers, numeric=True)], list(columns)
        room = _PAGE - _needed(labels)
    fewest = len(_packed(values, room))
    while room > 0 and len(_packed(values, room - 1)) == fewest:
        room -= 1
    return labels, _packed(values, room)


def _packed(columns: Sequence[Column], room: float) -> list[list[Column]]:
    parts: list[list[Column]] = []
    for each in columns:
        if parts and _needed([*parts[-1], each]) <= room:
            parts[-1].append(each)
        else:
            parts.append([each])
    return parts


def _rooms(columns: Sequence[Column]) -> list[float]:
    """Each column's width. Spare room goes first to those that need little to stay unwrapped."""
    spare = _PAGE - _needed(columns)
    rooms = [each.least for each in columns]
    order = sorted(range(len(columns)), key=lambda i: columns[i].most - columns[i].least)
    for served, index in enumerate(order):
        extra = min(columns[index].most - rooms[index], spare / (len(columns) - served))
        rooms[index] += extra
        spare -= extra
    return rooms


def _environment(
    labels: list[Column], values: list[Column], opening: list[str], continued: list[str]
) -> list[str]:
    columns = labels + values
    sized = list(zip(columns, _rooms(columns), strict=True))
    headings = " &\n".join(each.heading(room) for each, room in sized)
    head = [r"\toprule", headings + r" \\", r"\midrule"]
    lines = [r"\begin{longtable}{", *(f"  {each.specification(room)}" for each, room in sized), "}"]
    # An unseen row sets every width before the heads, which span columns, can distort them.
    lines.append("&" * (sum(each.span for each in columns) - 1) + r"\kill")
    lines += [*opening, *head, r"\endfirsthead", *continued, *head, r"\endhead"]
    lines += [r"\bottomrule", r"\endfoot"]
    rows = list(zip(*(each.cells for each in columns), strict=True))
    heights = [
        max(_height(text, room) for text, (_, room) in zip(row, sized, strict=True)) for row in rows
    ]
    # The last label is always shown, so that no row is left without one.
    groups = [row[: max(len(labels) - 1, 0)] for row in rows]
    for block in _blocks(list(range(len(rows))), groups, heights, depth=0):
        if block[0] > 0 and any(groups[block[0]]):
            lines.append(r"\addlinespace")
        for index in block:
            above = groups[index - 1] if index > block[0] else None
            texts = [*_blanked(groups[index], above), *rows[index][len(groups[index]) :]]
            cells = [each.cell(text, room) for text, (each, room) in zip(texts, sized, strict=True)]
            may_break = index == block[-1] or not any(groups[index])
            lines.append(" & ".join(cells) + (r" \\" if may_break else r" \\*"))
    return [*lines, r"\end{longtable}"]


def _height(text: str, room: float) -> int:
    return math.ceil(width(text) / room) if text else 1


def _blocks(rows: list[int], labels: Labels, heights: Sequence[int], depth: int) -> list[list[int]]:
    """Short runs of rows that stay on one page. Each states all its labels, so every page does."""
    if not rows:
        return []
    if depth == len(labels[0]):
        runs = [[row] for row in rows]
    else:
        runs = []
        for _, group in groupby(rows, lambda row: labels[row][depth]):
            runs += _blocks(list(group), labels, heights, depth + 1)
    blocks = [runs[0]]
    for run in runs[1:]:
        if sum(heights[row] for row in blocks[-1] + run) <= _BLOCK_LINES:
            blocks[-1] = blocks[-1] + run
        else:
            blocks.append(run)
    return blocks


def _blanked(labels: tuple[str, ...], above: tuple[str, ...] | None) -> Iterator[str]:
    """A blank means "as above", so a label that is really absent becomes a dash."""
    for index, label in enumerate(labels):
        if above is None:
            yield label
        elif labels[: index + 1] == above[: index + 1]:
            yield ""
        else:
            yield "–" if above[index] and not label else label
