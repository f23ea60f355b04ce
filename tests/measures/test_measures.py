"""The engine's measures against direct computation, exact theory, and their own repeatability."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import simkit
from simkit.engine.runner import run_study
from simkit.measures.tallies import tally
from simkit.report.theory import exact_values
from simkit.study.validation import validate

KNOWN = {"generator": "normal", "fixed": {"k": 6, "v": [0.02, 0.1, 0.5]}}


@given(st.integers(0, 10**6), st.lists(st.integers(0, 200), min_size=1, max_size=6))
def test_merged_tallies_equal_those_of_the_whole(seed, cuts):
    values = 1e6 + np.random.default_rng(seed).exponential(size=200)
    parts = [
        tally({"x": (p[None], None), "b": (p[None] > 1e6 + 1, None)})
        for p in np.split(values, sorted(cuts))
    ]
    merged = parts[0]
    for part in parts[1:]:
        merged = merged.merged(part)
    for name, x in ("x", values), ("b", 1.0 * (values > 1e6 + 1)):
        expected = [200, x.sum(), *(np.sum((x - x.mean()) ** n) for n in (2, 3, 4))]
        assert_allclose(merged[name][:, 0], expected, rtol=1e-7, atol=1e-9)


def test_measures_against_the_kept_replicates():
    config = KNOWN | {"estimators": ["q_profile", "genq_se", "pm", "q"], "alpha": [0.05, 0.2]}
    options = {"scale": "tau", "empty": "miss", "compare_widths": ["q_profile", "genq_se"]}
    cube = simkit.run(config | options, fixed={"tau": 0.1}, reps=2300, keep_replicates=True)
    profile, genq, pm, q = (cube.sel(estimator=name) for name in config["estimators"])
    real, both = profile.replicate_empty == 0, (cube.replicate_empty[:2] == 0).all("estimator")
    width, rival = (c.replicate_upper - c.replicate_lower for c in (profile, genq))
    error = pm.replicate_estimate - 0.1
    pairs = [
        (
            profile.coverage,
            (real & (profile.replicate_lower <= 0.1) & (profile.replicate_upper >= 0.1)).mean(),
        ),
        (profile.coverage + profile.miss_low + profile.miss_high, 1),
        (profile.empty, 1 - real.mean()),
        (profile.width, width[real].mean()),
        (profile.width_mcse, stats.sem(width[real])),
        (profile.width_sd, width[real].std(ddof=1)),
        (profile.narrower_than_genq_se, (width < rival)[both].mean()),
        (genq.narrower_than_q_profile, (rival < width)[both].mean()),
        (pm.bias, error.mean()),
        (pm.rmse, np.sqrt((error**2).mean())),
        (q.rejection_rate.sel(alpha=0.2), (q.replicate_pvalue < 0.2).mean()),
    ]
    assert_allclose(*np.array(pairs, dtype=float).T, rtol=1e-12)
    assert 0 < profile.empty < 0.05


@pytest.mark.parametrize(
    "changes",
    [
        {},
        pytest.param(
            {
                "scale": "tau",
                "empty": "miss",
                "level": 0.8,
                "fixed": KNOWN["fixed"] | {"x": [1, 2, 4, 0, 3, 3]},
            },
            marks=pytest.mark.slow,  # compiles the kernels for a covariate
        ),
    ],
)
def test_the_whole_engine_against_exact_theory(changes):
    estimators = [
        "q",
        "q_profile",
        "genq_variance",
        "genq_se",
        "arcsinh_variance",
        "arcsinh_se",
        "i2",
    ]
    config = KNOWN | {"estimators": estimators, "grid": {"tau2": [0, 0.15]}, "alpha": [0.05, 0.3]}
    cube = simkit.run(config | changes, reps=20_000, n_jobs=1)
    exact, compared = exact_values(cube), 0
    for name in exact.data_vars:
        gap = abs(cube[name] - exact[name])
        # One event's worth of slack, for rates so small that none was seen.
        assert not (gap > 4 * cube[f"{name}_mcse"] + 1 / 20_000).any(), name
        compared += int(gap.notnull().sum())
    assert compared == 74


@pytest.mark.slow
def test_reported_standard_errors_are_the_spread_over_seeds():
    config = KNOWN | {"estimators": ["q_profile", "dl", "q"], "reps": 1000, "level": 0.8}
    config["fixed"] = config["fixed"] | {"tau2": 0.1}
    cubes = xr.concat([run_study(*validate("", config | {"seed": s})) for s in range(300)], "seed")
    for name in (
        "coverage",
        "miss_low",
        "lower",
        "upper",
        "width",
        "width_sd",
        "rejection_rate",
        "bias",
        "empirical_se",
        "rmse",
    ):
        ratio = cubes[name].std("seed") / np.sqrt((cubes[f"{name}_mcse"] ** 2).mean("seed"))
        assert abs(float(ratio.max()) - 1) < 4 / np.sqrt(2 * 299), name


def test_every_study_has_zero_cells():
    fixed = {"k": 10, "n": 10, "pi_c": 0.001}
    config = {
        "generator": "binomial",
        "fixed": fixed,
        "estimators": ["q_profile", "genq_se", "reml", "vn"],
    }
    cube = simkit.run(config, split_by=["zero_cell"], reps=300)
    assert (cube.n_failed == 0).all()
    assert (cube.zero_cell_studies > 9.99).all()
    assert (cube.empty[:2] > 0.99).all()
    assert np.isnan(cube.coverage_without_zero_cell).all()
    with pytest.warns(RuntimeWarning, match="1,200 fits failed"):
        assert np.isnan(simkit.run(config, fixed={"correction": 0}, reps=300).coverage).all()


def test_an_interval_stops_by_its_coverage_and_not_by_its_test():
    study = {"generator": "normal", "fixed": {"k": 10, "v": 0.1, "mu": 0.2}, "reps": 5000}
    study |= {"estimators": [{"name": "wald", "method": "fixed"}], "n_jobs": 1}
    targets = 0.01, {"coverage": 0.01}, {"rejection_rate": 0.01}
    plain, coverage, test = (simkit.run(study, target_mcse=t).n_reps.item() for t in targets)
    assert plain == coverage < test
