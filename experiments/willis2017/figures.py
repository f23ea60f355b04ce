"""Figures 1 and 2, and the factorial's type I errors and powers."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from simkit.experiments.willis2017.design import CURVES, FACTORIAL, RATE, SE, model_name
from simkit.report import style
from simkit.report.plots import plot
from simkit.reproduction.evidence import LeftOut
from simkit.reproduction.paper import Report

_NAMES = {"vn": "Vn", "q": "Q", "k": "$k$", "n": "$n$", "tau": "τ/se"}
_POWER = "Power (type I error at zero)"


def draw(report: Report) -> None:
    with report.part("Figure 1"):
        figure = _lines(report.cube(CURVES, estimator=["vn"]), _POWER, color="k", col="covariates")
        report.figure("figure_1", figure, "Figure 1: power of Vn, with σ = 1 and n = 100.")
    with report.part("Figure 2"):
        figure = _lines(report.cube(CURVES, k=[5, 25]), _POWER, row="k", col="covariates")
        report.figure("figure_2", figure, "Figure 2: power of Vn and of Q.")
    with report.part("The whole factorial"):
        null = report.cube(FACTORIAL, tau2=0)
        figure = _lines(null, "Type I error", x="n", dash="sigma2", row="covariates", col="k")
        caption = "Section 4: type I errors in the whole factorial. The grey line is the level."
        report.figure("factorial", figure, caption)
    with report.part("The whole factorial"):
        caption = (
            "Section 4: power in the whole factorial, against τ/se = τ√n/σ. Above, that of Vn; "
            "below, its gain over Q on the same data. Each point is a scenario."
        )
        report.figure("factorial_power", _power_and_gain(report), caption)


def _lines(cube: xr.Dataset, label: str, **roles: str) -> Figure:
    models = [style.sentence(model_name(count)) for count in cube["covariates"].values]
    cube = cube.assign_coords(covariates=models)
    if "tau" in cube.dims:
        cube = cube.assign_coords(tau=np.round(cube["tau"] / SE, 9))
    names = _NAMES | {RATE: label} | {model: model for model in models}
    return plot(cube, RATE, names=names, **roles)  # type: ignore[arg-type]


def _power_and_gain(report: Report) -> Figure:
    vn, q = (report.cube(FACTORIAL, estimator=estimator)[RATE] for estimator in ("vn", "q"))
    if not (vn["tau2"] > 0).any():
        raise LeftOut
    ratio = (vn["tau2"].where(vn["tau2"] > 0) * vn["n"] / vn["sigma2"]) ** 0.5
    figure, axes = style.panels(2, vn.sizes["k"], sharex=True, sharey="row")
    for row, values, label in zip(axes, (vn, vn - q), ("Power of Vn", "Vn minus Q"), strict=True):
        row[0].set_ylabel(label)
        for ax, k in zip(row, vn["k"].values, strict=True):
            ax.set_xscale("log")
            for index, covariates in enumerate(vn["covariates"].values):
                points = values.sel(k=k, covariates=covariates).transpose(*ratio.dims)
                ax.plot(
                    ratio.values.ravel(),
                    points.values.ravel(),
                    **style.series(index),
                    linestyle="none",
                    markerfacecolor="none",
                    markeredgewidth=0.6,
                    markersize=4,
                    label=style.sentence(model_name(covariates)),
                )
    for ax, k in zip(axes[0], vn["k"].values, strict=True):
        ax.set_title(f"$k$ = {k}")
    style.legend(figure, list(axes[0, 0].lines))
    figure.supxlabel("τ/se")
    return figure
