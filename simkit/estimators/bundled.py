"""The bundled estimators: thin functions over `simkit.stats`."""

from typing import Any

import numpy as np

from simkit import stats
from simkit._contract import COUNTS, ONE_ARM
from simkit._result import Call, Result
from simkit._types import Array
from simkit.stats._vn import vn_down_to


def _data(call: Call) -> tuple[Array, Array, Array | None]:
    batch = call.batch
    # A shared design goes in as a batch of one, so that its faults fail replicates, not the run.
    shared = batch.X is not None and batch.X.ndim == 2
    return batch.y, batch.v, np.asarray(batch.X)[None] if shared else batch.X


def _result(status: Array, **values: Array) -> Result:
    failed = np.flatnonzero(status).tolist()
    return Result(values, {i: stats.Status(status[i]).reason for i in failed})


def _fields(result: Any, *names: str) -> Result:
    return _result(result.status, **{name: getattr(result, name) for name in names})


def _coefficient(target: str) -> int:
    """The target's column in the design matrix."""
    if target == "mu":
        return 0
    return 1 if target == "slope" else int(target.removeprefix("slope"))


def q_profile(call: Call) -> Result:
    return _fields(stats.q_profile(*_data(call), level=call.level), "lower", "upper", "empty")


def genq(call: Call, **options: Any) -> Result:
    return _fields(stats.genq(*_data(call), level=call.level, **options), "lower", "upper", "empty")


def arcsinh(call: Call, **options: Any) -> Result:
    interval = stats.arcsinh(*_data(call), level=call.level, **options)
    return _fields(interval, "lower", "upper", "empty")


def profile_likelihood(call: Call, method: str) -> Result:
    interval = stats.profile_likelihood(*_data(call), method=method, level=call.level)
    return _fields(interval, "lower", "upper", "empty")


def tau2(call: Call, **options: Any) -> Result:
    return _fields(stats.tau2(*_data(call), **options), "estimate")


def cochran_q(call: Call) -> Result:
    return _fields(stats.cochran_q(*_data(call)), "pvalue", "statistic")


def vn(call: Call) -> Result:
    return _fields(vn_down_to(call.negligible_pvalue, *_data(call)), "pvalue", "statistic")


def egger(call: Call) -> Result:
    return _fields(stats.egger(*_data(call)), "pvalue", "statistic")


def begg(call: Call) -> Result:
    return _fields(stats.begg(call.batch.y, call.batch.v), "pvalue", "statistic")


def peters(call: Call) -> Result:
    y, _, X = _data(call)
    ai, bi, ci, di = (call.batch.columns[name] for name in COUNTS)
    return _fields(stats.peters(y, ai, bi, ci, di, X), "pvalue", "statistic")


def q_pivot(call: Call) -> Result:
    y, v, X = _data(call)
    return _fields(stats.cochran_q(y, v + call.batch.truth["tau2"], X), "statistic")


def i2(call: Call, truncated: bool) -> Result:
    q = stats.cochran_q(*_data(call))
    with np.errstate(divide="ignore"):
        value = 1 - q.df / q.statistic
    return _result(q.status, statistic=np.maximum(value, 0) if truncated else value)


def h2m(call: Call, truncated: bool) -> Result:
    q = stats.cochran_q(*_data(call))
    value = q.statistic / q.df - 1
    return _result(q.status, statistic=np.maximum(value, 0) if truncated else value)


def _shared_fit(call: Call, method: str, weights: str | None) -> Any:
    key = "random_effects", method, weights
    if key not in call.fits:
        call.fits[key] = stats.random_effects(*_data(call), method=method, weights=weights)
    return call.fits[key]


def pooled(
    call: Call, method: str, weights: str | None, target: str, alternative: str, **inference: bool
) -> Result:
    return _effect(_shared_fit(call, method, weights), call, target, alternative, **inference)


def _effect(fit: Any, call: Call, target: str, alternative: str, **inference: bool) -> Result:
    row = np.eye(fit.coef.shape[1])[_coefficient(target)]
    interval = fit.interval(row, level=call.level, **inference)
    values = {name: getattr(interval, name) for name in ("estimate", "lower", "upper", "se")}
    pvalue = fit.test(row, alternative=alternative, **inference).pvalue
    return _result(fit.status, **values, pvalue=pvalue)


def prediction(call: Call, rule: str, method: str, weights: str | None) -> Result:
    fit = _shared_fit(call, method, weights)
    covariates_at_zero = np.eye(fit.coef.shape[1])[0]
    interval = fit.prediction_interval(covariates_at_zero, level=call.level, rule=rule)
    return _result(fit.status, lower=interval.lower, upper=interval.upper)


def conditional(call: Call, **options: str) -> Result:
    return _of_counts(stats.conditional, COUNTS, call, **options)


def binomial_normal(call: Call, **options: str) -> Result:
    return _of_counts(stats.binomial_normal, ONE_ARM, call, **options)


def _of_counts(
    model: Any,
    columns: tuple[str, ...],
    call: Call,
    *,
    target: str,
    method: str,
    cutoff: str,
    alternative: str,
) -> Result:
    key = model.__name__, method
    if key not in call.fits:
        _, _, X = _data(call)
        call.fits[key] = model(*(call.batch.columns[name] for name in columns), X, method=method)
    fit = call.fits[key]
    if target != "tau2":
        return _effect(fit, call, target, alternative)
    interval = fit.tau2_interval(level=call.level, cutoff=cutoff)
    limits = {name: getattr(interval, name) for name in ("lower", "upper", "empty")}
    return _result(interval.status, estimate=fit.tau2, **limits)


def mantel_haenszel(call: Call, alternative: str) -> Result:
    fit = stats.mantel_haenszel(*(call.batch.columns[name] for name in COUNTS))
    return _effect(fit, call, "mu", alternative)


def peto(call: Call, alternative: str) -> Result:
    fit = stats.peto(*(call.batch.columns[name] for name in COUNTS))
    return _effect(fit, call, "mu", alternative)


def multivariate(
    call: Call, method: str, target: str, full_information: bool = False, **inference: bool
) -> Result:
    key = method, full_information
    if key not in call.fits:
        call.fits[key] = stats.multivariate(
            *_data(call), method=method, full_information=full_information
        )
    d = call.batch.y.shape[2]
    first = _coefficient(target) * d
    fit, which = call.fits[key], slice(first, first + d)
    interval = fit.interval(level=call.level, **inference)
    names = "estimate", "lower", "upper"
    return _result(fit.status, **{name: getattr(interval, name)[:, which] for name in names})
