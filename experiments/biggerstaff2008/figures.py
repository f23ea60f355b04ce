"""Figures 1 to 3."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from simkit import stats
from simkit._types import Array
from simkit.experiments.biggerstaff2008.claims import STUDY, VARIANCES
from simkit.experiments.biggerstaff2008.examples import CHANCES, DATA_SETS, Curves, Example
from simkit.report import style
from simkit.report.tables import table
from simkit.report.theory import exact_values
from simkit.reproduction.paper import Report

_METHODS = {
    "exact": "Exact",
    "gamma": "Two-moment gamma",
    "pearson": "Three-moment Pearson III",
    "saddlepoint": "Saddlepoint",
}
_ESTIMATORS = {
    "q": "Q",
    "i2": "truncated I²",
    "h2m": "truncated H²M",
    "i2_untruncated": "I²",
    "h2m_untruncated": "H²M",
}
_LARGEST_TAU2 = 0.5


@dataclass(frozen=True)
class _Panel:
    title: str
    estimator: str  # that simulates the curve
    end: float | None = None  # of an axis of τ²/σ²; without it the axis is τ²
    behind: str = ""  # the estimator to draw in grey


# By row and column. Truncation shows in H²M only where τ² is small.
_PANELS = {
    (0, 0): _Panel("(g)", "q"),
    (0, 1): _Panel("(h)", "q", 10),
    (1, 0): _Panel("(i)", "i2_untruncated"),
    (1, 1): _Panel("(j)", "i2_untruncated", 10),
    (1, 2): _Panel("(j′) truncated", "i2", 10, behind="i2_untruncated"),
    (2, 0): _Panel("(k)", "h2m_untruncated"),
    (2, 1): _Panel("(l)", "h2m_untruncated", 1),
    (2, 2): _Panel("(l′) truncated", "h2m", 1, behind="h2m_untruncated"),
}


def draw(report: Report, examples: dict[str, Example]) -> None:
    simulated = report.cubes.get(STUDY) if STUDY not in report.altered else None
    caption = (
        "Figure 1: exact power of Q and means of I² and H²M (lines), with a simulation (points, "
        "±1.96 Monte Carlo standard errors). Grey lines repeat the untruncated means. Panels (l) "
        "and (l′) stop at τ²/σ² = 1, to show the truncation."
    )
    report.figure("figure_1", _figure_1(simulated), caption)
    with report.part("Simulation of Figure 1"):
        _simulation_table(report)
    if absent := [name for name in DATA_SETS if name not in examples]:
        report.notes.append(
            f"Figures 2 and 3 lack the data for {' and '.join(absent)}; `data=DIR` adds them."
        )
    caption = (
        "Figure 2: the distribution of Q at the DerSimonian–Laird estimate, and each "
        f"approximation's relative error, from the {CHANCES[0]:.0%} point on. The error's scale "
        "is linear near 0 and logarithmic further out."
    )
    report.figure("figure_2", _figure_2(examples), caption)
    caption = "Figure 3: the power of Q at level 0.05, and each approximation's relative error."
    report.figure("figure_3", _figure_3(examples), caption)


def _simulation_table(report: Report) -> None:
    cube = report.cube(STUDY, estimator=["i2", "h2m", "i2_untruncated", "h2m_untruncated"])
    theory = exact_values(cube)
    labels = {"estimator": [_ESTIMATORS[label] for label in cube["estimator"].values]}
    means = table(cube.assign_coords(labels), "statistic", exact=theory.assign_coords(labels))
    header = [report.in_words(heading) for heading in means.header]
    title = "The means in Figure 1. At k = 5, I² has no variance, so its errors are unreliable."
    report.table("figure_1_simulation", replace(means, header=header), title)


def _figure_1(simulated: xr.Dataset | None) -> Figure:
    figure, axes = style.panels(3, 3, 1.8)
    for index, (k, variance) in enumerate(VARIANCES.items()):
        tau2 = np.union1d(np.linspace(0, variance, 9), np.linspace(0, _LARGEST_TAU2, 31))
        curves, look = _exact_curves(k, variance, tau2), style.series(index)
        for place, panel in _PANELS.items():
            ax, dashes = axes[place], style.DASHES[index]
            unit = 1.0 if panel.end is None else variance
            last = _LARGEST_TAU2 if panel.end is None else panel.end * variance
            x, shown = tau2 / unit, tau2 <= last
            if panel.behind:
                ax.plot(x[shown], curves[panel.behind][shown], color="0.7", linestyle=dashes)
            ax.plot(
                x[shown],
                curves[panel.estimator][shown],
                color=look["color"],
                linestyle=dashes,
                label=f"$k$ = {k}, σ² = {variance}",
            )
            ax.set(title=panel.title, xlabel="τ²" if panel.end is None else "τ²/σ²")
            if simulated and k in simulated["k"] and panel.estimator in simulated["estimator"]:
                cells = simulated.sel(k=k, estimator=panel.estimator)
                cells = cells.isel(tau2=cells["tau2"].values <= last)
                measure = "rejection_rate" if panel.estimator == "q" else "statistic"
                ax.errorbar(
                    cells["tau2"].values / unit,
                    cells[measure].values,
                    1.96 * cells[f"{measure}_mcse"].values,
                    **look,
                    linestyle="none",
                    markersize=2.5,
                    elinewidth=0.6,
                )
    labels = "Power", "Mean of I²", r"Mean of $H^2_\mathrm{M}$"
    for ax, label in zip(axes[:, 0], labels, strict=True):
        ax.set_ylabel(label)
    axes[0, 2].set_axis_off()
    axes[0, 2].legend(
        *axes[0, 0].get_legend_handles_labels(),
        loc="center",
        title="Lines: exact\nPoints: simulated\nGrey: untruncated",
    )
    return figure


def _exact_curves(k: int, variance: float, tau2: Array) -> dict[str, Array]:
    q = stats.QDistribution(np.full(k, variance), tau2)
    return {
        "q": q.power(),
        "i2": q.i2().mean(),
        "h2m": q.h2m().mean(),
        "i2_untruncated": q.i2(truncated=False).mean(),
        "h2m_untruncated": q.mean() / q.df - 1,
    }


def _figure_2(examples: dict[str, Example]) -> Figure:
    figure, axes = style.panels(len(examples), 2, 1.9)
    for (name, example), (left, right) in zip(examples.items(), axes, strict=True):
        _plot_with_errors(name, example.cdf, CHANCES, left, right)
        left.set(xlabel="Q", ylabel="Distribution function")
        right.set_xlabel("Exact distribution function")
        right.set_yscale("asinh")  # the errors grow steeply at the left
        right.yaxis.set_major_locator(FixedLocator([-100, -10, -1, 0, 1, 10, 100]))
        right.yaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
    style.legend(figure, *axes[0, 0].get_legend_handles_labels())
    return figure


def _figure_3(examples: dict[str, Example]) -> Figure:
    figure, axes = style.panels(len(examples), 2, 1.9)
    for (name, example), (left, right) in zip(examples.items(), axes, strict=True):
        _plot_with_errors(name, example.power, example.power.x, left, right)
        left.set(xlabel="τ²", ylabel="Power")
        right.set_xlabel("τ²")
    style.legend(figure, *axes[0, 0].get_legend_handles_labels())
    return figure


def _plot_with_errors(name: str, curves: Curves, error_x: Array, left: Axes, right: Axes) -> None:
    for index, (method, label) in enumerate(_METHODS.items()):
        colour, dashes = style.COLOURS[index - 1], style.DASHES[index]
        left.plot(curves.x, curves.by_method[method], color=colour, linestyle=dashes, label=label)
        right.plot(error_x, curves.error(method), color=colour, linestyle=dashes)
    left.set_title(name.capitalize())
    right.set(title=name.capitalize(), ylabel="Relative error (%)")
