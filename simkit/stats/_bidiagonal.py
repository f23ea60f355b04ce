"""The Laplace transform of |Mz|² for standard normal z, from a bidiagonal form of M.

With squared diagonal q and squared superdiagonal e, det(I + 2s·MM′) is the product of the pivots
fⱼ = gⱼ + 2s·qⱼ, where g₀ = 1 and gⱼ₊₁ = 1 + 2s·eⱼgⱼ/fⱼ. No eigenvalues are needed.
"""

import math
from typing import NamedTuple

from simkit.stats._compile import inline, routine
from simkit.stats._product import IMAG, NODES, REAL, absorb, settle, start
from simkit.stats._stack import Array, stack_zeros


@routine
def _cumulants(form: "BidiagonalForm", s: float) -> tuple[float, float, float]:
    # Suffixes 1 and 2 mark derivatives in u = 2s. The inversion needs no third cumulant.
    u, g, g1, g2 = 2 * s, 1.0, 0.0, 0.0
    mean = spread = 0.0
    for j in range(len(form.diagonal)):
        pivot = g + u * form.diagonal[j]
        if not pivot > 0:
            return math.nan, math.nan, math.nan
        reciprocal = 1 / pivot
        log1, curve = (g1 + form.diagonal[j]) * reciprocal, g2 * reciprocal
        mean += log1
        spread += log1 * log1 - curve
        ratio = g * reciprocal
        ratio1 = g1 * reciprocal - ratio * log1
        ratio2 = curve - 2 * ratio1 * log1 - ratio * curve
        e = form.above[j]
        g, g1, g2 = 1 + u * e * ratio, e * (ratio + u * ratio1), e * (2 * ratio1 + u * ratio2)
    return mean, spread, math.nan


@routine
def _transform(form: "BidiagonalForm", s: Array, product: Array, _slope: Array) -> None:
    pivot, g = stack_zeros((2, NODES)), stack_zeros((2, NODES))
    start(product)
    for n in range(NODES):
        g[REAL, n] = 1.0
    scale = 1.0
    for j in range(len(form.diagonal)):
        q, e = 2 * form.diagonal[j], 2 * form.above[j]
        for n in range(NODES):
            node, carried = complex(s[REAL, n], s[IMAG, n]), complex(g[REAL, n], g[IMAG, n])
            real, imag = carried.real + q * node.real, carried.imag + q * node.imag
            pivot[REAL, n], pivot[IMAG, n] = real, imag
            shrink = e / (real * real + imag * imag)
            carried *= node * complex(real * shrink, -imag * shrink)
            g[REAL, n], g[IMAG, n] = 1 + carried.real, carried.imag
        scale = absorb(product, pivot, j, scale)
    settle(product, scale)


class BidiagonalForm(NamedTuple):
    """With `above` all zero, this is Σ diagonalⱼ χ²₁."""

    diagonal: Array
    above: Array

    cumulants = staticmethod(_cumulants)  # type: ignore[misc]
    transform = staticmethod(_transform)  # type: ignore[misc]


@inline
def _reflector(vector: Array, length: int) -> tuple[float, float]:
    """Turn vector[:length] into the u for which I − β·uu′ maps it onto its last axis: |·|², β."""
    norm2 = 0.0
    for j in range(length):
        norm2 += vector[j] ** 2
    if norm2 < 1e-280:
        return norm2, 0.0
    norm = math.copysign(math.sqrt(norm2), vector[length - 1])
    vector[length - 1] += norm
    return norm2, 1 / (norm * vector[length - 1])


@routine
def bidiagonalise(matrix: Array, form: BidiagonalForm, work: Array) -> None:
    """Householder reduction of a k × k matrix, destroyed on the way. `work` is 2 × k.

    It peels off the last row and column at each step, so all loops start at zero.
    """
    k = len(form.diagonal)
    column, combined = work[0], work[1]
    for step in range(k):
        n = k - step
        last = matrix[n - 1]
        form.diagonal[step], beta = _reflector(last, n)
        for i in range(n - 1):
            dot = 0.0
            for j in range(n):
                dot += matrix[i, j] * last[j]
            dot *= beta
            for j in range(n):
                matrix[i, j] -= dot * last[j]
            column[i] = matrix[i, n - 1]
        form.above[step], beta = _reflector(column, n - 1)
        for j in range(n - 1):
            combined[j] = 0.0
        for i in range(n - 1):
            factor = column[i]
            for j in range(n - 1):
                combined[j] += factor * matrix[i, j]
        for i in range(n - 1):
            factor = beta * column[i]
            for j in range(n - 1):
                matrix[i, j] -= factor * combined[j]
