"""Figures from any cube."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from matplotlib.figure import Figure

from simkit._parameters import flag, known
from simkit.errors import InputError
from simkit.report import style
from simkit.report.cubes import CubeSource, all_measures, as_cube, main_measures
from simkit.report.plots import heatmap, lines, nested, zipper
from simkit.report.plots.canvas import MAX_PANELS, Canvas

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
        name = main_measures(data)[0]
    else:
        name = known("measure", measure, all_measures(data))
    roles = {"x": x, "y": y, "color": color, "dash": dash, "row": row, "col": col}
    canvas = Canvas(data, name, roles, names or {}, flag("share_y", share_y))
    if kind is None:
        crowded = not canvas.roles and lines.panel_count(replace(canvas)) > MAX_PANELS
        kind = "nested" if crowded else "lines"
    draw, allowed = _KINDS[known("kind", kind, _KINDS)]
    if extra := set(canvas.roles) - set(allowed):
        raise InputError(
            f"kind={kind} has no {min(extra)}; it takes {', '.join(allowed) or 'none'}."
        )
    return draw(canvas)
