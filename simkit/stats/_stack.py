"""Small arrays that live in registers.

Most models have one to three coefficients or outcomes. Passing such a count as the length of
a tuple makes it known to the compiler, which unrolls the loops over it and vectorises the loop
over studies. Larger counts are plain integers, and run through the same source code.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

Array = NDArray[Any]
Extent = tuple[int, ...] | int

_LARGEST_UNROLLED = 2


def as_extent(count: int) -> Extent:
    """Wrap a count for a kernel."""
    return (0,) * count if count <= _LARGEST_UNROLLED else count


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


@intrinsic
def stack_zeros(_typing: Any, shape: Any) -> Any:
    """`np.zeros(shape)` on the stack. Call it at the top of a function, never in a loop."""
    array_type = types.Array(types.float64, len(shape), "C")

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        lengths = cgutils.unpack_tuple(builder, arguments[0])
        item_size = context.get_constant(types.intp, np.dtype(float).itemsize)
        count, strides = context.get_constant(types.intp, 1), []
        for length in reversed(lengths):
            strides.append(builder.mul(count, item_size))
            count = builder.mul(count, length)
        data = builder.alloca(context.get_data_type(types.float64), size=count)
        cgutils.memset(builder, data, builder.mul(count, item_size), 0)
        array = context.make_array(array_type)(context, builder)
        populate_array(array, data, lengths, strides[::-1], item_size, meminfo=None)
        return array._getvalue()

    return array_type(types.UniTuple(types.intp, len(shape))), generate
