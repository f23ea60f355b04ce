"""A running product of complex factors, at the nodes of a contour.

It keeps its power of two apart, so that thousands of factors cannot overflow, and notes each
crossing of the negative real axis, where its square root changes sign.
"""

import math
from typing import NamedTuple

from simkit.compiled.decorators import inline
from simkit.compiled.lanes import (
    Lanes,
    complex_lanes,
    exponent,
    if_negative,
    inverse_power,
    magnitude,
    spread,
    sqrt,
)


class Product(NamedTuple):
    value: Lanes
    power: Lanes
    root_sign: Lanes


@inline
def starting_at(value: float) -> Product:
    return Product(complex_lanes(value, 0.0), spread(0.0), spread(1.0))


@inline
def times(product: Product, factor: Lanes) -> Product:
    value = product.value * factor
    norm = magnitude(value.real) + magnitude(value.imag)
    # A factor turns the product by less than π, in the direction of its imaginary part.
    upward, downward = if_negative(factor.imag, -1.0, 1.0), if_negative(factor.imag, 1.0, -1.0)
    flip = if_negative(
        product.value.imag,
        if_negative(value.imag, 1.0, upward),
        if_negative(value.imag, downward, 1.0),
    )
    return Product(
        value * inverse_power(norm), product.power + exponent(norm), product.root_sign * flip
    )


@inline
def times_both(product: Product, first: Lanes, second: Lanes) -> Product:
    """For two factors above the real axis. If together they turn past π, that is a crossing too."""
    factor = first * second
    value, power, root_sign = times(product, factor)
    return Product(value, power, if_negative(factor.imag, 0 - root_sign, root_sign))


@inline
def inverse_root(product: Product) -> tuple[Lanes, Lanes]:
    """product^(−1/2) on the branch reached from the real axis, as a·exp(b): gives a and b."""
    real, imag = product.value.real, product.value.imag
    modulus = sqrt(real * real + imag * imag)
    larger = sqrt((modulus + magnitude(real)) * 0.5)
    smaller = magnitude(imag) / (2 * larger)
    cosine, sine = if_negative(real, smaller, larger), if_negative(real, larger, smaller)
    root = complex_lanes(cosine, if_negative(imag, sine, 0 - sine)) * (product.root_sign / modulus)
    return root, product.power * (-math.log(2) / 2)
