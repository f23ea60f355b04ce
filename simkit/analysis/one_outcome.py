"""Every method for one outcome, on one data set."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from simkit import stats
from simkit._contract import COUNTS
from simkit._types import Array
from simkit.analysis import methods
from simkit.analysis.coefficients import coefficients, fields, term_names
from simkit.data.reading import Studies
from simkit.errors import InputError
from simkit.estimators import APPROXIMATIONS, TAU2_METHODS

_TAU2_LIMITS = ("lower", "upper", "empty")


def one_outcome(studies: Studies, settings: dict[str, Any]) -> dict[str, Any]:
    data = studies.y, studies.v, studies.X
    level = settings["level"]
    q = stats.cochran_q(*data)
    fit = stats.random_effects(*data)
    estimates = {m: stats.tau2(*data, method=m).estimate for m in TAU2_METHODS if m != "gm"}
    intervals = {"q_profile": stats.q_profile(*data, level=level)}
    for name, function in ("genq", stats.genq), ("arcsinh", stats.arcsinh):
        for weights in "variance", "se":
            intervals[f"{name}_{weights}"] = function(*data, level=level, weights=weights)
    intervals |= {f"genq_{m}": stats.genq(*data, level=level, method=m) for m in APPROXIMATIONS}
    terms = [{"term": term} for term in term_names(studies)]
    at = _new_row(studies, settings["at"])
    result: dict[str, Any] = {
        "q": fields(q, "statistic", "df", "pvalue"),
        "i2": fit.i2,
        "i2_from_q": 1 - q.df / max(q.statistic, q.df),
        "typical_variance": fit.typical_variance,
        "tau2": estimates | {"gm_se": stats.tau2(*data, method="gm", weights="se").estimate},
        "tau2_intervals": {n: fields(i, *_TAU2_LIMITS) for n, i in intervals.items()},
        "pooled": {
            "fixed": coefficients(stats.random_effects(*data, method="fixed"), terms, level),
            "wald": coefficients(fit, terms, level),
            "hartung_knapp": coefficients(fit, terms, level, refined=True, floor=settings["floor"]),
        },
        "prediction": {"at": dict(zip(studies.covariates, at[1:], strict=True))}
        | fields(fit.prediction_interval(at, level=level), "estimate", "lower", "upper"),
        "prediction_intervals": {},
        "funnel": {},
        "no_result": {},
        **_validation(studies),
    }
    with _attempt(result, "profile_likelihood"):
        interval = stats.profile_likelihood(*data, level=level)
        result["tau2_intervals"]["profile_likelihood"] = fields(interval, *_TAU2_LIMITS)
    for label, rule in methods.PREDICTION_RULES.items():
        with _attempt(result, label):
            new = fit.prediction_interval(at, level=level, rule=rule)
            result["prediction_intervals"][label] = fields(new, "lower", "upper")
    _add_models_for_counts(result, studies, terms, level)
    _add_funnel_tests(result, studies)
    return result


@contextmanager
def _attempt(result: dict[str, Any], label: str) -> Iterator[None]:
    """A method without a result says why, and the rest of the analysis stands."""
    try:
        yield
    except InputError as error:
        result["no_result"][label] = str(error)


def _add_models_for_counts(
    result: dict[str, Any], studies: Studies, terms: list[dict[str, str]], level: float
) -> None:
    if model := methods.count_model(studies):
        name, columns = model
        with _attempt(result, name):
            fit = getattr(stats, name)(*(studies.raw[column] for column in columns), studies.X)
            result["tau2"][name] = fit.tau2
            result["pooled"][name] = coefficients(fit, terms, level)
            for label, cutoff in (name, "chi2"), (f"{name}_boundary", "boundary"):
                with _attempt(result, label):
                    interval = fit.tau2_interval(level=level, cutoff=cutoff)
                    result["tau2_intervals"][label] = fields(interval, *_TAU2_LIMITS)
    for name in methods.common_odds_ratios(studies):
        with _attempt(result, name):
            fit = getattr(stats, name)(*(studies.raw[column] for column in COUNTS))
            result["pooled"][name] = coefficients(fit, terms, level)


def _add_funnel_tests(result: dict[str, Any], studies: Studies) -> None:
    arguments = {
        "egger": (studies.y, studies.v, studies.X),
        "begg": (studies.y, studies.v),
        "peters": (studies.y, *map(studies.raw.get, COUNTS), studies.X),
    }
    for name in methods.funnel_tests(studies):
        with _attempt(result, name):
            test = getattr(stats, name)(*arguments[name])
            result["funnel"][name] = fields(test, "statistic", "pvalue")


def _new_row(studies: Studies, at: list[float] | None) -> Array:
    """The design row for the prediction interval: by default the covariates' means."""
    if at is None:
        return np.ones(1) if studies.X is None else np.asarray(studies.X.mean(axis=0))
    if len(at) != len(studies.covariates):
        raise InputError(
            "at needs one value for each covariate: "
            f"{', '.join(studies.covariates) or 'there is none'}."
        )
    return np.array([1.0, *at])


def _validation(studies: Studies) -> dict[str, Any]:
    data = studies.y, studies.v, studies.X
    rows = [
        {"study": label, "effect": y, "se": math.sqrt(v)}
        for label, y, v in zip(studies.labels, studies.y, studies.v, strict=True)
    ]
    try:
        test = stats.vn(*data)
        fits = stats.leave_one_out(*data)
    except InputError as error:  # the rest of the analysis stands without it
        vn = {"statistic": None, "pvalue": None, "note": str(error)}
        return {"vn": vn, "studies": rows}
    for row, prediction, se, tau2 in zip(rows, fits.prediction, fits.se, fits.tau2, strict=True):
        row |= {"prediction": prediction, "prediction_se": se, "tau2": tau2}
    return {"vn": fields(test, "statistic", "pvalue"), "studies": rows}
