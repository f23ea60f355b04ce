"""Tables I and II."""

from dataclasses import replace
from typing import Any

import numpy as np

from simkit import stats
from simkit.experiments._shared import printed_table
from simkit.experiments.biggerstaff2008.examples import DATA_SETS, Example
from simkit.experiments.biggerstaff2008.slips import slips
from simkit.reproduction.comparison import REPEATED, Row
from simkit.reproduction.paper import Report, printed_values
from simkit.reproduction.verdicts import Slip

_FILES = {"Table I": "table_1.csv", "Table II": "table_2.csv"}
_METHODS = {
    "gamma": "two-moment",
    "pearson": "three-moment",
    "saddlepoint": "saddlepoint",
    "exact DL": "exact DL",
    "exact HM": "exact HM",
}
_COLUMNS = {
    "estimate": "τ²",
    "lower": "lower limit",
    "upper": "upper limit",
    "relative lower": "rel. lower",
    "relative upper": "rel. upper",
    "length": "length",
    "relative length": "rel. length",
}


def check(report: Report, examples: dict[str, Example]) -> None:
    for name in DATA_SETS:
        example = examples.get(name)
        suspected = slips(example.studies.y, example.studies.v) if example else {}
        for item, file in _FILES.items():
            rows = printed_values(__file__, file)
            printed = {row["value"]: row[name] for row in rows if row[name]}
            cause = ""
            if example and (name, item) == ("aspirin", "Table I"):
                cause = _aspirin_note(example, printed, suspected["I² SD"])
            for key, text in printed.items():
                repeated = REPEATED if _repeats(key, printed) else ""
                if example is None:
                    report.no_data(item, name, key, text, name, repeated)
                    continue
                report.computed(
                    item,
                    name,
                    key,
                    text,
                    example.values[key],
                    slip=suspected.get(key),
                    if_differs=cause,
                    uninformative=repeated,
                )


def _repeats(key: str, printed: dict[str, str]) -> bool:
    if key in ("Q mean", "H²M mean"):
        return True  # the DL estimate makes these the observed values
    for method in _METHODS:
        if key == f"{method} estimate":
            return method != "exact HM"  # the DL estimate of Table I
        if key in (f"{method} length", f"{method} relative length"):
            return printed[f"{method} lower"] == "0"  # the upper limit
    return False


def _aspirin_note(example: Example, printed: dict[str, str], sd_of_i2: Slip) -> str:
    """The paper does not print its inputs, so all that can be said is what they were not."""
    y, v = example.studies.y, example.studies.v
    two, three, four = (stats.cochran_q(np.round(y, n), v).statistic for n in (2, 3, 4))
    return (
        f"The trials' counts give Q = {example.values['Q observed']:.3f}, against the printed "
        f"{printed['Q observed']}, and these values depend on Q. Effects rounded to two, three or "
        f"four decimals give {two:.3f}, {three:.3f} and {four:.3f}. The paper does not print its "
        f"inputs. For the SD of I², leaving out the negative half-line gives {sd_of_i2.wrong:.2f}, "
        f"against the printed {printed['I² SD']}."
    )


def draw(report: Report) -> None:
    title = (
        "Table I: heterogeneity measures, with exact means and standard deviations at the "
        "DerSimonian–Laird (DL) estimate. I² is in per cent."
    )
    report.printed_table("table_1", "Table I", title, ["measure"], ["cell"])
    title = (
        "Table II: 95% intervals for τ², and their ratios to the exact DerSimonian–Laird (DL) "
        "one. HM is Hartung–Makambi."
    )
    # Aspirin has no relative lower limit, which would otherwise become the last column.
    rows = [row for row in report.rows if row.item == "Table II"]
    rows.sort(key=lambda row: list(_COLUMNS.values()).index(_place(row)[1]))
    printed_table(replace(report, rows=rows), "table_2", "Table II", title, _place)


def _place(row: Row) -> tuple[dict[str, Any], str]:
    method = next(method for method in _METHODS if row.measure.startswith(method))
    column = row.measure.removeprefix(f"{method} ")
    return {"data": row.cell, "method": _METHODS[method]}, _COLUMNS[column]
