"""Multivariate meta-analysis and meta-regression."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simkit._limits import MAX_COEFFICIENTS, MAX_OUTCOMES
from simkit._types import Array
from simkit.errors import InputError, unknown
from simkit.stats._inference import LinearFit
from simkit.stats._inputs import (
    Samples,
    as_numbers,
    batch_shape,
    design_matrix,
    flatten,
    orthonormal,
    require,
)
from simkit.stats._multivariate import gls
from simkit.stats._multivariate.kernels import METHODS, moment_fits, reml_fits
from simkit.stats._results import finished, outputs
from simkit.stats._status import Status


@dataclass(frozen=True)
class MultivariateFit(LinearFit):
    """A `LinearFit` with the between-study covariance, after and before truncation."""

    sigma: Array
    sigma_untruncated: Array


def multivariate(
    y: ArrayLike,
    S: ArrayLike,
    X: ArrayLike | None = None,
    *,
    method: str = "reml",
    full_information: bool = False,
) -> MultivariateFit:
    """Fit yᵢ ~ N(B′xᵢ, Sᵢ + Σ).

    Parameters
    ----------
    y : array_like, shape (..., k, d)
        Effects, with NaN for a missing outcome.
    S : array_like, shape (..., k, d, d)
        Within-study covariances. The rows and columns of missing outcomes are ignored.
    X : array_like, shape (k, p) or (..., k, p), optional
        Design matrix with its intercept column, the same for every outcome. `coef` lists the d
        outcomes' coefficients of its first column, then those of its second, and so on.
    method : {"reml", "mm", "matrix_mm", "fixed"}
        Restricted maximum likelihood; the methods of moments of Jackson, White and Thompson
        (2010) and of Jackson, White and Riley (2013), with negative eigenvalues set to zero;
        or Σ = 0.
    full_information : bool
        For REML, take `cov` from the inverse of the whole observed information, variance
        parameters included, as Stata's mvmeta does.

    References
    ----------
    Jackson and Riley (2014), Statistics in Medicine 33, 541–554.
    """
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if full_information and method != "reml":
        raise InputError(f"full_information goes with method='reml', not '{method}'.")
    data = _samples(y, S, X, method)
    d, q = data.y.shape[2], data.y.shape[2] * data.p
    basis, to_original, design_status = orthonormal(data.X)
    values, status = outputs(data, q + q * q + 2 * d * d + 1)
    status |= design_status
    observed = np.zeros(data.count, int)
    model = gls.workspace(data.k, d, data.p)
    if method == "reml":
        reml_fits(model, data.y, data.v, basis, full_information, values, observed, status)
    else:
        moment_fits(model, data.y, data.v, basis, METHODS.index(method), values, observed, status)
    df = np.maximum(observed - q, 0)
    status[(df == 0) & (status == Status.OK)] = Status.TOO_FEW_STUDIES
    if status.any():
        values[status != Status.OK] = np.nan
    shaped_status = finished(data, values, status)
    coef, cov, sigma, raw, quadratic = np.split(values, np.cumsum([q, q * q, d * d, d * d]), axis=1)
    cov = cov.reshape(-1, q, q)
    if data.p == 1:
        coef, cov = coef * to_original[:, 0], cov * to_original**2
    else:
        change = np.einsum("nab,rs->narbs", to_original, np.eye(d)).reshape(-1, q, q)
        coef, cov = (change @ coef[..., None])[..., 0], change @ cov @ change.mT
    return MultivariateFit(
        coef=data.shaped(coef),
        cov=data.shaped(cov),
        h2=data.shaped(quadratic[:, 0] / df),
        df=data.shaped(df),
        status=shaped_status,
        sigma=data.shaped(sigma.reshape(-1, d, d)),
        sigma_untruncated=data.shaped(raw.reshape(-1, d, d)),
    )


def _samples(y: ArrayLike, S: ArrayLike, X: ArrayLike | None, method: str) -> Samples:
    effects, within = as_numbers("y", y), as_numbers("S", S)
    if effects.ndim < 2 or within.shape[-3:] != (*effects.shape[-2:], effects.shape[-1]):
        raise InputError(
            f"y has shape {effects.shape} and S has shape {within.shape}; "
            "k studies with d outcomes need (..., k, d) and (..., k, d, d)."
        )
    k, d = effects.shape[-2:]
    design = design_matrix(X, k)
    p = design.shape[-1]
    if not 1 <= d <= MAX_OUTCOMES or p * d > MAX_COEFFICIENTS:
        raise InputError(
            f"{d} outcomes with {p} coefficients each: the limits are 1 to {MAX_OUTCOMES} "
            f"outcomes and {MAX_COEFFICIENTS} coefficients in all."
        )
    if k <= p:
        raise InputError(f"too few studies: k = {k}, but this model needs at least {p + 1}.")
    if effects.ndim == 2 and within.ndim == 3:
        _explain_faults(effects, within, p, method)
    shape = batch_shape(y=effects.shape[:-2], S=within.shape[:-3], X=design.shape[:-2])
    return Samples(
        flatten(effects, 2, shape), flatten(within, 3, shape), flatten(design, 2, shape), shape
    )


def _explain_faults(y: Array, S: Array, p: int, method: str) -> None:
    """For a single data set, name the study or outcome that the kernel would only flag."""
    require("y", y, ~np.isinf(y), "finite, or NaN for a missing outcome")
    seen = ~np.isnan(y)
    for i in np.flatnonzero(seen.any(axis=1)):
        block = S[i][np.ix_(seen[i], seen[i])]
        usable = np.isfinite(block).all() and np.allclose(block, block.T, rtol=1e-8, atol=0)
        if not usable or np.linalg.eigvalsh(block)[0] <= 0:
            raise InputError(
                f"S[{i}] is not a symmetric positive definite covariance matrix: its variances "
                "must be positive and its correlations between -1 and 1."
            )
    if method == "fixed":
        alone, paired = p, 0
    elif method == "reml":
        alone, paired = p + 1, 1
    else:
        alone, paired = p + 1, p + 1
    together = seen.T.astype(int) @ seen
    for r, s in zip(*np.triu_indices_from(together), strict=True):
        needed = alone if r == s else paired
        if together[r, s] < needed:
            what = f"outcome {r + 1}" if r == s else f"both outcomes {r + 1} and {s + 1}"
            raise InputError(
                f"too few studies report {what}: {together[r, s]}, where method='{method}' "
                f"needs at least {needed}."
            )
