"""From a dense k × k matrix M to the `BidiagonalForm` of |Mz|².

This is the one step of Vn that takes k³ operations. Its loops run down strips of LANES columns,
so that sums stay in registers.
"""

import math

import numpy as np

from simkit._types import Array
from simkit.compiled.decorators import inline, routine
from simkit.compiled.lanes import LANES, load, spread, store, total
from simkit.compiled.stack import stack_lanes
from simkit.stats._chi_square.bidiagonal import BidiagonalForm

_RIDGE = 1e-14  # of the trace: keeps rounding from making a zero eigenvalue negative
_SPARE_ROWS = 4
_TILE_ROWS = 4  # more sums than this overflow the registers of processors without AVX-512


def padded_matrix(k: int) -> Array:
    """Zeros around a k × k corner: whole aligned lanes in each row, and spare rows below."""
    width = -(-k // LANES) * LANES
    shape = (width + _SPARE_ROWS, width)
    memory = np.zeros(shape[0] * width + LANES)
    first = -memory.ctypes.data // memory.itemsize % LANES
    return memory[first : first + shape[0] * width].reshape(shape)


@routine
def reduce(matrix: Array, gram: Array, form: BidiagonalForm) -> None:
    """Tridiagonalise M′M in `gram` and factor it. Both arrays come from `padded_matrix`."""
    k = len(form.diagonal)
    _cross_products(matrix, gram, k)
    _tridiagonalise(gram, form.diagonal, form.above)
    ridge = 0.0
    for j in range(k):
        ridge += _RIDGE * form.diagonal[j]
    carried = 0.0
    for j in range(k):  # Cholesky's method, in squares
        form.diagonal[j] += ridge - carried
        carried = form.above[j] = form.above[j] / form.diagonal[j]


@inline
def _cross_products(matrix: Array, gram: Array, k: int) -> None:
    """In tiles. Those above the diagonal are mirrored from below."""
    width = matrix.shape[1]
    tile = stack_lanes((_TILE_ROWS,))
    for top in range(0, k, _TILE_ROWS):
        for left in range(0, top + 1, LANES):
            for a in range(_TILE_ROWS):
                tile[a] = spread(0.0)
            for i in range(k):
                strip = load(matrix, i * width + left)
                for a in range(_TILE_ROWS):
                    tile[a] += matrix[i, np.uintp(top + a)] * strip
            for a in range(_TILE_ROWS):
                store(gram, (top + a) * width + left, tile[a])
    for top in range(0, k, LANES):
        for j in range(top):
            for a in range(LANES):
                gram[j, np.uintp(top + a)] = gram[np.uintp(top + a), j]


@inline
def _tridiagonalise(gram: Array, diagonal: Array, squared_beside: Array) -> None:
    """Householder's method, from the last row up.

    A step with the vector u changes B to B − uq′ − qu′. That change is made during the next
    step's pass for B·u, which halves the traffic to memory.
    """
    k, width = len(diagonal), gram.shape[1]
    u = gram[width]
    q = gram[width + 1]
    next_u = gram[width + 2]
    next_q = gram[width + 3]
    for j in range(width):
        u[j] = q[j] = 0.0
    for step in range(k):
        n = k - 1 - step
        for j in range(0, n + 1, LANES):
            store(next_u, j, load(gram, n * width + j) - u[n] * load(q, j) - q[n] * load(u, j))
        diagonal[step] = next_u[n]
        squared_beside[step], beta = _reflector(next_u, n)
        overlap = spread(0.0)
        for j in range(0, n, LANES):
            u_strip = load(u, j)
            q_strip = load(q, j)
            even = spread(0.0)
            odd = spread(0.0)
            for pair in range((n + 1) // 2):  # two sums, so that neither waits for the other
                i = 2 * pair
                upper = load(gram, i * width + j) - u[i] * q_strip - q[i] * u_strip
                lower = load(gram, (i + 1) * width + j) - u[i + 1] * q_strip - q[i + 1] * u_strip
                store(gram, i * width + j, upper)
                store(gram, (i + 1) * width + j, lower)
                even += next_u[i] * upper
                odd += next_u[i + 1] * lower
            store(next_q, j, beta * (even + odd))
            overlap += (even + odd) * load(next_u, j)
        shift = beta * beta * total(overlap) / 2
        for j in range(0, n, LANES):
            store(u, j, load(next_u, j))
            store(q, j, load(next_q, j) - shift * load(next_u, j))


@inline
def _reflector(vector: Array, n: int) -> tuple[float, float]:
    """Turn vector[:n] into the u for which I − β·uu′ maps it onto its last axis: |·|² and β."""
    squares = spread(0.0)
    for j in range(n, min(n + LANES, len(vector))):
        vector[j] = 0.0
    for j in range(0, n, LANES):
        squares += load(vector, j) * load(vector, j)
    norm2 = total(squares)
    if norm2 < 1e-140:
        return norm2, 0.0
    norm = math.copysign(math.sqrt(norm2), vector[n - 1])
    vector[n - 1] += norm
    return norm2, 1 / (norm * vector[n - 1])
