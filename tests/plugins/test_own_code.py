from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import simkit

CODE = """
import numpy as np
from helper import SHRINK

def mean(y, factor=1.0):
    return factor * SHRINK * y.mean(axis=-1)

def picky(y):
    if np.any(y[..., 0] > 1):
        raise ValueError("too large")
    return y.mean(axis=-1)

def vandal(y, v):
    y[:] = 0
    return np.nan if v[0] < 0 else (1.0, -1.0)

def bootstrap(y, rng, level):
    means = rng.choice(y, (50, len(y))).mean(axis=1)
    return tuple(np.quantile(means, [(1 - level) / 2, (1 + level) / 2]))

def by_size(y, n1i, n2i=None):
    return np.average(y, weights=n1i if n2i is None else n1i + n2i)

def wrong_key(y):
    return {"lowr": 0, "upper": 1}

def draw(rng, k, tau, spread=0.5):
    y = rng.normal(0, np.hypot(tau, spread), k)
    if y[0] > 2:
        raise OverflowError("unlucky")
    return {"y": y, "v": np.full(k, spread**2), "mu": 0}

def draw_all(rng, size, k, mu):
    return rng.normal(mu, 1, (size, k)), np.ones(k)
"""


@pytest.fixture(autouse=True)
def code(in_empty_folder):
    Path("mine.py").write_text(CODE)
    Path("helper.py").write_text("SHRINK = 1.0\n")


def own(name, **options):
    return {"function": f"mine.py:{name}", "target": "mu", **options}


def study(*estimators, **changes):
    base = {"generator": "normal", "fixed": {"k": 4, "v": 1}, "reps": 600, "keep_replicates": True}
    return base | {"estimators": list(estimators)} | changes


def test_batched_and_single_agree_and_options_and_labels_work():
    cube = simkit.run(study(own("mean"), own("mean", batched=True, factor=2, label="twice")))
    single, batched = cube.replicate_estimate
    assert_allclose(batched, 2 * single)
    assert abs(cube.empirical_se[0] - 0.5) < 4 * cube.empirical_se_mcse[0]


@pytest.mark.parametrize("batched", [False, True])
def test_an_exception_fails_only_its_replicate_and_replay_shows_it(cli, batched):
    config = study(own("mean"), own("picky", batched=batched))
    with pytest.warns(RuntimeWarning, match="raised ValueError: too large"):
        cube = simkit.run(config, out="o")
    sound, picky = cube.replicate_estimate.values
    failed = np.isnan(picky)
    assert cube.n_failed.values.tolist() == [0, failed.sum()]
    assert 60 < failed.sum() < 130
    assert np.array_equal(sound[~failed], picky[~failed])
    assert cube.bias[1] == pytest.approx(picky[~failed].mean())
    shown = cli("replay", "o").out
    assert f"Replicate {failed.argmax() + 1} of" in shown
    assert 'File "mine.py", line 10, in picky' in shown
    assert f"mean: estimate = {float(sound[failed.argmax()])!r}" in shown
    assert f"estimate = {float(sound[554])!r}" in cli("replay", "o", "replicate=555").out
    assert "too large" in cli("status", "o").out


def test_nonsense_counts_as_failure_and_cannot_harm_other_estimators():
    with pytest.warns(RuntimeWarning, match="lower limit is above the upper"):
        cube = simkit.run(study(own("vandal"), own("mean")))
    assert cube.n_failed.values.tolist() == [600, 0]
    assert np.isnan(cube.coverage).all()
    assert cube.rmse[1] == simkit.run(study(own("mean"))).rmse[0]


def test_estimators_that_draw_are_reproducible():
    config = study(own("bootstrap"), reps=300)
    assert simkit.run(config).identical(simkit.run(config, n_jobs=2))


def test_sizes_reach_an_estimator_by_name_unless_the_config_sets_them():
    arms = {"generator": "smd", "fixed": {"k": 2, "n": [10, 1000]}}
    cube = simkit.run(study(own("by_size"), own("by_size", n1i=[1e9, 1], label="first"), **arms))
    assert_allclose(cube.empirical_se, np.sqrt([2 / 1010, 2 / 10]), rtol=0.1)


def test_own_generators(cli):
    config = study("q_profile", own("mean"), generator="mine.py:draw", fixed={"k": 6})
    with pytest.warns(RuntimeWarning, match="the generator raised OverflowError"):
        cube = simkit.run(config, grid={"tau": [0.2, 1]}, reps=2000, out="o")
    assert (cube.n_failed.sel(tau=1) > 0).all()
    assert abs(cube.coverage.sel(tau=0.2, estimator="q_profile") - 0.95) < 0.02
    assert "in draw" in cli("replay", "o").out
    cube = simkit.run(study(own("mean"), generator="mine.py:draw_all", fixed={"k": 4, "mu": 3}))
    assert abs(cube.bias) < 4 * cube.bias_mcse


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (study("mine.py:mean"), "say what mine.py:mean estimates"),
        (study(own("maen")), "Did you mean 'mean'"),
        (study(own("mean", fatcor=2)), "Did you mean 'factor'"),
        (study(own("mean", target="slope")), "true values only for: tau2, mu"),
        (study(own("by_size")), "n1i is missing.*that give it: binomial, .*smd"),
        (study(own("wrong_key")), "Did you mean 'lower'"),
        (study(own("draw")), "k is missing"),
        (study({"function": "absent.py:f", "target": "mu"}), "cannot read .*absent.py"),
        (study("q", generator="mine.py:draw_all", fixed={"k": 4, "mu": 0}), "is about tau2"),
        (study("q", generator="mine.py:mean"), "needs the argument rng"),
    ],
)
def test_mistakes(config, message):
    with pytest.raises(simkit.InputError, match=message):
        simkit.run(config)
