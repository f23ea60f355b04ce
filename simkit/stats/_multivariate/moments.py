"""The two methods of moments for the between-study covariance, before truncation."""

import math

from simkit._types import Array
from simkit.compiled.decorators import inline, routine
from simkit.compiled.stack import size, stack_zeros
from simkit.stats._multivariate.gls import (
    Model,
    add_to_information,
    fitted_covariance,
    invert_gram,
)
from simkit.stats._small import multiply, trace_of_product

_FIRST, _SECOND = range(2)  # the outcomes of a pair


@routine
def pairwise(model: Model, sigma: Array) -> bool:
    """Jackson, White and Thompson (2010). False if a pair of outcomes has too few studies."""
    d = size(model.d)
    for i in range(len(model.y)):
        for r in range(d):  # `weighted` is free until the next fit
            model.weighted[i, r] = 1 / math.sqrt(model.S[i, r, r]) if model.seen[i, r] else 0.0
    for r in range(d):
        for s in range(r + 1):
            sigma[r, s] = sigma[s, r] = _pair(model, model.weighted, r, s)
            if math.isnan(sigma[r, s]):
                return False
    return True


@inline
def _pair(model: Model, precision: Array, r: int, s: int) -> float:
    """Σᵣₛ = (Q − Σ(1 − hᵢ)ρᵢ) / Σ(1 − hᵢ)wᵢ, with wᵢ = 1/(σᵢᵣσᵢₛ) and leverages hᵢ."""
    p, X = size(model.p), model.X
    gram = stack_zeros((p, p))
    by_w = stack_zeros((p, p))
    by_rho = stack_zeros((p, p))
    target, coef = stack_zeros((2, p)), stack_zeros((2, p))
    count = 0
    weights = correlations = 0.0
    smallest = math.inf
    for i in range(len(X)):
        w = precision[i, r] * precision[i, s]
        rho = w * model.S[i, r, s]
        count += w > 0
        weights += w
        correlations += rho
        smallest = min(smallest, w if w > 0 else math.inf)
        for a in range(p):
            target[_FIRST, a] += w * X[i, a] * model.y[i, r]
            target[_SECOND, a] += w * X[i, a] * model.y[i, s]
            for b in range(p):
                term = w * X[i, a] * X[i, b]
                gram[a, b] += term
                by_w[a, b] += term * w
                by_rho[a, b] += term * rho
    if count <= p or not invert_gram(model.p, gram, smallest):
        return math.nan
    for a in range(p):
        for b in range(p):
            coef[_FIRST, a] += gram[a, b] * target[_FIRST, b]
            coef[_SECOND, a] += gram[a, b] * target[_SECOND, b]
    q = 0.0
    for i in range(len(X)):
        first, second = model.y[i, r], model.y[i, s]
        for a in range(p):
            first -= X[i, a] * coef[_FIRST, a]
            second -= X[i, a] * coef[_SECOND, a]
        q += precision[i, r] * precision[i, s] * first * second
    expected = correlations - trace_of_product(model.p, gram, by_rho)
    return (q - expected) / (weights - trace_of_product(model.p, gram, by_w))


@routine
def matrix_based(model: Model, sigma: Array) -> bool:
    """Jackson, White and Riley (2013), from the fit at Σ = 0. False if Σ is not identified.

    The statistic is Σ Wᵢeᵢeᵢ′Rᵢ. Its expectation is linear in Σ: one equation per entry.
    """
    d, p = size(model.d), size(model.p)
    system, column = stack_zeros((d * d, d * d + 1)), stack_zeros((d, d))
    fitted, hat = stack_zeros((d, d)), stack_zeros((d, d))
    for i in range(len(model.y)):
        fitted_covariance(model, i, model.cov, fitted)
        multiply(model.d, model.W[i], fitted, hat)
        for s in range(d):
            residual = model.y[i, s]
            for a in range(p):
                residual -= model.X[i, a] * model.coef[a * d + s]
            for r in range(d):
                excess = model.weighted[i, r] * residual - (r == s) + hat[r, s]
                system[r * d + s, d * d] += excess * model.seen[i, s]
    for entry in range(d * d):
        _expectation(model, entry // d, entry % d, column)
        for r in range(d):
            for s in range(d):
                system[r * d + s, entry] = column[r, s]
    _gauss_jordan(system)
    finite = True
    for r in range(d):
        for s in range(d):
            sigma[r, s] = (system[r * d + s, d * d] + system[s * d + r, d * d]) / 2
            finite &= abs(sigma[r, s]) < math.inf
    return finite


@routine
def _expectation(model: Model, u: int, v: int, out: Array) -> None:
    """Σᵢⱼ Aᵢⱼ E Bⱼᵢ for the matrix E with a single one at (u, v), in time linear in k.

    With Gᵢ = WᵢXᵢCXᵢ′ it is Σᵢ (WᵢE − WᵢEGᵢ − GᵢWᵢE + WᵢXᵢC·U·CXᵢ′) Rᵢ, U = Σⱼ Xⱼ′WⱼEWⱼXⱼ.
    """
    d, q = size(model.d), size(model.q)
    spread, half = stack_zeros((q, q)), stack_zeros((q, q))
    block = stack_zeros((d, d))
    hat = stack_zeros((d, d))
    far = stack_zeros((d, d))
    for i in range(len(model.y)):
        for r in range(d):
            for s in range(d):
                block[r, s] = model.W[i, r, u] * model.W[i, v, s]
                out[r, s] = 0.0
        add_to_information(model, i, block, spread)
    multiply(model.q, model.cov, spread, half)
    multiply(model.q, half, model.cov, spread)
    for i in range(len(model.y)):
        fitted_covariance(model, i, model.cov, block)
        multiply(model.d, model.W[i], block, hat)
        fitted_covariance(model, i, spread, block)
        multiply(model.d, model.W[i], block, far)
        for r in range(d):
            unfitted = model.W[i, r, u]
            for c in range(d):
                unfitted -= hat[r, c] * model.W[i, c, u]
            for s in range(d):
                entry = unfitted * (s == v) - model.W[i, r, u] * hat[v, s] + far[r, s]
                out[r, s] += entry * model.seen[i, s]


@routine
def _gauss_jordan(system: Array) -> None:
    """Solve an n × (n + 1) system with row pivoting; the last column becomes the solution."""
    n = len(system)
    for column in range(n):
        pivot = column
        for r in range(column, n):
            if abs(system[r, column]) > abs(system[pivot, column]):
                pivot = r
        divisor = system[pivot, column]
        for c in range(n + 1):
            value = system[pivot, c] / divisor
            system[pivot, c] = system[column, c]
            system[column, c] = value
        for r in range(n):
            factor = system[r, column] if r != column else 0.0
            for c in range(n + 1):
                system[r, c] -= factor * system[column, c]
