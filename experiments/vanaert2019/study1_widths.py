"""Study 1: section 7's claims about the intervals' widths."""

from itertools import combinations

import xarray as xr

from simkit.experiments.vanaert2019.design import ALL_K, AT_MU_0, METHODS, SHOWN_K, STUDY_1
from simkit.experiments.vanaert2019.readings import (
    falls,
    largest_at,
    majority,
    over_rivals,
    span_of,
    stacked,
)
from simkit.reproduction.evidence import Evidence, difference, measured
from simkit.reproduction.paper import Report, printed_values

_ITEM = "Section 7"


def check(report: Report) -> None:
    for check_part in _by_k, _narrowest, _widest, _gaps, _spread, _rare_events:
        with report.part(_ITEM):
            check_part(report)


def _even_risk(report: Report, k: list[int]) -> xr.Dataset:
    return report.evidence(STUDY_1, **AT_MU_0, pi_c=0.5, k=k)


def _by_k(report: Report) -> None:
    width = measured(report.evidence(STUDY_1, **AT_MU_0, pi_c=[0.1, 0.5], k=SHOWN_K), "width")
    words = "Intervals get narrower as k grows"
    report.claim(_ITEM, words, "fall in mean width to the next k", falls(width, "k"), above=0)


def _narrowest(report: Report) -> None:
    cube = _even_risk(report, SHOWN_K)
    for method, weights, conditions, chosen in (
        ("genq_variance", "variance", "most conditions", cube),
        ("genq_variance", "variance", "most conditions with τ ≤ 0.3", cube.sel(tau=slice(0, 0.3))),
        ("genq_se", "SE", "most conditions with τ > 0.3", cube.sel(tau=[0.4, 0.5])),
    ):
        words = f"With control risk 0.5, GENQ's {weights} weights are narrowest in {conditions}"
        lead = (over_rivals(chosen, "width", method) * -1).lowest("rival")
        report.claim(
            _ITEM, words, "lead in mean width that most cells reach", majority(lead), above=0
        )


def _widest(report: Report) -> None:
    cube = _even_risk(report, ALL_K)
    excepted = (cube["k"] == 20) & (cube["tau"] == 0.5)
    excess = over_rivals(cube, "width", "q_profile").lowest("rival").where(~excepted)
    printed = _printed("width")
    narrower = printed.sel(estimator="q_profile") < printed.max("estimator")
    report.claim(
        _ITEM,
        "With control risk 0.5, Q-profile is wider than both GENQ intervals, bar one condition",
        "excess in mean width over the wider GENQ interval",
        excess,
        above=0,
        if_differs=(
            f"In the paper's own Table 1, Q-profile is narrower than a GENQ interval in "
            f"{int(narrower.sum())} of {narrower.size} such conditions."
        ),
    )


def _gaps(report: Report) -> None:
    cube = _even_risk(report, SHOWN_K)
    pairs = [abs(difference(cube, "width", *pair)) for pair in combinations(METHODS, 2)]
    gap = stacked(pairs, "pair").highest("pair")
    for conditions, chosen, bound in (
        ("τ ≤ 0.1", cube["tau"] <= 0.1, 0.1),
        ("τ > 0.1", cube["tau"] > 0.1, 0.05),
    ):
        words = f"With control risk 0.5 and {conditions}, mean widths differ by at most {bound}"
        gaps = gap.where(chosen)
        note = f"The differences run from {span_of(gaps)}."
        report.claim(_ITEM, words, "widest minus narrowest", gaps, above=0, below=bound, note=note)


def _spread(report: Report) -> None:
    below_160 = [k for k in SHOWN_K if k < 160]
    sd = measured(_even_risk(report, below_160), "width_sd")
    high, low = sd.highest("estimator"), sd.lowest("estimator")
    # The cube has no paired errors of SDs. Adding the relative errors bounds that of the ratio.
    value = high.value / low.value
    ratio = Evidence(value, value * (high.mcse / high.value + low.mcse / low.value))
    printed = _printed("width_sd").sel(k=below_160)
    in_print = float((printed.max("estimator") / printed.min("estimator")).max())
    report.claim(
        _ITEM,
        "With control risk 0.5 and under 160 studies, no width's SD is more than twice another's",
        "largest SD over the smallest",
        ratio,
        below=2,
        note=f"{largest_at(report, ratio)} The paper's own Table 1 gives up to {in_print:.2f}.",
    )


def _rare_events(report: Report) -> None:
    cube = report.evidence(STUDY_1, **AT_MU_0, pi_c=0.1, k=SHOWN_K)
    words = "With control risk 0.1, GENQ's variance weights are always narrowest"
    lead = over_rivals(cube, "width", "genq_variance") * -1
    report.claim(_ITEM, words, "lead in mean width over each other method", lead, above=0)


def _printed(measure: str) -> xr.DataArray:
    """Table 1 at control risk 0.5, for notes that hold the text against the paper's own table."""
    coords = {"k": SHOWN_K, "tau": AT_MU_0["tau"], "estimator": METHODS}
    values = {
        (int(row["k"]), float(row["tau"]), row["estimator"]): float(row["printed"])
        for row in printed_values(__file__, "table_1.csv")
        if row["measure"] == measure and row["pi_c"] == "0.5"
    }
    grid = [[[values[k, tau, m] for m in METHODS] for tau in coords["tau"]] for k in SHOWN_K]
    return xr.DataArray(grid, coords, dims=list(coords))
