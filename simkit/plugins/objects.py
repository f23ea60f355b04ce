"""A function object, as from a notebook: a lambda, a closure or a partial.

It reaches workers as a pickle of all that it refers to. The pickle is never stored; a study's
record holds only its digest.
"""

import dis
import hashlib
import inspect
import io
import pickle
import re
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from simkit.compiled.pickling import is_compiled, reduce_compiled
from simkit.errors import InputError
from simkit.plugins.base import digests_from
from simkit.plugins.libraries import LOADING, is_editable, is_installed, library_digests
from simkit.plugins.python_calls import PythonPlugin, describe

# With these a function can reach what its pickle does not hold.
_UNTRACEABLE = {"globals", "eval", "exec", "__import__", "import_module"}
_CLASS_ID = re.compile("[0-9a-f]{32}")  # which cloudpickle draws at random in each process


class FunctionObject(PythonPlugin):
    kind = "object"

    def __init__(self, name: str, folder: str | None, data: dict[str, str], code: str) -> None:
        super().__init__(name, folder, data)
        self.code = code
        self._original: Callable[..., Any] | None = None
        self._pickle: bytes | None = None

    @classmethod
    def read(cls, function: Callable[..., Any], depends_on: list[Path]) -> "FunctionObject":
        name, folder = _name(function), Path.cwd()
        try:
            with LOADING, _editable_modules_by_value():
                fingerprint = _Fingerprint()
                subclasses = fingerprint.take(function)
                content = io.BytesIO()
                _Pickler(content).dump((function, subclasses))
        except Exception as error:
            raise InputError(
                f"{name} refers to something that cannot be sent to a worker: pickling it "
                f"{describe(error)}. Create that inside the function, or put it in a file."
            ) from None
        plugin = cls(name, str(folder), digests_from(folder, depends_on), fingerprint.digest())
        plugin._pickle = content.getvalue()
        # Compiled code may hold earlier values of its globals, so a copy is compiled anew.
        if fingerprint.classes or not fingerprint.compiled:
            plugin._original = function
        plugin.uses_simkit = "simkit" in fingerprint.libraries
        return plugin

    def __str__(self) -> str:
        return self.name

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_original": None}

    def _identity(self) -> Any:
        return self.code

    def _fields(self) -> dict[str, Any]:
        return {"code": self.code}

    def _load(self) -> Callable[..., Any]:
        # Unpickling here would rewrite the methods of the user's own classes.
        if self._original is not None:
            return self._original
        if self._pickle is None:
            raise InputError(
                f"{self} was a function object, which a study's folder does not keep. To run it "
                "again, call simkit.run from where it is defined."
            )
        function, _subclasses = pickle.loads(self._pickle)
        return function  # type: ignore[no-any-return]


def _name(function: Callable[..., Any]) -> str:
    if isinstance(function, partial):
        return _name(function.func)
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


@contextmanager
def _editable_modules_by_value() -> Iterator[None]:
    """Workers then run the code that is in memory here, whatever their disks hold."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType
        and name == module.__name__
        and name not in (*registered, "__main__")
        and "." not in name
        and is_editable(module)
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class _Pickler(cloudpickle.Pickler):
    compiled = False  # whether it has met a function under numba.njit

    def reducer_override(self, value: Any) -> Any:
        if is_compiled(value):
            self.compiled = True
            return reduce_compiled(value)
        return super().reducer_override(value)


class _Fingerprint(_Pickler):
    """Pickles without what differs between two sessions that define the same function."""

    def __init__(self) -> None:
        self._stream = io.BytesIO()
        super().__init__(self._stream)
        self.libraries: set[str] = set()
        self.classes: list[type] = []  # the user's own
        self._doubt = ""

    def take(self, function: Callable[..., Any]) -> list[type]:
        """Also gives the subclasses of its classes, which it can find without naming them."""
        self.dump(function)
        subclasses: list[type] = []
        for owner in self.classes:  # which grows as it is read
            children: list[type] = type.__subclasses__(owner)
            self.dump(children)
            subclasses += children
        return subclasses

    def digest(self) -> str:
        if self.compiled and self.classes:  # no copy can be made here: see `_load`
            self._doubt = uuid.uuid4().hex
        rest = repr((library_digests(self.libraries), self._doubt)).encode()
        return hashlib.sha256(self._stream.getvalue() + rest).hexdigest()[:16]

    def persistent_id(self, value: Any) -> Any:
        if type(value) is str:  # as a number, since equal strings may or may not be one object
            return int.from_bytes(hashlib.sha256(value.encode(errors="replace")).digest()[:16])
        if isinstance(value, CodeType):
            return self._meaning(value)
        if type(value) in (set, frozenset):
            with suppress(TypeError):
                return sorted(value)
        self._note(value)
        return None

    def reducer_override(self, value: Any) -> Any:
        reduced = super().reducer_override(value)
        if inspect.isclass(value) and isinstance(reduced, tuple) and len(reduced) > 2:
            self.classes.append(value)
            build, arguments, (attributes, slots), *rest = reduced
            # From Python 3.13 on, a class knows its line.
            attributes = {key: x for key, x in attributes.items() if key != "__firstlineno__"}
            is_id = [isinstance(a, str) and _CLASS_ID.fullmatch(a) for a in arguments]
            return (
                build,
                tuple(a for a, skip in zip(arguments, is_id, strict=True) if not skip),
                (attributes, slots),
                *rest,
            )
        return reduced

    def _note(self, value: Any) -> None:
        if isinstance(value, ModuleType | FunctionType | type):
            home = value.__name__ if isinstance(value, ModuleType) else str(value.__module__)
            module = sys.modules.get(home)
            ours = home == "__main__" or home.startswith(("cloudpickle", "simkit.compiled"))
            if module is not None and not ours and not is_editable(module):
                self.libraries.add(home.partition(".")[0])

    def _meaning(self, code: CodeType) -> tuple[Any, ...]:
        """Without the file's name and the lines, which change each time a cell is run."""
        imports = {i.argval for i in dis.get_instructions(code) if i.opname == "IMPORT_NAME"}
        if _UNTRACEABLE & set(code.co_names) or not all(map(_is_library, imports)):
            self._doubt = uuid.uuid4().hex  # so that it is always computed again
        else:
            for name in {name.partition(".")[0] for name in imports} - sys.stdlib_module_names:
                with suppress(ImportError):  # the function may do without it
                    self._note(import_module(name))  # now, so that its version counts
        counts = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags
        names = code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars
        return code.co_code, code.co_exceptiontable, list(code.co_consts), counts, *map(list, names)


def _is_library(name: str) -> bool:
    top = name.partition(".")[0]
    if top == "simkit" or top in sys.stdlib_module_names:
        return True
    with suppress(ImportError, ValueError):
        spec = find_spec(top)
        return spec is not None and spec.origin is not None and is_installed(Path(spec.origin))
    return False
