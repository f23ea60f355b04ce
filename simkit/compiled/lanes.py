"""Eight real or complex numbers that compiled code treats as one, in vector registers.

Lanes mix with scalars under +, −, * and /, so a formula is written once and evaluated at eight
points. LLVM splits them to fit whatever vector unit the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_model,
    type_callable,
)

from simkit.compiled import plain
from simkit.compiled.decorators import primitive

LANES = plain.LANES
Lanes = Any  # for annotations: real or complex lanes
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_WORDS = ir.VectorType(ir.IntType(64), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)
Parts = tuple[Any, Any]  # real and imaginary vectors; the second is None for real lanes


class _RealLanes(types.Type):
    pass


class _ComplexLanes(types.Type):
    pass


REAL, COMPLEX = _RealLanes("real lanes"), _ComplexLanes("complex lanes")


@register_model(_RealLanes)
class _RealModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _DOUBLES)


@register_model(_ComplexLanes)
class _ComplexModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [("real", REAL), ("imag", REAL)])


make_attribute_wrapper(_ComplexLanes, "real", "real")
make_attribute_wrapper(_ComplexLanes, "imag", "imag")


def _parts(context: Any, builder: Any, kind: Any, value: Any) -> Parts:
    if kind == COMPLEX:
        return builder.extract_value(value, 0), builder.extract_value(value, 1)
    if kind == REAL:
        return value, None
    scalar = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_DOUBLES(None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INDICES(None)), None


def _joined(builder: Any, real: Any, imag: Any) -> Any:
    return real if imag is None else cgutils.make_anonymous_struct(builder, [real, imag])


def _add(builder: Any, a: Parts, b: Parts) -> Parts:
    a_real, a_imag = a
    b_real, b_imag = b
    real = builder.fadd(a_real, b_real)
    if a_imag is None:
        return real, b_imag
    if b_imag is None:
        return real, a_imag
    return real, builder.fadd(a_imag, b_imag)


def _subtract(builder: Any, a: Parts, b: Parts) -> Parts:
    b_real, b_imag = b
    real = builder.fneg(b_real)
    imag = None if b_imag is None else builder.fneg(b_imag)
    return _add(builder, a, (real, imag))


def _multiply(builder: Any, a: Parts, b: Parts) -> Parts:
    a_real, a_imag = a
    b_real, b_imag = b
    real = builder.fmul(a_real, b_real)
    imag = None if b_imag is None else builder.fmul(a_real, b_imag)
    if a_imag is None:
        return real, imag
    if b_imag is None:
        return real, builder.fmul(a_imag, b_real)
    real = builder.fsub(real, builder.fmul(a_imag, b_imag))
    imag = builder.fadd(imag, builder.fmul(a_imag, b_real))
    return real, imag


def _divide(builder: Any, a: Parts, b: Parts) -> Parts:
    b_real, b_imag = b
    divisor = b_real
    if b_imag is not None:  # a/b = a·conj(b)/|b|²
        conjugate = b_real, builder.fneg(b_imag)
        a = _multiply(builder, a, conjugate)
        divisor, _ = _multiply(builder, b, conjugate)
    reciprocal = builder.fdiv(_DOUBLES([1.0] * LANES), divisor)
    return _multiply(builder, a, (reciprocal, None))


def _register(symbol: Any, operation: Callable[[Any, Parts, Parts], Parts]) -> None:
    def result_type(a: Any, b: Any) -> Any:
        if not all(x in (REAL, COMPLEX) or isinstance(x, scalars) for x in (a, b)):
            return None
        if COMPLEX in (a, b):
            return COMPLEX
        return REAL if REAL in (a, b) else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = (_parts(context, builder, *x) for x in zip(signature.args, values, strict=True))
        return _joined(builder, *operation(builder, a, b))

    scalars = (types.Float, types.Integer)
    type_callable(symbol)(lambda _context: result_type)
    for lanes in _RealLanes, _ComplexLanes:
        for other in _RealLanes, _ComplexLanes:
            lower_builtin(symbol, lanes, other)(generate)
        for scalar in scalars:
            lower_builtin(symbol, lanes, scalar)(generate)
            lower_builtin(symbol, scalar, lanes)(generate)


for _name, _operation in (
    ("add", _add),
    ("sub", _subtract),
    ("mul", _multiply),
    ("truediv", _divide),
):
    _register(getattr(operator, _name), _operation)
    _register(getattr(operator, f"i{_name}"), _operation)


def _on_vectors(result: Any, operation: Callable[..., Any], *kinds: Any) -> Any:
    """An intrinsic's signature and code, for an operation on real lanes or scalars."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        vectors = [_parts(context, builder, *x)[0] for x in zip(kinds, values, strict=True)]
        return operation(builder, *vectors)

    return result(*kinds), generate


def _llvm(builder: Any, name: str, *values: Any, result: Any = _DOUBLES) -> Any:
    signature = ir.FunctionType(result, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, values, fastmath=("reassoc",))


def _words(value: int) -> Any:
    return _WORDS([value] * LANES)


@primitive(plain.spread)
def spread(_typing: Any, x: Any) -> Any:
    """A scalar in every lane."""
    return _on_vectors(REAL, lambda _builder, x: x, x)


@primitive(plain.complex_lanes)
def complex_lanes(_typing: Any, real: Any, imag: Any) -> Any:
    return _on_vectors(COMPLEX, _joined, real, imag)


@primitive(np.sqrt)
def sqrt(_typing: Any, x: Any) -> Any:
    return _on_vectors(REAL, lambda builder, x: _llvm(builder, "sqrt", x), x)


@primitive(np.abs)
def magnitude(_typing: Any, x: Any) -> Any:
    return _on_vectors(REAL, lambda builder, x: _llvm(builder, "fabs", x), x)


@primitive(plain.if_negative)
def if_negative(_typing: Any, x: Any, then: Any, otherwise: Any) -> Any:
    def choose(builder: Any, x: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", x, _DOUBLES(None)), then, otherwise)

    return _on_vectors(REAL, choose, x, then, otherwise)


@primitive(plain.exponent)
def exponent(_typing: Any, x: Any) -> Any:
    """floor(log₂ x), for positive x."""

    def read(builder: Any, x: Any) -> Any:
        biased = builder.lshr(builder.bitcast(x, _WORDS), _words(52))
        return builder.sitofp(builder.trunc(builder.sub(biased, _words(1023)), _INDICES), _DOUBLES)

    return _on_vectors(REAL, read, x)


@primitive(plain.inverse_power)
def inverse_power(_typing: Any, x: Any) -> Any:
    """2^−exponent(x), for positive x."""

    def flip(builder: Any, x: Any) -> Any:
        bits = builder.and_(builder.bitcast(x, _WORDS), _words(0x7FF << 52))
        return builder.bitcast(builder.sub(_words(0x7FE << 52), bits), _DOUBLES)

    return _on_vectors(REAL, flip, x)


@primitive(np.floor)
def floor(_typing: Any, x: Any) -> Any:
    return _on_vectors(REAL, lambda builder, x: _llvm(builder, "floor", x), x)


@primitive(np.exp2)
def power_of_two(_typing: Any, x: Any) -> Any:
    """2ˣ, for whole x from −1022 to 1023."""

    def write(builder: Any, x: Any) -> Any:
        biased = builder.add(builder.sext(builder.fptosi(x, _INDICES), _WORDS), _words(1023))
        return builder.bitcast(builder.shl(biased, _words(52)), _DOUBLES)

    return _on_vectors(REAL, write, x)


@primitive(plain.total)
def total(_typing: Any, x: Any) -> Any:
    """The sum over the lanes."""

    def reduce(builder: Any, x: Any) -> Any:
        double = ir.DoubleType()
        return _llvm(builder, "vector.reduce.fadd", double(-0.0), x, result=double)

    return _on_vectors(types.float64, reduce, x)


@primitive(plain.last)
def last(_typing: Any, x: Any) -> Any:
    index = ir.IntType(32)(LANES - 1)
    return _on_vectors(types.float64, lambda builder, x: builder.extract_element(x, index), x)


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), _DOUBLES.as_pointer())


@primitive(plain.load)
def load(_typing: Any, array: Any, offset: Any) -> Any:
    """LANES values of a contiguous array, from a flat offset."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=8, typ=_DOUBLES)

    return REAL(array, types.intp), generate


@primitive(plain.load_some)
def load_some(_typing: Any, array: Any, offset: Any, count: Any, filler: Any) -> Any:
    """`load` for the first `count` lanes, with the filler in any others. Reads no further."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        array_value, offset_value, count_value, filler_value = values
        bound, _ = _parts(context, builder, types.intp, count_value)
        mask = builder.fcmp_ordered("<", _DOUBLES([float(n) for n in range(LANES)]), bound)
        address = _address(context, builder, array, array_value, offset_value)
        alignment = ir.IntType(32)(8)
        fillers, _ = _parts(context, builder, filler, filler_value)
        arguments = [address, alignment, mask, fillers]
        signature = ir.FunctionType(_DOUBLES, [argument.type for argument in arguments])
        name = f"llvm.masked.load.v{LANES}f64.p0"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, signature, name), arguments
        )

    return REAL(array, types.intp, types.intp, filler), generate


@primitive(plain.store)
def store(_typing: Any, array: Any, offset: Any, x: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        array_value, offset_value, lanes = values
        builder.store(lanes, _address(context, builder, array, array_value, offset_value), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, REAL), generate
