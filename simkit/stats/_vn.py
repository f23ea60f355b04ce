"""Leave-one-out predictions, and the validation statistic Vn built on them."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simkit._limits import MAX_STUDIES_VN
from simkit._types import Array
from simkit.compiled.decorators import inline, kernel, routine
from simkit.compiled.lanes import LANES, load_some, spread, store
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
from simkit.stats._inputs import Samples, has_full_rank, samples
from simkit.stats._left_out_lanes import (
    ERROR,
    LEVER,
    TAU2,
    VARIANCE,
    LaneFits,
    fit_in_lanes,
    lane_fits,
)
from simkit.stats._likelihood import Terrain, maximise, survey
from simkit.stats._results import HypothesisTest, Shown, finished, outputs
from simkit.stats._status import Status

_FITS_ONLY = -1.0  # in place of a depth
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
    lanes: LaneFits  # by place in `whole`, as are `errors` and `sd`
    errors: Array  # the standardised prediction errors are errors @ z, for standard normal z
    sd: Array
    by_study: Array
    gram: Array
    form: BidiagonalForm


def leave_one_out(y: ArrayLike, v: ArrayLike, X: ArrayLike | None = None) -> LeaveOneOut:
    """Predict each study from a REML fit to the others. Arguments are as for `cochran_q`."""
    data = _samples(y, v, X)
    fits, status = outputs(data, 3, data.k)
    _validate(_work(data), data.y, data.v, data.X, _FITS_ONLY, fits, status)
    shaped_status = finished(data, fits, status)
    return LeaveOneOut(
        data.shaped(data.y - fits[:, ERROR]),
        data.shaped(np.sqrt(fits[:, VARIANCE])),
        data.shaped(fits[:, TAU2]),
        shaped_status,
    )


def vn(y: ArrayLike, v: ArrayLike, X: ArrayLike | None = None) -> HypothesisTest:
    """Vn = Σ(yᵢ − ŷ₍₋ᵢ₎)²/(vᵢ + Var ŷ₍₋ᵢ₎), with the p-value of its chi-square mixture.

    Arguments are as for `cochran_q`. `df` is the number of chi-squares in the mixture.

    References
    ----------
    Willis and Riley (2017), Statistics in Medicine 36, 3283–3301.
    """
    return vn_down_to(0.0, y, v, X)


def vn_down_to(
    negligible: float, y: ArrayLike, v: ArrayLike, X: ArrayLike | None
) -> HypothesisTest:
    """`vn`, except that a p-value below `negligible` may come out as zero, to spare the k³ step."""
    data = _samples(y, v, X)
    values, status = outputs(data, 2, 1)
    depth = -math.log(negligible) if negligible > 0 else UNDERFLOW
    _validate(_work(data), data.y, data.v, data.X, depth, values, status)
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
        lanes=lane_fits(k, data.p),
        errors=padded_matrix(k),
        sd=np.empty(k),
        by_study=np.empty(k),
        gram=padded_matrix(k),
        form=BidiagonalForm(np.empty(k), np.empty(k)),
    )


@kernel
def _validate(
    work: _Work, y: Array, v: Array, X: Array, depth: float, out: Array, status: Array
) -> None:
    """Writes the fits, or Vn and its p-value, which may be zero if it is below exp(−depth).

    One kernel for both, as it is slow to compile.
    """
    whole, k = work.whole, y.shape[1]
    for i in range(len(status)):
        status[i] = prepare(whole, y, v, v, X, i)
        if status[i]:
            continue
        terrain = survey(whole.base, k - size(whole.p) - 1)
        guess = maximise(whole, True, 0.0, terrain)
        in_lanes = fit_in_lanes(work.lanes, whole, guess, terrain)
        if not in_lanes:
            status[i] = _fit_one_by_one(work, y, v, X, i, guess, terrain)
            if status[i]:
                continue
        fits = work.lanes.by_place
        if depth == _FITS_ONLY:
            for field in range(3):
                for place in range(k):
                    out[i, field, whole.order[place]] = fits[field, place]
            continue
        statistic = 0.0
        for place in range(k):
            statistic += fits[ERROR, place] ** 2 / (whole.base[place] + fits[VARIANCE, place])
        out[i, _STATISTIC, 0] = statistic
        out[i, _PVALUE, 0] = 0.0
        if not statistic > _far_quantile(fits, whole.base, terrain.v_max, depth):
            if in_lanes:
                for place in range(k):
                    _write_row(work.errors, whole, fits, place)
            _standardise(work)
            reduce(work.errors, work.gram, work.form)
            _, above, _ = tails(work.form, statistic)
            out[i, _PVALUE, 0] = above


@routine
def _far_quantile(fits: Array, v: Array, v_max: float, depth: float) -> float:
    """A value of Vn whose p-value is at most exp(−depth), found without the k × k matrix.

    The matrix's norm is at most its largest diagonal entry plus the Frobenius norm of the rest.
    That bounds the largest λ, for the inequality of Laurent and Massart (2000).
    """
    diagonal = rest = largest = 0.0  # in squares
    for j in range(len(v)):
        weight = 1 / (v[j] + fits[VARIANCE, j])
        diagonal += weight * v[j]
        largest = max(largest, weight * v[j])
        # At most this share of a prediction's variance comes from within the studies.
        rest += weight * fits[VARIANCE, j] * v_max / (v_max + fits[TAU2, j])
    mean, top = diagonal + rest, (math.sqrt(largest) + math.sqrt(rest)) ** 2
    return mean + 2 * math.sqrt(mean * top * depth) + 2 * top * depth


@routine
def _fit_one_by_one(
    work: _Work, y: Array, v: Array, X: Array, index: int, guess: float, terrain: Terrain
) -> int:
    """The fits for any data, however extreme, with their rows of A."""
    whole, reduced, k = work.whole, work.reduced, y.shape[1]
    for place in range(k):
        study, variance = whole.order[place], whole.base[place]
        if place < k - size(whole.p):
            whole.base[place] = math.inf
            _predict(work, place, whole, place, maximise(whole, True, guess, terrain))
            whole.base[place] = variance
        else:
            load(reduced, y, v, v, X, index)
            reduced.base[study] = math.inf
            if not eliminate(reduced):
                return Status.RANK_LOST.value
            for j in range(k):
                if reduced.order[j] == study:
                    _predict(work, place, reduced, j, maximise(reduced, True, guess, terrain))
            for j in range(k):
                work.by_study[reduced.order[j]] = work.errors[place, j]
            for j in range(k):
                work.errors[place, j] = work.by_study[whole.order[j]]
        if not work.lanes.by_place[VARIANCE, place] < math.inf:
            return Status.NOT_CONVERGED.value
    return Status.OK.value


@routine
def _predict(work: _Work, place: int, data: Contrasts, left_out: int, tau2: float) -> None:
    """Record a fit. The study at `place` in the whole data is at `left_out` in `data`."""
    p, fits = size(data.p), work.lanes.by_place
    coef = stack_zeros((p,))
    cov = stack_zeros((p, p))
    solve(data, tau2, None, coef, cov)
    fits[TAU2, place] = tau2
    fits[ERROR, place] = residual(data, left_out, coef)
    fits[VARIANCE, place] = fitted_covariance(data, left_out, left_out, cov)
    for a in range(p):
        fits[LEVER + a, place] = 0.0
        for b in range(p):
            fits[LEVER + a, place] += cov[a, b] * data.columns[b, left_out]
    _write_row(work.errors, data, fits, place)


@inline
def _write_row(errors: Array, data: Contrasts, fits: Array, place: int) -> None:
    """A fit's row of A (A1, A3) in the order of `data`, but for the entry on the diagonal."""
    k = len(data.base)
    for j in range(0, k, LANES):
        entries = spread(0.0)
        for a in range(size(data.p)):
            entries -= fits[LEVER + a, place] * load_some(data.columns, a * k + j, k - j, 0.0)
        entries /= load_some(data.base, j, k - j, 1.0) + fits[TAU2, place]
        store(errors, place * errors.shape[1] + j, entries)


@routine
def _standardise(work: _Work) -> None:
    """From A to w*^½ A v^½."""
    v, errors = work.whole.base, work.errors
    k = len(v)
    for place in range(k):
        work.sd[place] = math.sqrt(v[place])
        errors[place, place] = 1.0
    for place in range(k):
        factor = 1 / math.sqrt(v[place] + work.lanes.by_place[VARIANCE, place])
        for j in range(0, k, LANES):
            at, count = place * errors.shape[1] + j, k - j
            entries = load_some(errors, at, count, 0.0) * load_some(work.sd, j, count, 0.0)
            store(errors, at, factor * entries)
