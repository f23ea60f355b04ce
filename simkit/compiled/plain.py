"""What the primitives mean, in plain NumPy. Kernels that are not compiled run on these."""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import special

from simkit._types import Array

LANES = 8


class Lanes(np.ndarray):
    """Like a number, it is never changed in place: `a += b` makes a new one."""

    __iadd__ = np.ndarray.__add__  # type: ignore[assignment]
    __isub__ = np.ndarray.__sub__  # type: ignore[assignment]
    __imul__ = np.ndarray.__mul__  # type: ignore[assignment]
    __itruediv__ = np.ndarray.__truediv__  # type: ignore[assignment]


def spread(x: Any) -> Lanes:
    lanes = Lanes(LANES)
    lanes[:] = x
    return lanes


def complex_lanes(real: Any, imag: Any) -> Lanes:
    lanes = Lanes(LANES, complex)
    lanes.real, lanes.imag = real, imag
    return lanes


def if_negative(x: Any, then: Any, otherwise: Any) -> Lanes:
    return np.where(x < 0, then, otherwise).view(Lanes)


def exponent(x: Lanes) -> Lanes:
    return spread(np.frexp(x)[1] - 1.0)


def inverse_power(x: Lanes) -> Lanes:
    return spread(np.exp2(-exponent(x)))


def total(x: Lanes) -> Any:
    return np.float64(sum(x.tolist()))


def last(x: Lanes) -> Any:
    return x[-1]


def load(array: Array, offset: int) -> Lanes:
    return spread(array.reshape(-1)[offset : offset + LANES])


def load_some(array: Array, offset: int, count: int, filler: float) -> Lanes:
    lanes, count = spread(filler), min(max(count, 0), LANES)
    lanes[:count] = array.reshape(-1)[offset : offset + count]
    return lanes


def store(array: Array, offset: int, x: Lanes) -> None:
    array.reshape(-1)[offset : offset + LANES] = x


def stack_lanes(shape: tuple[int, ...]) -> Array:
    return _filled(shape, spread(0.0))


def stack_complex_lanes(shape: tuple[int, ...]) -> Array:
    return _filled(shape, complex_lanes(0.0, 0.0))


def _filled(shape: tuple[int, ...], lanes: Lanes) -> Array:
    array = np.empty(shape, object)
    array.fill(lanes)
    return array


# As in machine code, these give NaN or an infinity where Python's own would raise.
ieee_math = SimpleNamespace(
    **vars(math)
    | {name: getattr(np, name) for name in ("sqrt", "exp", "expm1", "log", "log1p", "hypot")}
    | {"asin": np.arcsin, "copysign": np.copysign, "floor": np.floor, "lgamma": special.gammaln}
)
