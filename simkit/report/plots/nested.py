"""Nested-loop plots."""

import numpy as np
from matplotlib.figure import Figure

from simkit.report import style
from simkit.report.plots.canvas import BANDS, Canvas


def draw(canvas: Canvas) -> Figure:
    """Rücker and Schwarzer's (2014) plot: all scenarios along one axis, with their loops below."""
    colour = canvas.take("color", "estimator", most=0) or "estimator"
    inner = canvas.roles.get("x")
    loops = [
        *sorted(canvas.rest(), key=lambda dim: -_influence(canvas, dim)),
        *filter(None, [inner]),
    ]
    places = canvas.places(loops)
    ratios = {"height_ratios": [3, 0.3 * max(len(loops), 1)]}
    figure = Figure(
        figsize=(style.PAGE_WIDTH + 2 * (len(places) > 100), 3.8 + 0.3 * len(loops)),
        dpi=150,
        layout="constrained",
    )
    ax, key = figure.subplots(2, 1, sharex=True, gridspec_kw=ratios)
    edges, handles = np.arange(len(places) + 1), []
    for line in canvas.places([colour]):
        value, error = (array.ravel() for array in canvas.values(line, *loops))
        tint, dashes = (
            style.series(line[colour])["color"],
            style.DASHES[line[colour] % 4 * (len(places) <= 100)],
        )
        at, half = np.repeat(edges, 2)[1:-1], np.repeat(1.96 * error, 2)
        value = np.repeat(value, 2)
        ax.fill_between(at, value - half, value + half, color=tint, alpha=0.18, linewidth=0)
        steps = ax.plot(at, value, color=tint, linestyle=dashes, linewidth=0.8)
        steps[0].set_label(canvas.title(line))
        handles += steps
    for level in canvas.nominal({}):
        ax.axhline(level, **style.GUIDE)
    for depth, dim in enumerate(loops):
        size = canvas.data.sizes[dim]
        heights = np.array([place[dim] for place in places]) / max(size - 1, 1)
        key.stairs(0.45 * heights - depth, edges, baseline=None, color="0.3", linewidth=0.6)
        values = [canvas.label(dim, index) for index in range(size)]
        listed = ", ".join(values if size <= 10 else [*values[:3], "…", values[-1]])
        key.text(0, 0.52 - depth, f"{canvas.axis_name(dim)}: {listed}", size=7)
    key.set(xlim=(0, len(places)), ylim=(0.9 - len(loops) - (not loops), 0.9))
    key.set_axis_off()
    ax.tick_params(bottom=False)
    ax.set_ylabel(canvas.measure_label())
    style.legend(figure, handles)
    canvas.footnote(figure, "", BANDS)
    return figure


def _influence(canvas: Canvas, dim: str) -> float:
    """The loops that matter most go outermost, so that the curves do not jump at every step."""
    values = canvas.data["value"].where(np.isfinite(canvas.data["value"]))
    others = [other for other in values.dims if other != dim]
    means = (values.sum(others) / values.count(others).clip(min=1)).values
    return float(np.ptp(means))
