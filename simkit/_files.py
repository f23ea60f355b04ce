"""Where files go, and writing them so that a reader sees the old or the new one, never a part."""

import os
import shutil
import tempfile
import time
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

from simkit.errors import InputError, RunError

_WAITS_FOR_AN_OPEN_FILE = (0.05, 0.2, 0.5, 0)


def make_folder(path: Path) -> None:
    """Before any work: make sure that results will have somewhere to go."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the folder {path}: {error.strerror}.") from None
    if not os.access(path, os.W_OK):
        raise InputError(f"cannot write to the folder {path}. Choose another with out=.")


def write_atomically(path: Path, content: bytes | str | Path) -> None:
    """A `Path` is a file to copy, which may be too large to hold in memory."""
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("wb") as file:
            if isinstance(content, Path):
                with content.open("rb") as source:
                    shutil.copyfileobj(source, file)
            else:
                file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        _replace(temporary, path)
    except OSError as error:
        raise RunError(
            f"cannot write {path}: {error.strerror}. Work saved so far is safe: "
            "mend the cause and run the same command again."
        ) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def _replace(new: Path, old: Path) -> None:
    """Windows refuses while the old file is open, if only for a moment by a virus scanner."""
    for seconds in _WAITS_FOR_AN_OPEN_FILE:
        try:
            new.replace(old)
            return
        except PermissionError:
            if not old.is_file():
                raise
            time.sleep(seconds)
    raise RunError(
        f"cannot replace {old}: it is open in another program, or read-only. It is unchanged, and "
        "the work done is saved. Close it, as with cube.close() in Python or nc_close() in R, and "
        "run the same command again."
    )


@cache
def cache_root() -> Path | None:
    """The first writable place for what can be made again; the package may be read-only."""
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
