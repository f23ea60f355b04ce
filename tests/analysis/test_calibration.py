"""`calibrate` on data that should, and should not, get a good word."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import simkit
from simkit.analysis import rounds
from simkit.study.options import Options

TABLES = "ai,n1i,ci,n2i"


def calibrated(header, rows, reps=250, **options):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    Path("d.csv").write_text("\n".join(lines) + "\n")
    result = simkit.calibrate("d.csv", reps=reps, n_jobs=1, **options)
    return result, {entry["method"]: entry for entry in result["methods"]}


def test_coverage_is_that_of_theory_where_variances_are_equal_and_known():
    result, methods = calibrated("yi,vi", [(y, 0.01) for y in (-2, 0.3, 1, 2.5)], reps=2000)
    wald = 2 * stats.t.cdf(stats.norm.ppf(0.975), 3) - 1  # τ̂² is hardly ever truncated
    for label, exact in ("wald", wald), ("hartung_knapp", 0.95), ("q_profile", 0.95):
        assert abs(methods[label]["values"][-1] - exact) < 4 * methods[label]["mcse"][-1]
    assert result["recommended"]["mu"] == "hartung_knapp"
    assert "wald" in result["falls_short"]
    own = simkit.analyse("d.csv")["pooled"]["hartung_knapp"][0]
    assert methods["hartung_knapp"]["result"]["lower"] == pytest.approx(own["lower"])
    assert methods["egger"]["verdict"] == "not judged"
    assert "do not differ in precision" in methods["egger"]["no_result"]


@pytest.mark.slow
def test_making_events_rare_changes_verdicts_and_advice():
    sizes = np.arange(60, 200, 10)
    events = np.array([0, 1, 2, 0, 3, 1, 0, 4, 1, 5, 0, 2, 1, 7])
    common, _ = calibrated("xi,ni", zip(5 * sizes + 30 * events, 10 * sizes, strict=True), 1000)
    rare, methods = calibrated("xi,ni", zip(events, sizes, strict=True), 1000)
    assert {"q_profile", "hartung_knapp"} <= set(common["adequate"])
    assert {"q_profile", "hartung_knapp", "wald", "prediction"} <= set(rare["falls_short"])
    assert rare["recommended"]["tau2"].startswith("binomial_normal")
    assert min(methods[rare["recommended"]["tau2"]]["counted"]) > 0.915
    assert common["cause"] is None
    assert "12 of the 14 studies have a count below 5" in rare["statement"][0]


@pytest.mark.parametrize("measure", ["rr", "rd"])
def test_ratios_and_differences_stay_possible_at_high_and_low_risks(measure):
    rows = [(58, 60, 30, 60), (2, 50, 20, 50), (70, 80, 76, 80), (9, 90, 1, 90)]
    result, methods = calibrated(TABLES, rows, measure=measure)
    assert result["plausible"][1] > 0.1
    assert methods["wald"]["failed"] == methods["prediction"]["failed"] == [0] * 5


def test_failed_replicates_count_against_a_method():
    rows = [(1, 200, 2, 210), (2, 300, 1, 290), (1, 150, 1, 160), (2, 250, 2, 240)]
    result, methods = calibrated(TABLES, rows, measure="rr", correction=0)
    wald = methods["wald"]
    assert min(wald["values"]) > 0.93  # among the few replicates without a zero
    assert min(wald["failed"]) > 0.5
    assert wald["verdict"] == "short"
    assert "count against it" in wald["reason"]
    assert result["adequate"] == []


@pytest.mark.parametrize(
    ("treated", "control", "why"),
    [
        ([0, 0, 0], [0, 0, 0], "say nothing about the odds ratio"),
        ([0, 1, 0], [0, 1, 0], "fewer than two studies"),
        ([0, 0, 0], [4, 2, 6], "rests on the continuity correction"),
    ],
)
def test_data_that_say_too_little_get_no_good_word(treated, control, why):
    result, _ = calibrated(TABLES, zip(treated, [40, 90, 70], control, [41, 88, 75], strict=True))
    assert result["adequate"] == []
    assert result["recommended"] == {"tau2": None, "mu": None}
    assert result["methods_sentence"] is None
    assert why in result["statement"][0]


def test_two_studies_get_a_believable_range_unless_they_show_more():
    result, methods = calibrated(TABLES, [(4, 123, 11, 139), (6, 306, 29, 303)], measure="rr")
    assert result["plausible"] == [0, 1.5**2]
    assert methods["prediction"]["verdict"] == "not judged"
    result, _ = calibrated(TABLES, [(4, 900, 200, 900), (200, 900, 4, 900)], measure="rr")
    assert result["plausible"][1] > simkit.analyse("d.csv", measure="rr")["tau2"]["reml"] > 20


@pytest.mark.slow
def test_slopes_get_advice_and_the_prediction_is_at_the_covariates_means():
    result = simkit.calibrate("bcg", measure="rd", covariates=["latitude"], reps=250, n_jobs=1)
    assert list(result["advice"]) == ["tau2", "mu", "slope", "new_effect"]
    ours = next(m["result"] for m in result["methods"] if m["method"] == "prediction_normal")
    theirs = simkit.analyse("bcg", measure="rd", covariates=["latitude"])["prediction"]
    assert ours["upper"] == pytest.approx(theirs["upper"])


def test_rounds_stop_once_settled_and_give_the_cube_of_a_plain_run():
    config = {"generator": "normal", "fixed": {"k": 4, "v": 1}, "estimators": ["wald"]}
    cube = rounds.simulate(
        config, [1000, 4000, 16_000], lambda c: c.n_reps.item() > 1000, Options(n_jobs=1), None
    )
    xr.testing.assert_identical(cube, simkit.run(config, reps=4000, n_jobs=1))


def test_costly_designs_get_fewer_replicates():
    def most(k):
        config = {"generator": "proportion", "fixed": {"k": k, "n": 50}}
        return rounds.affordable_rounds(config | {"estimators": ["binomial_normal"]})[-1]

    assert most(5) > most(200) > most(5000) == 500


def test_advice_says_when_it_hangs_on_the_seed():
    rows = [(y, 0.01) for y in (-2, 0.3, 1, 2.5)]
    for reps, hangs in (500, True), (4000, False):
        result, _ = calibrated("yi,vi", rows, reps=reps)
        assert result["recommended"]["mu"] == "hartung_knapp"
        at = next(i for i, line in enumerate(result["statement"]) if line.startswith("For μ"))
        assert ("not settled" in result["statement"][at + 2]) == hangs
