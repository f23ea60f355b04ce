"""Nested-loop plots."""

from typing import Any

import numpy as np

from simkit.report import style
from simkit.report.plots.canvas import BANDS, Canvas


def draw(canvas: Canvas) -> None:
    """Rücker and Schwarzer's (2014) plot: all scenarios along one axis, with their loops below."""
    colour = canvas.take("color", "estimator", most=0) or "estimator"
    loops = sorted(canvas.rest(), key=lambda dim: -_influence(canvas, dim))
    if innermost := canvas.roles.get("x"):
        loops.append(innermost)
    count = len(canvas.places(loops))
    crowded = count > 100
    key_height = 0.3 * max(len(loops), 1)
    width = style.PAGE_WIDTH + 2 if crowded else style.PAGE_WIDTH
    figure = canvas.sheet.part(width, 3.8 + key_height)
    ax, key = figure.subplots(2, 1, sharex=True, height_ratios=[3, key_height])
    at = np.repeat(np.arange(count + 1), 2)[1:-1]  # both ends of each scenario's step
    for index, line in enumerate(canvas.places([colour])):
        value, error = (np.repeat(array, 2) for array in canvas.values(line, *loops))
        tint = style.series(index)["color"]
        dashes = "-" if crowded else style.DASHES[index % len(style.DASHES)]
        ax.fill_between(
            at, value - 1.96 * error, value + 1.96 * error, color=tint, alpha=0.18, lw=0
        )
        ax.plot(at, value, color=tint, linestyle=dashes, linewidth=0.8, label=canvas.title(line))
    style.legend(figure, list(ax.lines))
    for level in canvas.nominal({}):
        ax.axhline(level, **style.GUIDE)
    ax.tick_params(bottom=False)
    ax.set_ylabel(canvas.measure_label())
    _draw_key(canvas, loops, key)
    canvas.footnote(figure, "", BANDS)


def _draw_key(canvas: Canvas, loops: list[str], ax: Any) -> None:
    """A staircase for each loop, which shows its value in every scenario."""
    places = canvas.places(loops)
    for depth, dim in enumerate(loops):
        size = canvas.data.sizes[dim]
        heights = np.array([place[dim] for place in places]) / max(size - 1, 1)
        ax.stairs(0.4 * heights - depth, baseline=None, color="0.3", linewidth=0.6)
        values = [canvas.label(dim, index) for index in range(size)]
        listed = ", ".join(values if size <= 10 else [*values[:3], "…", values[-1]])
        ax.text(0, 0.52 - depth, f"{canvas.axis_name(dim)}: {listed}", size=7)
    ax.set(xlim=(0, len(places)), ylim=(0.9 - max(len(loops), 1), 0.9))
    ax.set_axis_off()


def _influence(canvas: Canvas, dim: str) -> float:
    """The loops that matter most go outermost, so that the curves do not jump at every step."""
    values = canvas.data["value"].where(np.isfinite(canvas.data["value"]))
    others = [other for other in values.dims if other != dim]
    means = (values.sum(others) / values.count(others).clip(min=1)).values
    return float(np.ptp(means))
