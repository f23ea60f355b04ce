"""Elementary functions of lanes. The C library takes one number at a time."""

import math

from simkit.compiled.decorators import inline
from simkit.compiled.lanes import Lanes, floor, if_negative, power_of_two, spread

_TAYLOR = tuple(1 / math.factorial(n) for n in range(13, -1, -1))
_ATANH = tuple(1 / n for n in range(33, 0, -2))
_LOG_2 = math.log(2)


@inline
def exp(x: Lanes) -> Lanes:
    """As 2ⁿ times a series, with x held between ±700."""
    x = if_negative(x + 700, -700.0, if_negative(700 - x, 700.0, x))
    doublings = floor(x * (1 / _LOG_2) + 0.5)
    rest, value = x - doublings * _LOG_2, spread(0.0)
    for coefficient in _TAYLOR:
        value = value * rest + coefficient
    return value * power_of_two(doublings)


@inline
def log_one_minus(x: Lanes) -> Lanes:
    """log(1 − x) for x from 0 to a half, as the series of −2·atanh(x/(2 − x))."""
    z, value = x / (2 - x), spread(0.0)
    for coefficient in _ATANH:
        value = value * (z * z) + coefficient
    return -2 * z * value
