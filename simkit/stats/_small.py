"""Linear algebra on the leading n × n corner of small matrices, without allocation."""

from simkit._types import Array
from simkit.compiled.decorators import inline
from simkit.compiled.stack import Extent, size


@inline
def invert(extent: Extent, matrix: Array) -> tuple[float, int]:
    """Invert a symmetric matrix in place; give its determinant and negative eigenvalues' count."""
    n = size(extent)
    determinant, negative = 1.0, 0
    for pivot in range(n):
        determinant *= matrix[pivot, pivot]
        negative += not matrix[pivot, pivot] > 0
        reciprocal = 1 / matrix[pivot, pivot]
        matrix[pivot, pivot] = 1.0
        for b in range(n):
            matrix[pivot, b] *= reciprocal
        for a in range(n):
            if a != pivot:
                factor = matrix[a, pivot]
                matrix[a, pivot] = 0.0
                for b in range(n):
                    matrix[a, b] -= factor * matrix[pivot, b]
    return determinant, negative


@inline
def multiply(extent: Extent, left: Array, right: Array, out: Array) -> None:
    n = size(extent)
    for a in range(n):
        for b in range(n):
            total = 0.0
            for c in range(n):
                total += left[a, c] * right[c, b]
            out[a, b] = total


@inline
def trace(extent: Extent, matrix: Array) -> float:
    total = 0.0
    for a in range(size(extent)):
        total += matrix[a, a]
    return total


@inline
def trace_of_product(extent: Extent, left: Array, right: Array) -> float:
    total = 0.0
    for a in range(size(extent)):
        for b in range(size(extent)):
            total += left[a, b] * right[b, a]
    return total
