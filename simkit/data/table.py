"""A header and numbered rows, with all that has been noted about them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from simkit.data.names import plain_name
from simkit.errors import InputError, unknown

Cell = str | float
Rows = list[tuple[int, list[Cell]]]  # each with its number in the file


class Fault(NamedTuple):
    row: int
    column: int
    problem: str
    value: str = ""
    remedy: str = ""  # the option that leaves such a row out, if there is one besides skip_rows


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def listing(items: Iterable[object], most: int = 12) -> str:
    names = [str(item) for item in items]
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def row_list(numbers: Iterable[int]) -> str:
    """All of them, with runs as ranges."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    parts = [f"{run[0]}–{run[-1]}" if len(run) > 3 else listing(run) for run in runs]
    return ("row " if sum(map(len, runs)) == 1 else "rows ") + ", ".join(parts)


@dataclass
class Sheet:
    name: str
    header: list[str]
    rows: Rows
    delimiter: str = ""  # empty for a workbook
    notes: list[str] = field(default_factory=list)
    decimal: str | None = None  # the mark that the user gave
    label: int | None = None  # the column that names the studies
    implied: dict[int, str] = field(default_factory=dict)  # the roles of parts of split cells
    control_rows: dict[int, int] = field(default_factory=dict)  # by the treated arm's row
    control_columns: set[int] = field(default_factory=set)  # those taken from these rows
    faults: list[Fault] = field(default_factory=list)
    left_out: list[dict[str, Any]] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)

    def row_number(self, index: int) -> int:
        """Where a row of data stands in the file."""
        number, _ = self.rows[index]
        return number

    def row_numbers(self, marked: Iterable[Any]) -> list[int]:
        return [number for (number, _), mark in zip(self.rows, marked, strict=True) if mark]

    def texts(self, column: int) -> list[str]:
        return [cell_text(cells[column]) for _, cells in self.rows]

    def column_called(self, *names: str) -> int | None:
        """The column with the first of these plain names that occurs."""
        plain = [plain_name(heading) for heading in self.header]
        return next((plain.index(name) for name in names if name in plain), None)

    def find_column(self, key: str, name: Any) -> int:
        """The column that an option names."""
        for spelling in str, str.lower, plain_name:
            wanted = spelling(str(name))
            matches = [i for i, heading in enumerate(self.header) if spelling(heading) == wanted]
            if len(matches) > 1:
                raise InputError(
                    f"{key}: {self.name} has {len(matches)} columns called '{name}'. Rename one."
                )
            if matches:
                return matches[0]
        raise unknown(f"column for {key}", name, filter(None, self.header))

    def add_column(self, heading: str, values: Iterable[Cell]) -> int:
        self.header.append(heading)
        for (_, cells), value in zip(self.rows, values, strict=True):
            cells.append(value)
        return len(self.header) - 1

    def fault(self, row: int, column: int, problem: str) -> InputError:
        return InputError(f"{self.name}, row {row}, column '{self.header[column]}': {problem}.")

    def skip_hint(self, numbers: Iterable[int]) -> str:
        """With the rows that are skipped already, since the option is given once."""
        return f"skip_rows=[{','.join(map(str, sorted({*self.skipped, *numbers})))}]"

    def leave_out(self, numbers: Iterable[int], reason: str) -> None:
        gone = set(numbers)
        if not gone:
            return
        labels = {
            number: "" if self.label is None else cell_text(cells[self.label])
            for number, cells in self.rows
            if number in gone
        }
        self.left_out += [
            {"row": number, "study": label or None, "reason": reason}
            for number, label in labels.items()
        ]
        names = listing(dict.fromkeys(filter(None, labels.values())))
        studies = f" ({names})" if names and reason != "as asked" else ""
        self.notes.append(f"Left out {reason}: {row_list(gone)}{studies}.")
        self.rows = [row for row in self.rows if row[0] not in gone]
        if not self.rows:
            raise InputError(f"{self.name} has no rows of data once some are left out {reason}.")

    def keep(self, marked: Iterable[Any]) -> None:
        """Select rows. The others are no part of the question, so they are not listed."""
        self.rows = [row for row, mark in zip(self.rows, marked, strict=True) if mark]
