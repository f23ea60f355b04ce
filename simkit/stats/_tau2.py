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
from simkit.stats._q_statistic import profile_roots, q_and_trace
from simkit.stats._results import Tau2Estimate, finished, outputs

METHODS = ("reml", "ml", "dl", "pm", "gm", "hm")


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
    method : {"reml", "ml", "dl", "pm", "gm", "hm"}
        The global maximum of the restricted or full likelihood; DerSimonian–Laird,
        (Q − df)/tr B; Paule–Mandel, the root of Q(τ²) = df; the general moment estimator,
        (Q_a − tr BΔ)/tr B; or Hartung–Makambi, Q²/(tr B · (2·df + Q)).
    weights : {"variance", "se", "equal"} or array_like, optional
        For "gm" only: aᵢ = 1/vᵢ (the default), 1/√vᵢ, 1, or the given values.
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
    else:
        sums, status = q_and_trace(data, data.v)
        q, trace = sums.T
        values = (q - df if method == "dl" else q**2 / (2 * df + q)) / trace
    return np.maximum(values, 0.0), status


@kernel
def _maxima(
    data: Contrasts, y: Array, v: Array, X: Array, restricted: bool, out: Array, status: Array
) -> None:
    for i in range(len(status)):
        status[i] = prepare(data, y, v, v, X, i)
        if not status[i]:
            terrain = survey(data.base, len(data.base) - size(data.p))
            out[i] = maximise(data, restricted, 0.0, terrain)
