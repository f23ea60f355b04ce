"""Study 2: what section 9 quotes and claims."""

from typing import Any

from simkit.experiments.vanaert2019.design import (
    ACCEPTABLE,
    METHODS,
    NOMINAL,
    PIVOT,
    PIVOT_MEANS,
    PIVOT_REPS,
    STUDY_2,
    STUDY_2_REPS,
    TAUS,
    WORST,
)
from simkit.experiments.vanaert2019.readings import coverage_in, from_nominal, majority, subsets
from simkit.reproduction.paper import Report, as_estimate
from simkit.reproduction.verdicts import Estimate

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
_RARE: dict[str, Any] = {"variance": "estimated", "pi_c": 0.1, "tau": TAUS}


def check(report: Report) -> None:
    report.notes.append(
        "Study 2's true variance is E[Y²] − E[Y]² at each study's own true effect; the print "
        "lacks the square."
    )
    for variance, printed in _COVERAGES.items():
        for method, value in zip(METHODS, printed, strict=True):
            where = {"variance": variance, **WORST, "estimator": method}
            report.compare(_ITEM, value, STUDY_2, "coverage", STUDY_2_REPS, **where)
    _pivot(report)
    for check_part in _extremes, _levels, _true_variances, _table_s2, _table_s3:
        with report.part(_ITEM):
            check_part(report)


def _pivot(report: Report) -> None:
    for condition, by_sampling in _MOMENTS.items():
        for sampling, (mean, variance) in by_sampling.items():
            where = {"condition": condition, "sampling": sampling}
            report.compare(
                "Figure 3", mean, PIVOT, "statistic", PIVOT_REPS, **where, estimator="q_pivot"
            )
            with report.part("Figure 3"):
                sd = report.estimate(PIVOT, "statistic_sd", **where, estimator="q_pivot")
                ours = Estimate(sd.value**2, 2 * sd.value * sd.mcse, sd.reps)
                report.simulated("Figure 3", where, "variance of Q(τ²)", variance, ours, PIVOT_REPS)
    for condition, printed in ("over", "0.952"), ("under", "0.945"):
        where = {"condition": condition, "sampling": "large", "estimator": "q_profile"}
        report.compare(_ITEM, printed, PIVOT, "coverage", PIVOT_REPS, **where)
    for k, printed in _MEAN_OVER_DF.items():
        with report.part(_ITEM):
            q = report.estimate(PIVOT_MEANS, "statistic", k=k, estimator="q_pivot")
            ours = Estimate(q.value / (k - 1), q.mcse / (k - 1), q.reps)
            cell = {"k": k, "pi_c": 0.1, "tau": 0.5}
            report.simulated(_ITEM, cell, "mean of Q(τ²) over k − 1", printed, ours, PIVOT_REPS)


def _extremes(report: Report) -> None:
    for printed, methods, words in (
        ("0.265", ["q_profile", "genq_variance"], "Q-profile and GENQ's variance weights"),
        ("0.657", ["genq_se"], "GENQ's SE weights"),
    ):
        cube = report.evidence(STUDY_2, **_RARE, k=160, estimator=methods)
        cell = f"largest for {words}, at k = 160 and control risk 0.1"
        ours = as_estimate(cube, "coverage", "highest")
        report.simulated(_ITEM, cell, "coverage", printed, ours, STUDY_2_REPS)
    cube = report.evidence(STUDY_2, **_RARE, k=[40, 160], estimator="q_profile")
    cell = "smallest at k = 40 and 160 and control risk 0.1"
    ours = as_estimate(cube, "zero_cell_rate", "lowest")
    report.simulated(_ITEM, cell, "zero_cell_rate", "0.967", ours, STUDY_2_REPS)


def _levels(report: Report) -> None:
    words = "With 30 per arm and control risk 0.5, all coverages are above 0.9"
    report.claim(_ITEM, words, "coverage", coverage_in(report, STUDY_2, pi_c=0.5), above=ACCEPTABLE)
    words = "With 30 per arm, control risk 0.1 and 160 studies, estimated variances cover below 0.8"
    coverage = coverage_in(report, STUDY_2, **_RARE, k=160)
    report.claim(_ITEM, words, "coverage", coverage, above=0, below=0.8)


def _true_variances(report: Report) -> None:
    coverage = coverage_in(report, STUDY_2, pi_c=0.1).mean("tau")
    estimated, true = coverage.sel(variance="estimated"), coverage.sel(variance="exact")
    words = "With control risk 0.1, true variances bring coverage closer to 0.95"
    gain = from_nominal(estimated) - from_nominal(true)
    report.claim(_ITEM, words, "gain in closeness of the mean coverage over τ", gain, above=0)
    for k in 5, 160:
        words = (
            f"With control risk 0.1 and {k} studies, true variances still cover slightly too little"
        )
        report.claim(
            _ITEM, words, "mean coverage over τ", true.sel(k=k), above=ACCEPTABLE, below=NOMINAL
        )


def _table_s2(report: Report) -> None:
    zero, nonzero = subsets(report.evidence(STUDY_2, **_RARE), "zero_cell")
    zero, nonzero = zero.mean("tau"), nonzero.mean("tau")
    words = "With 30 per arm and 5 studies, coverage is closer to 0.95 without a zero cell"
    gain = (from_nominal(zero) - from_nominal(nonzero)).sel(k=5)
    report.claim("Table S2", words, "gain in closeness of the mean coverage over τ", gain, above=0)
    words = "With 30 per arm and 40 studies, undercoverage is less severe with a zero cell"
    gain = (zero - nonzero).sel(k=40)
    report.claim("Table S2", words, "gain in mean coverage over τ", gain, above=0)


def _table_s3(report: Report) -> None:
    present, absent = subsets(report.evidence(STUDY_2, **_RARE), "two_zero_cells")
    gain = from_nominal(absent) - from_nominal(present)
    report.claim(
        "Table S3",
        "Coverage is generally closer to 0.95 when a study has two zero cells",
        "gain in closeness that most cells reach",
        majority(gain),
        above=0,
        note=f"It is closer in {int((gain.value > 0).sum())} of {int(gain.value.count())} cells.",
    )
