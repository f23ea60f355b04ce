"""The simulation as a figure. The paper has none."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from simkit.experiments._shared import NAMES
from simkit.report import style


def coverage_and_width(cube: xr.Dataset, theory: xr.Dataset) -> Figure:
    figure, axes = style.panels(2, cube.sizes["k"], 1.9, sharex=True, sharey="row")
    steps, labels = np.arange(cube.sizes["tau2"]), cube["estimator"].values.tolist()
    for k, (top, bottom) in zip(cube["k"].values, axes.T, strict=True):
        reference = cube["width"].sel(k=k).isel(estimator=0).values
        for index, label in enumerate(labels):
            at, look = steps + 0.13 * (index - (len(labels) - 1) / 2), style.series(index)
            for ax, measure, unit in (top, "coverage", 1.0), (bottom, "width", reference):
                value, error = (
                    cube[name].sel(k=k, estimator=label).values / unit
                    for name in (measure, f"{measure}_mcse")
                )
                ax.errorbar(
                    at,
                    value,
                    1.96 * error,
                    **look,
                    linestyle="none",
                    elinewidth=0.7,
                    label=NAMES[label],
                )
                if measure in theory:
                    ax.plot(
                        at,
                        theory[measure].sel(k=k, estimator=label).values / unit,
                        "_",
                        color="black",
                        markersize=5,
                        markeredgewidth=0.5,
                        zorder=5,
                    )
        top.axhline(cube.attrs["level"], **style.GUIDE)
        bottom.axhline(1, **style.GUIDE)
        top.set_title(f"$k$ = {k}")
        bottom.set_xticks(
            steps, [f"{tau2:.2f}".removesuffix(".00") for tau2 in cube["tau2"].values]
        )
    axes[0, 0].set_ylabel("Coverage")
    axes[1, 0].set_ylabel(f"Mean width relative to\n{NAMES[labels[0]]}")
    style.legend(figure, *axes[0, 0].get_legend_handles_labels())
    figure.supxlabel(
        "τ²\nBars: ±1.96 Monte Carlo standard errors. Black dashes: exact values.",
        fontsize=8,
        linespacing=1.7,
    )
    return figure
