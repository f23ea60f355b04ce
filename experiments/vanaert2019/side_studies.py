"""The heat maps of section 7 and the other effect measures of section 10."""

from simkit.experiments.vanaert2019.design import (
    ACCEPTABLE,
    AT_MU_0,
    CLOSE,
    HEAT_K,
    HEAT_N,
    NOMINAL,
    RISKS,
    SMALL,
    SMD,
    STUDY_1,
    STUDY_1_REPS,
)
from simkit.experiments.vanaert2019.readings import coverage_in, largest_at, span_of
from simkit.reproduction.comparison import REPEATED
from simkit.reproduction.paper import Report, as_estimate

_ITEM = "Heat maps"
_HELD = {HEAT_K: "30 per arm", HEAT_N: "20 studies"}
# The lowest control risk at which the paper calls coverage acceptable.
_ACCEPTABLE_FROM = {
    (HEAT_K, "k"): {5: 0.05, 10: 0.05, 20: 0.1, 40: 0.2, 80: 0.2, 160: 0.35},
    (HEAT_N, "n"): {15: 0.2, 30: 0.1, 80: 0.05},
}


def check(report: Report) -> None:
    report.notes += [
        "The paper does not give the heat maps' control risks or replicates. Ours are 0.01, 0.05 "
        "to 0.4 in steps of 0.05, and 0.5, with μ = 0.",
        "Nor does it give the side studies' designs. Ours keep study 1's arm sizes and values of "
        "τ, with k = 5, 40 and 160. Risk differences and log risk ratios have μ = 0, control "
        "risks 0.1 and 0.5, and 0.5 added to every cell; Hedges' g has μ = 0 and 0.5.",
        "In the risk studies a treated risk outside [0, 1] is moved to the nearer end. That "
        "shrinks the real heterogeneity below the nominal τ, so low coverage there need not be "
        "the methods' fault. The log risk ratio is not in the paper.",
    ]
    for (study, axis), limits in _ACCEPTABLE_FROM.items():
        for value, risk in limits.items():
            with report.part(_ITEM):
                _acceptable(report, study, axis, value, risk)
    for item, checks in (
        (_ITEM, (_maximum, _tau, _trends)),
        ("Section 10", (_not_recommended, _risk_difference, _against_odds_ratio, _hedges_g)),
    ):
        for check_part in checks:
            with report.part(item):
                check_part(report)


def _acceptable(report: Report, study: str, axis: str, value: int, risk: float) -> None:
    coverage = coverage_in(report, study, **{axis: value})
    coverage = coverage.where(coverage.value["pi_c"] >= risk)
    others = coverage.where(coverage.value["estimator"] != "genq_variance")
    traced = (
        f"The lowest is {float(coverage.sel(tau=0).lowest()):.3f} at τ = 0, and "
        f"{float(others.lowest()):.3f} without GENQ's variance weights."
    )
    words = (
        f"With {_HELD[study]} and {axis} = {value}, coverage is above 0.9 from control risk {risk}"
    )
    in_both_maps = study == HEAT_N and value == 30
    report.claim(
        _ITEM,
        words,
        "coverage",
        coverage,
        above=ACCEPTABLE,
        if_differs=traced,
        uninformative=REPEATED if in_both_maps else "",
    )


def _maximum(report: Report) -> None:
    maxima = [as_estimate(report.evidence(study), "coverage", "highest") for study in _HELD]
    ours = max(maxima, key=lambda estimate: estimate.value)
    report.simulated(_ITEM, "largest over all cells", "coverage", "0.97", ours, STUDY_1_REPS)


def _tau(report: Report) -> None:
    for study, held in _HELD.items():
        coverage = coverage_in(report, study)
        change = coverage.sel(tau=0.5) - coverage.sel(tau=0)
        report.claim(
            _ITEM,
            f"With {held}, τ has only a small effect on coverage",
            "change in coverage from τ = 0 to 0.5",
            change,
            above=-SMALL,
            below=SMALL,
            if_differs=(
                f"{largest_at(report, change)} At control risk 0.5 it is "
                f"{span_of(change.sel(pi_c=0.5))}."
            ),
        )


def _trends(report: Report) -> None:
    by_k, by_n = coverage_in(report, HEAT_K), coverage_in(report, HEAT_N)
    words = "Coverage falls with the control risk"
    fall = (by_k.sel(pi_c=0.5) - by_k.sel(pi_c=0.01)).mean("k")
    report.claim(_ITEM, words, "mean fall from control risk 0.5 to 0.01", fall, above=0)
    words = "With rare events, undercoverage grows with k"
    fall = (by_k.sel(k=5) - by_k.sel(k=160)).sel(pi_c=[0.01, 0.05, 0.1])
    report.claim(_ITEM, words, "fall from k = 5 to 160, at control risks up to 0.1", fall, above=0)
    words = "Coverage falls with the size of the arms"
    fall = (by_n.sel(n=800) - by_n.sel(n=15)).mean("pi_c")
    report.claim(_ITEM, words, "mean fall from 800 to 15 per arm", fall, above=0)


def _not_recommended(report: Report) -> None:
    coverage = coverage_in(report, HEAT_K, k=[40, 80, 160], pi_c=[0.01, 0.05])
    words = "With 30 per arm, control risks below 0.1 and 40 studies or more, coverage is below 0.9"
    report.claim("Section 10", words, "coverage", coverage, below=ACCEPTABLE)


def _risk_difference(report: Report) -> None:
    coverage = coverage_in(report, RISKS, effect_measure="risk_difference")
    varied = coverage.where(coverage.value["tau"] > 0)
    mean = varied.mean("k", "tau")
    words = "For the risk difference, heterogeneity takes coverage far below 0.95"
    adequate, cells = int((varied.value > ACCEPTABLE).sum()), int(varied.value.count())
    note = f"Single cells of our design cover above 0.9: {adequate} of {cells}."
    report.claim(
        "Section 10", words, "mean coverage for τ > 0", mean, above=0, below=ACCEPTABLE, note=note
    )
    # Methods that never covered would be low too, but would lose nothing to heterogeneity.
    loss = coverage.sel(tau=0).mean("k") - mean
    report.claim("Section 10", words, "loss in mean coverage from τ = 0", loss, above=SMALL)


def _against_odds_ratio(report: Report) -> None:
    risks = coverage_in(report, RISKS, effect_measure="risk_difference", pi_c=0.5)
    odds = coverage_in(report, STUDY_1, **AT_MU_0, pi_c=0.5, k=[5, 40, 160])
    words = "With control risk 0.5, the risk difference covers worse than the odds ratio"
    loss = odds.mean("k", "tau") - risks.mean("k", "tau")
    report.claim("Section 10", words, "loss in mean coverage", loss, above=0, below=ACCEPTABLE)


def _hedges_g(report: Report) -> None:
    words = "For Hedges' g, coverage is close to 0.95 in all conditions"
    coverage = coverage_in(report, SMD)
    report.claim(
        "Section 10", words, "coverage", coverage, above=NOMINAL - CLOSE, below=NOMINAL + CLOSE
    )
