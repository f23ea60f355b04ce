"""Noticing that a kernel is being compiled."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core import event


class _Announcer(event.Listener):
    """Says once why the first run is slow. Numba sends no event for a kernel that it has cached."""

    announced = refusing = False

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("simkit."):
            if not self.announced:
                self.announced = True
                logging.getLogger("simkit").info("Compiling kernels; later runs reuse them.")
            if self.refusing:
                raise _WouldCompile

    def on_end(self, _ended: Any) -> None:
        pass


class _WouldCompile(Exception):
    pass


_announcer = _Announcer()


@cache
def announce_compiling() -> None:
    event.register("numba:compile", _announcer)


def would_compile(action: Callable[[], None]) -> bool:
    """Run the action, but stop it if it needs a kernel that is not compiled yet."""
    _announcer.refusing = True
    try:
        action()
    except _WouldCompile:
        return True
    finally:
        _announcer.refusing = False
    return False
