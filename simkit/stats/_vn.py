"""Leave-one-out predictions, and the validation statistic Vn built on them."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simkit._limits import MAX_STUDIES_VN
from simkit._types import Array
from simkit.compiled.decorators import kernel, routine
from simkit.compiled.lanes import LANES, load_some, spread, store, total
from simkit.compiled.stack import size, stack_zeros
from simkit.errors import InputError
from simkit.stats._chi_square.bidiagonal import BidiagonalForm
from simkit.stats._chi_square.householder import padded_matrix, reduce
from simkit.stats._chi_square.inversion import UNDERFLOW, tails
from simkit.stats._contrasts import (
    Contrasts,
    eliminate,
    fitted_covariance,
    load,
    prepare,
    residual,
    solve,
    workspace,
)
from simkit.stats._inputs import Samples, has_full_rank, row, samples
from simkit.stats._likelihood import maximise, survey
from simkit.stats._results import HypothesisTest, Shown, finished, outputs
from simkit.stats._status import Status

_TAU2, _ERROR, _VARIANCE = range(3)  # rows of the leave-one-out fits
_STATISTIC, _PVALUE = range(2)  # rows of the test's results


@dataclass(frozen=True)
class LeaveOneOut(Shown):
    """For each study: its mean effect as the others predict it, and their REML τ²."""

    prediction: Array
    se: Array
    tau2: Array
    status: Any


class _Work(NamedTuple):
    whole: Contrasts
    reduced: Contrasts  # for the fits that leave out one of the pivots
    fits: Array  # (3, k), by study
    errors: Array  # the standardised prediction errors are errors @ z, for standard normal z
    sd: Array  # like the columns of `errors`, by place in `whole`
    by_study: Array
    gram: Array
    form: BidiagonalForm


def leave_one_out(y: ArrayLike, v: ArrayLike, X: ArrayLike | None = None) -> LeaveOneOut:
    """Predict each study from a REML fit to the others. Arguments are as for `cochran_q`."""
    data = _samples(y, v, X)
    fits, status = outputs(data, 3, data.k)
    _validate(_work(data), data.y, data.v, data.X, False, fits, status)
    shaped_status = finished(data, fits, status)
    return LeaveOneOut(
        data.shaped(data.y - fits[:, _ERROR]),
        data.shaped(np.sqrt(fits[:, _VARIANCE])),
        data.shaped(fits[:, _TAU2]),
        shaped_status,
    )


def vn(y: ArrayLike, v: ArrayLike, X: ArrayLike | None = None) -> HypothesisTest:
    """Vn = Σ(yᵢ − ŷ₍₋ᵢ₎)²/(vᵢ + Var ŷ₍₋ᵢ₎), with the p-value of its chi-square mixture.

    Arguments are as for `cochran_q`. `df` is the number of chi-squares in the mixture.

    References
    ----------
    Willis and Riley (2017), Statistics in Medicine 36, 3283–3301.
    """
    data = _samples(y, v, X)
    values, status = outputs(data, 2, 1)
    _validate(_work(data), data.y, data.v, data.X, True, values, status)
    shaped_status = finished(data, values, status)
    statistic = data.shaped(values[:, _STATISTIC, 0].copy())
    pvalue = data.shaped(values[:, _PVALUE, 0].copy())
    return HypothesisTest(statistic, pvalue, data.k - data.p, shaped_status)


def _samples(y: ArrayLike, v: ArrayLike, X: ArrayLike | None) -> Samples:
    data = samples(y, v, X, left_out=1)
    if data.k > MAX_STUDIES_VN:
        raise InputError(f"k = {data.k:,} is above the limit of {MAX_STUDIES_VN:,} for Vn.")
    if X is not None and np.ndim(X) == 2:
        design = data.X[0]
        leverage = np.sum(np.linalg.qr(design)[0] ** 2, axis=1)
        for study in np.flatnonzero(leverage > 0.99):
            if not has_full_rank(np.delete(design, study, axis=0)):
                raise InputError(
                    f"the design loses rank when study {study + 1} is left out: a covariate is "
                    "constant, or collinear with the others, among the remaining studies."
                )
    return data


def _work(data: Samples) -> _Work:
    k = data.k
    return _Work(
        whole=workspace(data),
        reduced=workspace(data),
        fits=np.empty((3, k)),
        errors=padded_matrix(k),
        sd=np.empty(k),
        by_study=np.empty(k),
        gram=padded_matrix(k),
        form=BidiagonalForm(np.empty(k), np.empty(k)),
    )


@kernel
def _validate(
    work: _Work, y: Array, v: Array, X: Array, test: bool, out: Array, status: Array
) -> None:
    """Writes Vn and its p-value if `test`, else the fits. One kernel, as it is slow to compile."""
    for i in range(len(status)):
        status[i] = _fit_without_each(work, y, v, X, i)
        if status[i]:
            continue
        if test:
            statistic = 0.0
            for j in range(y.shape[1]):
                variance = v[row(v, i), j] + work.fits[_VARIANCE, j]
                statistic += work.fits[_ERROR, j] ** 2 / variance
            out[i, _STATISTIC, 0] = statistic
            out[i, _PVALUE, 0] = 0.0
            if not _pvalue_underflows(work.errors, y.shape[1], work.whole.order, statistic):
                reduce(work.errors, work.gram, work.form)
                _, above, _ = tails(work.form, statistic)
                out[i, _PVALUE, 0] = above
        else:
            for field in range(3):
                for j in range(y.shape[1]):
                    out[i, field, j] = work.fits[field, j]


@routine
def _pvalue_underflows(errors: Array, k: int, order: Array, statistic: float) -> bool:
    """Whether a bound puts the p-value below the smallest float, which spares the k³ step.

    The matrix's norm is at most its largest own error plus the Frobenius norm of the rest, so
    Vn is at most that squared times χ² on k degrees of freedom.
    """
    squares = spread(0.0)
    diagonal_squares = largest = 0.0
    for j in range(0, k * errors.shape[1], LANES):
        entries = load_some(errors, j, LANES, 0.0)
        squares += entries * entries
    for place in range(k):
        diagonal_squares += errors[order[place], place] ** 2
        largest = max(largest, errors[order[place], place])
    norm = largest + math.sqrt(max(total(squares) - diagonal_squares, 0.0))
    return statistic > norm**2 * (k + 2 * math.sqrt(k * UNDERFLOW) + 2 * UNDERFLOW)


@routine
def _fit_without_each(work: _Work, y: Array, v: Array, X: Array, index: int) -> int:
    whole = work.whole
    reduced = work.reduced
    k = y.shape[1]
    status = prepare(whole, y, v, v, X, index)
    if status:
        return status
    for j in range(k):
        work.sd[j] = math.sqrt(whole.base[j])
    terrain = survey(whole.base, k - size(whole.p) - 1)
    guess = maximise(whole, True, 0.0, terrain)
    for place in range(k):
        study, variance = whole.order[place], whole.base[place]
        if place < k - size(whole.p):
            whole.base[place] = math.inf
            _predict(work, whole, place, maximise(whole, True, guess, terrain))
            whole.base[place] = variance
        else:
            load(reduced, y, v, v, X, index)
            reduced.base[study] = math.inf
            if not eliminate(reduced):
                return Status.RANK_LOST.value
            for j in range(k):
                if reduced.order[j] == study:
                    _predict(work, reduced, j, maximise(reduced, True, guess, terrain))
            for j in range(k):
                work.by_study[reduced.order[j]] = work.errors[study, j]
            for j in range(k):
                work.errors[study, j] = work.by_study[whole.order[j]]
        if not work.fits[_VARIANCE, study] < math.inf:
            return Status.NOT_CONVERGED.value
        # From a row of A to a row of w*^½ A v^½.
        work.errors[study, place] = 1.0
        standardise = 1 / math.sqrt(variance + work.fits[_VARIANCE, study])
        for j in range(0, k, LANES):
            at, count = study * work.errors.shape[1] + j, k - j
            entries = load_some(work.errors, at, count, 0.0) * load_some(work.sd, j, count, 0.0)
            store(work.errors, at, standardise * entries)
    return Status.OK.value


@routine
def _predict(work: _Work, data: Contrasts, place: int, tau2: float) -> None:
    """Record the fit that leaves out `place`, with its row of A (A1, A3) in the order of `data`."""
    p = size(data.p)
    k = len(data.base)
    study = data.order[place]
    coef = stack_zeros((p,))
    cov = stack_zeros((p, p))
    lever = stack_zeros((p,))
    solve(data, tau2, None, coef, cov)
    work.fits[_TAU2, study] = tau2
    work.fits[_ERROR, study] = residual(data, place, coef)
    work.fits[_VARIANCE, study] = fitted_covariance(data, place, place, cov)
    for a in range(p):
        for b in range(p):
            lever[a] += cov[a, b] * data.columns[b, place]
    for j in range(0, k, LANES):
        entries = spread(0.0)
        for a in range(p):
            entries -= lever[a] * load_some(data.columns, a * k + j, k - j, 0.0)
        entries /= load_some(data.base, j, k - j, 1.0) + tau2
        store(work.errors, study * work.errors.shape[1] + j, entries)
