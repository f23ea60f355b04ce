"""The heat maps of section 7 and the other effect measures of section 10."""

import xarray as xr

from simkit.experiments._shared import NAMES, claim, extreme
from simkit.report.plots import plot
from simkit.reproduction.paper import Report

_BY_K, _BY_N = "vanaert2019_heatmap_k", "vanaert2019_heatmap_n"
_RISKS, _SMD = "vanaert2019_risks", "vanaert2019_smd"
# The lowest control risk at which the paper calls coverage acceptable.
_ACCEPTABLE = {
    (_BY_K, "k"): {5: 0.05, 10: 0.05, 20: 0.1, 40: 0.2, 80: 0.2, 160: 0.35},
    (_BY_N, "n"): {15: 0.2, 30: 0.1, 80: 0.05},
}


def render(report: Report) -> None:
    report.notes += [
        "The paper does not give the heat maps' control risks or replicates. Ours are 0.01, 0.05 "
        "to 0.4 in steps of 0.05, and 0.5, with μ = 0.",
        "Nor does it give the side studies' designs. Ours keep study 1's arm sizes and values of "
        "τ, with k = 5, 40 and 160. Risk differences and log risk ratios have μ = 0, control "
        "risks 0.1 and 0.5, and 0.5 added to every cell; Hedges' g has μ = 0 and 0.5.",
        "In the risk studies a treated risk outside [0, 1] is moved to the nearer end. That "
        "shrinks the real heterogeneity below the nominal τ, which is what ruins coverage for "
        "the risk difference, and for the log risk ratio at control risk 0.5. The log risk ratio "
        "is not in the paper.",
    ]
    _figures(report)
    for (study, axis), limits in _ACCEPTABLE.items():
        for value, risk in limits.items():
            with report.part("Heat maps"):
                _acceptable(
                    report, report.evidence(study, **{axis: value}), f"{axis} = {value}", risk
                )
    with report.part("Heat maps"):
        highest = max(
            extreme(report.evidence(study), "coverage", lowest=False) for study in (_BY_K, _BY_N)
        )
        claim(
            report,
            "Heat maps",
            "The maximum coverage was 0.97",
            "highest coverage",
            *highest,
            below=0.975,
        )
    for check in _risk_difference, _hedges_g:
        with report.part("Section 10"):
            check(report)


def _acceptable(report: Report, cube: xr.Dataset, where: str, risk: float) -> None:
    cube = cube.sel(pi_c=cube["pi_c"] >= risk)
    homogeneous = extreme(cube.sel(tau=0), "coverage", lowest=True)[0]
    others = extreme(cube.drop_sel(estimator="genq_variance"), "coverage", lowest=True)[0]
    traced = (
        f"The lowest is {homogeneous:.3f} at τ = 0, and {others:.3f} without GENQ's variance "
        "weights. The generator is ruled out: with 30 per arm it gives section 9's "
        "printed coverages."
    )
    words = f"Coverage is above 0.9 for {where} and control risks from {risk}"
    lowest = extreme(cube, "coverage", lowest=True)
    claim(report, "Heat maps", words, "lowest coverage", *lowest, above=0.9, if_differs=traced)


def _risk_difference(report: Report) -> None:
    cube = report.evidence(_RISKS, effect_measure="risk_difference")[["coverage", "coverage_mcse"]]
    varied = cube.sel(tau=cube["tau"] > 0)
    conditions = ["pi_c", "k", "tau"]
    count = varied["coverage"].count(conditions)
    errors = (varied["coverage_mcse"] ** 2).sum(conditions) ** 0.5 / count
    best = extreme(varied.mean(conditions).assign(coverage_mcse=errors), "coverage", lowest=False)
    words = "For the risk difference, all methods covered far too little under heterogeneity"
    adequate = int((varied["coverage"] > 0.9).all("estimator").sum())
    note = (
        f"Not in every condition of our design: in {adequate} of {int(count[0])}, all three "
        "cover above 0.9."
    )
    claim(
        report,
        "Section 10",
        words,
        "best method's mean coverage for τ > 0",
        *best,
        below=0.9,
        note=note,
    )


def _hedges_g(report: Report) -> None:
    cube = report.evidence(_SMD)
    words = "For Hedges' g, coverage was close to nominal in all conditions"
    lowest, highest = (extreme(cube, "coverage", lowest=side) for side in (True, False))
    claim(report, "Section 10", words, "lowest coverage", *lowest, above=0.93)
    claim(report, "Section 10", words, "highest coverage", *highest, below=0.97)


def _figures(report: Report) -> None:
    for study, axis, held in (_BY_K, "k", "30 per arm"), (_BY_N, "n", "20 studies"):
        with report.part("Heat maps"):
            figure = plot(
                report.cube(study),
                "coverage",
                kind="heatmap",
                x="pi_c",
                y=axis,
                row="tau",
                names=NAMES,
            )
            report.figure(f"heatmap_{axis}", figure, f"Section 7: coverage with {held}.")
    for measure in "risk_difference", "log_risk_ratio":
        with report.part("Side studies"):
            figure = plot(
                report.cube(_RISKS, effect_measure=measure), "coverage", row="pi_c", names=NAMES
            )
            report.figure(
                measure, figure, f"Side study: coverage with the {measure.replace('_', ' ')}."
            )
    with report.part("Side studies"):
        report.figure(
            "hedges_g",
            plot(report.cube(_SMD), "coverage", row="mu", names=NAMES),
            "Side study: coverage with Hedges' g.",
        )
