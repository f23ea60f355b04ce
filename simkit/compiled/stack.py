"""Small arrays that live in registers.

Most models have one or two coefficients or outcomes. Passing such a count as the length of
a tuple makes it known to the compiler, which unrolls the loops over it and vectorises the loop
over studies. Larger counts are plain integers, and run through the same source code.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import overload
from numba.np.arrayobj import populate_array

from simkit.compiled import plain
from simkit.compiled.decorators import primitive
from simkit.compiled.lanes import COMPLEX, REAL

Extent = tuple[int, ...] | int


def as_extent(count: int, unrolled: bool) -> Extent:
    """Wrap a count for a kernel, which is compiled anew for each unrolled one."""
    return (0,) * count if unrolled else count


def size(extent: Extent) -> int:
    """The count that `as_extent` wrapped."""
    return len(extent) if isinstance(extent, tuple) else extent


@overload(size, inline="always")
def _compiled_size(extent: Any) -> Callable[[Any], int]:
    def unrolled(extent: Any) -> int:
        return count

    def counted(extent: Any) -> int:
        return extent

    if isinstance(extent, types.BaseTuple):
        count = len(extent)
        return unrolled
    return counted


@primitive(np.zeros)
def stack_zeros(_typing: Any, shape: Any) -> Any:
    """`np.zeros(shape)` on the stack. Call it at the top of a function, never in a loop."""
    return _allocation(types.float64, len(shape))


@primitive(plain.stack_lanes)
def stack_lanes(_typing: Any, shape: Any) -> Any:
    """`stack_zeros` for an array of real lanes."""
    return _allocation(REAL, len(shape))


@primitive(plain.stack_complex_lanes)
def stack_complex_lanes(_typing: Any, shape: Any) -> Any:
    """`stack_zeros` for an array of complex lanes."""
    return _allocation(COMPLEX, len(shape))


def _allocation(item: Any, axes: int) -> Any:
    array_type = types.Array(item, axes, "C")

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        lengths = cgutils.unpack_tuple(builder, arguments[0])
        item_type = context.get_data_type(item)
        item_size = context.get_constant(types.intp, context.get_abi_sizeof(item_type))
        count = context.get_constant(types.intp, 1)
        strides = []
        for length in reversed(lengths):
            strides.append(builder.mul(count, item_size))
            count = builder.mul(count, length)
        data = builder.alloca(item_type, size=count)
        cgutils.memset(builder, data, builder.mul(count, item_size), 0)
        array = context.make_array(array_type)(context, builder)
        populate_array(array, data, lengths, strides[::-1], item_size, meminfo=None)
        return array._getvalue()

    return array_type(types.UniTuple(types.intp, axes)), generate
