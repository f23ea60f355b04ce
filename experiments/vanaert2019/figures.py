"""Figures 1 to 3, the heat maps, and the side studies' coverage."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.special import chdtr

from simkit.experiments._shared import NAMES
from simkit.experiments.vanaert2019.design import (
    HEAT_K,
    HEAT_N,
    PIVOT,
    RISKS,
    SMD,
    STUDY_1,
    STUDY_2,
)
from simkit.report import style
from simkit.report.plots import plot
from simkit.reproduction.paper import Report

_VARIANCES: dict[str, dict[str, Any]] = {
    "estimated": {"linestyle": "-", "label": "Estimated variances"},
    "exact": {"linestyle": "--", "label": "True variances", "markerfacecolor": "white"},
}
_ZOOM = 0.88, 1.0
_STEP = 0.011  # along τ, between series that would hide each other
_BARS = "τ\nBars: ±1.96 Monte Carlo standard errors. Points are moved sideways to keep them apart."
_CONDITIONS = {"nominal": (5, 0.5, 0), "over": (5, 0.1, 0), "under": (160, 0.1, 0.5)}
_SAMPLING = {
    "estimated": "30 per arm, estimated variances",
    "exact": "30 per arm, true variances",
    "large": "300 per arm, estimated variances",
}


def draw(report: Report) -> None:
    with report.part("Figure 1"):
        cube = report.cube(STUDY_1, mu=0, pi_c=[0.5, 0.1])
        figure = plot(cube, "coverage", x="tau", dash="pi_c", col="k", names=NAMES)
        report.figure("figure_1", figure, "Figure 1: coverage of the three intervals at μ = 0.")
    with report.part("Figure 2"):
        caption = (
            "Figure 2: coverage with estimated and true variances, 30 per arm. Rows marked "
            f"“magnified” share one scale, and leave out coverage below {_ZOOM[0]}; a control risk "
            "with such values is also shown in full."
        )
        report.figure("figure_2", _figure_2(report.cube(STUDY_2)), caption)
    with report.part("Figure 3"):
        caption = (
            "Figure 3: the distribution of Q(τ²) at the true τ², against χ² with k − 1 degrees of "
            "freedom."
        )
        report.figure("figure_3", _densities(report.cube(PIVOT, estimator="q_pivot")), caption)
    for study, axis, held in (HEAT_K, "k", "30 per arm"), (HEAT_N, "n", "20 studies"):
        with report.part("Heat maps"):
            cube = report.cube(study)
            figure = plot(
                cube, "coverage", kind="heatmap", x="pi_c", y=axis, row="tau", names=NAMES
            )
            report.figure(f"heatmap_{axis}", figure, f"Section 7: coverage with {held}.")
    for measure in "risk_difference", "log_risk_ratio":
        with report.part("Side studies"):
            cube = report.cube(RISKS, effect_measure=measure)
            caption = f"Side study: coverage with the {measure.replace('_', ' ')}."
            report.figure(measure, plot(cube, "coverage", row="pi_c", names=NAMES), caption)
    with report.part("Side studies"):
        report.figure(
            "hedges_g", _hedges_g(report.cube(SMD)), "Side study: coverage with Hedges' g."
        )


def _figure_2(cube: xr.Dataset) -> Figure:
    rows = []
    for risk in cube["pi_c"].values:
        if cube["coverage"].sel(pi_c=risk).min() < _ZOOM[0]:
            rows.append((risk, "in full", (0.0, 1.02)))
        rows.append((risk, "magnified", _ZOOM))
    figure, axes = style.panels(len(rows), cube.sizes["k"], 1.8, sharex=True, sharey="row")
    variances, methods = cube["variance"].values, cube.sizes["estimator"]
    for (risk, view, limits), row in zip(rows, axes, strict=True):
        for k, ax in zip(cube["k"].values, row, strict=True):
            for index, variance in enumerate(variances):
                offset = (index - (len(variances) - 1) / 2) * methods * _STEP
                panel = cube.sel(pi_c=risk, k=k, variance=variance)
                _coverage_lines(ax, panel, offset, **_VARIANCES[variance])
            ax.set(title=f"$k$ = {k}, {style.symbol('pi_c')} = {risk}", ylim=limits)
        row[0].set_ylabel(f"Coverage, {view}")
    kinds = [Line2D([], [], color="0.2", marker="o", **_VARIANCES[name]) for name in variances]
    style.legend(figure, _method_handles(cube) + kinds)
    figure.supxlabel(_BARS, fontsize=8, linespacing=1.7)
    return figure


def _hedges_g(cube: xr.Dataset) -> Figure:
    figure, axes = style.panels(cube.sizes["mu"], cube.sizes["k"], sharex=True, sharey=True)
    for mu, row in zip(cube["mu"].values, axes, strict=True):
        for k, ax in zip(cube["k"].values, row, strict=True):
            _coverage_lines(ax, cube.sel(mu=mu, k=k), 0, linestyle="none")
            ax.set_title(f"$k$ = {k}, μ = {mu:g}")
    style.legend(figure, _method_handles(cube))
    figure.supylabel("Coverage")
    figure.supxlabel(_BARS, fontsize=8, linespacing=1.7)
    return figure


def _coverage_lines(ax: Any, panel: xr.Dataset, offset: float, **look: Any) -> None:
    panel = panel.sortby("tau")
    for index in range(panel.sizes["estimator"]):
        line = panel.isel(estimator=index)
        shift = offset + (index - (panel.sizes["estimator"] - 1) / 2) * _STEP
        ax.errorbar(
            line["tau"].values + shift,
            line["coverage"].values,
            1.96 * line["coverage_mcse"].values,
            linewidth=0.8,
            elinewidth=0.6,
            **style.series(index),
            **look,
        )
    ax.axhline(panel.attrs["level"], **style.GUIDE)


def _method_handles(cube: xr.Dataset) -> list[Line2D]:
    return [
        Line2D([], [], **style.series(index), label=NAMES.get(method, style.literal(method)))
        for index, method in enumerate(cube["estimator"].values)
    ]


def _densities(cube: xr.Dataset) -> Figure:
    figure, axes = style.panels(1, cube.sizes["condition"], 2.3)
    for condition, ax in zip(cube["condition"].values, axes[0], strict=True):
        k, risk, tau = _CONDITIONS[condition]
        edges = np.linspace(0, 16, 25) if k < 10 else np.linspace(75, 235, 33)
        x, width = np.linspace(edges[0], edges[-1], 300), edges[1] - edges[0]
        ax.plot(x, np.gradient(chdtr(k - 1, x), x), color="0.75", linewidth=3, label="χ²")
        for index, sampling in enumerate(cube["sampling"].values):
            values = cube["replicate_statistic"].sel(condition=condition, sampling=sampling).values
            share = np.histogram(values, edges)[0] / len(values)
            half, centres = 1.96 * np.sqrt(share * (1 - share) / len(values)), edges[1:] - width / 2
            look = {"color": style.COLOURS[index], "linestyle": style.DASHES[index]}
            ax.plot(centres, share / width, **look, label=_SAMPLING[sampling])
            ax.fill_between(
                centres,
                (share - half) / width,
                (share + half) / width,
                color=look["color"],
                alpha=0.18,
                linewidth=0,
            )
        ax.set(title=f"$k$ = {k}, {style.symbol('pi_c')} = {risk}, τ = {tau}", ylim=(0, None))
    style.legend(figure, *axes[0, 0].get_legend_handles_labels())
    figure.supylabel("Density")
    figure.supxlabel(
        "Q(τ²)\nBinned densities. Bands: ±1.96 Monte Carlo standard errors.",
        fontsize=8,
        linespacing=1.7,
    )
    return figure
