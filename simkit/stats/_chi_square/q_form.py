"""The Laplace transform of the generalised Q statistic, in time linear in k.

With zⱼ = 1 + 2s·aⱼ(vⱼ + τ²), the determinant lemma gives
D(s) = ∏zⱼ · det(X′ diag(a/z) X) / det(X′ diag(a) X).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from simkit._types import Array
from simkit.compiled.decorators import inline, routine
from simkit.compiled.lanes import Lanes
from simkit.compiled.stack import size, stack_complex_lanes
from simkit.stats._chi_square.inversion import Derivatives
from simkit.stats._chi_square.product import Product, starting_at, times, times_both
from simkit.stats._chi_square.series import TERMS, divide, log_derivative, subtract_product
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
def _transform(form: "QForm", s: Lanes) -> tuple[Product, Derivatives]:
    """Adding δ to τ² turns each w = a/z into w + w²η + w³η² + …, where η = −2sδ.

    So X′WX is a series in η, and so is the determinant that its elimination gives.
    """
    data, p = form.data, size(form.data.p)
    gram = stack_complex_lanes((p, p, TERMS))
    traces = stack_complex_lanes((TERMS,))  # of W, W², …, and in the end of P, P², …
    quotient = stack_complex_lanes((TERMS,))
    product = _over_studies(form, s, traces)
    if form.intercept_only:
        for n in range(TERMS):
            gram[0, 0, n] = traces[n]
    else:
        for j in range(len(data.base)):
            _add_to_gram(form, j, s, gram)
    for b in range(p):
        pivot = gram[b, b]
        product = times(product, pivot[0])
        log_derivative(pivot, quotient)
        for n in range(TERMS - 1):
            traces[n] -= quotient[n]
        for c in range(b + 1, p):
            divide(gram[c, b], pivot, quotient)
            for e in range(b + 1, c + 1):
                subtract_product(gram[c, e], quotient, gram[e, b])
    return product, (-1 * s * traces[0], 2 * s * s * traces[1], -8 * s * s * s * traces[2])


@inline
def _over_studies(form: "QForm", s: Lanes, traces: Array) -> Product:
    """∏zⱼ / det X′AX, and the sums of the weights' powers. This is where the time goes."""
    product, k = starting_at(1 / form.determinant[0]), len(form.variance)
    for pair in range(k // 2):
        first = _add_to_traces(form, 2 * pair, s, traces)
        second = _add_to_traces(form, 2 * pair + 1, s, traces)
        product = times_both(product, first, second)
    if k % 2:
        product = times(product, _add_to_traces(form, k - 1, s, traces))
    return product


@inline
def _factor_and_weight(form: "QForm", j: int, s: Lanes) -> tuple[Lanes, Lanes]:
    a = 1 / form.data.base[np.uintp(j)]
    z = 1 + (2 * a * form.variance[np.uintp(j)]) * s
    return z, a / z


@inline
def _add_to_traces(form: "QForm", j: int, s: Lanes, traces: Array) -> Lanes:
    """Gives zⱼ."""
    z, weight = _factor_and_weight(form, j, s)
    square = weight * weight
    traces[0] += weight
    traces[1] += square
    traces[2] += square * weight
    traces[3] += square * square
    return z


@inline
def _add_to_gram(form: "QForm", j: int, s: Lanes, gram: Array) -> None:
    _, weight = _factor_and_weight(form, j, s)
    power, columns = weight, form.data.columns
    for n in range(TERMS):
        for b in range(size(form.data.p)):
            for c in range(b + 1):
                gram[b, c, n] += power * (columns[b, j] * columns[c, j])
        power *= weight


class QForm(NamedTuple):
    """Q_a for the weights a = 1/data.base, when the effects have the given total variances."""

    data: Contrasts
    variance: Array
    determinant: Array  # one value, det X′AX
    intercept_only: bool

    @staticmethod
    def routines() -> dict[str, Any]:
        return {"cumulants": _cumulants, "transform": _transform}


def empty_form(data: Samples) -> QForm:
    intercept_only = data.p == 1 and bool(np.all(data.X == 1))
    return QForm(workspace(data, unrolled=1), np.empty(data.k), np.empty(1), intercept_only)


@inline
def begin(form: QForm) -> Sums:
    """Call once the form's data are prepared. Gives the sums under the weights a."""
    sums = weighted_sums(form.data, 0.0)
    form.determinant[0] = sums.determinant
    return sums


@routine
def set_variances(form: QForm, v: Array, index: int, tau2: float) -> float:
    """Give the form the variances v + τ² of data set `index`, and return the smallest."""
    v_row, smallest = row(v, index), math.inf
    for j in range(len(form.variance)):
        form.variance[j] = v[v_row, form.data.order[j]] + tau2
        smallest = min(smallest, form.variance[j])
    return smallest


@routine
def log_determinant(form: QForm, s: float) -> float:
    """log D(s) at a real s."""
    data = form.data
    ratio = sums_along(data, 2 * s, form.variance).determinant / form.determinant[0]
    total = math.log(abs(ratio))
    for j in range(len(data.base)):
        total += math.log(abs(1 + 2 * s * form.variance[j] / data.base[j]))
    return total


class Moments(NamedTuple):
    """How the distribution of Q_a depends on τ²."""

    null_mean: float  # E[Q_a] = tr(BΔ) + tr(B)·τ²
    growth: float
    c0: float  # Var(τ̂²) = C₀ + C₁τ² + C₂τ⁴
    c1: float
    c2: float
    # Σλ³·Σλ/(Σλ²)², the skewness over a gamma's, at τ² = 0, null_mean/growth and ∞.
    skew_ratios: tuple[float, float, float]


@routine
def moments(form: QForm, unit: Sums, v: Array, index: int) -> Moments:
    """`unit` is what `begin` gave."""
    set_variances(form, v, index, 0.0)
    mean, spread, cubes = _cumulants(form, 0.0)
    typical = mean / unit.trace  # a τ² at which all three terms matter
    set_variances(form, v, index, typical)
    _, typical_spread, typical_cubes = _cumulants(form, 0.0)
    linear = (typical_spread - spread) / typical - typical * unit.trace2
    to_variance = 2 / unit.trace**2
    return Moments(
        null_mean=mean,
        growth=unit.trace,
        c0=spread * to_variance,
        c1=linear * to_variance,
        c2=unit.trace2 * to_variance,
        skew_ratios=(
            cubes / spread * mean / spread,
            typical_cubes / typical_spread * 2 * mean / typical_spread,
            unit.trace3 / unit.trace2 * unit.trace / unit.trace2,
        ),
    )
