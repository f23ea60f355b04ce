"""Tables I and II."""

from typing import Any

import numpy as np

from simkit import stats
from simkit._types import Array
from simkit.experiments._shared import compare_example
from simkit.report.formats import Table
from simkit.reproduction.paper import Report, printed_values

DATA_SETS = ("aspirin", "diuretics", "glycerol", "sclerotherapy")
UNAVAILABLE: dict[str, tuple[int, dict[str, Any]]] = {
    "glycerol": (9, {}),
    "sclerotherapy": (19, {}),
}
_METHODS = {
    "gamma": "gamma",
    "pearson": "pearson",
    "saddlepoint": "saddlepoint",
    "exact DL": "exact",
    "exact HM": "exact",
}
_COLUMNS = (
    "estimate",
    "lower",
    "upper",
    "relative lower",
    "relative upper",
    "length",
    "relative length",
)
_SD_ERRATUM = "The print leaves the negative half-line out of the second moment."
_HM_ERRATUM = (
    "The Hartung–Makambi estimate increases with Q, so its exact interval is the exact DL one. The "
    "printed limits arise when the DL estimate is put into its distribution function."
)


def render(report: Report) -> None:
    printed = {number: printed_values(__file__, f"table_{number}.csv") for number in (1, 2)}
    errata = {"I² SD": _SD_ERRATUM} | {f"exact HM {column}": _HM_ERRATUM for column in _COLUMNS[1:]}
    measures, intervals = {}, {}
    for name in DATA_SETS:
        first, second = (
            {row["value"]: row[name] for row in printed[n] if row[name]} for n in (1, 2)
        )
        measures[name] = compare_example(
            report, "Table I", name, UNAVAILABLE, table_1, first, errata
        )
        intervals[name] = compare_example(
            report, "Table II", name, UNAVAILABLE, table_2, second, errata
        )
    rows = [
        [row["value"], *(m[row["value"]] if m else "no data" for m in measures.values())]
        for row in printed[1]
    ]
    title = (
        "Table I: heterogeneity measures, with exact means and standard deviations at the DL "
        "estimate. I² is in per cent."
    )
    report.table("table_1", Table(["", *DATA_SETS], rows), title)
    rows = [
        [
            name,
            method,
            *(values[f"{method} {column}"] if values else "no data" for column in _COLUMNS),
        ]
        for name, values in intervals.items()
        for method in _METHODS
    ]
    title = (
        "Table II: 95% intervals for τ², and their ratios to the exact one. Gamma and Pearson "
        "match two and three moments."
    )
    report.table("table_2", Table(["data", "method", *_COLUMNS], rows), title)


def table_1(y: Array, v: Array) -> dict[str, Any]:
    q, fit = stats.cochran_q(y, v), stats.random_effects(y, v, method="dl")
    distribution = stats.QDistribution(v, fit.tau2)
    values = {
        "DL estimate": fit.tau2,
        "p-value": q.pvalue,
        "typical variance": fit.typical_variance,
    }
    values |= {"Q observed": q.statistic, "Q mean": distribution.mean(), "Q SD": distribution.std()}
    values |= {
        "H²M observed": q.statistic / q.df - 1,
        "I² observed": 100 * (1 - q.df / q.statistic),
    }
    for name, measure, unit in ("H²M", distribution.h2m, 1), ("I²", distribution.i2, 100):
        for label, found in (name, measure(truncated=False)), (f"{name} truncated", measure()):
            values |= {f"{label} mean": unit * found.mean(), f"{label} SD": unit * found.std()}
    return values


def table_2(y: Array, v: Array) -> dict[str, Any]:
    exact = stats.genq(y, v)
    values: dict[str, Any] = {}
    for name, method in _METHODS.items():
        interval = stats.genq(y, v, method=method)
        found = {"estimate": stats.tau2(y, v, method="hm" if name == "exact HM" else "dl").estimate}
        for column, ours, reference in (
            ("lower", interval.lower, exact.lower),
            ("upper", interval.upper, exact.upper),
            ("length", interval.upper - interval.lower, exact.upper - exact.lower),
        ):
            found |= {
                column: ours,
                f"relative {column}": ours / np.where(reference > 0, reference, np.nan),
            }
        values |= {f"{name} {column}": value for column, value in found.items()}
    return values
