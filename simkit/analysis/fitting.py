"""Every method on one data set, as plain data that is also the JSON output."""

import math
import os
from typing import Any

import numpy as np
from scipy.special import chdtrc

from simkit import stats
from simkit._parameters import Parameter, flag, listed, number, read_all
from simkit._types import Array
from simkit.analysis.display import Findings
from simkit.analysis.tables import sections
from simkit.data.reading import READING_OPTIONS, Studies, read_studies
from simkit.errors import InputError
from simkit.estimators import APPROXIMATIONS, TAU2_METHODS
from simkit.study.overrides import plain

LEVEL = Parameter(number(0, 1, ends="()"), 0.95, "")
ANALYSIS_OPTIONS = {
    "level": LEVEL,
    "at": Parameter(listed(number()), None, ""),
    "floor": Parameter(flag, False, ""),
    "full_information": Parameter(flag, False, ""),
}


def analyse(file: str | os.PathLike[str], **options: Any) -> dict[str, Any]:
    """Apply the methods to a data set.

    Parameters
    ----------
    file : path
        CSV, TSV or xlsx; or the name of an example data set, such as "bcg".
    **options
        Those of `simkit analyse`, such as `covariates=["latitude"]` or `measure="rr"`.

    Returns
    -------
    dict
        What `simkit analyse format=json` prints. A notebook shows it as tables.
    """
    studies, settings = read_with(file, options, ANALYSIS_OPTIONS)
    analysis = _several_outcomes if studies.outcomes else _one_outcome
    result = account(studies, settings["level"]) | analysis(studies, settings)
    return Findings(jsonable(result), sections)


def read_with(
    file: str | os.PathLike[str],
    given: dict[str, Any],
    command_options: dict[str, Parameter],
    prefer_raw: bool = False,
) -> tuple[Studies, dict[str, Any]]:
    """Read a file with the options that concern reading, and give the checked others."""
    options = read_all("option", "", plain("options", given), READING_OPTIONS | command_options)
    studies = read_studies(
        file, prefer_raw=prefer_raw, **{key: options[key] for key in READING_OPTIONS}
    )
    return studies, {key: options[key] for key in command_options}


def account(studies: Studies, level: float) -> dict[str, Any]:
    """What was read, and how."""
    return {
        "file": studies.name,
        "k": len(studies.y),
        "measure": studies.measure,
        "level": level,
        "columns": studies.columns,
        "notes": studies.notes,
        "left_out": studies.left_out,
    }


def jsonable(value: Any) -> Any:
    """Plain types, with null for what is not a finite number."""
    if isinstance(value, dict):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, list):
        return [jsonable(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _fields(result: Any, *names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names}


def _coefficients(
    fit: Any, terms: list[dict[str, str]], level: float, **inference: bool
) -> list[dict[str, Any]]:
    interval = fit.interval(level=level, **inference)
    test = fit.test(**inference)
    columns = _fields(interval, "estimate", "se", "lower", "upper") | {"pvalue": test.pvalue}
    rows = []
    for index, term in enumerate(terms):
        rows.append(term | {name: values[index] for name, values in columns.items()})
    return rows


def _terms(studies: Studies) -> list[str]:
    return ["intercept", *studies.covariates] if studies.covariates else ["mean"]


def _one_outcome(studies: Studies, settings: dict[str, Any]) -> dict[str, Any]:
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
    terms = [{"term": term} for term in _terms(studies)]
    at = _new_row(studies, settings["at"])
    return {
        "q": _fields(q, "statistic", "df", "pvalue"),
        "i2": fit.i2,
        "i2_from_q": 1 - q.df / max(q.statistic, q.df),
        "typical_variance": fit.typical_variance,
        "tau2": estimates | {"gm_se": stats.tau2(*data, method="gm", weights="se").estimate},
        "tau2_intervals": {n: _fields(i, "lower", "upper", "empty") for n, i in intervals.items()},
        "pooled": {
            "fixed": _coefficients(stats.random_effects(*data, method="fixed"), terms, level),
            "wald": _coefficients(fit, terms, level),
            "hartung_knapp": _coefficients(
                fit, terms, level, refined=True, floor=settings["floor"]
            ),
        },
        "prediction": {"at": dict(zip(studies.covariates, at[1:], strict=True))}
        | _fields(fit.prediction_interval(at, level=level), "estimate", "lower", "upper"),
        **_validation(studies),
    }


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
    return {"vn": _fields(test, "statistic", "pvalue"), "studies": rows}


def _several_outcomes(studies: Studies, settings: dict[str, Any]) -> dict[str, Any]:
    data = studies.y, studies.v, studies.X
    level = settings["level"]
    terms = []
    for term in _terms(studies):
        terms += [{"term": term, "outcome": name} for name in studies.outcomes]
    tested = np.eye(len(terms))
    if studies.covariates:  # the slopes only, which follow one intercept for each outcome
        tested = tested[len(studies.outcomes) :]
    fixed = stats.multivariate(*data, method="fixed")
    q = float(fixed.h2 * fixed.df)
    fits: dict[str, Any] = {}
    for method in "reml", "mm", "matrix_mm":
        try:
            fit = stats.multivariate(
                *data,
                method=method,
                full_information=settings["full_information"] and method == "reml",
            )
        except InputError as error:
            if method == "reml":
                raise
            studies.notes.append(f"No fit by {method}: {error}")
            continue
        refined = {"refined": True, "floor": settings["floor"]}
        fits[method] = _fields(fit, "sigma", "h2", "df") | {
            "conventional": _coefficients(fit, terms, level),
            "refined": _coefficients(fit, terms, level, **refined),
            "joint_pvalue": {
                "conventional": fit.joint_test(tested).pvalue,
                "refined": fit.joint_test(tested, **refined).pvalue,
            },
        }
    sd = np.sqrt(np.diagonal(studies.v, axis1=1, axis2=2))
    return {
        "outcomes": studies.outcomes,
        "q": {"statistic": q, "df": fixed.df, "pvalue": chdtrc(fixed.df, q)},
        "vn": {"statistic": None, "pvalue": None, "note": "Vn is defined for one outcome."},
        "multivariate": fits,
        "studies": [
            {"study": label, "effect": y, "se": se}
            for label, y, se in zip(studies.labels, studies.y, sd, strict=True)
        ],
    }
