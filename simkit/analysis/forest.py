"""The forest plot of an analysis."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtri

from simkit.report import style

_LABELLED = 150  # with more studies, the rows are too close for names


@style.styled()
def forest_plot(result: dict[str, Any]) -> Figure:
    """Each study's interval, beside its leave-one-out prediction if there is one."""
    studies = result["studies"]
    k = len(studies)
    z = ndtri((1 + result["level"]) / 2)
    outcomes = result.get("outcomes", [""])
    figure = Figure(
        figsize=(style.PAGE_WIDTH, 1.7 + 0.22 * min(k, _LABELLED)), layout="constrained"
    )
    axes = figure.subplots(1, len(outcomes), sharey=True, squeeze=False)[0]
    rows = np.arange(k)
    paired = "prediction" in studies[0]

    def values(name: str, outcome: int) -> Any:
        return np.array([study[name] for study in studies], dtype=float).reshape(k, -1)[:, outcome]

    for index, (outcome, ax) in enumerate(zip(outcomes, axes, strict=True)):
        ax.errorbar(
            values("effect", index),
            rows - 0.15 if paired else rows,
            xerr=z * values("se", index),
            fmt="s",
            color="black",
            linewidth=0.8,
            label="study",
        )
        if paired:
            ax.errorbar(
                values("prediction", 0),
                rows + 0.2,
                xerr=z * values("prediction_se", 0),
                fmt="o",
                color=style.COLOURS[1],
                linewidth=0.8,
                label="predicted from the other studies",
            )
        pooled, name = _pooled(result, index)
        if pooled["term"] == "mean":
            corners = [pooled[key] for key in ("lower", "estimate", "upper", "estimate")]
            ax.fill(
                corners, k + 0.2 + np.array([0, 0.35, 0, -0.35]), color=style.COLOURS[0], label=name
            )
        ax.axvline(0, **style.GUIDE)
        ax.set_title(style.literal(outcome))
        ax.tick_params(left=False)
        ax.spines["left"].set_visible(False)
    shown = list(range(k)) if k <= _LABELLED else []
    axes[0].set_yticks(shown, [style.literal(studies[row]["study"][:40]) for row in shown])
    axes[0].set_ylim(k + (0.9 if pooled["term"] == "mean" else -0.3), -0.8)
    measure = result["measure"].replace("_", " ").replace("smd", "Hedges' g")
    figure.supxlabel(f"{style.sentence(measure)}, with {100 * result['level']:g}% intervals")
    style.legend(figure, *axes[0].get_legend_handles_labels())
    return figure


def _pooled(result: dict[str, Any], outcome: int) -> tuple[dict[str, Any], str]:
    if "multivariate" in result:
        return result["multivariate"]["reml"]["refined"][outcome], "pooled (REML, refined)"
    return result["pooled"]["hartung_knapp"][0], "pooled (REML, Hartung–Knapp)"
