"""A running product of complex factors at each node of a contour.

It keeps the scale apart, so that thousands of factors cannot overflow, and counts the half
turns about zero, which fix the branch of its square root.
"""

import math

from simkit.stats._compile import inline
from simkit.stats._stack import Array

NODES = 16  # evaluated together, in vector registers
REAL, IMAG, HALF_TURNS, LOG_SCALE, PRODUCT_ROWS = range(5)
_FACTORS_PER_RESCALE = 256


@inline
def start(product: Array) -> None:
    for n in range(NODES):
        product[REAL, n] = 1.0
        product[IMAG, n] = product[HALF_TURNS, n] = product[LOG_SCALE, n] = 0.0


@inline
def absorb(product: Array, factor: Array, count: int, scale: float) -> float:
    """Multiply in the `count`-th factor. `scale` is a size common to all nodes, carried along."""
    norm = abs(factor[REAL, 0]) + abs(factor[IMAG, 0])
    shrink = 1 / norm
    for n in range(NODES):
        real, imag = product[REAL, n], product[IMAG, n]
        product[REAL, n] = (real * factor[REAL, n] - imag * factor[IMAG, n]) * shrink
        product[IMAG, n] = (real * factor[IMAG, n] + imag * factor[REAL, n]) * shrink
        crossed = (product[IMAG, n] < 0) != (imag < 0)
        product[HALF_TURNS, n] += math.copysign(1.0, factor[IMAG, n]) if crossed else 0.0
    if count % _FACTORS_PER_RESCALE == _FACTORS_PER_RESCALE - 1:
        for n in range(NODES):
            modulus = abs(product[REAL, n]) + abs(product[IMAG, n])
            product[REAL, n] /= modulus
            product[IMAG, n] /= modulus
            product[LOG_SCALE, n] += math.log(modulus)
    scale *= norm
    if not 1e-100 < scale < 1e100:
        settle(product, scale)
        return 1.0
    return scale


@inline
def settle(product: Array, scale: float) -> None:
    """Move the common scale into the product."""
    log_scale = math.log(scale)
    for n in range(NODES):
        product[LOG_SCALE, n] += log_scale


@inline
def inverse_root(product: Array, n: int) -> complex:
    """product^(−1/2) at node n, on the branch reached from the real axis, without the scale."""
    norm = abs(product[REAL, n]) + abs(product[IMAG, n])
    real, imag = product[REAL, n] / norm, product[IMAG, n] / norm
    modulus = math.sqrt(real * real + imag * imag)
    larger = math.sqrt((modulus + abs(real)) / 2)
    smaller = abs(imag) / (2 * larger)
    cosine, sine = (larger, smaller) if real >= 0 else (smaller, larger)
    windings = (int(product[HALF_TURNS, n]) + 1) >> 1
    length = (1 - 2 * (windings & 1)) / (modulus * math.sqrt(norm))
    return complex(cosine * length, (sine if imag < 0 else -sine) * length)
