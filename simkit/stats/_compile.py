"""How a function becomes compiled code."""

import logging
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic

from simkit._source import module_digest
from simkit.stats._deferred import ROUTINE_COMPILER

Function = TypeVar("Function", bound=Callable[..., Any])

_numba: Any = numba  # its type stubs lack some of the options used here
_OPTIONS: Any = {
    "error_model": "numpy",
    # Lets sums vectorise. The flags that assume no NaN and no infinity stay off.
    "fastmath": {"reassoc", "contract", "nsz"},
    # Without Numba's runtime, compiled code cannot allocate and counts no references.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
ROUTINE_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": ROUTINE_COMPILER}


def kernel(function: Function) -> Function:
    """Compile a loop over a batch on first use, and keep the machine code for later runs."""
    compiled = _numba.njit(**_OPTIONS, nogil=True)(function)
    # Numba's own check misses a change in a function called from another file, so the folder
    # is named after all the code that this module can reach.
    root = _cache_root()
    if root is not None:
        previous = _numba.config.CACHE_DIR
        _numba.config.CACHE_DIR = str(root / module_digest(function.__module__))
        try:
            compiled.enable_caching()
        finally:
            _numba.config.CACHE_DIR = previous
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """Compile a step of a kernel. It can be called from compiled code only."""
    return cast(Function, _numba.njit(**ROUTINE_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A routine that is pasted into its callers, which then drop what they do not use."""
    return cast(Function, _numba.njit(**ROUTINE_OPTIONS, forceinline=True)(function))


def primitive(definition: Callable[..., Any]) -> Callable[..., Any]:
    """An operation written in LLVM's terms. Callers leave out the definition's first argument."""
    return cast(Callable[..., Any], intrinsic(definition))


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


@cache
def _cache_root() -> Path | None:
    """The first writable place for compiled code; the package's own folder may be read-only."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    user = os.getuid() if hasattr(os, "getuid") else None
    for place in (os.environ.get("NUMBA_CACHE_DIR"), user_cache, tempfile.gettempdir()):
        if not place:
            continue
        root = Path(place, "simkit" if place == user_cache else f"simkit-{user}")
        with suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
            if user is None or root.stat().st_uid == user:  # never load another user's code
                return root
    return None
