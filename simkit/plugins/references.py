"""From the way a study names a function, or from its record, to the function."""

import os
from pathlib import Path
from typing import Any

from simkit.errors import InputError
from simkit.plugins.base import Plugin
from simkit.plugins.installed import InstalledFunction
from simkit.plugins.objects import FunctionObject
from simkit.plugins.python_files import PythonFile
from simkit.plugins.r.files import RFile

_FILES: dict[str, Any] = {".py": PythonFile, ".r": RFile}  # by the file's ending, in lower case
_KINDS: dict[str, Any] = {
    plugin.kind: plugin for plugin in (*_FILES.values(), InstalledFunction, FunctionObject)
}


def is_reference(value: Any) -> bool:
    """Whether it means a user's function, as opposed to a name in a catalogue."""
    if not isinstance(value, str):
        return callable(value)
    return ":" in value or Path(value).suffix.lower() in _FILES


def names_a_file(reference: str) -> bool:
    file, _, _ = reference.rpartition(":")
    return Path(file).suffix.lower() in _FILES


def read_plugin(reference: Any, depends_on: list[str]) -> Plugin:
    paths = [Path(path).expanduser().absolute() for path in depends_on]
    for path in paths:
        if not (path.is_file() or path.is_dir()) or not os.access(path, os.R_OK):
            raise InputError(f"depends_on names {path}, which is not a file that can be read.")
    if callable(reference):
        return FunctionObject.read(reference, paths)
    place, _, name = reference.rpartition(":")
    if name and names_a_file(reference):
        plugin: Plugin = _FILES[Path(place).suffix.lower()].read(Path(place), name, paths)
        return plugin
    if all(word.isidentifier() for word in (*place.split("."), name)):
        return InstalledFunction.read(place, name, paths)
    raise InputError(
        f"'{reference}' does not name a function. Write file.py:function, file.R:function or "
        "package.module:function."
    )


def from_record(record: dict[str, Any]) -> Plugin:
    """Runs none of the user's code."""
    fields = dict(record)
    if "kind" not in fields:  # format 1 knew only Python files, and kept them by module
        sources = {f"{module}.py": source for module, source in fields["sources"].items()}
        return PythonFile(fields["name"], None, {}, fields["module"], sources, {})
    plugin: Plugin = _KINDS[fields.pop("kind")](**fields)
    return plugin
