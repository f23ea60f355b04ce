import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import simkit
from simkit.engine.runner import run_study
from simkit.measures.histograms import Histogram
from simkit.study.validation import validate

KNOWN = {"generator": "normal", "fixed": {"k": 6, "v": 0.1}, "n_jobs": 1}


def own(function, target="mu", **entry):
    return {"function": function, "target": target, "batched": True, **entry}


def t_interval(y):
    se = y.std(axis=1, ddof=1) / np.sqrt(6)
    mean = y.mean(axis=1)
    return {"estimate": mean + se, "se": se, "lower": mean - se, "upper": mean + se}


def liberal(y):
    return {"pvalue": stats.norm.sf(2 * y.mean(axis=1) / np.sqrt(0.1 / 6))}


@given(st.integers(0, 10**6), st.lists(st.integers(0, 300), max_size=5), st.integers(-200, 200))
def test_histograms_merge_exactly_and_place_quantiles_at_any_scale(seed, cuts, exponent):
    values = np.random.default_rng(seed).lognormal(size=(2, 300)) * 10.0**exponent
    values[0, :30], values[0, 30:60] = 0, np.inf
    parts = [Histogram.of("width", part, None) for part in np.split(values, sorted(cuts), axis=1)]
    merged, whole = parts[-1], Histogram.of("width", values, None)
    for part in parts[:-1]:
        merged = merged.merged(part)
    assert_array_equal([merged.keys, merged.counts], [whole.keys, whole.counts])
    for outcome, row in enumerate(values):
        ours = [whole.distribution("width", outcome).quantile(p) for p in (0.055, 0.505, 0.955)]
        expected = np.quantile(row, [0.055, 0.505, 0.955], method="inverted_cdf")
        assert_allclose(ours, expected, rtol=1 / 128)


def test_measures_against_theory():
    estimators = [own(t_interval), own(liberal), "dl"]
    cube = simkit.run(KNOWN, estimators=estimators, grid={"mu": [0, 0.2]}, reps=20_000)
    interval, test, dl = (cube.sel(mu=0.2).isel(estimator=i) for i in range(3))
    se, chi = np.sqrt(0.1 / 6), stats.chi(5, scale=5**-0.5)
    for cell, measure, expected in (
        (interval, "median_width", 2 * se * chi.median()),
        (interval, "relative_bias", se * chi.mean() / 0.2),
        (interval, "mse", 2 * se**2),
        (interval, "se_ratio", 1 / np.sqrt(1 + chi.var())),
        (test, "adjusted_power", stats.norm.sf(stats.norm.isf(0.05) - 0.2 / se)),
        (dl, "zero_estimates", stats.chi2.cdf(5, 5)),
    ):
        assert abs(cell[measure] - expected) < 4 * cell[f"{measure}_mcse"], measure
    assert test.rejection_rate > test.adjusted_power + 0.2
    assert cube.adjusted_power.sel(mu=0).isnull().all()
    assert cube.relative_bias.sel(mu=0).isnull().all()


@pytest.mark.slow
def test_errors_are_the_spread_over_seeds():
    def skewed(y):
        squares = y**2
        return {"estimate": squares.mean(axis=1), "se": squares.std(axis=1)}

    study = KNOWN | {"estimators": [own(t_interval), own(liberal), own(skewed)], "reps": 1000}
    study["grid"] = {"mu": [0, 0.2]}
    runs = [run_study(*validate("", study | {"seed": seed})) for seed in range(100)]
    cubes = xr.concat(runs, "seed").sel(mu=0.2)
    for name in "median_width", "adjusted_power", "se_ratio", "mse", "relative_bias":
        ratio = cubes[name].std("seed") / np.sqrt((cubes[f"{name}_mcse"] ** 2).mean("seed"))
        assert abs(ratio - 1).max() < 4 / np.sqrt(2 * 99), name


def test_unbounded_intervals_leave_the_median_finite_until_they_are_half():
    def sometimes(y, share):
        return np.zeros(len(y)), np.where(stats.norm.cdf(y[:, 0] / 0.1**0.5) < share, np.inf, 3.0)

    estimators = [own(sometimes, share=share, label=f"{share}") for share in (0.2, 0.8)]
    cube = simkit.run(KNOWN, estimators=estimators, reps=2000, out="o")
    assert (abs(cube.unbounded - [0.2, 0.8]) < 4 * cube.unbounded_mcse).all()
    assert abs(cube.median_width[0] - 3) < 4 * cube.median_width_mcse[0] < 0.02
    assert cube.median_width[1] == cube.width[0] == np.inf
    assert simkit.run(KNOWN, estimators=estimators, reps=2000, out="o").identical(cube)


def test_the_median_of_a_constant_width_is_that_width():
    cube = simkit.run(KNOWN, estimators=[{"name": "wald", "method": "fixed"}])
    assert_allclose(cube.median_width, 2 * stats.norm.isf(0.025) * np.sqrt(0.1 / 6), rtol=1e-12)


def test_power_is_adjusted_only_by_a_null_that_differs_in_nothing_else():
    designs = {"null": {"mu": 0, "v": 0.1}, "alike": {"mu": 0.2, "v": 0.1}}
    designs["noisier"] = {"mu": 0.2, "v": 0.4}
    study = KNOWN | {"fixed": {"k": 6}, "grid": {"design": designs}}
    cube = simkit.run(study, estimators=[own(liberal)])
    assert cube.adjusted_power.notnull().values.ravel().tolist() == [False, True, False]
