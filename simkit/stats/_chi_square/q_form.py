"""The Laplace transform of the generalised Q statistic, in time linear in k.

With zⱼ = 1 + 2s·aⱼ(vⱼ + τ²), the determinant lemma gives
D(s) = ∏zⱼ · det(X′ diag(a/z) X) / det(X′ diag(a) X).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from simkit._types import Array
from simkit.compiled.decorators import inline, routine
from simkit.compiled.lanes import Lanes, complex_lanes
from simkit.compiled.stack import size, stack_complex_lanes
from simkit.stats._chi_square.product import Product, starting_at, times
from simkit.stats._contrasts import Contrasts, Sums, sums_along, weighted_sums, workspace
from simkit.stats._inputs import Samples, row


@routine
def _cumulants(form: "QForm", s: float) -> tuple[float, float, float]:
    data, negative = form.data, 0
    if s < 0:
        # A zero of z is no singularity of D, but the sums cancel badly beside it: step aside.
        close = 0
        for j in range(len(data.base)):
            close += abs(data.base[j] + 2 * s * form.variance[j]) < 1e-6 * data.base[j]
        if close:
            s *= 1 - 3e-6
        for j in range(len(data.base)):
            negative += data.base[j] + 2 * s * form.variance[j] < 0
    sums = sums_along(data, 2 * s, form.variance)
    if negative != sums.negative:  # then some 1 + 2sλ is negative, by Haynsworth's inertia formula
        return math.nan, math.nan, math.nan
    return sums.trace, sums.trace2, sums.trace3


@routine
def _transform(form: "QForm", s: Lanes) -> tuple[Product, Lanes]:
    data, p = form.data, size(form.data.p)
    gram, gram2 = stack_complex_lanes((p, p)), stack_complex_lanes((p, p))  # weights a/z, (a/z)²
    product, weights = starting_at(1 / form.determinant[0]), complex_lanes(0.0, 0.0)
    for j in range(len(data.base)):
        a = 1 / data.base[j]
        z = 1 + (2 * a * form.variance[j]) * s
        product = times(product, z)
        weight = a / z
        weights += weight
        for b in range(p):
            for c in range(b + 1):
                weighted = weight * (data.columns[b, j] * data.columns[c, j])
                gram[b, c] += weighted
                gram2[b, c] += weighted * weight
    # gram = LDL′ gives the determinant; its derivative along gram2 gives tr(gram⁻¹ gram2).
    for b in range(p):
        product = times(product, gram[b, b])
        reciprocal = 1 / gram[b, b]
        change = gram2[b, b] * reciprocal
        weights -= change
        for c in range(b + 1, p):
            ratio = gram[c, b] * reciprocal
            ratio_change = gram2[c, b] * reciprocal - ratio * change
            for e in range(b + 1, c + 1):
                gram[c, e] -= ratio * gram[e, b]
                gram2[c, e] -= ratio * gram2[e, b] + ratio_change * gram[e, b]
    return product, 2 * s * weights


class QForm(NamedTuple):
    """Q_a for the weights a = 1/data.base, when the effects have the given total variances."""

    data: Contrasts
    variance: Array
    determinant: Array  # one value, det X′AX

    @staticmethod
    def routines() -> dict[str, Any]:
        return {"cumulants": _cumulants, "transform": _transform}


def empty_form(data: Samples) -> QForm:
    return QForm(workspace(data, unrolled=1), np.empty(data.k), np.empty(1))


@inline
def begin(form: QForm) -> Sums:
    """Call once the form's data are prepared. Gives the sums under the weights a."""
    sums = weighted_sums(form.data, 0.0)
    form.determinant[0] = sums.determinant
    return sums


@routine
def set_variances(form: QForm, v: Array, index: int, tau2: float) -> None:
    """Give the form the variances v + τ² of data set `index`."""
    v_row = row(v, index)
    for j in range(len(form.variance)):
        form.variance[j] = v[v_row, form.data.order[j]] + tau2


@routine
def log_determinant(form: QForm, s: float) -> float:
    """log D(s) at a real s."""
    data = form.data
    ratio = sums_along(data, 2 * s, form.variance).determinant / form.determinant[0]
    total = math.log(abs(ratio))
    for j in range(len(data.base)):
        total += math.log(abs(1 + 2 * s * form.variance[j] / data.base[j]))
    return total


@routine
def moment_coefficients(
    form: QForm, unit: Sums, v: Array, index: int
) -> tuple[float, float, float, float, float]:
    """C₀, C₁, C₂ in Var(τ̂²) = C₀ + C₁τ² + C₂τ⁴, after tr(BΔ) and tr(B) of E[Q_a].

    `unit` is what `begin` gave.
    """
    set_variances(form, v, index, 0.0)
    mean, spread, _ = _cumulants(form, 0.0)
    typical = mean / unit.trace  # a τ² at which all three terms matter
    set_variances(form, v, index, typical)
    _, typical_spread, _ = _cumulants(form, 0.0)
    linear = (typical_spread - spread) / typical - typical * unit.trace2
    to_variance = 2 / unit.trace**2
    return mean, unit.trace, spread * to_variance, linear * to_variance, unit.trace2 * to_variance
