"""Generalised least squares. Coefficient a·d + r is covariate a's for outcome r."""

import math
from typing import NamedTuple

import numpy as np

from simkit._limits import MAX_MAGNITUDE
from simkit._types import Array
from simkit.compiled.decorators import inline, routine
from simkit.compiled.stack import Extent, as_extent, size, stack_zeros
from simkit.stats._inputs import row
from simkit.stats._small import invert
from simkit.stats._status import Status


class Model(NamedTuple):
    """One data set and its current fit. Missing outcomes are zero everywhere."""

    d: Extent
    p: Extent
    q: Extent  # p·d coefficients
    m: Extent  # d(d + 1)/2 variance parameters
    y: Array
    seen: Array
    S: Array
    X: Array
    W: Array  # (k, d, d): the inverse of the observed part of Sᵢ + Σ
    weighted: Array  # (k, d): Wᵢ times the residual
    coef: Array
    cov: Array


def workspace(k: int, d: int, p: int) -> Model:
    # Bivariate meta-analysis is unrolled; all other models share one compiled version.
    unrolled = (d, p) == (2, 1)
    q = p * d
    return Model(
        d=as_extent(d, unrolled),
        p=as_extent(p, unrolled),
        q=as_extent(q, unrolled),
        m=as_extent(d * (d + 1) // 2, unrolled),
        y=np.empty((k, d)),
        seen=np.empty((k, d)),
        S=np.empty((k, d, d)),
        X=np.empty((k, p)),
        W=np.empty((k, d, d)),
        weighted=np.empty((k, d)),
        coef=np.empty(q),
        cov=np.empty((q, q)),
    )


@inline
def load(model: Model, y: Array, S: Array, X: Array, index: int, pairs: bool) -> int:
    """Copy in data set `index` and give its status. `pairs`: Σ is to be estimated."""
    d, p, k = size(model.d), size(model.p), len(model.y)
    y_row = row(y, index)
    S_row = row(S, index)
    X_row = row(X, index)
    faults = 0
    for i in range(k):
        for a in range(p):
            model.X[i, a] = X[X_row, i, a]
        for r in range(d):
            value = y[y_row, i, r]
            model.seen[i, r] = not math.isnan(value)
            model.y[i, r] = value if model.seen[i, r] else 0.0
            faults += abs(value) > MAX_MAGNITUDE
        for r in range(d):
            for s in range(d):
                both = model.seen[i, r] * model.seen[i, s]
                model.S[i, r, s] = S[S_row, i, r, s] if both else 0.0
                faults += not abs(model.S[i, r, s]) < MAX_MAGNITUDE
            if model.seen[i, r] > 0 and not model.S[i, r, r] > 1 / MAX_MAGNITUDE:
                faults += 1
    return Status.INVALID_DATA.value if faults else _identification(model, pairs)


@inline
def _identification(model: Model, pairs: bool) -> int:
    d, p = size(model.d), size(model.p)
    gram = stack_zeros((p, p))
    for_sigma = 1 if pairs else 0  # studies that each entry of Σ needs
    for r in range(d):
        for s in range(r + 1):
            count = 0.0
            for i in range(len(model.y)):
                count += model.seen[i, r] * model.seen[i, s]
            if count < (p + for_sigma if r == s else for_sigma):
                return Status.TOO_FEW_STUDIES.value
        for a in range(p):
            for b in range(p):
                total = 0.0
                for i in range(len(model.y)):
                    total += model.seen[i, r] * model.X[i, a] * model.X[i, b]
                gram[a, b] = total
        if not invert_gram(model.p, gram, 1.0):  # the columns of X have unit length
            return Status.RANK_DEFICIENT.value
    return Status.OK.value


@inline
def invert_gram(extent: Extent, gram: Array, smallest_weight: float) -> bool:
    """Invert X′WX for orthonormal X, and say whether it had full rank."""
    _, negative = invert(extent, gram)
    full = negative == 0
    for a in range(size(extent)):
        full &= gram[a, a] * smallest_weight < 1e11
    return full


@routine
def fit(model: Model, sigma: Array) -> tuple[float, float]:
    """Fit at Σ. Gives the residuals' quadratic form, and log|V| + log|X′WX|; NaN if singular."""
    d, p, q, k = size(model.d), size(model.p), size(model.q), len(model.y)
    weight, residual = stack_zeros((d, d)), stack_zeros((d,))
    cov, target = stack_zeros((q, q)), stack_zeros((q,))
    log_determinant = 0.0
    product = 1.0
    singular = 0
    for i in range(k):
        for r in range(d):
            for s in range(d):
                weight[r, s] = model.S[i, r, s] + sigma[r, s] * model.seen[i, r] * model.seen[i, s]
            weight[r, r] += 1 - model.seen[i, r]
        determinant, negative = invert(model.d, weight)
        singular += negative
        product *= determinant
        if not 1e-100 < product < 1e100:
            log_determinant, product = log_determinant + math.log(product), 1.0
        for r in range(d):
            weight[r, r] *= model.seen[i, r]
        for r in range(d):
            for s in range(d):
                model.W[i, r, s] = weight[r, s]
                for a in range(p):
                    target[a * d + r] += model.X[i, a] * weight[r, s] * model.y[i, s]
                    for b in range(p):
                        cov[a * d + r, b * d + s] += model.X[i, a] * model.X[i, b] * weight[r, s]
    for a in range(q):  # to a unit diagonal, so that the determinant cannot overflow
        model.coef[a] = 1 / math.sqrt(cov[a, a])
        product *= cov[a, a]
        if not 1e-100 < product < 1e100:
            log_determinant, product = log_determinant + math.log(product), 1.0
    for a in range(q):
        for b in range(q):
            cov[a, b] *= model.coef[a] * model.coef[b]
    determinant, negative = invert(model.q, cov)
    if singular + negative:
        return math.nan, math.nan
    for a in range(q):
        for b in range(q):
            model.cov[a, b] = cov[a, b] * model.coef[a] * model.coef[b]
    for a in range(q):
        model.coef[a] = 0.0
        for b in range(q):
            model.coef[a] += model.cov[a, b] * target[b]
    quadratic = 0.0
    for i in range(k):
        for r in range(d):
            residual[r] = model.y[i, r]
            for a in range(p):
                residual[r] -= model.X[i, a] * model.coef[a * d + r]
        for r in range(d):
            total = 0.0
            for s in range(d):
                total += model.W[i, r, s] * residual[s]
            model.weighted[i, r] = total
            quadratic += total * residual[r]
    return quadratic, log_determinant + math.log(product * determinant)


@inline
def fitted_covariance(model: Model, i: int, middle: Array, out: Array) -> None:
    """Xᵢ · middle · Xᵢ′, for a q × q matrix in the middle."""
    d, p = size(model.d), size(model.p)
    for r in range(d):
        for s in range(d):
            total = 0.0
            for a in range(p):
                for b in range(p):
                    total += model.X[i, a] * model.X[i, b] * middle[a * d + r, b * d + s]
            out[r, s] = total


@inline
def add_to_information(model: Model, i: int, middle: Array, total: Array) -> None:
    """Add Xᵢ′ · middle · Xᵢ, for a d × d matrix in the middle."""
    d, p = size(model.d), size(model.p)
    for a in range(p):
        for b in range(p):
            for r in range(d):
                for s in range(d):
                    total[a * d + r, b * d + s] += model.X[i, a] * model.X[i, b] * middle[r, s]
