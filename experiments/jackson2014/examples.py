"""The two examples of section 5."""

import math
from functools import cache
from typing import Any

import numpy as np

from simkit import stats
from simkit._types import Array
from simkit.data.reading import Studies
from simkit.experiments._shared import example
from simkit.report.formats import Rounded, Table
from simkit.reproduction.paper import Report, printed_values
from simkit.reproduction.verdicts import Rounding

_SECTIONS = {"periodontal": "Section 5.2", "ercc1": "Section 5.3"}
_ERCC1_RHO = 0.7
_ROUNDED = "the data, which are printed to two decimals,"
_HALF_UNIT = 0.005


def check(report: Report) -> None:
    report.notes.append(
        "The examples' REML intervals invert the whole observed information, as the paper's "
        "software does. Those of the simulations treat the between-study covariance as known."
    )
    for row in printed_values(__file__, "examples.csv"):
        name, method = row.pop("data"), row.pop("method")
        studies = _data(name)
        values = _fit(studies.y, studies.v, method)
        for key, printed in row.items():
            if not printed:
                continue
            rounding = None
            if name == "ercc1":
                rounding = Rounding(_ercc1_before_rounding(method)[key], _ROUNDED)
            place = _SECTIONS[name], {"cell": f"{name} {method}"}, key
            report.computed(*place, printed, values[key], rounding=rounding)


def draw(report: Report) -> None:
    periodontal, ercc1 = _data("periodontal"), _data("ercc1")
    title = "Table II: the periodontal data, as printed."
    report.table("table_2", _data_table(periodontal, decimals=4, covariance=True), title)
    title = f"Table III: the ERCC1 data, as printed. Their correlation is taken as {_ERCC1_RHO}."
    report.table("table_3", _data_table(ercc1, decimals=2, covariance=False), title)
    for stem, name, words in (
        ("examples", "periodontal", "periodontal"),
        ("example_ercc1", "ercc1", "ERCC1"),
    ):
        item = _SECTIONS[name]
        title = f"{item}: the {words} example. Limits are of 95% intervals, for outcomes 1 and 2."
        report.printed_table(stem, item, title, down=["measure"], across=["cell"])


def _data(name: str) -> Studies:
    return example(name, rho=_ERCC1_RHO) if name == "ercc1" else example(name)


def _data_table(studies: Studies, decimals: int, covariance: bool) -> Table:
    header = ["study", "outcome 1", "variance 1", "outcome 2", "variance 2"]
    rows = []
    for number, (y, S) in enumerate(zip(studies.y, studies.v, strict=True), start=1):
        row: list[Any] = [number]
        for r, effect in enumerate(y):
            reported = [Rounded(effect, 2), Rounded(S[r, r], decimals)]
            row += [None, None] if np.isnan(effect) else reported
        if covariance:
            row.append(Rounded(S[0, 1], decimals))
        rows.append(row)
    return Table([*header, "covariance"] if covariance else header, rows)


@cache
def _ercc1_before_rounding(method: str) -> dict[str, Any]:
    """Each result for the two data sets that move it furthest and still round to Table III.

    Over so small a range a result is nearly linear in the data, so these are at the corners.
    """
    shape = (2, *_data("ercc1").y.shape)
    one_at_a_time = _HALF_UNIT * np.eye(math.prod(shape)).reshape(-1, *shape)
    up, down = _ercc1_with(one_at_a_time, method), _ercc1_with(-one_at_a_time, method)
    extremes = {}
    for key in up:
        directions = np.broadcast_to(np.sign(up[key] - down[key]), len(one_at_a_time))
        corner = _HALF_UNIT * directions.reshape(shape)
        extremes[key] = _ercc1_with(np.stack([corner, -corner]), method)[key]
    return extremes


def _ercc1_with(errors: Array, method: str) -> dict[str, Any]:
    """For each pair of errors: those of the effects, then those of the variances."""
    studies = _data("ercc1")
    effect_errors, variance_errors = errors.swapaxes(0, 1)
    sd = np.sqrt(np.diagonal(studies.v, axis1=1, axis2=2) + variance_errors)
    S = sd[..., None] * sd[..., None, :] * np.where(np.eye(2), 1, _ERCC1_RHO)
    return _fit(studies.y + effect_errors, S, method)


def _fit(y: Array, S: Array, method: str) -> dict[str, Any]:
    fit = stats.multivariate(y, S, method=method, full_information=method == "reml")
    intervals = {"conventional": fit.interval(), "refined": fit.interval(refined=True)}
    plain, refined = ((i.upper - i.lower).T[0] for i in intervals.values())
    values = {"H²": fit.h2, "df": fit.df, "widening": 100 * (refined / plain - 1)}
    for r in 1, 2:
        values[f"estimate {r}"] = fit.coef.T[r - 1]
        for kind, interval in intervals.items():
            values |= {
                f"{kind} lower {r}": interval.lower.T[r - 1],
                f"{kind} upper {r}": interval.upper.T[r - 1],
            }
    return values
