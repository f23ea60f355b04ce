"""Uniform numbers from a NumPy generator, inside compiled code."""

import ctypes
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from simkit.compiled.decorators import primitive

Source = tuple[int, int]  # the addresses of the generator's C function, and of its state
_NEXT_DOUBLE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p)


def source_of(rng: np.random.Generator) -> Source:
    """Valid for as long as the generator lives."""
    interface = rng.bit_generator.ctypes
    return ctypes.c_void_p.from_buffer(interface.next_double).value or 0, interface.state_address


def _plain_next_uniform(source: Source) -> Any:
    function, state = source
    return np.float64(_NEXT_DOUBLE(function)(state))


@primitive(_plain_next_uniform)
def next_uniform(_typing: Any, source: Any) -> Any:
    """What `rng.random()` would give."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        function, state = (builder.extract_value(values[0], index) for index in (0, 1))
        pointer = ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.DoubleType(), [pointer]).as_pointer()
        return builder.call(builder.inttoptr(function, kind), [builder.inttoptr(state, pointer)])

    return types.float64(source), generate
