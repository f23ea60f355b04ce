"""Zip plots."""

import logging

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from simkit.engine.cube import KEPT
from simkit.errors import InputError
from simkit.report import style
from simkit.report.plots.canvas import Canvas

_ZIP_SCENARIOS, _ZIP_INTERVALS = 6, 1000


def draw(canvas: Canvas) -> Figure:
    """Morris, White and Crowther's (2019) plot: every interval, ranked by how far it is off."""
    cube = canvas.cube
    if f"{KEPT}lower" not in cube:
        raise InputError(
            "a zip plot needs intervals of single replicates: run the study with "
            "keep_replicates=true."
        )
    canvas = Canvas(cube, "coverage", {}, canvas.names)
    column, dims = canvas.take("col", "estimator", most=0), canvas.rest()
    ran = [
        p for p in canvas.places(dims) if canvas.data["value"].isel(p).notnull().any()
    ] or canvas.places(dims)
    if len(ran) > _ZIP_SCENARIOS:
        logging.getLogger("simkit").warning(
            "Showing %d of %d scenarios. Choose others by their values, as in %s=….",
            _ZIP_SCENARIOS,
            len(ran),
            dims[0],
        )
        ran = [ran[round(i)] for i in np.linspace(0, len(ran) - 1, _ZIP_SCENARIOS)]
    across = canvas.places([column])
    figure, axes = style.panels(len(ran), len(across), 1.9, sharex="row", sharey=True)
    kept = cube.sel(estimator=canvas.data["estimator"])
    for place, ax in zip([down | side for down in ran for side in across], axes.flat, strict=True):
        lower, upper, truth = (
            kept[KEPT + name].isel(place).values.ravel() for name in ("lower", "upper", "truth")
        )
        covered = kept[f"{KEPT}covered"].isel(place).values.ravel()
        ax.set_title(canvas.title(place).replace(", ", "\n", len(place) > 3))
        found = np.flatnonzero(~np.isnan(lower))
        if len(found):
            with np.errstate(all="ignore"):
                distance = np.abs(lower + upper - 2 * truth) / (upper - lower)
            keys = (upper - lower)[found], np.nan_to_num(distance[found], posinf=1e300)
            ranked = found[np.lexsort((*keys, -covered[found]))]
            picks = (
                np.linspace(0, len(ranked) - 1, min(len(ranked), _ZIP_INTERVALS))
                .round()
                .astype(int)
            )
            shown, centile = ranked[picks], 100 * (picks + 0.5) / len(ranked)
            tints = np.where(covered[shown] > 0, style.COLOURS[5], style.COLOURS[1])
            ends = np.r_[lower[shown], upper[shown], truth[found[0]]]
            span = np.percentile(ends[np.isfinite(ends)], [0, 98], method="nearest")
            ax.hlines(
                centile,
                *np.clip([lower[shown], upper[shown]], *span),
                colors=tints.tolist(),
                linewidth=0.5,
            )
            ax.plot(
                np.clip(upper[shown], *span)[covered[shown] == 0],
                centile[covered[shown] == 0],
                "|",
                color=style.COLOURS[1],
                markersize=0.8,
            )
            ax.axvline(truth[found[0]], color="black", linewidth=0.7)
        for level in canvas.nominal(place):
            ax.axhline(100 * level, **style.GUIDE)
    handles = [
        Line2D([], [], color=style.COLOURS[c], label=name)
        for c, name in ((5, "covers"), (1, "misses"))
    ]
    style.legend(figure, [*handles, Line2D([], [], color="black", label="true value")])
    figure.supylabel("Centile of distance from the truth")
    canvas.footnote(figure, "Interval (the longest are cut off)")
    return figure
