"""The modules and files that users' Python code rests on, beyond its own source."""

import os
import site
import sys
import sysconfig
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import invalidate_caches
from importlib.metadata import PackageNotFoundError, packages_distributions, version
from pathlib import Path
from types import ModuleType
from typing import Any

from simkit._source import module_digest
from simkit.plugins.base import file_digest

# A cube lists these under `versions`, and work may move between machines that differ in them.
_LISTED = ("numpy", "scipy", "numba", "xarray", "pandas")
_CODE_SUFFIXES = (".py", ".so", ".pyd")
_NOT_DATA = (".py", ".pyc", ".nbi", ".nbc")
LOADING = threading.RLock()  # held while sys.modules or sys.path are being changed
_in_memory: dict[str, str] = {}  # a package's digest when simkit last imported it
_opened = threading.local()


@cache
def _install_folders() -> tuple[Path, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    return tuple(Path(folder).resolve() for folder in folders)


def is_installed(path: Path) -> bool:
    """Whether a file came from an installer, and so is not being edited."""
    resolved = path.resolve()
    if {"site-packages", "dist-packages"} & set(resolved.parts):
        return True
    return any(resolved.is_relative_to(folder) for folder in _install_folders())


def is_editable(module: ModuleType) -> bool:
    """Whether it is somebody's work in progress: neither installed, nor simkit."""
    if module.__name__.partition(".")[0] in ("simkit", *sys.stdlib_module_names):
        return False
    return any(not is_installed(place) for place in _places(module))


def _places(module: ModuleType) -> list[Path]:
    """A package's folders, or a module's file."""
    names = vars(module)
    places = list(names["__path__"]) if "__path__" in names else [names.get("__file__")]
    return [Path(place) for place in places if isinstance(place, str) and os.path.exists(place)]


def code_digest(module: ModuleType) -> str:
    """Of all the code of a top-level package or module, as it now stands on disk."""
    files = []
    for place in _places(module):
        below = [place] if place.is_file() else sorted(place.rglob("*"))
        files += [file for file in below if file.suffix in _CODE_SUFFIXES]
    return format(sum(int(file_digest(file), 16) for file in files) % 2**64, "016x")


def library_digests(names: Iterable[str]) -> dict[str, str]:
    """For the top-level packages that were imported: their code's digest, or their version."""
    digests = {}
    for name in sorted({name.partition(".")[0] for name in names}):
        module = sys.modules.get(name)
        if name == "simkit":
            digests[name] = module_digest("simkit.stats")
        elif module is None or name in _LISTED or name in sys.stdlib_module_names:
            continue
        elif is_editable(module):
            digests[name] = code_digest(module)
        else:
            digests[name] = _version(module)
    return digests


def _version(module: ModuleType) -> str:
    if isinstance(declared := vars(module).get("__version__"), str):
        return declared
    try:
        return " ".join(map(version, packages_distributions().get(module.__name__, [])))
    except PackageNotFoundError:
        return ""


def forget_if_edited(name: str) -> None:
    """Make the next import of a package read its files, unless memory is known to match them."""
    module = sys.modules.get(name)
    if module is None or name == "__main__" or not is_editable(module):
        return
    digest = code_digest(module)
    if _in_memory.get(name) != digest:
        _forget(name)
        _in_memory[name] = digest


def forget_below(folder: Path) -> None:
    """Make the next import of any editable module in this folder read its files."""
    for name, module in list(sys.modules.items()):
        if "." not in name and name != "__main__" and type(module) is ModuleType:
            inside = any(place.is_relative_to(folder) for place in _places(module))
            if inside and is_editable(module):
                _forget(name)


def _forget(name: str) -> None:
    for loaded in [key for key in sys.modules if key.partition(".")[0] == name]:
        # Python's byte code is checked by the second and the size, which an edit may keep.
        if cached := vars(sys.modules.pop(loaded)).get("__cached__"):
            Path(cached).unlink(missing_ok=True)
    invalidate_caches()


@contextmanager
def files_read(folders: Iterable[Path]) -> Iterator[list[Path]]:
    """On leaving, the list holds the data files below these folders that this thread only read."""
    _watch_opening()
    opened: dict[str, bool] = {}  # whether each was ever opened for writing
    files: list[Path] = []
    _opened.files = opened
    try:
        yield files
    finally:
        _opened.files = None
    for name, written in opened.items():
        path = Path(name)
        if written or path.suffix in _NOT_DATA or not path.is_file() or is_installed(path):
            continue
        below = [path.relative_to(folder) for folder in folders if path.is_relative_to(folder)]
        if any(not any(part.startswith(".") for part in rest.parts) for rest in below):
            files.append(path)


@cache
def _watch_opening() -> None:
    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and getattr(_opened, "files", None) is not None:
            file, _, flags = arguments
            if not isinstance(file, int):
                name = os.path.abspath(os.fsdecode(file))
                writing = bool(flags & (os.O_WRONLY | os.O_RDWR))
                _opened.files[name] = _opened.files.get(name, False) or writing

    sys.addaudithook(note)
