"""The four examples, and all that the paper computes from one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simkit import stats
from simkit._types import Array
from simkit.data.reading import Studies
from simkit.experiments._shared import paper_data
from simkit.reproduction.paper import Report, Wanted

DATA_SETS = ("aspirin", "diuretics", "glycerol", "sclerotherapy")
UNAVAILABLE: dict[str, Wanted] = {"glycerol": (9, {}), "sclerotherapy": (19, {})}
APPROXIMATIONS = ("gamma", "pearson", "saddlepoint")
# The exact distribution function at the values of Q where the approximations are evaluated.
CHANCES = np.r_[np.arange(2, 100) / 100, 0.995, 0.998]
Limits = tuple[float, float]


@dataclass(frozen=True)
class Curves:
    """A function of x by the exact distribution and by each approximation."""

    x: Array
    by_method: dict[str, Array]

    def error(self, method: str) -> Array:
        """Relative, in per cent."""
        return 100 * (self.by_method[method] / self.by_method["exact"] - 1)


@dataclass(frozen=True)
class Example:
    studies: Studies
    values: dict[str, Any]  # those of Tables I and II
    cdf: Curves
    power: Curves


def available(report: Report) -> dict[str, Example]:
    data = {name: paper_data(report, name, UNAVAILABLE) for name in DATA_SETS}
    return {name: _analysed(studies) for name, studies in data.items() if studies}


def _analysed(studies: Studies) -> Example:
    y, v, methods = studies.y, studies.v, ("exact", *APPROXIMATIONS)
    fit = stats.random_effects(y, v, method="dl")
    q = stats.QDistribution(v, fit.tau2).ppf(CHANCES)
    cdf = {m: stats.QDistribution(v, fit.tau2, method=m).cdf(q) for m in methods}
    tau2 = np.linspace(0, 10 * fit.typical_variance, 120)
    power = {m: stats.QDistribution(v, tau2, method=m).power() for m in methods}
    return Example(studies, table_1(y, v) | table_2(y, v), Curves(q, cdf), Curves(tau2, power))


def table_1(y: Array, v: Array) -> dict[str, Any]:
    q, fit = stats.cochran_q(y, v), stats.random_effects(y, v, method="dl")
    distribution = stats.QDistribution(v, fit.tau2)
    values = {
        "DL estimate": fit.tau2,
        "p-value": q.pvalue,
        "typical variance": fit.typical_variance,
        "Q observed": q.statistic,
        "Q mean": distribution.mean(),
        "Q SD": distribution.std(),
        "H²M observed": q.statistic / q.df - 1,
        "I² observed": 100 * (1 - q.df / q.statistic),
    }
    for name, measure, unit in ("H²M", distribution.h2m, 1), ("I²", distribution.i2, 100):
        for label, version in (name, measure(truncated=False)), (f"{name} truncated", measure()):
            values |= {f"{label} mean": unit * version.mean(), f"{label} SD": unit * version.std()}
    return values


def table_2(y: Array, v: Array) -> dict[str, Any]:
    exact = stats.genq(y, v)
    intervals = {method: stats.genq(y, v, method=method) for method in APPROXIMATIONS}
    # The Hartung–Makambi estimate increases with Q, so both exact intervals are the same.
    intervals |= {"exact DL": exact, "exact HM": exact}
    values: dict[str, Any] = {}
    for name, interval in intervals.items():
        estimator = "hm" if name == "exact HM" else "dl"
        values[f"{name} estimate"] = stats.tau2(y, v, method=estimator).estimate
        columns = interval_columns((interval.lower, interval.upper), (exact.lower, exact.upper))
        values |= {f"{name} {column}": value for column, value in columns.items()}
    return values


def interval_columns(limits: Limits, exact: Limits) -> dict[str, float]:
    """An interval's limits and length, and their ratios to those of the exact one."""
    (lower, upper), (exact_lower, exact_upper) = limits, exact
    columns = {}
    for column, value, reference in (
        ("lower", lower, exact_lower),
        ("upper", upper, exact_upper),
        ("length", upper - lower, exact_upper - exact_lower),
    ):
        columns[column] = value
        columns[f"relative {column}"] = value / reference if reference > 0 else np.nan
    return columns
