"""The Laplace transform of |Mz|² for standard normal z, from a bidiagonal form of M.

With squared diagonal q and squared superdiagonal e, det(I + 2s·MM′) is the product of the pivots
fⱼ = gⱼ + 2s·qⱼ, where g₀ = 1 and gⱼ₊₁ = 1 + 2s·eⱼgⱼ/fⱼ. No eigenvalues are needed.
"""

import math
from typing import Any, NamedTuple

from simkit._types import Array
from simkit.compiled.decorators import routine
from simkit.compiled.lanes import Lanes, complex_lanes, spread
from simkit.stats._chi_square.inversion import Derivatives
from simkit.stats._chi_square.product import Product, starting_at, times


@routine
def _cumulants(form: "BidiagonalForm", s: float) -> tuple[float, float, float]:
    # Suffixes 1 and 2 mark derivatives in u = 2s. The inversion needs no third cumulant.
    u = 2 * s
    g, g1, g2 = 1.0, 0.0, 0.0
    mean = squares = 0.0
    for j in range(len(form.diagonal)):
        pivot = g + u * form.diagonal[j]
        if not pivot > 0:
            return math.nan, math.nan, math.nan
        reciprocal = 1 / pivot
        log1 = (g1 + form.diagonal[j]) * reciprocal
        curve = g2 * reciprocal
        mean += log1
        squares += log1 * log1 - curve
        ratio = g * reciprocal
        ratio1 = g1 * reciprocal - ratio * log1
        ratio2 = curve - 2 * ratio1 * log1 - ratio * curve
        e = form.above[j]
        g = 1 + u * e * ratio
        g1 = e * (ratio + u * ratio1)
        g2 = e * (2 * ratio1 + u * ratio2)
    return mean, squares, math.nan


@routine
def _transform(form: "BidiagonalForm", s: Lanes) -> tuple[Product, Derivatives]:
    product = starting_at(1.0)
    g = complex_lanes(1.0, 0.0)
    u = 2 * s
    for j in range(len(form.diagonal)):
        pivot = g + u * form.diagonal[j]
        product = times(product, pivot)
        g = 1 + u * form.above[j] * g / pivot
    zero = spread(0.0)
    return product, (zero, zero, zero)


class BidiagonalForm(NamedTuple):
    """With `above` all zero, this is Σ diagonalⱼ χ²₁."""

    diagonal: Array
    above: Array

    @staticmethod
    def routines() -> dict[str, Any]:
        return {"cumulants": _cumulants, "transform": _transform}
