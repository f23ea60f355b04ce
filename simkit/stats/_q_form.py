"""The Laplace transform of the generalised Q statistic, in time linear in k.

With zⱼ = 1 + 2s·aⱼ(vⱼ + τ²), the determinant lemma gives
D(s) = ∏zⱼ · det(X′ diag(a/z) X) / det(X′ diag(a) X).
"""

import math
from typing import NamedTuple

from simkit.stats._compile import inline, routine
from simkit.stats._contrasts import Contrasts, weighted_sums
from simkit.stats._inputs import row
from simkit.stats._product import IMAG, NODES, REAL, absorb, settle, start
from simkit.stats._stack import Array, Extent, size, stack_zeros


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
    sums = weighted_sums(data, 2 * s, form.variance)
    if negative != sums.negative:  # then some 1 + 2sλ is negative, by Haynsworth's inertia formula
        return math.nan, math.nan, math.nan
    return sums.trace, sums.trace2, sums.trace3


@routine
def _transform(form: "QForm", s: Array, product_out: Array, slope_out: Array) -> None:
    data, p = form.data, size(form.data.p)
    z, total = stack_zeros((2, NODES)), stack_zeros((2, NODES))
    weight, squared = stack_zeros((2, NODES)), stack_zeros((2, NODES))
    gram, gram2 = stack_zeros((p, p, 2, NODES)), stack_zeros((p, p, 2, NODES))
    product = product_out
    start(product)
    scale = 1 / weighted_sums(data, 0.0, form.variance).determinant
    for j in range(len(data.base)):
        a = 1 / data.base[j]
        rate = 2 * a * form.variance[j]
        for n in range(NODES):
            real, imag = 1 + rate * s[REAL, n], rate * s[IMAG, n]
            z[REAL, n], z[IMAG, n] = real, imag
            shrink = a / (real * real + imag * imag)
            real, imag = real * shrink, -imag * shrink  # a/z
            weight[REAL, n], weight[IMAG, n] = real, imag
            squared[REAL, n], squared[IMAG, n] = real * real - imag * imag, 2 * real * imag
            total[REAL, n] += real
            total[IMAG, n] += imag
        for b in range(p):
            for c in range(b + 1):
                cross = data.columns[b, j] * data.columns[c, j]
                for n in range(NODES):
                    gram[b, c, REAL, n] += cross * weight[REAL, n]
                    gram[b, c, IMAG, n] += cross * weight[IMAG, n]
                    gram2[b, c, REAL, n] += cross * squared[REAL, n]
                    gram2[b, c, IMAG, n] += cross * squared[IMAG, n]
        scale = absorb(product, z, j, scale)
    for b in range(p):
        _eliminate_pivot(data.p, b, gram, gram2, total)
        scale = absorb(product, gram[b, b], b, scale)
    settle(product, scale)
    for n in range(NODES):
        _store(slope_out, n, 2 * _at(s, n) * _at(total, n))


@inline
def _at(values: Array, n: int) -> complex:
    return complex(values[REAL, n], values[IMAG, n])


@inline
def _store(values: Array, n: int, value: complex) -> None:
    values[REAL, n], values[IMAG, n] = value.real, value.imag


@inline
def _eliminate_pivot(extent: Extent, b: int, gram: Array, gram2: Array, total: Array) -> None:
    """One step of gram = LDL′, with its derivative along gram2: total loses tr(gram⁻¹ gram2)."""
    for n in range(NODES):
        pivot = _at(gram[b, b], n)
        reciprocal = pivot.conjugate() * (1 / (pivot.real**2 + pivot.imag**2))
        change = _at(gram2[b, b], n) * reciprocal
        _store(total, n, _at(total, n) - change)
        for c in range(b + 1, size(extent)):
            ratio = _at(gram[c, b], n) * reciprocal
            ratio_change = _at(gram2[c, b], n) * reciprocal - ratio * change
            for e in range(b + 1, c + 1):
                edge, edge_change = _at(gram[e, b], n), _at(gram2[e, b], n)
                _store(gram[c, e], n, _at(gram[c, e], n) - ratio * edge)
                remainder = _at(gram2[c, e], n) - ratio * edge_change - ratio_change * edge
                _store(gram2[c, e], n, remainder)


class QForm(NamedTuple):
    """Q_a for the weights a = 1/data.base, when the effects have the given total variances."""

    data: Contrasts
    variance: Array

    cumulants = staticmethod(_cumulants)  # type: ignore[misc]
    transform = staticmethod(_transform)  # type: ignore[misc]


@inline
def set_variances(form: QForm, v: Array, index: int, tau2: float) -> None:
    """Give the form the variances v + τ² of data set `index`."""
    v_row = row(v, index)
    for j in range(len(form.variance)):
        form.variance[j] = v[v_row, form.data.order[j]] + tau2


@routine
def log_determinant(form: QForm, s: float) -> float:
    """log D(s) at a real s."""
    data = form.data
    ratio = weighted_sums(data, 2 * s, form.variance).determinant
    ratio /= weighted_sums(data, 0.0, form.variance).determinant
    total = math.log(abs(ratio))
    for j in range(len(data.base)):
        total += math.log(abs(1 + 2 * s * form.variance[j] / data.base[j]))
    return total


@routine
def moment_coefficients(
    form: QForm, v: Array, index: int
) -> tuple[float, float, float, float, float]:
    """C₀, C₁, C₂ in Var(τ̂²) = C₀ + C₁τ² + C₂τ⁴, after tr(BΔ) and tr(B) of E[Q_a]."""
    data = form.data
    unit = weighted_sums(data, 0.0, None)
    set_variances(form, v, index, 0.0)
    mean, spread, _ = _cumulants(form, 0.0)
    typical = mean / unit.trace  # a τ² at which all three terms matter
    set_variances(form, v, index, typical)
    linear = (_cumulants(form, 0.0)[1] - spread) / typical - typical * unit.trace2
    to_variance = 2 / unit.trace**2
    return mean, unit.trace, spread * to_variance, linear * to_variance, unit.trace2 * to_variance
