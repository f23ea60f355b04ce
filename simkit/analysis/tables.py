"""An analysis as text and tables."""

import math
from typing import Any

from simkit.analysis import words
from simkit.analysis.methods import NAMES
from simkit.data.measures import MEASURES
from simkit.estimators import MULTIVARIATE_METHODS, TAU2_METHODS
from simkit.report.formats import Table

_POOLED = NAMES | {"fixed": "common effect"}
_COLUMNS = ("estimate", "se", "lower", "upper")


def _p(value: float | None) -> str:
    if value is None:
        return ""
    if value < 1e-4:
        return "<0.0001"
    return f"{value:.4f}"


def _cells(coefficient: dict[str, Any], measure: str) -> list[Any]:
    cells = [*(coefficient[column] for column in _COLUMNS), _p(coefficient["pvalue"])]
    if words.reported_as(measure):
        is_slope = coefficient["term"] not in ("mean", "intercept")
        goes_back = words.reported_as(measure, is_slope)
        cells.append(words.span(words.transformed(coefficient, measure)) if goes_back else "")
    return cells


def _headings(measure: str) -> list[str]:
    reported = words.reported_as(measure)
    return [*_COLUMNS, "p", *([reported] if reported else [])]


def _test(name: str, test: dict[str, Any]) -> str:
    if test["statistic"] is None:
        return f"{name} is not available: {test['note']}"
    df = f" on {test['df']} df" if "df" in test else ""
    return f"{name} = {test['statistic']:.2f}{df}, {_p_is(test['pvalue'])}"


def _p_is(value: float | None) -> str:
    shown = _p(value) or "undefined"
    return f"p < {shown[1:]}" if shown.startswith("<") else f"p = {shown}"


def reading(result: dict[str, Any]) -> list[str]:
    """How the file was read."""
    columns = []
    for role, names in result["columns"].items():
        headings = ", ".join(names) if isinstance(names, list) else names
        columns.append(f"{role} = {headings}")
    measure = MEASURES[result["measure"]].name
    first = f"{result['file']}: k = {result['k']} studies"
    if measure != "effect":
        first += f", {measure}"
    return [first, f"Columns read: {'; '.join(columns)}.", *result["notes"]]


def sections(result: dict[str, Any]) -> list[str | Table]:
    body = _several_outcomes(result) if "multivariate" in result else _one_outcome(result)
    return ["\n".join(reading(result)), *body]


def _one_outcome(result: dict[str, Any]) -> list[str | Table]:
    percent, measure = words.percent(result["level"]), result["measure"]
    names = TAU2_METHODS | {"gm_se": "general moment, weights 1/√v"} | NAMES
    intervals = []
    for label, interval in result["tau2_intervals"].items():
        upper = math.inf if interval["upper"] is None else interval["upper"]
        remark = "empty" if interval["empty"] else ""
        intervals.append([NAMES[label], interval["lower"], upper, remark])
    pooled = []
    for method, rows in result["pooled"].items():
        pooled += [[_POOLED[method], row["term"], *_cells(row, measure)] for row in rows]
    shown: list[str | Table] = [
        f"{_test('Q', result['q'])}\n{_test('Vn', result['vn'])}\n"
        f"I² = {100 * result['i2']:.1f}% by REML, {100 * result['i2_from_q']:.1f}% from Q",
        Table(
            ["method", "τ²"],
            [[names[m], value] for m, value in result["tau2"].items()],
            "Estimates of τ²",
        ),
        Table(["method", "lower", "upper", ""], intervals, f"{percent} intervals for τ²"),
        Table(
            ["model", "term", *_headings(measure)],
            pooled,
            f"Pooled {MEASURES[measure].name}, with {percent} intervals",
        ),
        _predictions(result),
    ]
    if result["funnel"]:
        tests = [f"{NAMES[name]} {_p_is(t['pvalue'])}" for name, t in result["funnel"].items()]
        shown.append(f"Funnel-plot asymmetry: {'; '.join(tests)}")
    if result["no_result"]:
        reasons = result["no_result"].items()
        shown.append("\n".join(f"No result by {NAMES[name]}: {why}" for name, why in reasons))
    if result["vn"]["statistic"] is not None:
        shown.append(leave_one_out(result))
    return shown


def _predictions(result: dict[str, Any]) -> str:
    values = [f"{name} = {value:.4g}" for name, value in result["prediction"]["at"].items()]
    at = f" at {', '.join(values)}" if values else ""
    percent = words.percent(result["level"])
    lines = [f"{percent} prediction intervals for a new study's true effect{at}"]
    for label, interval in result["prediction_intervals"].items():
        lines.append(f"  {NAMES[label]}: {words.on_both_scales(interval, result['measure'])}")
    return "\n".join(lines)


def leave_one_out(result: dict[str, Any]) -> Table:
    rows = []
    for study in result["studies"]:
        effect, se = study["effect"], study["se"]
        prediction, prediction_se = study["prediction"], study["prediction_se"]
        term = (effect - prediction) ** 2 / (se**2 + prediction_se**2)
        rows.append([study["study"], effect, se, prediction, prediction_se, term])
    header = ["study", "effect", "se", "prediction", "its se", "term of Vn"]
    return Table(header, rows, "Leave-one-out: each study as the others predict it")


def _several_outcomes(result: dict[str, Any]) -> list[str | Table]:
    shown: list[str | Table] = [_test("Q", result["q"])]
    for method, fit in result["multivariate"].items():
        rows = []
        for kind in "conventional", "refined":
            for row in fit[kind]:
                rows.append([kind, row["outcome"], row["term"], *_cells(row, result["measure"])])
        name = MULTIVARIATE_METHODS[method]
        joint = fit["joint_pvalue"]
        tested = "means" if fit["refined"][0]["term"] == "mean" else "slopes"
        sigma = [
            [outcome, *row] for outcome, row in zip(result["outcomes"], fit["sigma"], strict=True)
        ]
        shown += [
            Table(
                ["inference", "outcome", "term", *_headings(result["measure"])],
                rows,
                f"{name}: {100 * result['level']:g}% intervals; H² = {fit['h2']:.3f} on "
                f"{fit['df']} df",
            ),
            f"All {tested} zero: {_p_is(joint['conventional'])} conventional, "
            f"{_p_is(joint['refined'])} refined",
            Table(["", *result["outcomes"]], sigma, "Between-study covariance"),
        ]
    return shown
