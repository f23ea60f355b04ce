import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import simkit


def write_counts(k, n, risk):
    events = np.random.default_rng(k).binomial(n, risk, (k, 2))
    Path("d.csv").write_text("ai,n1i,ci,n2i\n" + "".join(f"{a},{n},{c},{n}\n" for a, c in events))
    return "d.csv"


# The print has 25.77. Fully converged, metafor too gives 25.7753; with its defaults, 25.7744.
@pytest.mark.parametrize(
    ("options", "printed"),
    [
        ([], [59.96, 152.23, 92.2, -1.87, 0.44]),
        (["covariates=[latitude]", "at=45"], [25.78, 30.73, 68.4, -1.67, -0.45]),
    ],
)
def test_analyse_gives_table_5_of_willis_and_riley(cli, options, printed):
    result = json.loads(cli("analyse", "bcg", "measure=rr", "format=json", *options).out)
    ours = [result["vn"]["statistic"], result["q"]["statistic"], round(100 * result["i2"], 1)]
    assert [
        round(x, 2) for x in (*ours, result["prediction"]["lower"], result["prediction"]["upper"])
    ] == printed
    assert result["k"] == 13
    assert result["vn"]["pvalue"] < 0.004
    assert Path("outputs/analyse-bcg/forest.png").stat().st_size > 10_000


def test_analyse_says_how_it_read_and_copes_without_vn(cli):
    Path("d.csv").write_text("Study;TE;seTE;year\n=1+1 $x^$;0,1;0,2;1999\nB;0,5;0,3;2001\n")
    shown = cli("analyse", "d.csv").out
    for words in (
        "yi = TE; sei = seTE",
        "Commas are decimal",
        "not used: year",
        "Vn is not available: too few",
    ):
        assert words in shown


def test_analyse_several_outcomes(cli):
    result = simkit.analyse("periodontal", full_information=True)
    assert [round(fit["h2"], 3) for fit in result["multivariate"].values()] == [1.030, 0.998, 0.877]
    assert "H² = 0.828 on 7 df" in cli("analyse", "ercc1", "rho=0.7").out


@pytest.mark.slow
def test_calibrate_flags_many_small_studies_with_rare_events():
    result = simkit.calibrate(write_counts(160, 30, 0.1), reps=250, n_jobs=1)
    assert {"q_profile", "genq_variance", "genq_se", "q"} <= set(result["falls_short"])
    assert "Q-profile falls short" in "\n".join(result["statement"])


@pytest.mark.slow
def test_calibrate_passes_large_studies_and_saves_what_it_ran(cli):
    file = write_counts(10, 300, 0.5)
    result = json.loads(cli("calibrate", file, "format=json", "out=o", "reps=1000").out)
    assert [m["method"] for m in result["methods"] if m["about"] == "τ²" and m["falls_short"]] == []
    xr.testing.assert_identical(simkit.run("o/study.yaml"), xr.load_dataset("o/cube.nc"))
    assert Path("o/calibration.png").exists()


def test_calibrate_several_outcomes(cli):
    shown = cli("calibrate", "ercc1", "rho=0.7", "reps=500").out
    assert "method of moments, conventional for y1 falls short" in shown


def test_analyse_prints_ratios_and_names_and_saves_from_python(cli):
    shown = cli("analyse", "bcg", "measure=rr").out
    for words in "0.489 (0.344 to 0.696)", "risk ratio 0.155 to 1.55", "GENQ, weights 1/√v":
        assert words in shown  # the numbers are metafor's, by predict(transf = exp)
    assert "Mantel–Haenszel" not in shown  # which is for odds ratios
    result = simkit.analyse("bcg", out="here")
    assert np.exp(result["pooled"]["mantel_haenszel"][0]["estimate"]).round(4) == 0.6229
    assert {"conditional", "profile_likelihood"} <= set(result["tau2_intervals"])
    assert set(result["funnel"]) == {"egger", "begg", "peters"}
    assert {"forest.png", "leave_one_out.csv"} <= {file.name for file in Path("here").iterdir()}


def test_analyse_goes_on_past_a_method_without_a_result():
    Path("d.csv").write_text("ai,n1i,ci,n2i\n0,40,3,41\n0,90,5,88\n0,60,1,70\n")
    result = simkit.analyse("d.csv")
    assert "all events are in one arm" in result["no_result"]["conditional"]
    assert result["pooled"]["peto"][0]["estimate"] < 0
    assert "rests on the continuity correction" in result["notes"][-1]
