"""How a function becomes compiled code."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

from simkit.compiled import interpreter
from simkit.compiled.cache import enable_caching
from simkit.compiled.deferred import ROUTINE_COMPILER
from simkit.compiled.isolated import IsolatedCompiler
from simkit.compiled.large_models import is_large, on_large_stack
from simkit.compiled.watching import announce_compiling

Function = TypeVar("Function", bound=Callable[..., Any])

_numba: Any = numba  # its type stubs lack some of the options used here
# Numba takes the first four, if unset, from the function's first caller. The machine code, and so
# the last digits of results, would then depend on which kernel was compiled first.
_OPTIONS: Any = {
    "forceinline": False,
    "error_model": "numpy",
    # Lets sums vectorise. The flags that assume no NaN and no infinity stay off.
    "fastmath": {"reassoc", "contract", "nsz"},
    # Without Numba's runtime, compiled code cannot allocate and counts no references.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
_ROUTINE_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": ROUTINE_COMPILER}
INLINE_OPTIONS = _ROUTINE_OPTIONS | {"forceinline": True}


def kernel(function: Function) -> Function:
    """Compile a loop over a batch on first use, and keep the machine code for later runs.

    Its first argument is its work space, if it has one.
    """
    compiled = _compiled(function, **_OPTIONS, nogil=True, pipeline_class=IsolatedCompiler)
    if not _numba.config.DISABLE_JIT:
        enable_caching(compiled)
        announce_compiling()

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if _numba.config.DISABLE_JIT or interpreter.is_wanted():
            return interpreter.interpret(compiled, arguments)
        if is_large(arguments[0]):
            return on_large_stack(compiled, arguments)
        return compiled(*arguments)

    return cast(Function, call)


def routine(function: Function) -> Function:
    """Compile a step of a kernel. It can be called from compiled code only."""
    return _compiled(function, **_ROUTINE_OPTIONS)


def inline(function: Function) -> Function:
    """A routine that is pasted into its callers, which then drop what they do not use."""
    return _compiled(function, **INLINE_OPTIONS)


def literal(function: Function) -> Function:
    """An `inline` routine whose arithmetic is done as written, and so alike on all processors."""
    return _compiled(function, **INLINE_OPTIONS | {"fastmath": False})


def _compiled(function: Function, **options: Any) -> Function:
    compiled: Function = _numba.njit(**options)(function)
    interpreter.note_source(compiled, function)
    return compiled


def primitive(meaning: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """An operation written in LLVM's terms, which does what `meaning` does in plain NumPy.

    Callers leave out the definition's first argument.
    """

    def define(definition: Callable[..., Any]) -> Callable[..., Any]:
        operation = cast(Callable[..., Any], intrinsic(definition))
        interpreter.note_meaning(operation, meaning)
        return operation

    return define
