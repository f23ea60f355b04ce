"""Columns, truths and numbers of studies that differ; standard errors and several targets."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simkit
from simkit import stats

NORMAL = {"generator": "normal", "fixed": {"k": 5, "v": 0.1, "tau": 0.3}}


def run(*estimators, **study):
    base = {"estimators": list(estimators), "reps": 300, "keep_replicates": True, "n_jobs": 1}
    return simkit.run(base | study)


def own(function, target="mu", **entry):
    return {"function": function, "target": target, **entry}


def ragged(rng):
    k, mu = rng.integers(1, 7), rng.normal()
    v = rng.uniform(0.1, 0.3, k)
    return {"y": rng.normal(mu, np.sqrt(v)), "v": v, "dose": np.arange(k), "mu": mu, "tau": 0}


def ragged_at_once(rng, size):
    mu, v = rng.normal(size=size), rng.uniform(0.1, 0.3, (size, 6))
    data = {"y": rng.normal(mu[:, None], np.sqrt(v)), "v": v, "dose": np.arange(6)}
    return data | {"k": rng.integers(1, 7, size), "mu": mu, "tau2": 0}


@pytest.mark.parametrize("generator", [ragged, ragged_at_once])
def test_studies_and_truths_that_differ_by_replicate(generator):
    estimators = [
        {"name": "wald", "method": "fixed"},
        own(lambda y, v: np.average(y, weights=1 / v), label="single"),
        own(lambda y, v: np.average(y, 1, 1 / v), label="batched", batched=True),
        own(lambda dose: dose[-1] + 1, label="count"),
    ]
    with pytest.warns(RuntimeWarning, match="too few studies"):
        cube = run(*estimators, generator=generator, reps=2000)
    wald, single, batched, count = cube.replicate_estimate.values
    assert set(count) == {1, 2, 3, 4, 5, 6}
    assert cube.n_failed.values.tolist() == [(count == 1).sum(), 0, 0, 0]
    assert_allclose(wald, np.where(count > 1, single, np.nan))
    assert_allclose(batched, single)
    assert abs(cube.coverage[0] - 0.95) < 4 * cube.coverage_mcse[0]
    assert cube.replicate_truth[1].std() > 0.9 > 0.4 > cube.rmse[1]


def test_counts_without_effects():
    def tables(rng, mu):
        return {"events": rng.binomial(50, mu, 4), "n": np.full(4, 50)}

    study = {"generator": tables, "fixed": {"mu": 0.2}}
    cube = run(own(lambda events, n: events.sum() / n.sum()), **study)
    assert abs(cube.empirical_se - np.sqrt(0.16 / 200)) < 4 * cube.empirical_se_mcse
    with pytest.raises(simkit.InputError, match="gives only events, n"):
        run("wald", **study)


def test_several_targets_come_from_one_fit():
    seen = []

    def fit(y, v):
        seen.append(1)
        tau2 = max(y.var(ddof=1) - v[0], 0)
        return {"tau2": tau2, "mu": {"estimate": y.mean(), "se": np.sqrt((tau2 + v[0]) / 5)}}

    cube = run(own(fit, ["mu", "tau2"]), "dl", **NORMAL)
    assert (cube.estimator.values.tolist(), len(seen)) == (["fit_mu", "fit_tau2", "dl"], 300)
    assert_allclose(cube.replicate_estimate[1], cube.replicate_estimate[2], atol=1e-12)
    assert_allclose(cube.model_se[0], np.sqrt((cube.replicate_se[0] ** 2).mean()))
    alone = run(own(fit, "tau2"), **NORMAL)
    assert_array_equal(alone.replicate_estimate[0], cube.replicate_estimate[1])


@pytest.mark.slow
def test_function_objects_on_two_workers():
    class Shrunk:
        factor = 0.5

        def __call__(self, y, v):
            return self.factor * stats.tau2(y, v, method="dl").estimate

    estimators = own(Shrunk(), "tau2", batched=True), own(lambda y, rng: rng.choice(y))
    one, two = (run(*estimators, **NORMAL, n_jobs=workers) for workers in (1, 2))
    assert one.identical(two)


def test_a_folder_keeps_no_function_object(cli):
    run(own(lambda y: y.mean()), **NORMAL, out="o")
    assert "lambda" in cli("merge", "o").out
    assert "was a function object" in cli("replay", "o", status=2).err


@pytest.mark.parametrize(
    ("estimator", "study", "message"),
    [
        (own(lambda y: 1, ["mu", "tau2"]), NORMAL, "gave nothing for mu"),
        (own(lambda y: {"mu": 1}, ["mu", "tau2"]), NORMAL, "gave nothing for tau2"),
        (own(lambda y, f: 1, f=len), NORMAL, "f cannot be a function"),
        (lambda y: 1, NORMAL, "say what lambda estimates"),
        (own(lambda y, g=(i for i in ()): 1), NORMAL, "cannot be sent to a worker"),
        ("q", {"generator": lambda rng: {"y": [1, 2], "v": [1, 1], "n": [5]}}, "a column"),
        ("q", {"generator": lambda rng: {"y": [1, 2], "v": [1, 1], "tau2": np.nan}}, "no finite"),
    ],
)
def test_mistakes(estimator, study, message):
    with pytest.raises(simkit.InputError, match=message):
        run(estimator, **study)
