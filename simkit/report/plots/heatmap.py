"""Heat maps, with white at the nominal value where there is one."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap, Normalize

from simkit._types import Array
from simkit.measures.performance import is_proportion
from simkit.report.plots.canvas import MAX_PANELS, TEST_RATES, Canvas

_MOST_ACROSS, _MOST_DOWN = 30, 36  # cells that can each hold a number or have a label
# A rate's classes, by where each starts as a multiple of the nominal share of misses, with its
# place in the colour map. For 95% coverage: 0.98, 0.97, 0.96, 0.94, 0.925, 0.9, 0.8 and 0.5.
_CLASSES = {
    0: 0.85,
    0.4: 0.73,
    0.6: 0.62,
    0.8: 0.5,
    1.2: 0.43,
    1.5: 0.35,
    2: 0.21,
    4: 0.11,
    10: 0.0,
}


def draw(canvas: Canvas) -> None:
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
    norm, colours = _scale(canvas, values[np.isfinite(values)])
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
    bar = figure.colorbar(image, ax=figure.axes, label=canvas.measure_label(), aspect=35, pad=0.02)
    if isinstance(norm, BoundaryNorm):
        bar.set_ticks(list(norm.boundaries), labels=[f"{edge:g}" for edge in norm.boundaries])
    figure.supylabel(", ".join(map(canvas.axis_name, down)))
    largest = float(canvas.data["mcse"].fillna(0).max())
    note = f"Monte Carlo standard errors are at most {largest:.2g}." if largest > 0 else ""
    if not np.isfinite(values).all():
        note += " Grey: no value."
    canvas.footnote(figure, canvas.axis_name(x) if x else "", note)


def _scale(canvas: Canvas, values: Array) -> tuple[Normalize, Colormap]:
    """A scale that holds every value, so that no two far apart look alike."""
    low, high = (values.min(), values.max()) if len(values) else (0.0, 0.0)
    nominal = canvas.nominal({}) if canvas.measure not in TEST_RATES else []
    if not nominal:
        return Normalize(low, high if high > low else low + 1), colormaps["viridis"]
    if is_proportion(canvas.measure):
        return _rate_classes(nominal[0], counts_hits=canvas.measure.startswith("coverage"))
    centre = nominal[0]  # 0 for a bias or a difference, 1 for a ratio
    reach = max(centre - low, high - centre)
    if reach == 0:
        reach = 1.0
    return Normalize(centre - reach, centre + reach), colormaps["RdBu"]


def _rate_classes(nominal: float, *, counts_hits: bool) -> tuple[Normalize, Colormap]:
    """From 0 to 1: fine near the nominal value, coarse far off, and red for too many misses."""
    misses = 1 - nominal if counts_hits else nominal
    multiples = [multiple for multiple in _CLASSES if round(multiple * misses, 12) < 1]
    edges = np.array([*(multiple * misses for multiple in multiples), 1])
    colours = colormaps["RdBu"]([_CLASSES[multiple] for multiple in multiples])
    if counts_hits:
        edges, colours = 1 - edges[::-1], colours[::-1]
    return BoundaryNorm(edges.round(12), len(colours)), ListedColormap(colours)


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
