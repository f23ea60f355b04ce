"""Heat maps, with white at the nominal value where there is one."""

from typing import Any

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from simkit._types import Array
from simkit.report.plots.canvas import MAX_PANELS, Canvas

_MOST_ACROSS, _MOST_DOWN = 30, 36  # cells that can each hold a number or have a label


def draw(canvas: Canvas) -> Figure:
    column, x, y = canvas.take("col", "estimator", most=0), canvas.take_x(), canvas.take("y", "k")
    columns = len(canvas.places([column]))
    row = canvas.take("row", most=min(6, MAX_PANELS // columns))
    down = [*canvas.rest(), *filter(None, [y])]  # what has no panel is stacked along y
    x_places, y_places = canvas.places([x]), canvas.places(down)
    height = min(max(1.5, 0.17 * len(y_places)), 6.0)
    figure, facets = canvas.facets([row] if row else [], column, height, sharex=True, sharey=True)
    values = canvas.data["value"].values
    norm, colours, extend = _scale(canvas, values[np.isfinite(values)])
    for place, ax in facets:
        grid = canvas.values(place, *down, *filter(None, [x]))[0].reshape(len(y_places), -1)
        edges = (np.arange(n + 1) - 0.5 for n in grid.shape[::-1])
        image = ax.pcolormesh(*edges, grid, norm=norm, cmap=colours)
        ax.set_facecolor("0.75")
        ax.set_xticks(*_ticks(canvas, x_places, 12), rotation=90 * (len(x_places) > 6))
        ax.set_yticks(*_ticks(canvas, y_places, _MOST_DOWN))
        if len(x_places) * columns <= _MOST_ACROSS and len(y_places) <= _MOST_DOWN:
            _write_values(ax, image, grid, 5.5 if len(x_places) * columns > 20 else 7)
    figure.colorbar(
        image, ax=figure.axes, label=canvas.measure_label(), aspect=35, pad=0.02, extend=extend
    )
    figure.supylabel(", ".join(map(canvas.axis_name, down)))
    largest = float(canvas.data["mcse"].fillna(0).max())
    note = f"Monte Carlo standard errors are at most {largest:.2g}." * (largest > 0)
    note += " Grey: no value." * bool(np.isnan(values).any())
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
    reach = min(centre, 1 - centre) or max(-low, high) or 1.0
    beyond = (low < centre - reach) + 2 * (high > centre + reach)
    return (
        Normalize(centre - reach, centre + reach),
        "RdBu",
        ("neither", "min", "max", "both")[beyond],
    )


def _ticks(canvas: Canvas, places: list[dict[str, int]], most: int) -> tuple[range, list[str]]:
    ticks = range(0, len(places), -(-len(places) // most))
    return ticks, [", ".join(canvas.label(*item) for item in places[i].items()) for i in ticks]


def _write_values(ax: Any, image: Any, grid: Array, size: float) -> None:
    is_rate = image.norm.vmin >= 0 and 0.1 < image.norm.vmax <= 1
    for i, j in np.argwhere(np.isfinite(grid)):
        value = grid[i, j]
        shown = f"{value:.2f}".removeprefix("0") if is_rate else f"{value:.2g}"
        dark = sum(image.cmap(image.norm(value))[:3]) < 1.4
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
