"""Faceted lines with Monte Carlo bands."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from simkit.report import style
from simkit.report.plots import overlap
from simkit.report.plots.canvas import BANDS, Canvas


def _is_continuous(canvas: Canvas, x: str | None) -> bool:
    return x is not None and canvas.is_numeric(x) and canvas.data.sizes[x] > 1


def _x_positions(canvas: Canvas, x: str | None, ax: Any) -> Any:
    """Sets up the axis too: logarithmic for values that double, categorical for text."""
    if x is None or not _is_continuous(canvas, x):
        labels = [canvas.label(x, i) for i in range(canvas.data.sizes[x])] if x else [""]
        tilt = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 24 else {}
        ax.set_xticks(range(len(labels)), labels, **tilt)
        ax.set_xlim(-0.4, len(labels) - 0.6)
        return np.arange(len(labels))
    values = canvas.data[x].values
    if 2 < len(values) <= 8 and values.min() > 0 and values.max() > 3 * np.median(values):
        ax.set_xscale("log")
        ax.set_xticks(values, [canvas.label(x, i) for i in range(len(values))])
        ax.minorticks_off()
    else:
        ax.xaxis.set_major_locator(
            MaxNLocator(5, steps=[1, 2, 2.5, 5, 10], integer=values.dtype.kind == "i")
        )
    return values


def _roles(canvas: Canvas) -> tuple[str | None, str, str | None, str | None, list[str]]:
    """The dimensions for x, colours, dashes, columns and rows."""
    x = canvas.take_x()
    colour = canvas.take("color", "estimator", most=0) or "estimator"
    column = canvas.take("col", "k")
    crowded = len(canvas.free) > 1 or len(canvas.places(canvas.free)) > 8
    dash = canvas.take("dash", most=len(style.DASHES) if crowded else 0)
    return x, colour, dash, column, canvas.rest("row")


def panel_count(canvas: Canvas) -> int:
    *_, column, rows = _roles(canvas)
    return len(canvas.places([column, *rows]))


def draw(canvas: Canvas) -> None:
    x, colour, dash, column, rows = _roles(canvas)
    figure, facets = canvas.facets(rows, column, sharex=True, sharey=canvas.share_y)
    x_dims = [x] if x else []
    numeric_x = _is_continuous(canvas, x)
    series = canvas.places([colour, dash])
    curves: dict[Any, list[Line2D]] = {}  # by panel
    for place, ax in facets:
        positions = _x_positions(canvas, x, ax)
        order = np.argsort(positions)
        for rank, line in enumerate(series):
            value, error = canvas.values(line | place, *x_dims)
            look = style.series(line[colour])
            dash_index = line[dash] if dash else 0
            if numeric_x:
                at = positions[order]
                value = value[order]
                half = 1.96 * error[order]
                look["linestyle"] = style.DASHES[dash_index % len(style.DASHES)]
                (curve,) = ax.plot(
                    at,
                    value,
                    **look,
                    markevery=max(1, len(at) // 30) if np.isfinite(value).all() else 1,
                )
                curves.setdefault(ax, []).append(curve)
                ax.fill_between(
                    at, value - half, value + half, color=look["color"], alpha=0.18, linewidth=0
                )
            else:
                shift = min(0.08, 0.7 / len(series)) * (rank - (len(series) - 1) / 2)
                hollow = {"markerfacecolor": "white"} if dash_index % 2 == 1 else {}
                ax.errorbar(
                    positions + shift, value, 1.96 * error, linestyle="none", **look, **hollow
                )
        for level in canvas.nominal(place):
            ax.axhline(level, **style.GUIDE)
    handles = [
        Line2D([], [], **style.series(p[colour]), label=canvas.title(p))
        for p in canvas.places([colour])
    ]
    for index, place in enumerate(canvas.places([dash]) if dash else []):
        dashes = style.DASHES[index % len(style.DASHES)]
        handles.append(Line2D([], [], color="0.2", linestyle=dashes, label=canvas.title(place)))
    style.legend(figure, handles)
    figure.supylabel(canvas.measure_label(), multialignment="center")
    note = BANDS if numeric_x else BANDS.replace("Bands", "Bars")
    if not canvas.data["mcse"].notnull().any():
        note = ""
    uncovered = [overlap.uncover(ax, lines) for ax, lines in curves.items()]
    if any(uncovered):
        note += f" {overlap.NOTE}"
    canvas.footnote(figure, canvas.axis_name(x) if x else "", note.strip())
