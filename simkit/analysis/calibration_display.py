"""A calibration as tables and as a plot."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from simkit.analysis.tables import reading
from simkit.report import style
from simkit.report.formats import Table, Value

TOLERATED = 2  # times the nominal error rate; for 95% intervals, van Aert et al.'s limit of 0.90


def method_name(method: dict[str, Any]) -> str:
    return str(method["method"]) + f" for {method['about']}" * (
        method["about"] not in ("τ²", "effect")
    )


def sections(result: dict[str, Any]) -> list[str | Table]:
    ((axis, values),) = result["grid"].items()
    name = "τ²" if axis == "tau2" else axis
    found: list[str | Table] = ["\n".join(reading(result))]
    captions = {
        "coverage": (
            f"Coverage of {100 * result['level']:g}% intervals; plausible {name} runs from "
            f"{result['plausible'][0]:g} to {result['plausible'][1]:g}"
        ),
        "rejection_rate": "Tests: type I error at τ² = 0, power elsewhere",
    }
    for measure, caption in captions.items():
        rows = [
            [
                method_name(m),
                *(
                    Value(*np.array(pair, dtype=float))
                    for pair in zip(m["values"], m["mcse"], strict=True)
                ),
            ]
            for m in result["methods"]
            if m["measure"] == measure
        ]
        if rows:
            found.append(
                Table(["method", *(f"{name} = {value:g}" for value in values)], rows, caption)
            )
    return [*found, "\n".join(result["statement"])]


@style.styled()
def calibration_plot(result: dict[str, Any]) -> Figure:
    ((axis, values),) = result["grid"].items()
    groups: dict[str, list[dict[str, Any]]] = {}
    for method in result["methods"]:
        about = {"effect": "the effects"}.get(method["about"], method["about"])
        groups.setdefault(
            f"Coverage for {about}"
            if method["measure"] == "coverage"
            else "Type I error (τ = 0) and power",
            [],
        ).append(method)
    figure, axes = style.panels(1, len(groups), 3.0)
    x, span = (np.sqrt(v) if axis == "tau2" else np.array(v) for v in (values, result["plausible"]))
    for (title, methods), ax in zip(groups.items(), axes[0], strict=True):
        for index, method in enumerate(methods):
            y, error = (np.array(method[key], dtype=float) for key in ("values", "mcse"))
            ax.errorbar(
                x,
                y,
                1.96 * error,
                **style.series(index),
                elinewidth=0.6,
                label=style.literal(method["method"]),
            )
        miss = 1 - result["level"]
        for rate, look in (miss, {}), (TOLERATED * miss, {"linestyle": ":"}):
            ax.axhline(
                1 - rate if methods[0]["measure"] == "coverage" else rate, **style.GUIDE | look
            )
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
