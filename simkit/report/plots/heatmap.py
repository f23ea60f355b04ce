"""Heat maps, with white at the nominal value where there is one."""

import math
from typing import Any

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from simkit._types import Array
from simkit.report.plots.canvas import MAX_PANELS, Canvas

_MOST_ACROSS, _MOST_DOWN = 30, 36  # cells that can each hold a number or have a label


def draw(canvas: Canvas) -> Figure:
    column = canvas.take("col", "estimator", most=0)
    x = canvas.take_x()
    y = canvas.take("y", "k")
    columns = len(canvas.places([column]))
    row = canvas.take("row", most=min(6, MAX_PANELS // columns))
    across = [x] if x else []
    down = canvas.rest()  # what has no panel is stacked along y
    if y:
        down.append(y)
    x_places, y_places = canvas.places([x]), canvas.places(down)
    height = min(max(1.5, 0.17 * len(y_places)), 6.0)
    figure, facets = canvas.facets([row] if row else [], column, height, sharex=True, sharey=True)
    values = canvas.data["value"].values
    norm, colours, extend = _scale(canvas, values[np.isfinite(values)])
    for place, ax in facets:
        grid, _ = canvas.values(place, *down, *across)
        grid = grid.reshape(len(y_places), len(x_places))
        x_edges = np.arange(len(x_places) + 1) - 0.5
        y_edges = np.arange(len(y_places) + 1) - 0.5
        image = ax.pcolormesh(x_edges, y_edges, grid, norm=norm, cmap=colours)
        ax.set_facecolor("0.75")
        ax.set_xticks(*_ticks(canvas, x_places, 12), rotation=90 if len(x_places) > 6 else 0)
        ax.set_yticks(*_ticks(canvas, y_places, _MOST_DOWN))
        if len(x_places) * columns <= _MOST_ACROSS and len(y_places) <= _MOST_DOWN:
            _write_values(ax, image, grid, 5.5 if len(x_places) * columns > 20 else 7)
    figure.colorbar(
        image, ax=figure.axes, label=canvas.measure_label(), aspect=35, pad=0.02, extend=extend
    )
    figure.supylabel(", ".join(map(canvas.axis_name, down)))
    largest = float(canvas.data["mcse"].fillna(0).max())
    note = f"Monte Carlo standard errors are at most {largest:.2g}." if largest > 0 else ""
    if np.isnan(values).any():
        note += " Grey: no value."
    canvas.footnote(figure, canvas.axis_name(x) if x else "", note)
    return figure


def _scale(canvas: Canvas, values: Array) -> tuple[Normalize, str, Any]:
    """Equal departures from the nominal value get equally strong colours."""
    low, high = (values.min(), values.max()) if len(values) else (0.0, 0.0)
    nominal = canvas.nominal({}) if canvas.measure != "rejection_rate" else []
    if not nominal:
        return Normalize(low, high if high > low else low + 1), "viridis", "neither"
    (centre,) = nominal
    # A rate's colours saturate at twice or no misses, so that a few collapsed cells hide nothing.
    reach = min(centre, 1 - centre)
    if reach == 0:  # a bias, which has no natural range
        reach = max(-low, high)
    if reach == 0:
        reach = 1.0
    bottom, top = centre - reach, centre + reach
    if low < bottom and high > top:
        extend = "both"
    elif low < bottom:
        extend = "min"
    elif high > top:
        extend = "max"
    else:
        extend = "neither"
    return Normalize(bottom, top), "RdBu", extend


def _ticks(canvas: Canvas, places: list[dict[str, int]], most: int) -> tuple[range, list[str]]:
    ticks = range(0, len(places), math.ceil(len(places) / most))
    labels = []
    for tick in ticks:
        labels.append(", ".join(canvas.label(dim, index) for dim, index in places[tick].items()))
    return ticks, labels


def _write_values(ax: Any, image: Any, grid: Array, size: float) -> None:
    is_rate = image.norm.vmin >= 0 and 0.1 < image.norm.vmax <= 1
    for i, j in np.argwhere(np.isfinite(grid)):
        value = grid[i, j]
        shown = f"{value:.2f}".removeprefix("0") if is_rate else f"{value:.2g}"
        red, green, blue, _ = image.cmap(image.norm(value))
        dark = red + green + blue < 1.4
        ax.text(
            j,
            i,
            shown,
            ha="center",
            va="center",
            size=size,
            color="white" if dark else "black",
            in_layout=False,
        )
