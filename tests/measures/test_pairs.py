from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import MEDIAN, POOLED, assert_same_cube, write_study

import simkit
from simkit.engine.runner import run_study
from simkit.measures.pairs import Joint, joint_quantities, paired_measures
from simkit.measures.tallies import tally
from simkit.study.validation import validate

STUDY = {
    "generator": "normal",
    "fixed": {"k": 5, "v": [0.02, 0.1, 0.5], "tau2": 0.02},
    "estimators": ["q_profile", "genq_se", "dl", "pm", "q", "vn"],
    "pairs": [["q_profile", "genq_se"], ["dl", "pm"], ["vn", "q"]],
    "level": 0.7,
    "scale": "tau",
    "empty": "miss",
}


@given(st.integers(0, 10**6), st.floats(0.3, 1))
def test_errors_against_each_replicates_influence(seed, share_counted):
    rng = np.random.default_rng(seed)
    x = rng.exponential(size=3000)
    y = 5 + 2 * x + rng.exponential(size=3000)
    used = [rng.random(3000) < share_counted, x < 3]
    first, second = ({"width": (v[None], u[None])} for v, u in zip((x, y), used, strict=True))
    joint = tally(joint_quantities(first, second))
    moments = Joint(*(joint[f"width/{field}"] for field in Joint._fields))
    ours = paired_measures("width", tally(first)["width"], tally(second)["width"], moments, "y")

    def influence(values, counted):
        deviation, sd = values - values[counted].mean(), values[counted].std()
        return counted * np.array([deviation, (deviation**2 - sd**2) / (2 * sd)]) / counted.sum()

    (mean_x, sd_x), (mean_y, sd_y) = influence(x, used[0]), influence(y, used[1])
    ratio = x[used[0]].mean() / y[used[1]].mean()
    expected = {
        "width_minus_y": mean_x - mean_y,
        "width_sd_minus_y": sd_x - sd_y,
        "width_over_y": (mean_x - ratio * mean_y) / y[used[1]].mean(),
    }
    assert_allclose(ours["width_over_y"][0], ratio)
    for name, terms in expected.items():
        assert_allclose(ours[name][1], np.linalg.norm(terms), rtol=3e-3)  # n against n − 1


@pytest.mark.slow
def test_paired_errors_are_the_spread_over_seeds():
    runs = [run_study(*validate("", STUDY | {"seed": s, "reps": 1000})) for s in range(150)]
    cubes = xr.concat(runs, "seed")
    for name in (
        "coverage_minus_genq_se",
        "width_minus_genq_se",
        "width_over_genq_se",
        "width_sd_minus_genq_se",
        "bias_minus_pm",
        "empirical_se_minus_pm",
        "rmse_minus_pm",
        "rejection_rate_minus_q",
    ):
        ratio = cubes[name].std("seed") / np.sqrt((cubes[f"{name}_mcse"] ** 2).mean("seed"))
        assert abs(float(ratio.max()) - 1) < 4 / np.sqrt(2 * 149), name
    dl = runs[0].sel(estimator="dl")
    assert dl.bias_minus_pm == dl.bias - runs[0].bias.sel(estimator="pm")
    unpaired = np.linalg.norm(runs[0].bias_mcse.sel(estimator=["dl", "pm"]))
    assert dl.bias_minus_pm_mcse < unpaired / 2


@pytest.mark.slow
def test_a_pair_added_later_and_in_shards_gives_the_same_cube(cli):
    study = write_study(estimators=[POOLED, MEDIAN], reps=600)
    cli("run", study, "out=o")
    for shard in 2, 1:
        cli("run", study, "pairs=[pooled,median]", f"shard={shard}/2", "out=o")
    cli("merge", "o")
    assert_same_cube("o", simkit.run(study, pairs=[["pooled", "median"]]))
    assert not Path("o/earlier").exists()
    assert "RMSE minus that of median" in cli("table", "o", "measure=rmse_minus_median").out


def test_several_levels():
    cube = simkit.run(STUDY, alpha=[0.05, 0.5], reps=250)
    rates = cube.rejection_rate
    gain = cube.rejection_rate_minus_q.sel(estimator="vn", drop=True)
    xr.testing.assert_equal(gain, rates.sel(estimator="vn") - rates.sel(estimator="q"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pairs": ["dl"]}, "a list of pairs"),
        ({"pairs": ["dl", "dl"]}, "with itself"),
        ({"pairs": ["dl", "genq_es"]}, "Did you mean 'genq_se'"),
        ({"estimators": ["dl", "wald"], "pairs": ["dl", "wald"]}, "cannot be compared"),
    ],
)
def test_mistakes(changes, message):
    with pytest.raises(simkit.InputError, match=message):
        simkit.run(STUDY | changes)
