"""HTML and progress for notebooks. All text is escaped, and needs no style sheet or script."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any

# These classes keep MathJax, old and new, from reading a user's $ as the start of a formula.
_OPENING = '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x: auto">'
_QUIET_SECONDS = 1.0  # a shorter run shows no progress
_UPDATE_SECONDS = 0.25


def paragraph(text: str) -> str:
    lines = "<br>".join(map(escape, text.splitlines()))
    return f'{_OPENING}<p style="margin: 0.8em 0 0.4em">{lines}</p></div>'


def grid(
    header: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[bool], caption: str
) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        parts = []
        for cell, is_number in zip(cells, numeric, strict=True):
            side = "right" if is_number else "left"
            style = f"text-align: {side}; white-space: pre; max-width: none"
            parts.append(f'<{tag} style="{style}">{escape(cell)}</{tag}>')
        return f"<tr>{''.join(parts)}</tr>\n"

    body = "".join(line("td", row) for row in rows)
    table = f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
    return f"{paragraph(caption) if caption else ''}{_OPENING}{table}</div>"


@contextmanager
def progress() -> Iterator[Callable[[str, float], None] | None]:
    """In a Jupyter kernel, one bar that is redrawn in place and removed at the end; else None."""
    ipython = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        yield None
        return
    bar = _Bar(ipython.display.DisplayHandle())
    try:
        yield bar.update
    finally:
        bar.remove()


class _Bar:
    def __init__(self, handle: Any) -> None:
        self._handle = handle
        self._visible = False
        self._started = time.monotonic()
        self._due = self._started + _QUIET_SECONDS

    def update(self, name: str, share: float) -> None:
        now = time.monotonic()
        if share == 0:  # compiling is over, and says nothing about the pace
            self._started = now
        if now < self._due or share == 1:
            return
        text = f"{name}: {int(100 * share)}% done"
        if share > 0:
            left = (now - self._started) * (1 - share) / share
            text += f", about {left:.0f} s left" if left < 100 else f", {left / 60:.0f} min left"
        html = f'{_OPENING}<progress value="{share:.3f}"></progress> {escape(text)}</div>'
        draw = self._handle.update if self._visible else self._handle.display
        draw({"text/html": html, "text/plain": text}, raw=True)
        self._visible, self._due = True, now + _UPDATE_SECONDS

    def remove(self) -> None:
        if self._visible:
            self._handle.update({"text/html": "", "text/plain": ""}, raw=True)
