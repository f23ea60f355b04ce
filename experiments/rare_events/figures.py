"""Coverage, each tail and the median width, against τ."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from simkit.experiments.rare_events.cells import BEYOND, DESIGNS, FOR_MU, FOR_TAU2, cells
from simkit.report import style
from simkit.reproduction.paper import Report

_SIZES = [5, 40, 160]
_LABELS = {
    "coverage": "Coverage",
    "miss_low": "Interval below the truth",
    "miss_high": "Interval above the truth",
    "median_width": "Median width",
}
_NOMINAL = {"coverage": 0.95, "miss_low": 0.025, "miss_high": 0.025}
_BARS = " Bars are two Monte Carlo standard errors on either side."


def draw(report: Report) -> None:
    published = {"design": ["study1", "study2"], "mu": 0, "k": _SIZES, "estimator": list(FOR_TAU2)}
    with report.part("van Aert's designs"):
        frame = cells(report, pi_c=0.1, **published)
        rare = "van Aert's two studies, at a control risk of 0.1 and μ = 0."
        figure = _grid(frame, ["coverage"], "design", "k", "estimator", FOR_TAU2)
        report.figure("coverage", figure, f"Coverage of τ² in {rare}{_BARS}")
        figure = _grid(frame, ["miss_low", "miss_high"], "design", "k", "estimator", FOR_TAU2)
        caption = f"Each tail in {rare} An empty interval lies below the truth.{_BARS}"
        report.figure("tails", figure, caption)
    with report.part("widths"):
        frame = cells(report, pi_c=[0.1, 0.5], **published | {"design": "study1"})
        figure = _grid(frame, ["median_width"], "pi_c", "k", "estimator", FOR_TAU2)
        report.figure(
            "width", figure, f"Median width on the scale of τ in study 1, at μ = 0.{_BARS}"
        )
    for name, target, estimators in ("tau2", "τ²", FOR_TAU2), ("mu", "μ", FOR_MU):
        with report.part(f"further designs, {target}"):
            frame = cells(report, design=list(BEYOND), k=40, estimator=list(estimators))
            figure = _grid(frame, ["coverage"], "design", "pi_c", "estimator", estimators)
            caption = f"Coverage of {target} in the further designs, with 40 studies.{_BARS}"
            report.figure(f"beyond_{name}", figure, caption)
    with report.part("the conditional interval alone"):
        frame = cells(report, design=list(BEYOND), estimator="conditional")
        sizes = {k: f"k = {k}" for k in sorted(set(frame["k"]))}
        caption = f"The conditional interval for τ² alone, in all further scenarios.{_BARS}"
        report.figure("limits", _grid(frame, ["coverage"], "design", "pi_c", "k", sizes), caption)


def _title(axis: str, value: Any) -> str:
    if axis == "design":
        return DESIGNS[value]
    return f"risk {value:g}" if axis == "pi_c" else f"{axis} = {value}"


def _grid(
    frame: pd.DataFrame, measures: list[str], down: str, across: str, by: str, names: dict[Any, str]
) -> Figure:
    """A row of panels for each measure and value of `down`, with a line for each value of `by`."""
    rows = [(measure, value) for measure in measures for value in frame[down].unique()]
    columns = frame[across].unique()
    height = 1.9 if len(rows) < 3 else 1.45
    sharing = False if "median_width" in measures else "row"
    figure, axes = style.panels(len(rows), len(columns), height, sharex=True, sharey=sharing)
    handles = {}
    for (measure, row), panels in zip(rows, axes, strict=True):
        panels[0].set_ylabel(_LABELS[measure])
        for column, panel in zip(columns, panels, strict=True):
            chosen = frame[(frame[down] == row) & (frame[across] == column)]
            panel.set_title(f"{_title(down, row)}, {_title(across, column)}")
            if measure in _NOMINAL:
                panel.axhline(_NOMINAL[measure], **style.GUIDE)
            for index, (value, name) in enumerate(names.items()):
                line = chosen[chosen[by] == value].replace(np.inf, np.nan)
                if len(line):
                    handles[name] = panel.errorbar(
                        line["tau"],
                        line[measure],
                        2 * line[f"{measure}_mcse"],
                        linestyle=style.DASHES[index % len(style.DASHES)],
                        elinewidth=0.6,
                        zorder=10 - index,
                        **style.series(index),
                    )
    figure.supxlabel("τ")
    style.legend(figure, list(handles.values()), list(handles))
    return figure
