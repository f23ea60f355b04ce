"""Point estimates of the between-study variance."""

import numpy as np
from numpy.typing import ArrayLike

from simkit._types import Array
from simkit.compiled.decorators import kernel
from simkit.compiled.stack import size
from simkit.errors import InputError, unknown
from simkit.stats._contrasts import Contrasts, prepare, workspace
from simkit.stats._genq import ESTIMATE, moment_estimates
from simkit.stats._inputs import Samples, Weights, samples
from simkit.stats._likelihood import maximise, survey
from simkit.stats._q_statistic import Q, profile_roots, q_and_trace
from simkit.stats._results import Tau2Estimate, finished, outputs
from simkit.stats._status import Status

METHODS = ("reml", "ml", "dl", "pm", "gm", "hm", "he", "hs", "sj", "dl2", "he2")
_FIRST_STEPS = {"dl2": "dl", "he2": "he"}


def tau2(
    y: ArrayLike,
    v: ArrayLike,
    X: ArrayLike | None = None,
    *,
    method: str = "reml",
    weights: Weights | None = None,
) -> Tau2Estimate:
    """Estimate τ².

    Parameters
    ----------
    y, v, X : array_like
        As for `cochran_q`.
    method : {"reml", "ml", "dl", "pm", "gm", "hm", "he", "hs", "sj", "dl2", "he2"}
        The global maximum of the restricted or full likelihood; DerSimonian–Laird,
        (Q − df)/tr B; Paule–Mandel, the root of Q(τ²) = df; the general moment estimator,
        (Q_a − tr BΔ)/tr B; Hartung–Makambi, Q²/(tr B · (2·df + Q)); Hedges, which is "gm" with
        equal weights; Hunter–Schmidt, (Q − k)/Σ(1/vᵢ); Sidik–Jonkman, t·Q(t)/df with
        t = Σ(yᵢ − ȳ)²/k; or "gm" with aᵢ = 1/(vᵢ + t), where t is the estimate of "dl" or "he".
    weights : {"variance", "se", "equal"} or array_like, optional
        For "gm" only: aᵢ = 1/vᵢ (the default), 1/√vᵢ, 1, or the given values.

    References
    ----------
    Viechtbauer (2005), Journal of Educational and Behavioral Statistics 30, 261–293.
    Sidik and Jonkman (2005), Applied Statistics 54, 367–384.
    DerSimonian and Kacker (2007), Contemporary Clinical Trials 28, 105–114.
    """
    data = samples(y, v, X)
    values, status = estimate_tau2(data, method, weights)
    shaped_status = finished(data, values, status)
    return Tau2Estimate(data.shaped(values), shaped_status)


def estimate_tau2(data: Samples, method: str, weights: Weights | None) -> tuple[Array, Array]:
    """Flat estimates and their status."""
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if weights is not None and method != "gm":
        raise InputError(f"weights go with method='gm', not with method='{method}'.")
    df = data.k - data.p
    if method in ("reml", "ml"):
        values, status = outputs(data)
        _maxima(workspace(data), data.y, data.v, data.X, method == "reml", values, status)
    elif method == "pm":
        roots, status = profile_roots(data, np.array([float(df)]))
        values = roots[:, 0]
    elif method == "gm":
        moments, status = moment_estimates(data, "variance" if weights is None else weights)
        values = moments[:, ESTIMATE]
    elif method == "he":
        values, status = estimate_tau2(data, "gm", "equal")
    elif method == "hs":
        values, status = _hunter_schmidt(data)
    elif method == "sj":
        values, status = _sidik_jonkman(data)
    elif method in _FIRST_STEPS:
        values, status = _two_steps(data, _FIRST_STEPS[method])
    else:
        sums, status = q_and_trace(data, data.v)
        q, trace = sums.T
        values = (q - df if method == "dl" else q**2 / (2 * df + q)) / trace
    return np.maximum(values, 0.0), status


def _hunter_schmidt(data: Samples) -> tuple[Array, Array]:
    sums, status = q_and_trace(data, data.v)
    with np.errstate(all="ignore"):  # the status tells of unusable data
        return (sums[:, Q] - data.k) / np.sum(1 / data.v, axis=1), status


def _sidik_jonkman(data: Samples) -> tuple[Array, Array]:
    with np.errstate(all="ignore"):
        start = np.var(data.y, axis=1)  # about the plain mean even with covariates, as in metafor
        sums, status = q_and_trace(data, data.v + start[:, None])
        return start * sums[:, Q] / (data.k - data.p), status


def _two_steps(data: Samples, first_method: str) -> tuple[Array, Array]:
    first, first_status = estimate_tau2(data, first_method, None)
    sums, status = q_and_trace(data, data.v + first[:, None])
    q, trace = sums.T
    # Under the weights 1/(v + t), tr BΔ is df − t · tr B.
    values = first + (q - (data.k - data.p)) / trace
    return values, np.where(first_status == Status.OK, status, first_status)


@kernel
def _maxima(
    data: Contrasts, y: Array, v: Array, X: Array, restricted: bool, out: Array, status: Array
) -> None:
    for i in range(len(status)):
        status[i] = prepare(data, y, v, v, X, i)
        if not status[i]:
            terrain = survey(data.base, len(data.base) - size(data.p))
            out[i] = maximise(data, restricted, 0.0, terrain)
