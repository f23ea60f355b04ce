"""Figures 1 to 3."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from simkit import stats
from simkit._types import Array
from simkit.data.reading import Studies
from simkit.experiments._shared import named, paper_data
from simkit.experiments.biggerstaff2008.tables import DATA_SETS, UNAVAILABLE
from simkit.report import style
from simkit.report.tables import table
from simkit.report.theory import exact_values
from simkit.reproduction.paper import Report

_STUDY = "biggerstaff2008"
_VARIANCES = {5: 0.05, 10: 0.1, 20: 0.2}
_METHODS = {
    "exact": "Exact",
    "gamma": "Two-moment gamma",
    "pearson": "Three-moment Pearson III",
    "saddlepoint": "Saddlepoint",
}
# By row and column: the paper's letter, and the estimator that simulates the curve.
_PANELS = (
    (("g", "q"), ("h", "q"), None),
    (("i", "i2_untruncated"), ("j", "i2_untruncated"), ("j′", "i2")),
    (("k", "h2m_untruncated"), ("l", "h2m_untruncated"), ("l′", "h2m")),
)


def render(report: Report) -> None:
    simulated = report.cubes.get(_STUDY) if _STUDY not in report.altered else None
    caption = (
        "Figure 1: exact power of Q and means of I² and H²M (lines), with a simulation (points, "
        "±1.96 Monte Carlo standard errors)."
    )
    report.figure("figure_1", _figure_1(simulated), caption)
    with report.part("Simulation of Figure 1"):
        cube = report.cube(_STUDY)
        measures = [name for name in ("rejection_rate", "statistic") if name in cube]
        report.table(
            "figure_1_simulation",
            named(table(cube, measures, exact=exact_values(cube))),
            "The simulation in Figure 1.",
        )
    data = {
        name: studies for name in DATA_SETS if (studies := paper_data(report, name, UNAVAILABLE))
    }
    if absent := [name for name in DATA_SETS if name not in data]:
        report.notes.append(
            f"Figures 2 and 3 lack the data for {' and '.join(absent)}; `data=DIR` adds them."
        )
    report.figure(
        "figure_2",
        _errors(data, _cdfs, "Q", "Distribution function"),
        "Figure 2: the distribution of Q at the DL estimate, and each approximation's "
        "relative error.",
    )
    report.figure(
        "figure_3",
        _errors(data, _powers, "τ²", "Power"),
        "Figure 3: the power of Q at level 0.05, and each approximation's relative error.",
    )


def _figure_1(simulated: xr.Dataset | None) -> Figure:
    figure, axes = style.panels(3, 3, 1.8, sharey="row")
    tau2 = np.linspace(0, 0.5, 41)
    for index, (k, variance) in enumerate(_VARIANCES.items()):
        q, look = stats.QDistribution(np.full(k, variance), tau2), style.series(index)
        curves = {"q": q.power(), "i2": q.i2().mean(), "h2m": q.h2m().mean()}
        curves |= {
            "i2_untruncated": q.i2(truncated=False).mean(),
            "h2m_untruncated": q.mean() / q.df - 1,
        }
        for (row, column), ax in np.ndenumerate(axes):
            if panel := _PANELS[row][column]:
                letter, estimator = panel
                unit = variance if column else 1.0
                ax.plot(
                    tau2 / unit,
                    curves[estimator],
                    color=look["color"],
                    linestyle=style.DASHES[index],
                    label=f"$k$ = {k}, σ² = {variance}",
                )
                ax.set(
                    title=f"({letter}) truncated" if column == 2 else f"({letter})",
                    xlabel="τ²/σ²" if column else "τ²",
                )
                if (
                    simulated is not None
                    and k in simulated["k"]
                    and estimator in simulated["estimator"]
                ):
                    cell, measure = (
                        simulated.sel(k=k, estimator=estimator),
                        "statistic" if row else "rejection_rate",
                    )
                    ax.errorbar(
                        cell["tau2"] / unit,
                        cell[measure],
                        1.96 * cell[f"{measure}_mcse"],
                        **look,
                        linestyle="none",
                        markersize=2.5,
                        elinewidth=0.6,
                    )
    for ax, label in zip(
        axes[:, 0], ("Power", "Mean of I²", r"Mean of $H^2_\mathrm{M}$"), strict=True
    ):
        ax.set_ylabel(label)
    axes[0, 2].set_axis_off()
    axes[0, 2].legend(
        *axes[0, 0].get_legend_handles_labels(),
        loc="center",
        title="Lines: exact\nPoints: simulated",
    )
    return figure


def _cdfs(studies: Studies) -> tuple[Array, dict[str, Array], bool]:
    tau2 = stats.tau2(studies.y, studies.v, method="dl").estimate
    x = stats.QDistribution(studies.v, tau2).ppf(
        np.r_[np.linspace(0.02, 0.98, 97), 0.99, 0.995, 0.998]
    )
    return x, {m: stats.QDistribution(studies.v, tau2, method=m).cdf(x) for m in _METHODS}, True


def _powers(studies: Studies) -> tuple[Array, dict[str, Array], bool]:
    tau2 = np.linspace(0, 10 * stats.random_effects(studies.y, studies.v).typical_variance, 120)
    return (
        tau2,
        {m: stats.QDistribution(studies.v, tau2, method=m).power() for m in _METHODS},
        False,
    )


def _errors(
    data: dict[str, Studies], curves: Callable[[Studies], Any], x_label: str, y_label: str
) -> Figure:
    figure, axes = style.panels(len(data), 2, 1.9)
    for (name, studies), (left, right) in zip(data.items(), axes, strict=True):
        x, values, against_exact = curves(studies)
        for index, (method, label) in enumerate(_METHODS.items()):
            look = {"color": style.COLOURS[index - 1], "linestyle": style.DASHES[index]}
            left.plot(x, values[method], **look, label=label)
            right.plot(
                values["exact"] if against_exact else x,
                100 * (values[method] / values["exact"] - 1),
                **look,
            )
        left.set(title=name.capitalize(), xlabel=x_label, ylabel=y_label)
        right.set(
            title=name.capitalize(),
            xlabel="Exact distribution function" if against_exact else x_label,
            ylabel="Relative error (%)",
        )
        if against_exact:  # it grows without bound at the left
            right.set_ylim(max(right.get_ylim()[0], -25), min(right.get_ylim()[1], 25))
    style.legend(figure, *axes[0, 0].get_legend_handles_labels())
    return figure
