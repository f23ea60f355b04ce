"""The loops over a batch of multivariate data sets."""

import math

from simkit._types import Array
from simkit.compiled.decorators import inline, kernel
from simkit.compiled.stack import size, stack_zeros
from simkit.stats._multivariate import gls, moments, reml
from simkit.stats._multivariate.eigen import make_semidefinite
from simkit.stats._small import invert
from simkit.stats._status import Status

METHODS = ("reml", "mm", "matrix_mm", "fixed")
_REML, _MM, _MATRIX_MM, _FIXED = range(4)


@kernel
def moment_fits(
    model: gls.Model,
    y: Array,
    S: Array,
    X: Array,
    method: int,
    out: Array,
    observed: Array,
    status: Array,
) -> None:
    d = size(model.d)
    sigma = stack_zeros((d, d))
    raw = stack_zeros((d, d))
    zero = stack_zeros((d, d))
    for i in range(len(status)):
        if not status[i]:
            status[i] = _prepare(model, y, S, X, i, method != _FIXED)
        if status[i]:
            continue
        identified = method == _FIXED or moments.pairwise(model, raw)
        if identified and method == _MATRIX_MM:
            gls.fit(model, zero)
            identified = moments.matrix_based(model, raw)
        if not identified:
            status[i] = Status.TOO_FEW_STUDIES.value
            continue
        for r in range(d):
            for s in range(d):
                sigma[r, s] = raw[r, s]
        make_semidefinite(model.d, sigma, 0.0, 1.0)
        quadratic, _ = gls.fit(model, sigma)
        observed[i] = _record(model, sigma, raw, quadratic, out[i])


@kernel
def reml_fits(
    model: gls.Model,
    y: Array,
    S: Array,
    X: Array,
    full_information: bool,
    out: Array,
    observed: Array,
    status: Array,
) -> None:
    d = size(model.d)
    sigma, zero = stack_zeros((d, d)), stack_zeros((d, d))
    for i in range(len(status)):
        if not status[i]:
            status[i] = _prepare(model, y, S, X, i, True)
        if not status[i]:
            gls.fit(model, zero)
            quadratic = reml.maximise(model, sigma, full_information)
            observed[i] = _record(model, sigma, sigma, quadratic, out[i])


@inline
def _prepare(model: gls.Model, y: Array, S: Array, X: Array, index: int, pairs: bool) -> int:
    d = size(model.d)
    within = stack_zeros((d, d))
    status = gls.load(model, y, S, X, index, pairs)
    faults = 0
    for i in range(len(model.y)):
        for r in range(d):
            for s in range(d):
                within[r, s] = model.S[i, r, s]
                faults += abs(within[r, s] - model.S[i, s, r]) > 1e-8 * abs(within[r, s])
            within[r, r] += 1 - model.seen[i, r]
        _, negative = invert(model.d, within)
        faults += negative
    return Status.SINGULAR_COVARIANCE.value if faults and not status else status


@inline
def _record(model: gls.Model, sigma: Array, raw: Array, quadratic: float, out: Array) -> int:
    """Write coef, cov, both Σ and the quadratic form in a row; give the number of estimates."""
    d, q = size(model.d), size(model.q)
    cov_start = q
    sigma_start = cov_start + q * q
    raw_start = sigma_start + d * d
    for a in range(q):
        out[a] = model.coef[a]
        for b in range(q):
            out[cov_start + a * q + b] = model.cov[a, b]
    observed = 0.0
    for r in range(d):
        for s in range(d):
            out[sigma_start + r * d + s] = sigma[r, s]
            out[raw_start + r * d + s] = raw[r, s]
        for i in range(len(model.y)):
            observed += model.seen[i, r]
    out[-1] = max(quadratic, 0.0) if math.isfinite(quadratic) else math.nan
    return int(observed)
