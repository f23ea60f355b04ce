"""The two examples of section 5."""

from typing import Any

import numpy as np

from simkit import stats
from simkit._types import Array
from simkit.experiments._shared import example, jitter, span
from simkit.report.formats import Table
from simkit.reproduction.paper import Report, printed_values

_ERCC1_RHO = 0.7
_ROUNDED = "The data are printed to two decimals. Rounding them"


def render(report: Report) -> None:
    report.notes.append(
        "The examples' REML intervals invert the whole observed information, as the paper's "
        "software does."
    )
    data = {"periodontal": example("periodontal"), "ercc1": example("ercc1", rho=_ERCC1_RHO)}
    rng = np.random.default_rng(0)
    sd = np.sqrt(jitter(np.diagonal(data["ercc1"].v, axis1=1, axis2=2), 2, rng))
    varied = (
        jitter(data["ercc1"].y, 2, rng),
        sd[..., None] * sd[..., None, :] * np.where(np.eye(2), 1, _ERCC1_RHO),
    )
    rows = []
    for row in printed_values(__file__, "examples.csv"):
        name, method = row.pop("data"), row.pop("method")
        values = _fit(data[name].y, data[name].v, method)
        ranges = _fit(*varied, method) if name == "ercc1" else {}
        for key, printed in row.items():
            if printed:
                rounding = span(ranges[key], _ROUNDED) if ranges else None
                report.computed(
                    "Section 5.3" if name == "ercc1" else "Section 5.2",
                    f"{name} {method}",
                    key,
                    printed,
                    values[key],
                    rounding=rounding,
                )
        for r in 1, 2:
            limits = [
                values[f"{kind} {side} {r}"]
                for kind in ("conventional", "refined")
                for side in ("lower", "upper")
            ]
            rows.append([name, method, values["H²"], r, values[f"estimate {r}"], *limits])
    header = [
        "data",
        "method",
        "H²",
        "outcome",
        "estimate",
        "lower",
        "upper",
        "refined lower",
        "refined upper",
    ]
    report.table(
        "examples", Table(header, rows), "Section 5: conventional and refined 95% intervals."
    )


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
