"""The forest plot of an analysis."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import logit, ndtri

from simkit.analysis import words
from simkit.data.measures import MEASURES, ONE_COUNT, ONE_MEAN, ONE_RATE
from simkit.report import style

_LABELLED = 150  # with more studies, the rows are too close for names
# For each back-transformation: its inverse, and round values to mark, the roundest first.
_DECADES = 10.0 ** np.array(sorted(range(-12, 13), key=abs))
_MARKS = {
    "exp": (np.log, np.r_[_DECADES, np.outer([2, 5, 3, 1.5, 7, 1.2, 8, 9], _DECADES).ravel()]),
    "logistic": (
        logit,
        np.array([0.5, 0.1, 0.9, 0.01, 0.99, 1e-3, 0.999, 1e-4, 0.2, 0.8, 0.05, 0.95, 0.3, 0.7]),
    ),
    "tanh": (np.arctanh, np.outer([0, 0.5, 0.8, 0.2, 0.9, 0.99, 0.4, 0.6, 0.1], [1, -1]).ravel()),
}
_WITHOUT_NULL = (ONE_COUNT, ONE_RATE, ONE_MEAN)  # in one arm, zero does not mean no effect
_LEAST_GAP = 0.09  # between marks, as a share of the axis


@style.styled()
def forest_plot(result: dict[str, Any]) -> Figure:
    """Each study's interval, beside its leave-one-out prediction if there is one."""
    studies = result["studies"]
    k, measure = len(studies), MEASURES[result["measure"]]
    z = ndtri((1 + result["level"]) / 2)
    outcomes = result.get("outcomes", [""])
    figure = Figure(
        figsize=(style.PAGE_WIDTH, 2.1 + 0.22 * min(k, _LABELLED)), layout="constrained"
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
            if len(outcomes) == 1:
                name += f": {words.on_both_scales(pooled, result['measure'])}"
            corners = [pooled[key] for key in ("lower", "estimate", "upper", "estimate")]
            ax.fill(
                corners, k + 0.2 + np.array([0, 0.35, 0, -0.35]), color=style.COLOURS[0], label=name
            )
        if measure.raw not in _WITHOUT_NULL and result["measure"] != "logit_accuracy":
            ax.axvline(0, **style.GUIDE)
        if measure.back:
            _add_reported_scale(ax, result["measure"], len(outcomes))
        ax.set_title(style.literal(outcome))
        ax.tick_params(left=False)
        ax.spines["left"].set_visible(False)
    shown = list(range(k)) if k <= _LABELLED else []
    axes[0].set_yticks(shown, [style.literal(studies[row]["study"][:40]) for row in shown])
    axes[0].set_ylim(k + (0.9 if pooled["term"] == "mean" else -0.3), -0.8)
    figure.supxlabel(f"{style.sentence(measure.name)}, with {100 * result['level']:g}% intervals")
    style.legend(figure, *axes[0].get_legend_handles_labels())
    return figure


def _add_reported_scale(ax: Axes, measure: str, panels: int) -> None:
    """Along the top, the ratios, proportions or correlations that the effects stand for."""
    entry = MEASURES[measure]
    assert entry.back is not None
    forward, candidates = _MARKS[entry.back]
    low, high = ax.get_xlim()
    gap = _LEAST_GAP * min(panels, 3) * (high - low)
    marks: dict[float, str] = {}
    for place, value in zip(forward(candidates), candidates, strict=True):
        if low <= place <= high and all(abs(place - other) >= gap for other in marks):
            marks[place] = f"{value:zg}"
    if len(marks) < 2:  # too short a stretch to hold round values
        places = [place for place in ax.get_xticks() if low <= place <= high]
        marks = {p: words.number(words.transformed({"lower": p}, measure)["lower"]) for p in places}
    top = ax.secondary_xaxis("top")
    top.set_xticks(list(marks), list(marks.values()))
    if panels == 1:
        top.set_xlabel(style.sentence(entry.back_name or ""))


def _pooled(result: dict[str, Any], outcome: int) -> tuple[dict[str, Any], str]:
    if "multivariate" in result:
        return result["multivariate"]["reml"]["refined"][outcome], "pooled (REML, refined)"
    return result["pooled"]["hartung_knapp"][0], "pooled (REML, Hartung–Knapp)"
