"""A calibration as tables and as a plot."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from simkit.analysis.tables import reading
from simkit.report import style
from simkit.report.formats import Table, Value

TOLERATED = 2  # times the nominal error rate; for 95% intervals, van Aert et al.'s limit of 0.90


def method_name(method: dict[str, Any]) -> str:
    if method["about"] in ("τ²", "effect"):
        return str(method["method"])
    return f"{method['method']} for {method['about']}"


def _row(method: dict[str, Any]) -> list[str | Value]:
    values = np.array(method["values"], dtype=float)  # None becomes NaN
    errors = np.array(method["mcse"], dtype=float)
    cells = [Value(value, mcse) for value, mcse in zip(values, errors, strict=True)]
    return [method_name(method), *cells]


def _panel_title(method: dict[str, Any]) -> str:
    if method["measure"] != "coverage":
        return "Type I error (τ = 0) and power"
    if method["about"] == "effect":
        return "Coverage for the effects"
    return f"Coverage for {method['about']}"


def sections(result: dict[str, Any]) -> list[str | Table]:
    ((axis, values),) = result["grid"].items()
    name = "τ²" if axis == "tau2" else axis
    shown: list[str | Table] = ["\n".join(reading(result))]
    lowest, highest = result["plausible"]
    header = ["method", *(f"{name} = {value:g}" for value in values)]
    captions = {
        "coverage": (
            f"Coverage of {100 * result['level']:g}% intervals; plausible {name} runs from "
            f"{lowest:g} to {highest:g}"
        ),
        "rejection_rate": "Tests: type I error at τ² = 0, power elsewhere",
    }
    for measure, caption in captions.items():
        rows = [_row(method) for method in result["methods"] if method["measure"] == measure]
        if rows:
            shown.append(Table(header, rows, caption))
    return [*shown, "\n".join(result["statement"])]


@style.styled()
def calibration_plot(result: dict[str, Any]) -> Figure:
    ((axis, values),) = result["grid"].items()
    groups: dict[str, list[dict[str, Any]]] = {}
    for method in result["methods"]:
        groups.setdefault(_panel_title(method), []).append(method)
    figure, axes = style.panels(1, len(groups), 3.0)
    x = np.array(values)
    span = np.array(result["plausible"])
    if axis == "tau2":
        x, span = np.sqrt(x), np.sqrt(span)
    for (title, methods), ax in zip(groups.items(), axes[0], strict=True):
        for index, method in enumerate(methods):
            y = np.array(method["values"], dtype=float)
            error = np.array(method["mcse"], dtype=float)
            ax.errorbar(
                x,
                y,
                1.96 * error,
                **style.series(index),
                elinewidth=0.6,
                label=style.literal(method["method"]),
            )
        nominal = 1 - result["level"]
        limit = TOLERATED * nominal
        if methods[0]["measure"] == "coverage":
            nominal, limit = 1 - nominal, 1 - limit
        ax.axhline(nominal, **style.GUIDE)
        ax.axhline(limit, **(style.GUIDE | {"linestyle": ":"}))
        ax.axvspan(*span, color="0.94", zorder=0)
        ax.set(
            title=style.literal(title), xlabel="τ" if axis == "tau2" else "Step of heterogeneity"
        )
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2))
    figure.supxlabel(
        "Grey line: nominal. Dotted: twice the nominal error rate. Shaded: plausible. Bars: "
        "±1.96 Monte Carlo SE.",
        fontsize=7,
    )
    return figure
