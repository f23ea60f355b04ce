"""Table 3, and what section 5 says about it."""

from typing import Any

import numpy as np

from simkit import stats
from simkit._types import Array
from simkit.data import EXAMPLES
from simkit.experiments._shared import paper_data, printed_table
from simkit.reproduction.comparison import CLAIM, Row
from simkit.reproduction.evidence import Evidence
from simkit.reproduction.paper import Report, Wanted, printed_values

_TABLE_3 = printed_values(__file__, "table_3.csv")
UNAVAILABLE: dict[str, Wanted] = {
    row["data"]: (int(row["k"]), {}) for row in _TABLE_3 if row["data"] not in EXAMPLES
}
_WEIGHTS = {"variance": "variance", "se": "SE"}
_COLUMNS = {
    "estimate": "τ²",
    "exact_lower": "exact lower",
    "exact_upper": "exact upper",
    "arcsinh_lower": "arcsinh lower",
    "arcsinh_upper": "arcsinh upper",
}
# Each measure's weights and column in the table.
_PLACES = {"i2": ("variance", "I² (%)")} | {
    f"{weights}_{key}": (label, column)
    for weights, label in _WEIGHTS.items()
    for key, column in _COLUMNS.items()
}
# These values of these data sets stand in the earlier paper's tables too.
_EARLIER_DATA = ("aspirin", "diuretics", "glycerol", "sclerotherapy")
_EARLIER_VALUES = ("i2", "variance_estimate", "variance_exact_lower", "variance_exact_upper")
_REPRINTED = "repeats Biggerstaff and Jackson (2008)"


def check(report: Report) -> None:
    for key, (weights, column) in _PLACES.items():
        if key != "i2":
            report.names[key] = f"{column}, {weights} weights"
    for row in _TABLE_3:
        name = row["data"]
        studies = paper_data(report, name, UNAVAILABLE)
        values = table_3(studies.y, studies.v) if studies else {}
        for key in _PLACES:
            reason = _REPRINTED if name in _EARLIER_DATA and key in _EARLIER_VALUES else ""
            if values:
                report.computed("Table 3", name, key, row[key], values[key], uninformative=reason)
            else:
                report.no_data("Table 3", name, key, row[key], name, reason)
        _check_widths(report, name, int(row["k"]), values)
        _check_limits(report, name, values)


def table_3(y: Array, v: Array) -> dict[str, Any]:
    q = stats.cochran_q(y, v)
    values = {"i2": 100 * (1 - q.df / max(q.statistic, q.df))}
    for weights in _WEIGHTS:
        values[f"{weights}_estimate"] = stats.tau2(y, v, method="gm", weights=weights).estimate
        for name, method in ("exact", stats.genq), ("arcsinh", stats.arcsinh):
            interval = method(y, v, weights=weights)
            values[f"{weights}_{name}_lower"] = interval.lower
            values[f"{weights}_{name}_upper"] = interval.upper
    return values


def _limits(values: dict[str, Any], method: str) -> Array:
    """A row of lower and a row of upper limits, with a column for each kind of weights."""
    return np.array(
        [[values[f"{w}_{method}_{limit}"] for w in _WEIGHTS] for limit in ("lower", "upper")]
    )


def _check_widths(report: Report, name: str, k: int, values: dict[str, Any]) -> None:
    if k < 10:
        relation, above, below = "much shorter than", 0.0, 0.8
    elif k <= 20:
        relation, above, below = "considerably shorter than", 0.0, 0.9
    else:
        relation, above, below = "very close to", 0.9, 1.1
    words = f"For {name}, the approximate intervals are {relation} the exact ones"
    measure = "width, approximate over exact"
    if not values:
        report.no_data("Section 5", CLAIM, measure, words, name)
        return
    approximate, exact = (np.ptp(_limits(values, m), axis=0) for m in ("arcsinh", "exact"))
    ratios = Evidence.of(approximate / np.where(exact > 0, exact, np.nan))
    with report.part("Section 5"):
        report.claim("Section 5", words, measure, ratios, above=above, below=below)


def _check_limits(report: Report, name: str, values: dict[str, Any]) -> None:
    words = f"For {name}, no approximate limit exceeds the exact one"
    measure = "limits that are not both 0, approximate minus exact"
    if not values:
        report.no_data("Section 5", CLAIM, measure, words, name)
        return
    approximate, exact = _limits(values, "arcsinh"), _limits(values, "exact")
    excess = (approximate - exact)[approximate + exact > 0]
    with report.part("Section 5"):
        report.claim("Section 5", words, measure, Evidence.of(excess), below=0)


def draw(report: Report) -> None:
    title = "Table 3: estimates and 95% intervals for τ² in the examples."
    printed_table(report, "table_3", "Table 3", title, _place)


def _place(row: Row) -> tuple[dict[str, Any], str]:
    weights, column = _PLACES[row.measure]
    return {"data": row.cell, "weights": weights}, column
