"""Messages, progress and tables. Results go to standard output, all else to standard error."""

import logging
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import progress as bars
from rich.cells import cell_len
from rich.console import Console

from simkit.report.formats import Table

_LINE_SECONDS = 10


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + _printable(record.getMessage()), file=sys.stderr, flush=True)


@contextmanager
def messages() -> Iterator[None]:
    log, handler = logging.getLogger("simkit"), _Handler()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def duration(seconds: float) -> str:
    if seconds < 1:
        return "under a second"
    if seconds < 100:
        return f"{seconds:.0f} s"
    if seconds < 6000:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


@contextmanager
def progress() -> Iterator[Callable[[str, float], None]]:
    """A bar with the time left on a terminal; a plain line now and then in a log file."""
    if not sys.stderr.isatty():
        yield _Lines()
        return
    columns = [
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeRemainingColumn(),
        bars.TextColumn("left"),
    ]
    with bars.Progress(
        *columns, console=Console(file=sys.stderr), transient=True, redirect_stdout=False
    ) as display:
        tasks: dict[str, Any] = {}

        def update(name: str, share: float) -> None:
            if name not in tasks:
                tasks[name] = display.add_task(name, total=1.0)
            display.update(tasks[name], completed=share, visible=share < 1)

        yield update


class _Lines:
    def __init__(self) -> None:
        self._name = ""
        self._started = self._printed = 0.0

    def __call__(self, name: str, share: float) -> None:
        now = time.monotonic()
        if name != self._name:
            self._name = name
            self._started = self._printed = now
        elapsed = now - self._started
        if share == 1:
            print(f"{name}: 100% done in {duration(elapsed)}", file=sys.stderr, flush=True)
        elif share > 0 and now - self._printed >= max(_LINE_SECONDS, elapsed / 20):
            left = duration(elapsed * (1 - share) / share)
            print(
                f"{name}: {int(100 * share)}% done, about {left} left", file=sys.stderr, flush=True
            )
            self._printed = now


def _printable(text: str) -> str:
    """Without the control characters by which a label could steer the terminal."""
    return "".join(c if c == "\n" or c.isprintable() else " " for c in text)


def show(sections: Iterable[str | Table]) -> None:
    texts = [section if isinstance(section, str) else _aligned(section) for section in sections]
    print(_printable("\n\n".join(texts)))


def _aligned(table: Table) -> str:
    """Never wrapped or cut, so that every digit reaches a narrow window or a pipe."""
    lines = [table.heads(), *table.shown()]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])

    def padded(cell: str, width: int, right: bool) -> str:
        space = " " * (width - cell_len(cell))
        return space + cell if right else cell + space

    numeric = table.numeric()
    body = ["  ".join(map(padded, line, widths, numeric)).rstrip() for line in lines]
    if table.caption:
        body.insert(0, table.caption)
    return "\n".join(body)
