"""Egger's and Peters' regression tests for an asymmetric funnel plot."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simkit._contract import COUNTS
from simkit._types import Array
from simkit.errors import InputError
from simkit.stats._inputs import Samples, as_numbers, batch_shape, require, samples
from simkit.stats._random_effects import random_effects
from simkit.stats._results import HypothesisTest
from simkit.stats._status import Status


def egger(y: ArrayLike, v: ArrayLike, X: ArrayLike | None = None) -> HypothesisTest:
    """Egger's test: the slope of yᵢ on √vᵢ, by least squares with weights 1/vᵢ.

    The residual variance is estimated, so the two-sided test is t on k − p − 1 degrees of
    freedom. `y`, `v` and `X` are as for `cochran_q`.

    References
    ----------
    Egger, Davey Smith, Schneider and Minder (1997), BMJ 315, 629–634.
    """
    data = samples(y, v, X)
    with np.errstate(invalid="ignore"):  # the status tells of unusable data
        design = _with_column(data.X, np.sqrt(data.v))
    return _test_last_slope(data, design, data.k - data.p - 1)


def peters(
    y: ArrayLike,
    ai: ArrayLike,
    bi: ArrayLike,
    ci: ArrayLike,
    di: ArrayLike,
    X: ArrayLike | None = None,
) -> HypothesisTest:
    """Peters' test: the slope of yᵢ on 1/nᵢ, by least squares with weights (a + c)(b + d)/n.

    It is a two-sided t test, as `egger` is. A study without events, or with nothing else, has
    no weight and gives no degree of freedom.

    Parameters
    ----------
    y : array_like, shape (..., k)
        The log odds ratios.
    ai, bi, ci, di : array_like, shape (..., k)
        Events and others among the treated, then among the controls; n is their sum.
    X : array_like, optional
        As for `cochran_q`.

    References
    ----------
    Peters, Sutton, Jones, Abrams and Rushton (2006), JAMA 295, 676–680.
    """
    effects = as_numbers("y", y)
    a, b, c, d = _counts(effects, ai, bi, ci, di)
    with np.errstate(all="ignore"):
        events, others = a + c, b + d
        sizes, product = events + others, events * others
        weightless = product == 0
        variances = sizes / product
        variances[weightless] = 1.0
        variances[np.minimum(np.minimum(a, b), np.minimum(c, d)) < 0] = np.nan
        data = samples(effects, variances, X)
        batch = (*data.shape, data.k)
        design = _with_column(data.X, np.broadcast_to(1 / sizes, batch).reshape(-1, data.k))
    df = np.full(data.count, data.k - data.p - 1)
    if weightless.any():  # rows of zeros add nothing to the fit
        weightless = np.broadcast_to(weightless, batch).reshape(-1, data.k)
        design[weightless] = 0.0
        data = Samples(np.where(weightless, 0.0, data.y), data.v, data.X, data.shape)
        df -= weightless.sum(axis=1)
    return _test_last_slope(data, design, df)


def _counts(effects: Array, *cells: ArrayLike) -> tuple[Array, ...]:
    counts = {name: as_numbers(name, cell) for name, cell in zip(COUNTS, cells, strict=True)}
    for name, values in counts.items():
        if values.ndim == 0 or values.shape[-1:] != effects.shape[-1:]:
            raise InputError(
                f"y has shape {effects.shape} and {name} has shape {values.shape}; "
                "both need one value per study on their last axis."
            )
        if values.ndim == 1:
            require(name, values, np.isfinite(values) & (values >= 0), "a count, zero or more")
    batch_shape(y=effects.shape[:-1], **{name: n.shape[:-1] for name, n in counts.items()})
    return np.broadcast_arrays(*counts.values())


def _with_column(X: Array, column: Array) -> Array:
    count = len(column) if len(X) == 1 else len(X)
    design = np.empty((count, X.shape[1], X.shape[2] + 1))
    design[..., :-1], design[..., -1] = X, column
    return design


def _test_last_slope(data: Samples, design: Array, df: int | Array) -> HypothesisTest:
    fit = random_effects(data.y, data.v, design, method="fixed")
    status = fit.status
    with np.errstate(all="ignore"):
        residual_variance = fit.h2 * fit.df / df
        statistic = fit.coef[:, -1] / np.sqrt(residual_variance * fit.cov[:, -1, -1])
    status[fit.h2 == 0] = Status.NO_SCATTER
    if data.p == 1:
        status[status == Status.RANK_DEFICIENT] = Status.EQUAL_PRECISION
    status[(df < 1) & (status != Status.INVALID_DATA)] = Status.TOO_FEW_STUDIES
    statistic[status != Status.OK] = np.nan
    pvalue = 2 * special.stdtr(df, -np.abs(statistic))
    shaped_df = df if isinstance(df, int) else data.shaped(df)
    return HypothesisTest(
        data.shaped(statistic), data.shaped(pvalue), shaped_df, data.checked(status)
    )
