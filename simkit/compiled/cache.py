"""Where machine code is kept between runs."""

import os
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from simkit._source import module_digest

_config: Any = numba.config  # its type stubs lack the setting used here


def enable_caching(dispatcher: Any) -> None:
    """Keep a kernel's machine code, if there is anywhere to write it."""
    root = _cache_root()
    if root is None:
        return
    # Numba's own check misses a change in a function called from another file, so the folder
    # is named after all the code that the kernel's module can reach.
    previous = _config.CACHE_DIR
    _config.CACHE_DIR = str(root / module_digest(dispatcher.py_func.__module__))
    try:
        dispatcher.enable_caching()
    finally:
        _config.CACHE_DIR = previous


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
