"""Power series, cut off after TERMS coefficients, each of which is a set of complex lanes."""

from simkit._types import Array
from simkit.compiled.decorators import inline

TERMS = 4


@inline
def divide(numerator: Array, denominator: Array, quotient: Array) -> None:
    """The quotient may overwrite the numerator."""
    reciprocal = 1 / denominator[0]
    for n in range(TERMS):
        rest = numerator[n]
        for m in range(n):
            rest -= quotient[m] * denominator[n - m]
        quotient[n] = rest * reciprocal


@inline
def log_derivative(series: Array, derivative: Array) -> None:
    """The last coefficient is unknown, and what is written there means nothing."""
    for n in range(TERMS - 1):
        derivative[n] = (n + 1) * series[n + 1]
    divide(derivative, series, derivative)


@inline
def subtract_product(series: Array, first: Array, second: Array) -> None:
    for n in range(TERMS):
        for m in range(n + 1):
            series[n] -= first[m] * second[n - m]
