"""From a CSV, TSV or xlsx file to a header and numbered rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simkit._limits import MAX_FILE_BYTES, MAX_STUDIES
from simkit._parameters import known
from simkit._text import read_bytes, read_text
from simkit.data.headers import joined_header
from simkit.data.numbers import looks_numeric
from simkit.data.table import Cell, Rows, Sheet, cell_text
from simkit.errors import InputError

Score = Callable[[list[str]], int]  # how much a row looks like the header
_DELIMITERS = ",;\t| "
_HEADER_WITHIN = 50
_MAX_ROWS = 20 * MAX_STUDIES
_MAX_COLUMNS = 2000
_OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
_ZIP_START = b"PK\x03\x04"


@dataclass(frozen=True, order=True)
class _Header:
    """A row that could be the header. The greater of two is the more likely."""

    recognised: int
    width: int  # 0, 1, or 2 for several cells
    index: int = field(default=0, compare=False)


def read_sheet(path: Path, score: Score, sheet: str | None, encoding: str | None) -> Sheet:
    start = read_bytes(path)[:8]
    if start.startswith(_OLD_EXCEL_START):
        raise InputError(f"{path} is an old or protected Excel file. Save it as .xlsx or .csv.")
    if start.startswith(_ZIP_START):
        return _from_workbook(path, score, sheet)
    text = read_text(path, encoding)
    declared = re.match(r'"?sep=(.)"?\n', text)
    delimiters = [declared[1]] if declared else list(_DELIMITERS)
    beginning = "\n".join(text.split("\n", 4 * _HEADER_WITHIN)[: 4 * _HEADER_WITHIN])
    trials = {mark: _split(beginning, mark, path, strict=False) for mark in delimiters}
    if any(_is_table(rows, score) for mark, rows in trials.items() if mark != " "):
        trials.pop(" ", None)  # which would find headings among the words of a comment
    delimiter = max(trials, key=lambda mark: _find_header(trials[mark], score))
    return _with_header(path.name, _split(text, delimiter, path, strict=True), score, delimiter)


def _split(text: str, delimiter: str, path: Path, strict: bool) -> Rows:
    lines = text.split("\n")
    if delimiter == " ":
        lines = [line.strip() for line in lines]
    # A comment is kept whole, whatever quotes it holds.
    reader = csv.reader(
        (("#" if line.startswith("# ") and '"' in line else line) + "\n" for line in lines),
        delimiter=delimiter,
        skipinitialspace=delimiter != "\t",
    )
    rows: Rows = []
    first = 1
    try:
        for cells in reader:
            swallowed = any("\n" in cell and cell.count(delimiter) > 1 for cell in cells)
            if strict and swallowed and delimiter != " ":
                raise InputError(f"{path.name}, row {first}: a quotation mark is not closed.")
            rows.append((first, list(cells)))
            first = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"{path.name}, row {first}: {error}.") from None
    return _tidy(rows, path.name)


def _tidy(rows: Iterable[tuple[int, Iterable[Any]]], name: str) -> Rows:
    """Without padding, trailing empty cells or empty rows."""
    tidied: Rows = []
    for number, raw in rows:
        cells = [_cell(value) for value in raw]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            tidied.append((number, cells))
        if len(tidied) > _MAX_ROWS:
            raise InputError(f"{name} has more than {_MAX_ROWS:,} rows.")
    return tidied


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return " ".join(str("" if value is None else value).split())


def _count_numbers(cells: list[Cell]) -> int:
    return sum(map(looks_numeric, cells))


def _is_table(rows: Rows, score: Score) -> bool:
    """Whether several headings stand above rows with several cells and a number."""
    header = _find_header(rows, score)
    below = [
        len(cells) > 1 and any(re.match(r"\W*\d", cell_text(cell)) for cell in cells)
        for _, cells in rows[header.index + 1 :]
    ]
    return header.width > 1 and not _count_numbers(rows[header.index][1]) and any(below)


def _find_header(rows: Rows, score: Score) -> _Header:
    """The best candidate, or the first of several as good."""
    candidates = []
    for index, (_, cells) in enumerate(rows[:_HEADER_WITHIN]):
        if not _is_comment(cells):
            recognised = score([cell_text(cell) for cell in cells])
            if _count_numbers(cells) >= max(recognised, 2):  # a study, whatever words it holds
                recognised = 0
            candidates.append(_Header(recognised, width=min(len(cells), 2), index=index))
    return max(candidates, default=_Header(recognised=0, width=0))


def _is_comment(cells: list[Cell]) -> bool:
    return isinstance(cells[0], str) and (cells[0].startswith("# ") or cells == ["#"])


def _with_header(name: str, rows: Rows, score: Score, delimiter: str) -> Sheet:
    if not rows:
        raise InputError(f"{name} is empty.")
    index = _find_header(rows, score).index
    first, last, header = _whole_header(rows, index)
    sheet = Sheet(name, header, rows[last + 1 :], delimiter)
    number = rows[first][0]
    if first < last:
        sheet.notes.append(f"The header is in rows {number} and {rows[last][0]}.")
    elif any(not _is_comment(cells) for _, cells in rows[:first]):
        sheet.notes.append(f"The header is in row {number}; what stands above it is not read.")
    overhangs = any(len(cells) == len(header) + 1 for _, cells in sheet.rows)
    if overhangs and re.fullmatch(r"95 ?% ?CI", header[-1], re.IGNORECASE):
        header.append("")  # it stands over both limits
    _name_row_names(sheet)
    for number, cells in sheet.rows:
        if len(cells) > len(sheet.header):
            hint = ""
            if delimiter == ",":
                hint = " Decimal commas need semicolons between the columns."
            raise InputError(
                f"{name}, row {number} has {len(cells)} cells, but the header names "
                f"{len(sheet.header)} columns.{hint}"
            )
        cells += [""] * (len(sheet.header) - len(cells))
    return sheet


def _whole_header(rows: Rows, index: int) -> tuple[int, int, list[str]]:
    """The indices of the header's first and last rows, and the headings."""
    for first in index - 1, index:
        pair = [cells for _, cells in rows[max(first, 0) : first + 2]]
        if len(pair) == 2 and not _is_comment(pair[0]) and not _count_numbers(pair[1]):
            upper, lower = ([cell_text(cell) for cell in cells] for cells in pair)
            is_data = first == index and any(re.match(r"[-(\[]?\d+[.,/]", c) for c in lower)
            header = joined_header(upper, lower)
            if header is None and first == index:  # the arms' names can stand below
                header = joined_header(lower, upper)
            if header and not is_data:
                return first, first + 1, header
    return index, index, [cell_text(cell) for cell in rows[index][1]]


def _name_row_names(sheet: Sheet) -> None:
    """R's write.table gives row names no heading, so that every row is one cell longer."""
    lengths = {len(cells) for _, cells in sheet.rows}
    if sheet.delimiter and lengths == {len(sheet.header) + 1}:
        names = [str(cells[0]) for _, cells in sheet.rows]
        counted = names == [str(n + 1) for n in range(len(names))]
        # With commas, one extra cell in each row could as well be a decimal comma.
        if len(set(names)) == len(names) and (counted or sheet.delimiter != ","):
            sheet.header.insert(0, "")
            sheet.notes.append("The first column has no heading, and is taken as row names.")


def _from_workbook(path: Path, score: Score, sheet_name: str | None) -> Sheet:
    import openpyxl

    content = io.BytesIO(read_bytes(path))
    try:
        unpacked = sum(item.file_size for item in zipfile.ZipFile(content).infolist())
        if unpacked > 10 * MAX_FILE_BYTES:
            raise InputError(f"{path} unpacks to more than {MAX_FILE_BYTES // 10**5} MB.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(content, read_only=True, data_only=True)
            pages = {}
            for page in book.worksheets:
                page.reset_dimensions()  # some programs record the wrong extent
                rows = (cells[:_MAX_COLUMNS] for cells in page.iter_rows(values_only=True))
                pages[page.title] = _tidy(enumerate(rows, 1), path.name)
    except InputError:
        raise
    except Exception:  # openpyxl reports a damaged file in many ways
        raise InputError(f"{path} is not an xlsx workbook, or it is damaged.") from None
    if sheet_name is None:
        scores = {title: _find_header(rows, score).recognised for title, rows in pages.items()}
        titles = [title for title, value in scores.items() if value >= 2]
        if not titles:
            titles = [max(scores, key=lambda title: scores[title])]
        if len(titles) > 1:
            raise InputError(
                f"{path.name} has data on the sheets {', '.join(titles)}. Choose one "
                "with sheet=NAME."
            )
        sheet_name = titles[0]
    title = known("sheet", sheet_name, pages)
    sheet = _with_header(path.name, pages[title], score, "")
    if len(pages) > 1:
        sheet.notes.insert(0, f"Sheet: {title}.")
    return sheet
