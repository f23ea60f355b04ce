"""Morris, White and Crowther's (2019) zip plot: every interval, ranked by how far it is off."""

import logging
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D

from simkit.errors import InputError
from simkit.report import style
from simkit.report.headings import Headings
from simkit.report.plots.canvas import Canvas
from simkit.store.cube import KEPT

_MOST_SCENARIOS, _MOST_INTERVALS = 6, 1000
_COLOURS = {"covers": style.COLOURS[5], "misses": style.COLOURS[1], "true value": "black"}


def draw(canvas: Canvas) -> None:
    if f"{KEPT}lower" not in canvas.cube:
        raise InputError(
            "a zip plot needs intervals of single replicates: run the study with "
            "keep_replicates=true."
        )
    across = canvas.places([canvas.take("col", "estimator", most=0)])
    down = _scenarios(canvas)
    figure, axes = canvas.sheet.panels(len(down), len(across), 1.9, sharex="row", sharey=True)
    kept = canvas.cube.sel(estimator=canvas.data["estimator"])
    truth = kept[f"{KEPT}truth"]
    centred = bool((truth.max("replicate") > truth.min("replicate")).any())
    for place, ax in zip([row | col for row in down for col in across], axes.flat, strict=True):
        title = canvas.title(place)
        if len(place) > 3:
            title = title.replace(", ", "\n", 1)
        ax.set_title(title)
        _intervals(ax, kept.isel(place), centred)
        for level in canvas.nominal(place):
            ax.axhline(100 * level, **style.GUIDE)
    style.legend(figure, [Line2D([], [], color=c, label=name) for name, c in _COLOURS.items()])
    figure.supylabel("Centile of distance from the truth")
    target = "".join(Headings(canvas.cube).topics(["coverage"]))
    shown = style.literal(f"Interval for {target}") if target else "Interval"
    if centred:
        shown += ", minus its replicate's true value"
    canvas.footnote(figure, f"{shown} (the longest are cut off)")


def _scenarios(canvas: Canvas) -> list[dict[str, int]]:
    dims = canvas.rest()
    places = canvas.places(dims)
    with_values = [p for p in places if canvas.data["value"].isel(p).notnull().any()]
    if with_values:
        places = with_values
    if len(places) > _MOST_SCENARIOS:
        message = "Showing %d of %d scenarios. Choose others by their values, as in %s=…."
        logging.getLogger("simkit").warning(message, _MOST_SCENARIOS, len(places), dims[0])
    return [places[index] for index in _evenly(len(places), _MOST_SCENARIOS)]


def _evenly(count: int, most: int) -> Any:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _intervals(ax: Any, cell: xr.Dataset, centred: bool) -> None:
    """`centred` is for truths that differ by replicate, which one line could not mark."""
    has_interval = cell[f"{KEPT}lower"].notnull().values.ravel()

    def kept(name: str) -> Any:
        return cell[KEPT + name].values.ravel()[has_interval].astype(float)

    lower, upper = kept("lower"), kept("upper")
    truth, covered = kept("truth"), kept("covered")
    if not len(lower):
        return
    if centred:
        lower, upper, truth = lower - truth, upper - truth, np.zeros_like(truth)
    with np.errstate(all="ignore"):
        distance = np.nan_to_num(np.abs(lower + upper - 2 * truth) / (upper - lower))
        ranked = np.lexsort((upper - lower, distance, -covered))
    picks = _evenly(len(ranked), _MOST_INTERVALS)
    shown = ranked[picks]
    centile = 100 * (picks + 0.5) / len(ranked)
    ends = np.r_[lower[shown], upper[shown], truth[0]]
    span = np.percentile(ends[np.isfinite(ends)], [0, 98], method="nearest")
    left = np.clip(lower[shown], *span)
    right = np.clip(upper[shown], *span)
    missed = covered[shown] == 0
    colours = np.where(missed, _COLOURS["misses"], _COLOURS["covers"]).tolist()
    ax.hlines(centile, left, right, colors=colours, linewidth=0.5)
    # An empty interval has no length, so each miss gets a mark too.
    ax.plot(right[missed], centile[missed], "|", color=_COLOURS["misses"], markersize=0.8)
    ax.axvline(truth[0], color=_COLOURS["true value"], linewidth=0.7)
