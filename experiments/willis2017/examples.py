"""Tables III to VI: the BCG and galactomannan data, and the Cochrane reviews."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from scipy.special import expit, logit, ndtri

from simkit import stats
from simkit._types import Array
from simkit.data.reading import Studies
from simkit.experiments._shared import example
from simkit.reproduction.comparison import REPEATED
from simkit.reproduction.paper import Report, printed_values
from simkit.reproduction.verdicts import Erratum, Rounding, Slip

NAMES = {
    "se": "typical se",
    "ratio": "τ/se",
    "tau/se": "τ/se",
    "bcg MA": "BCG, MA",
    "bcg MR": "BCG, MR",
    "galactomannan MA": "Galactomannan, MA",
    "galactomannan MR": "Galactomannan, MR",
    **{
        f"{code}_{quantity}": f"{source} {quantity}"
        for code, source in (("own", "study"), ("ma", "MA"), ("tmr", "MR"))
        for quantity in ("estimate", "lower", "upper")
    },
}
_Z = ndtri(0.975)
_COVARIATE = "the logit of the prevalence, which is printed to two decimals,"
_SOLVED_FROM = "the counts were solved from it"
_ZERO_COUNT = Erratum(
    "Table III's typical standard error for Leeflang",
    "The print follows if the study with a zero count gets no weight, yet is counted in k. "
    "Everywhere else the paper replaces that zero by 0.5.",
)
_REVIEWS = printed_values(__file__, "table_3.csv")
_PREDICTIONS = printed_values(__file__, "tables_4_6.csv")
_BUNDLED = {"Berkey": "bcg", "Leeflang": "galactomannan"}
_PREDICTIVE_VALUES = {"MA": ("14", "58"), "MR": ("23", "36")}  # section 5.2's limits, in %
_TABLE_5_COLUMNS = ("PI lower", "PI upper", "Vn", "p of Vn", "Q", "p of Q", "I² (%)")
_TABLE_5 = {
    ("bcg", "MA"): ("-1.87", "0.44", "59.96", "<0.0001", "152.23", "<0.0001", "92.2"),
    ("bcg", "MR"): ("-1.67", "-0.45", "25.77", "0.0037", "30.73", "0.0012", "68.4"),
    ("galactomannan", "MA"): ("-1.84", "0.33", "16.76", "0.0083", "15.39", "0.0175", "59.75"),
    ("galactomannan", "MR"): ("-1.19", "-0.58", "6.04", "0.484", "4.86", "0.433", "0"),
}
_NEW_SETTING = {"bcg": 45.0, "galactomannan": logit(0.1)}


def _file_name(review: str) -> str:
    return review.lower().replace(" ", "_")


UNAVAILABLE = {
    _file_name(row["review"]): (int(row["k"]), {"measure": row["measure"]})
    for row in _REVIEWS
    if row["review"] not in _BUNDLED
}


def data_sets() -> dict[str, Studies]:
    tests = example("galactomannan", covariates=["logit_prevalence"])
    true, false = np.maximum(tests.raw["xi"], 0.5), tests.raw["mi"]  # only the zero is replaced
    return {
        "bcg": example("bcg", measure="log_risk_ratio", covariates=["latitude"]),
        "galactomannan": replace(tests, y=np.log(true / false), v=1 / true + 1 / false),
    }


def check(report: Report) -> None:
    report.notes += [
        "The galactomannan counts are solved from Table VI, and only the one zero is "
        "replaced by 0.5.",
        "Table V's I² is the one based on REML, and its prediction intervals use normal quantiles.",
        "Section 4.3's medians and counts of reviews summarise Table III, and have no rows of "
        "their own.",
    ]
    data = data_sets()
    bcg, galactomannan = data["bcg"], data["galactomannan"]
    unrounded = _unrounded_designs(galactomannan)
    _table_3(report, data)
    _predictions(report, "IV", bcg)
    _table_5(report, "bcg", bcg)
    _table_5(report, "galactomannan", galactomannan, unrounded)
    _predictions(report, "VI", galactomannan, unrounded)
    _predictive_values(report, galactomannan)


def _unrounded_designs(studies: Studies) -> Array:
    """Every design with each study's covariate at one end of what rounds to the print."""
    shifts = np.array(list(product((-0.005, 0.005), repeat=len(studies.y))))
    designs = np.array([studies.X] * len(shifts))
    designs[..., 1] += shifts
    return designs


def _table_3(report: Report, data: dict[str, Studies]) -> None:
    for row in _REVIEWS:
        review, name = row["review"], _file_name(row["review"])
        if review in _BUNDLED:
            studies: Studies | None = data[_BUNDLED[review]]
        else:
            studies = report.supplied(name, UNAVAILABLE[name])
        if studies is None:
            for column in "tau", "se", "ratio":
                report.no_data("Table III", review, column, row[column], name)
            continue
        fit = stats.random_effects(studies.y, studies.v)
        tau, se = np.sqrt([fit.tau2, fit.typical_variance])
        slips = _zero_count_slips(studies, tau) if review == "Leeflang" else {}
        for column, value in {"tau": tau, "se": se, "ratio": tau / se}.items():
            report.computed("Table III", review, column, row[column], value, slip=slips.get(column))


def _zero_count_slips(studies: Studies, tau: float) -> dict[str, Slip]:
    true, false = studies.raw["xi"], studies.raw["mi"]
    wrong, right = _typical_se(true * false / (true + false)), _typical_se(1 / studies.v)
    return {
        "se": Slip(_ZERO_COUNT, wrong, right),
        "ratio": Slip(_ZERO_COUNT, tau / wrong, tau / right),
    }


def _typical_se(w: Array) -> float:
    """The formula of section 4.3."""
    return float(np.sqrt((len(w) - 1) * w.sum() / (w.sum() ** 2 - w @ w)))


def _table_5(report: Report, name: str, studies: Studies, unrounded: Array | None = None) -> None:
    for model, X, at in ("MA", None, [1.0]), ("MR", studies.X, [1.0, _NEW_SETTING[name]]):
        values, roundings = _summary(studies, X, at), {}
        if model == "MR" and unrounded is not None:
            varied = zip(_TABLE_5_COLUMNS, _summary(studies, unrounded, at), strict=True)
            roundings = {column: Rounding(batch, _COVARIATE) for column, batch in varied}
        for column, printed, value in zip(
            _TABLE_5_COLUMNS, _TABLE_5[name, model], values, strict=True
        ):
            report.computed(
                "Table V", f"{name} {model}", column, printed, value, rounding=roundings.get(column)
            )


def _summary(studies: Studies, X: Array | None, at: list[float]) -> list[Any]:
    data = studies.y, studies.v, X
    fit, vn, q = stats.random_effects(*data), stats.vn(*data), stats.cochran_q(*data)
    new = fit.prediction_interval(at)
    return [new.lower, new.upper, vn.statistic, vn.pvalue, q.statistic, q.pvalue, 100 * fit.i2]


def _predictive_values(report: Report, studies: Studies) -> None:
    at_prevalence = [1.0, _NEW_SETTING["galactomannan"]]
    for model, X, at in ("MA", None, [1.0]), ("MR", studies.X, at_prevalence):
        new = stats.random_effects(studies.y, studies.v, X).prediction_interval(at)
        limits = {"lower": new.lower, "upper": new.upper}
        for (side, limit), printed in zip(limits.items(), _PREDICTIVE_VALUES[model], strict=True):
            report.computed(
                "Section 5.2",
                f"galactomannan {model}",
                f"predictive value (%), {side} limit",
                printed,
                100 * expit(limit),
                uninformative=REPEATED,  # Table V's limit, on another scale
            )


def _limits(source: str, estimate: Array, se: Array) -> dict[str, Array]:
    return {
        f"{source}_estimate": estimate,
        f"{source}_lower": estimate - _Z * se,
        f"{source}_upper": estimate + _Z * se,
    }


def _left_out_limits(source: str, studies: Studies, X: Array | None) -> dict[str, Array]:
    others = stats.leave_one_out(studies.y, studies.v, X)
    return _limits(source, others.prediction, others.se)


def _predictions(
    report: Report, number: str, studies: Studies, unrounded: Array | None = None
) -> None:
    observed = _limits("own", studies.y, np.sqrt(studies.v))
    values = (
        observed
        | _left_out_limits("ma", studies, None)
        | _left_out_limits("tmr", studies, studies.X)
    )
    varied = {} if unrounded is None else _left_out_limits("tmr", studies, unrounded)
    for row in _PREDICTIONS:
        if row["table"] != number:
            continue
        i = studies.labels.index(row["study"])
        for name, column in values.items():
            report.computed(
                f"Table {number}",
                row["study"],
                name,
                row[name],
                column[i],
                rounding=Rounding(varied[name][:, i], _COVARIATE) if name in varied else None,
                uninformative=_SOLVED_FROM if number == "VI" and name in observed else "",
            )
