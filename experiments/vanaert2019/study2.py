"""Study 2: Figures 2 and 3, Tables S2 and S3, and what section 9 quotes."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from scipy.special import chdtr

from simkit.experiments._shared import NAMES, claim, describe, extreme, named
from simkit.experiments.vanaert2019.study1 import METHODS, TAUS, zero_cell_table
from simkit.report import style
from simkit.report.plots import plot
from simkit.report.tables import table
from simkit.reproduction.paper import Report
from simkit.reproduction.verdicts import Estimate

_STUDY, _PIVOT, _REPS, _PIVOT_REPS = "vanaert2019_study2", "vanaert2019_pivot", 3000, 5000
_ITEM = "Section 9"
_COVERAGES = {"estimated": ("0.220", "0.115", "0.471"), "exact": ("0.924", "0.924", "0.925")}
_MOMENTS = {  # of Q(τ²): mean and variance
    "nominal": {
        "estimated": ("3.86", "6.73"),
        "exact": ("3.96", "7.69"),
        "large": ("4.01", "8.20"),
    },
    "over": {"estimated": ("3.07", "3.27"), "exact": ("3.97", "9.87"), "large": ("3.90", "7.41")},
    "under": {
        "estimated": ("117.10", "124.12"),
        "exact": ("156.40", "384.30"),
        "large": ("153.90", "288.81"),
    },
}
_MEAN_OVER_DF = {5: "0.757", 10: "0.744", 40: "0.738", 80: "0.738"}
_CONDITIONS = {"nominal": (5, 0.5, 0), "over": (5, 0.1, 0), "under": (160, 0.1, 0.5)}
_SAMPLING = {
    "estimated": "30 per arm, estimated variances",
    "exact": "30 per arm, true variances",
    "large": "300 per arm, estimated variances",
}


def render(report: Report) -> None:
    report.notes.append(
        "Study 2's true variance is E[Y²] − E[Y]² at each study's own true effect; the print "
        "lacks the square."
    )
    _displays(report)
    for variance, printed in _COVERAGES.items():
        for method, value in zip(METHODS, printed, strict=True):
            report.compare(
                _ITEM,
                value,
                _STUDY,
                "coverage",
                _REPS,
                variance=variance,
                pi_c=0.1,
                k=160,
                tau=0.5,
                estimator=method,
            )
    with report.part(_ITEM):
        _extremes(report)
    for condition, by_sampling in _MOMENTS.items():
        for sampling, moments in by_sampling.items():
            _moments(report, {"condition": condition, "sampling": sampling}, *moments)
    for condition, value in ("over", "0.952"), ("under", "0.945"):
        report.compare(
            _ITEM,
            value,
            _PIVOT,
            "coverage",
            _PIVOT_REPS,
            condition=condition,
            sampling="large",
            estimator="q_profile",
        )
    for k, value in _MEAN_OVER_DF.items():
        with report.part(_ITEM):
            mean = report.estimate("vanaert2019_pivot_means", "statistic", k=k, estimator="q_pivot")
            ours = Estimate(mean.value / (k - 1), mean.mcse / (k - 1), mean.reps)
            report.simulated(
                _ITEM,
                f"k={k} pi_c=0.1 tau=0.5",
                "mean of Q(τ²) over k − 1",
                value,
                ours,
                _PIVOT_REPS,
            )


def _displays(report: Report) -> None:
    with report.part("Figure 2"):
        names = NAMES | {"estimated": "Estimated variances", "exact": "True variances"}
        figure = plot(
            report.cube(_STUDY),
            "coverage",
            x="tau",
            dash="variance",
            row="pi_c",
            col="k",
            names=names,
            share_y=False,
        )
        report.figure(
            "figure_2",
            figure,
            "Figure 2: coverage with estimated and true variances, 30 per arm. The vertical "
            "scales differ.",
        )
    with report.part("Figure 3"):
        cube = report.cube(_PIVOT, estimator="q_pivot")
        report.figure(
            "figure_3",
            _densities(cube),
            "Figure 3: the distribution of Q(τ²) at the true τ², against χ² with k − 1 "
            "degrees of freedom.",
        )
        report.table(
            "figure_3_moments",
            named(table(cube, ["statistic", "statistic_sd"], columns="measure")),
            "The moments of Q(τ²) in Figure 3.",
        )
    for number, trait, what in (
        (2, "zero_cell", "a zero cell"),
        (3, "two_zero_cells", "two zero cells"),
    ):
        with report.part(f"Table S{number}"):
            cube = report.cube(_STUDY, variance="estimated", pi_c=0.1)
            title = (
                f"Table S{number}: replicates with and without a study that has {what}, in study "
                "2 with estimated variances and control risk 0.1."
            )
            report.table(f"table_s{number}", zero_cell_table(cube, trait), title)


def _extremes(report: Report) -> None:
    rare = {"variance": "estimated", "pi_c": 0.1, "tau": TAUS}
    for cell, measure, printed, lowest, where in (
        (
            "largest at k=160 for q_profile and genq_variance",
            "coverage",
            "0.265",
            False,
            {"k": 160, "estimator": METHODS[:2]},
        ),
        (
            "largest at k=160 for genq_se",
            "coverage",
            "0.657",
            False,
            {"k": 160, "estimator": "genq_se"},
        ),
        (
            "smallest at k=40 and 160",
            "zero_cell_rate",
            "0.967",
            True,
            {"k": [40, 160], "estimator": "q_profile"},
        ),
    ):
        cube = report.evidence(_STUDY, **rare, **where)
        value, error = extreme(cube, measure, lowest=lowest)
        ours = Estimate(value, error, int(cube["n_reps"].min()))
        report.simulated(_ITEM, f"{cell}, pi_c=0.1", measure, printed, ours, _REPS)
    even = extreme(report.evidence(_STUDY, pi_c=0.5), "coverage", lowest=True)
    claim(
        report,
        _ITEM,
        "With control risk 0.5 all coverages are larger than 0.9",
        "lowest coverage",
        *even,
        above=0.9,
    )


def _moments(report: Report, where: dict[str, str], mean: str, variance: str) -> None:
    report.compare(_ITEM, mean, _PIVOT, "statistic", _PIVOT_REPS, **where, estimator="q_pivot")
    with report.part(_ITEM):
        sd = report.estimate(_PIVOT, "statistic_sd", **where, estimator="q_pivot")
        ours = Estimate(sd.value**2, 2 * sd.value * sd.mcse, sd.reps)
        report.simulated(_ITEM, describe(where), "variance of Q(τ²)", variance, ours, _PIVOT_REPS)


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
