"""Figures from any cube."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from simkit._parameters import flag, known
from simkit.errors import InputError
from simkit.report import choosing, style
from simkit.report.cubes import CubeSource, as_cube
from simkit.report.headings import Headings
from simkit.report.plots import heatmap, lines, nested, zipper
from simkit.report.plots.canvas import MAX_PANELS, Canvas
from simkit.report.plots.sheet import Sheet

_KINDS = {
    "lines": (lines.draw, ("x", "color", "dash", "row", "col")),
    "heatmap": (heatmap.draw, ("x", "y", "row", "col")),
    "nested": (nested.draw, ("x", "color")),
    "zip": (zipper.draw, ()),
}


@style.styled()
def plot(
    cube: CubeSource,
    measure: str | None = None,
    *,
    kind: str | None = None,
    x: str | None = None,
    y: str | None = None,
    color: str | None = None,
    dash: str | None = None,
    row: str | None = None,
    col: str | None = None,
    where: Mapping[str, Any] | None = None,
    names: Mapping[Any, str] | None = None,
    share_y: bool = True,
) -> Figure:
    """Draw a measure.

    Estimators with different targets or null hypotheses get separate plots in the one figure.
    An infinite mean width brings the median width and the share of unbounded intervals with it.

    Parameters
    ----------
    cube : xarray.Dataset or path
    measure : str, optional
        By default the first of coverage, rejection_rate and bias that the cube has.
    kind : {"lines", "heatmap", "nested", "zip"}, optional
        By default lines, or a nested-loop plot if they would need too many panels.
        A zip plot needs a study run with `keep_replicates`.
    x, y, color, dash, row, col : str, optional
        The dimensions for these roles; `y` is for heat maps. The others are chosen for you.
    where : dict, optional
        A value, or a list of values, for any dimensions.
    names : dict, optional
        Text to show for estimators, labels, dimensions or the measure. It may hold $maths$.
    share_y : bool
        Whether the panels of a line plot have one vertical scale.
    """
    data = as_cube(cube, where)
    if measure is None:
        data, (name, *_) = choosing.first_look(data)
    else:
        (name,) = choosing.asked_for(data, [measure])
    if kind is not None:
        kind = known("kind", kind, _KINDS)
    parts = _parts(data, "coverage" if kind == "zip" and "coverage" in data else name)
    roles = {"x": x, "y": y, "color": color, "dash": dash, "row": row, "col": col}
    sheet = Sheet(len(parts))
    for part, shown in parts:
        _draw(Canvas(part, shown, roles, names or {}, flag("share_y", share_y), sheet), kind)
    return sheet.figure


def _parts(cube: xr.Dataset, measure: str) -> list[tuple[xr.Dataset, str]]:
    """The estimators and the measure of each plot in the figure."""
    parts = []
    for estimators in Headings(cube).groups(measure).values():
        part = cube.isel(estimator=cube["estimator"].isin(estimators))
        parts += [(part, name) for name in choosing.with_stand_ins(part, [measure])]
    return parts or [(cube, measure)]


def _draw(canvas: Canvas, kind: str | None) -> None:
    if kind is None:
        crowded = not canvas.roles and lines.panel_count(replace(canvas)) > MAX_PANELS
        kind = "nested" if crowded else "lines"
    draw, allowed = _KINDS[kind]
    if extra := set(canvas.roles) - set(allowed):
        raise InputError(
            f"kind={kind} has no {min(extra)}; it takes {', '.join(allowed) or 'none'}."
        )
    draw(canvas)
