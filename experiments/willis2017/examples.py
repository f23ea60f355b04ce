"""Tables III to VI: the BCG and galactomannan data, and the Cochrane reviews."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import logit, ndtri

from simkit import stats
from simkit._types import Array
from simkit.data.reading import Studies
from simkit.experiments._shared import example, jitter, span
from simkit.report.formats import Table
from simkit.reproduction.paper import Report, printed_values

_Z = ndtri(0.975)
_ROUNDED = "The covariate is printed to two decimals. Rounding it"
_TYPICAL_SE = (
    "The print gives the study with a zero count no weight, yet counts it in k. Table V's own "
    "I² of 59.75% implies our value."
)
_REVIEWS = printed_values(__file__, "table_3.csv")
_BUNDLED = {"Berkey": "bcg", "Leeflang": "galactomannan"}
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


def render(report: Report) -> None:
    report.notes += [
        "The galactomannan counts are solved from Table VI, and only the one zero is "
        "replaced by 0.5.",
        "Table V's I² is the one based on REML, and its prediction intervals use normal quantiles.",
    ]
    data = data_sets()
    designs = np.array([data["galactomannan"].X] * 300)
    designs[..., 1] = jitter(designs[0, :, 1], 2, np.random.default_rng(0))
    _table_3(report, data)
    for number, name, file in ("IV", "bcg", "table_4"), ("VI", "galactomannan", "table_6"):
        _predictions(report, number, file, data[name], designs if name == "galactomannan" else None)
    rows = []
    for (name, model), printed in _TABLE_5.items():
        studies, regression = data[name], model == "MR"
        at = [1.0, _NEW_SETTING[name]] if regression else [1.0]
        values = _summary(studies, studies.X if regression else None, at)
        varied = _summary(studies, designs, at) if regression and name == "galactomannan" else None
        rows.append([name, model, *values])
        for index, column in enumerate(_TABLE_5_COLUMNS):
            rounding = span(varied[index], _ROUNDED) if varied else None
            report.computed(
                "Table V",
                f"{name} {model}",
                column,
                printed[index],
                values[index],
                rounding=rounding,
            )
    title = (
        "Table V: meta-analysis (MA) and meta-regression (MR). Prediction intervals (PI) are for "
        "latitude 45° and prevalence 10%."
    )
    report.table("table_5", Table(["data", "model", *_TABLE_5_COLUMNS], rows), title)


def _summary(studies: Studies, X: Array | None, at: list[float]) -> list[Any]:
    data = studies.y, studies.v, X
    fit, vn, q = stats.random_effects(*data), stats.vn(*data), stats.cochran_q(*data)
    new = fit.prediction_interval(at)
    return [new.lower, new.upper, vn.statistic, vn.pvalue, q.statistic, q.pvalue, 100 * fit.i2]


def _limits(studies: Studies, X: Array | None) -> dict[str, Array]:
    own, tailored = (
        stats.leave_one_out(studies.y, studies.v),
        stats.leave_one_out(studies.y, studies.v, X),
    )
    pairs = {
        "own": (studies.y, np.sqrt(studies.v)),
        "ma": (own.prediction, own.se),
        "tmr": (tailored.prediction, tailored.se),
    }
    return {
        f"{model}_{part}": estimate + sign * _Z * se
        for model, (estimate, se) in pairs.items()
        for part, sign in (("estimate", 0), ("lower", -1), ("upper", 1))
    }


def _predictions(
    report: Report, number: str, file: str, studies: Studies, designs: Array | None
) -> None:
    values = _limits(studies, studies.X)
    varied = (
        {}
        if designs is None
        else {n: v for n, v in _limits(studies, designs).items() if v.ndim == 2}
    )
    rows = []
    for row in printed_values(__file__, "tables_4_6.csv"):
        if row["table"] == number:
            i = studies.labels.index(row["study"])
            for name, column in values.items():
                rounding = span(varied[name][:, i], _ROUNDED) if name in varied else None
                report.computed(
                    f"Table {number}", row["study"], name, row[name], column[i], rounding=rounding
                )
            shown = [
                "{:.2f} ({:.2f}, {:.2f})".format(
                    *(values[f"{m}_{p}"][i] for p in ("estimate", "lower", "upper"))
                )
                for m in ("own", "ma", "tmr")
            ]
            rows.append([row["study"], float(np.asarray(studies.X)[i, 1]), *shown])
    header = [
        "study",
        studies.covariates[0].replace("_", " "),
        "own estimate",
        "meta-analysis",
        "tailored meta-regression",
    ]
    report.table(
        file,
        Table(header, rows),
        f"Table {number}: each study, and its prediction from the others, with 95% limits.",
    )


def _table_3(report: Report, data: dict[str, Studies]) -> None:
    rows = []
    for row in _REVIEWS:
        review, name = row["review"], _file_name(row["review"])
        studies = (
            data[_BUNDLED[review]]
            if review in _BUNDLED
            else report.supplied(name, UNAVAILABLE[name])
        )
        values: dict[str, Any] = dict.fromkeys(("tau", "se", "ratio"), "no data")
        if studies:
            fit = stats.random_effects(studies.y, studies.v)
            tau, se = np.sqrt([fit.tau2, fit.typical_variance])
            values = {"tau": tau, "se": se, "ratio": tau / se}
        for column, value in values.items():
            if studies:
                erratum = _TYPICAL_SE if review == "Leeflang" and column != "tau" else ""
                report.computed("Table III", review, column, row[column], value, if_differs=erratum)
            else:
                report.no_data("Table III", review, column, row[column], name)
        rows.append([review, int(row["k"]), row["measure"].replace("_", " "), *values.values()])
    report.table(
        "table_3",
        Table(["review", "k", "outcome", "τ", "typical se", "τ/se"], rows),
        "Table III: heterogeneity in Cochrane reviews.",
    )
