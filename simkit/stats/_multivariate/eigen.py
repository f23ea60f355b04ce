"""Eigenvalues of small symmetric matrices, and functions of them."""

import math

from simkit._types import Array
from simkit.compiled.decorators import inline, routine
from simkit.compiled.stack import Extent, size, stack_zeros


@routine
def diagonalise(extent: Extent, matrix: Array, vectors: Array) -> None:
    """Jacobi's method: leaves the eigenvalues on the diagonal and the eigenvectors in columns."""
    n = size(extent)
    for a in range(n):
        for b in range(n):
            vectors[a, b] = a == b
    for _ in range(50):
        rotated = False
        for a in range(n):
            for b in range(a):
                if matrix[a, b] ** 2 > 1e-32 * abs(matrix[a, a] * matrix[b, b]):
                    _rotate(extent, matrix, vectors, a, b)
                    rotated = True
        if not rotated:
            return


@inline
def _rotate(extent: Extent, matrix: Array, vectors: Array, a: int, b: int) -> None:
    gap, off = (matrix[b, b] - matrix[a, a]) / 2, matrix[a, b]
    tangent = off / (gap + math.copysign(math.sqrt(gap * gap + off * off), gap))
    cosine = 1 / math.sqrt(1 + tangent * tangent)
    sine = tangent * cosine
    matrix[a, a] -= tangent * off
    matrix[b, b] += tangent * off
    matrix[a, b] = matrix[b, a] = 0.0
    for c in range(size(extent)):
        first, second = vectors[c, a], vectors[c, b]
        vectors[c, a], vectors[c, b] = (
            cosine * first - sine * second,
            sine * first + cosine * second,
        )
        if c != a and c != b:
            first, second = matrix[c, a], matrix[c, b]
            matrix[c, a] = matrix[a, c] = cosine * first - sine * second
            matrix[c, b] = matrix[b, c] = sine * first + cosine * second


@routine
def make_semidefinite(extent: Extent, matrix: Array, negative_factor: float, power: float) -> None:
    """Multiply negative eigenvalues by the factor, 0 or −1, then raise all to the power."""
    n = size(extent)
    values, vectors = stack_zeros((n, n)), stack_zeros((n, n))
    for a in range(n):
        for b in range(n):
            values[a, b], matrix[a, b] = matrix[a, b], 0.0
    diagonalise(extent, values, vectors)
    for c in range(n):
        value = max(values[c, c], negative_factor * values[c, c])
        if power != 1:
            value **= power
        for a in range(n):
            for b in range(a + 1):
                matrix[b, a] = matrix[a, b] = matrix[a, b] + vectors[a, c] * value * vectors[b, c]
