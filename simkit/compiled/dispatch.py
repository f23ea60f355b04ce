"""Methods for named tuples in compiled code, which Numba does not have."""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

from simkit.compiled.decorators import INLINE_OPTIONS
from simkit.compiled.interpreter import plainly


def method(name: str) -> Callable[[Any, Any], Any]:
    """A function of a named tuple and one argument, which calls the tuple's own routine.

    The tuple's class has a static method `routines`, which gives its routines by name. The
    choice is made while compiling, so it costs nothing.
    """

    def call(owner: Any, argument: Any) -> Any:
        return plainly(owner.routines()[name])(owner, argument)

    def compiled_call(owner: Any, argument: Any) -> Callable[[Any, Any], Any]:
        chosen = owner.instance_class.routines()[name]
        return lambda owner, argument: chosen(owner, argument)

    overload(call, jit_options=INLINE_OPTIONS, strict=False)(compiled_call)
    return call
