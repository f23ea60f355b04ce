"""A calibration as a plot."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from simkit.analysis import verdicts
from simkit.analysis.advice import Entry
from simkit.analysis.calibration_display import groups, is_blank, name_of
from simkit.report import style

_KEY = (
    "Grey line: nominal. Orange band: borderline. Shaded: plausible. Thick: recommended.\n"
    "Bars: ±1.96 Monte Carlo SE. A replicate without a result counts as an error."
)


@style.styled()
def calibration_plot(result: dict[str, Any]) -> Figure:
    """A panel for each kind of method, with its legend beside it."""
    if is_blank(result):
        figure = Figure(figsize=(style.PAGE_WIDTH, 1))
        figure.text(0.5, 0.5, textwrap.fill(result["statement"][0], 90), ha="center", va="center")
        return figure
    panels = {
        title: simulated
        for title, entries in groups(result).items()
        if (simulated := [entry for entry in entries if entry["worst_counted"] is not None])
    }
    heights = [max(1.6, 0.5 + 0.17 * len(entries)) for entries in panels.values()]
    figure = Figure(figsize=(style.PAGE_WIDTH, 0.7 + math.fsum(heights)), layout="constrained")
    axes = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for (title, entries), ax in zip(panels.items(), axes, strict=True):
        _panel(ax, result, entries)
        ax.set_title(style.literal(title), loc="left")
    if result["outcomes"]:
        axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    axes[-1].set_xlabel("Step of heterogeneity" if result["outcomes"] else "τ")
    figure.supxlabel(_KEY, fontsize=7)
    return figure


def _panel(ax: Axes, result: dict[str, Any], entries: list[Entry]) -> None:
    ((axis, values),) = result["grid"].items()
    x, span = np.array(values), np.array(result["plausible"])
    if axis == "tau2":
        x, span = np.sqrt(x), np.sqrt(span)
    recommended = [choice["recommended"] for choice in result["advice"].values()]
    for index, entry in enumerate(entries):
        rates = np.array(entry["counted"])
        ax.errorbar(
            x,
            rates,
            1.96 * np.sqrt(np.maximum(rates * (1 - rates), 0) / result["reps"]),
            **style.series(index),
            linestyle="--" if index >= len(style.COLOURS) else "-",
            linewidth=2.2 if entry["method"] in recommended else 0.9,
            elinewidth=0.6,
            label=style.literal(f"{name_of(entry, result)}: {entry['verdict']}"),
        )
    band = np.array(verdicts.error_band(result["level"]))
    nominal, good, _, bad = 1 - band if entries[0]["measure"] == "coverage" else band
    ax.axhline(nominal, **style.GUIDE)
    ax.axvspan(*span, color="0.95", zorder=0)
    ax.axhspan(good, bad, color=style.COLOURS[4], alpha=0.18, linewidth=0, zorder=0.5)
    ax.legend(loc="center left", bbox_to_anchor=(1.01, 0.5), fontsize=7)
