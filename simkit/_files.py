"""Writing files so that a reader sees the old one or the new one, never a part."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from simkit.errors import InputError, RunError


def make_folder(path: Path) -> None:
    """Before any work: make sure that results will have somewhere to go."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the folder {path}: {error.strerror}.") from None
    if not os.access(path, os.W_OK):
        raise InputError(f"cannot write to the folder {path}. Choose another with out=.")


def write_atomically(path: Path, content: bytes | str) -> None:
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise RunError(
            f"cannot write {path}: {error.strerror}. Work saved so far is safe: "
            "mend the cause and run the same command again."
        ) from None
    finally:
        with suppress(OSError):
            temporary.unlink()
