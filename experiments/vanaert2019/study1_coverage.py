"""Study 1: the claims about coverage, in sections 7 and 10."""

import numpy as np
import xarray as xr

from simkit.experiments.vanaert2019.design import (
    ACCEPTABLE,
    ALL_K,
    AT_MU_0,
    CLOSE,
    METHODS,
    NOMINAL,
    SHOWN_K,
    SMALL,
    STUDY_1,
    STUDY_2,
    WORST,
)
from simkit.experiments.vanaert2019.readings import (
    coverage_in,
    falls,
    from_nominal,
    largest_at,
    over_rivals,
    span_of,
    stacked,
    subsets,
)
from simkit.reproduction.evidence import Evidence, difference, measured
from simkit.reproduction.paper import Report

_ITEM = "Section 7"


def check(report: Report) -> None:
    report.notes.append(
        f"Where the paper gives no number for coverage, “close” and “hardly affected” are read as "
        f"within {CLOSE}, “reasonably close” and “slightly too large” as within 0.03, “small” and "
        f"“comparable” as within {SMALL}, and “severe” as below its own threshold of {ACCEPTABLE}. "
        "“Generally” and “the majority” are read as more than half of the cells."
    )
    for item, checks in (
        (_ITEM, (_mu, _middle_risk, _even_risk, _rare_events, _worst_condition, _se_weights)),
        ("Table S1", (_zero_cell_rates, _zero_cell_coverage)),
        ("Section 10", (_comparable, _se_weights_when_others_fail, _se_weights_when_others_hold)),
    ):
        for check_part in checks:
            with report.part(item):
                check_part(report)


def _mu(report: Report) -> None:
    coverage = coverage_in(report, STUDY_1)
    change = (coverage - coverage.sel(mu=0)).where(coverage.value["mu"] > 0)
    traced = (
        f"{largest_at(report, change)} At control risk 0.5 it is {span_of(change.sel(pi_c=0.5))}."
    )
    words, measure = "Coverage is hardly affected by μ", "change in coverage from μ = 0"
    report.claim(_ITEM, words, measure, change, above=-CLOSE, below=CLOSE, if_differs=traced)


def _middle_risk(report: Report) -> None:
    coverage = coverage_in(report, STUDY_1, **AT_MU_0, pi_c=[0.1, 0.3, 0.5], k=ALL_K).mean("tau")
    middle, ends = coverage.sel(pi_c=0.3), coverage.sel(pi_c=[0.1, 0.5])
    beyond = stacked([middle - ends.highest("pi_c"), ends.lowest("pi_c") - middle], "side")
    words = "Coverage at control risk 0.3 lies between that at 0.1 and at 0.5"
    measure = "distance of the mean coverage over τ outside the other two"
    report.claim(_ITEM, words, measure, beyond.highest("side"), below=CLOSE / 2)


def _even_risk(report: Report) -> None:
    coverage = coverage_in(report, STUDY_1, **AT_MU_0, pi_c=0.5, k=ALL_K)
    words = "With control risk 0.5, coverage is equal or close to 0.95"
    report.claim(_ITEM, words, "coverage", coverage, above=NOMINAL - CLOSE, below=NOMINAL + CLOSE)


def _rare_events(report: Report) -> None:
    coverage = coverage_in(report, STUDY_1, **AT_MU_0, pi_c=0.1, k=SHOWN_K)
    few, mean = coverage.sel(k=[5, 10]), coverage.mean("tau")
    words = "With control risk 0.1 and 5 or 10 studies, coverage is slightly too large"
    report.claim(_ITEM, words, "coverage", few, above=NOMINAL, below=0.98)
    words = "With control risk 0.1 and 5 or 10 studies, overcoverage is larger at τ = 0"
    excess = few.sel(tau=0) - few.where(few.value["tau"] > 0).mean("tau")
    report.claim(_ITEM, words, "coverage at τ = 0 minus that at τ > 0", excess.mean("k"), above=0)
    words = "With control risk 0.1, coverage falls as k grows"
    report.claim(
        _ITEM, words, "fall in mean coverage over τ to the next k", falls(mean, "k"), above=0
    )
    words = "With control risk 0.1 and 40 studies, coverage is reasonably close to 0.95"
    report.claim(_ITEM, words, "coverage", coverage.sel(k=40), above=0.92, below=0.98)
    words = "With control risk 0.1 and 80 studies, there is undercoverage, but not severe"
    report.claim(
        _ITEM, words, "mean coverage over τ", mean.sel(k=80), above=ACCEPTABLE, below=NOMINAL
    )
    words = "With control risk 0.1 and 160 studies, undercoverage becomes severe"
    lowest = coverage.sel(k=160).lowest("tau")
    report.claim(_ITEM, words, "lowest coverage over τ", lowest, above=0, below=ACCEPTABLE)


def _worst_condition(report: Report) -> None:
    cube = report.evidence(STUDY_1, **AT_MU_0, pi_c=[0.1, 0.5], k=SHOWN_K)
    coverage = measured(cube, "coverage")
    elsewhere = (cube["pi_c"] != WORST["pi_c"]) | (cube["k"] != WORST["k"])
    elsewhere = elsewhere | (cube["tau"] != WORST["tau"])
    lead = coverage.where(elsewhere).lowest("pi_c", "k", "tau") - coverage.sel(**WORST)
    words = "Coverage is lowest with 160 studies, control risk 0.1 and τ = 0.5"
    report.claim(_ITEM, words, "lowest coverage elsewhere minus coverage there", lead, above=0)
    words = "In the worst condition, undercoverage is fully explained by upper limits below τ"
    too_high = measured(cube.sel(WORST), "miss_high")
    report.claim(_ITEM, words, "share of intervals above τ", too_high, below=0.001)


def _se_weights(report: Report) -> None:
    cube = report.evidence(STUDY_1, **AT_MU_0, pi_c=0.1, k=160)
    words = "With control risk 0.1 and 160 studies, GENQ's SE weights undercover least"
    lead = over_rivals(cube, "coverage", "genq_se")
    report.claim(_ITEM, words, "lead in coverage over each other method", lead, above=0)


def _zero_cell_rates(report: Report) -> None:
    cube = report.evidence(STUDY_1, **AT_MU_0, pi_c=0.1, k=SHOWN_K)
    share = measured(cube.sel(estimator="q_profile"), "zero_cell_rate")
    words = "Zero cells become more common as k grows"
    rise = falls(share.mean("tau"), "k") * -1
    report.claim("Table S1", words, "rise in mean share over τ to the next k", rise, above=0)
    words = "Zero cells become more common as τ grows"
    rise = share.sel(tau=0.5) - share.sel(tau=0)
    report.claim("Table S1", words, "rise in share from τ = 0 to 0.5", rise, above=0)
    words = "With 160 studies and τ = 0.5, nearly every meta-analysis has a zero cell"
    report.claim("Table S1", words, "zero_cell_rate", share.sel(k=160, tau=0.5), above=1 - SMALL)


def _zero_cell_coverage(report: Report) -> None:
    cube = report.evidence(STUDY_1, **AT_MU_0, pi_c=0.1, k=SHOWN_K)
    zero, nonzero = (subset.mean("tau") for subset in subsets(cube, "zero_cell"))
    words = (
        "Below 40 studies, Q-profile and GENQ's variance weights cover closer to 0.95 without a "
        "zero cell"
    )
    gain = from_nominal(zero) - from_nominal(nonzero)
    gain = gain.sel(k=[5, 10], estimator=["q_profile", "genq_variance"])
    report.claim("Table S1", words, "gain in closeness of the mean coverage over τ", gain, above=0)
    words = "Above 40 studies, coverage is lower without a zero cell"
    loss = (zero - nonzero).sel(k=[80, 160])
    report.claim("Table S1", words, "loss in mean coverage over τ", loss, above=0)


def _comparable(report: Report) -> None:
    for number, study in enumerate((STUDY_1, STUDY_2), start=1):
        gap = difference(report.evidence(study), "coverage", "q_profile", "genq_variance")
        report.claim(
            "Section 10",
            f"In study {number}, Q-profile and GENQ's variance weights cover comparably",
            "difference in coverage",
            gap,
            above=-SMALL,
            below=SMALL,
            if_differs=largest_at(report, gap),
        )


def _se_weights_when_others_fail(report: Report) -> None:
    cube = report.evidence(STUDY_1, estimator=METHODS)
    failing = (cube["coverage"].drop_sel(estimator="genq_se") < ACCEPTABLE).all("estimator")
    words = "Where the other two methods cover below 0.9, GENQ's SE weights cover better"
    lead = over_rivals(cube, "coverage", "genq_se").where(failing)
    report.claim("Section 10", words, "lead in coverage over each other method", lead, above=0)


def _se_weights_when_others_hold(report: Report) -> None:
    # Fixed in advance: choosing the cells where the others did well would favour them.
    cube = report.evidence(STUDY_1, pi_c=0.5, estimator=METHODS)
    coverage = measured(cube, "coverage")
    se_weights, excesses = coverage.sel(estimator="genq_se"), []
    for method in "q_profile", "genq_variance":
        rival = coverage.sel(estimator=method)
        excess = from_nominal(se_weights).value - from_nominal(rival).value
        # On opposite sides of 0.95 the two errors add up, at worst, instead of cancelling.
        same_side = np.sign(se_weights.value - NOMINAL) == np.sign(rival.value - NOMINAL)
        paired = difference(cube, "coverage", "genq_se", method).mcse
        error = xr.where(same_side, paired, se_weights.mcse + rival.mcse)
        excesses.append(Evidence(excess, error).mean("mu", "k", "tau"))
    report.claim(
        "Section 10",
        "Where the other two methods cover close to 0.95, GENQ's SE weights deviate more",
        "mean extra distance from 0.95 at control risk 0.5",
        stacked(excesses, "rival"),
        above=0,
        if_differs=(
            f"Against Q-profile it is {float(excesses[0]):.4f}, and against GENQ's variance "
            f"weights {float(excesses[1]):.4f}."
        ),
    )
