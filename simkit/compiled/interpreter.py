"""Running a kernel's source as ordinary Python, which needs no time to compile.

It is some thousand times slower, so it serves one small data set, debugging, and tests of the
machine code. A function runs as a copy whose global names stand for their plain meanings.
"""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from simkit.compiled.plain import ieee_math

_sources: dict[int, Any] = {}  # of routines, by the id of what their decorator gave
_meanings: dict[int, Any] = {id(math): ieee_math}  # likewise, of primitives
_namespaces: dict[str, dict[str, Any]] = {}  # by module
_building = threading.RLock()
_wanted = ContextVar("uncompiled", default=False)


@contextmanager
def uncompiled(wanted: bool = True) -> Iterator[None]:
    """Inside this, the calling thread's kernels run as Python."""
    token = _wanted.set(wanted)
    try:
        yield
    finally:
        _wanted.reset(token)


def is_wanted() -> bool:
    return _wanted.get()


def note_source(compiled: Any, source: Callable[..., Any]) -> None:
    _sources[id(compiled)] = source


def note_meaning(primitive: Any, meaning: Callable[..., Any]) -> None:
    _meanings[id(primitive)] = meaning


def interpret(compiled: Any, arguments: tuple[Any, ...]) -> Any:
    with np.errstate(all="ignore"):
        return plainly(compiled)(*map(_ieee, arguments))


def _ieee(value: Any) -> Any:
    """NumPy's floats divide by zero as machine code does, where Python's raise."""
    if type(value) is tuple:
        return tuple(map(_ieee, value))
    return np.float64(value) if type(value) is float else value


def plainly(value: Any) -> Any:
    """What a global name stands for in uncompiled code."""
    if id(value) in _meanings:
        return _meanings[id(value)]
    if source := _sources.get(id(value)):
        code = source.__code__.replace(co_consts=_ieee(source.__code__.co_consts))
        names = _namespace(source.__globals__)
        return FunctionType(code, names, None, source.__defaults__, source.__closure__)
    if isinstance(value, ModuleType) and value.__name__.startswith("simkit."):
        return SimpleNamespace(**_namespace(vars(value)))
    return _ieee(value)


def _namespace(names: dict[str, Any]) -> dict[str, Any]:
    with _building:
        if names["__name__"] not in _namespaces:
            copy = _namespaces[names["__name__"]] = dict(names)  # first, as its routines need it
            copy |= {name: plainly(value) for name, value in names.items()}
        return _namespaces[names["__name__"]]
