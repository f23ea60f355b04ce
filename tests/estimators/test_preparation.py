"""Estimators that prepare the counts for themselves."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simkit
from simkit import InputError, stats
from simkit.engine.estimation import estimate
from simkit.engine.work import draw
from simkit.estimators import ESTIMATORS
from simkit.store.cube import study_of
from simkit.study import components
from simkit.study.blocks import Block, stream
from simkit.study.validation import validate

RARE = {"k": 4, "n": [15, 30], "allocation": 2, "pi_c": 0.02, "mu": 0.3, "tau": 0.3}
OWN = """
import numpy as np

def tables(rng, size, mu=0.0, tau=0.0):
    a, c = rng.binomial(20, 0.05, (2, size, 5))
    return {"ai": a, "bi": 20 - a, "ci": c, "di": 20 - c}

def odds_ratios(rng, size, mu=0.0, measure="log_odds_ratio"):
    return tables(rng, size)

def count(y):
    return {"statistic": len(y)}

def mean(y):
    return y.mean()

def echo(y, correction=0):
    return y.mean() + correction
"""


@pytest.fixture
def own(tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    return f"{tmp_path / 'own.py'}:"


def config(estimators, fixed=RARE, generator="binomial"):
    return {"generator": generator, "fixed": fixed, "estimators": estimators}


def block(estimators, fixed=RARE, generator="binomial", count=250):
    study, _ = validate("", config(estimators, fixed, generator))
    return study, draw(study.recipe, study.scenarios[0], Block(0, 0, 250, count))


def run(*arguments, **more):
    return simkit.run(config(*arguments), reps=250, n_jobs=1, **more)


@pytest.mark.parametrize(
    "options",
    [
        {"measure": "log_risk_ratio"},
        {"measure": "risk_difference", "correction": 0},
        {"correction": 0.1},
        {"correction_to": "arms"},
    ],
)
def test_it_gets_what_the_generator_would_give_from_the_same_tables(options):
    fixed = RARE | {"effect_scale": "log_odds_ratio", "correction_to": "zero", "correction": 0.25}
    study, call = block([{"name": "wald", **options}], fixed)
    generator = components.generator_code(study.recipe.generator)
    expected = generator.draw(study.scenarios[0].parameters | options, stream(call.seed), 250)
    ours = call.seen_by("wald").batch
    assert not np.array_equal(ours.y, call.batch.y)
    assert_array_equal([ours.y, ours.v], [expected.y, expected.v])
    assert [ours.truth[name] for name in ("mu", "tau2")] == [
        expected.truth[name] for name in ("mu", "tau2")
    ]


@pytest.mark.parametrize("pi_c", [0.02, 0.98])
def test_dropping_equals_a_calculation_by_hand(pi_c):
    options = {"measure": "log_risk_ratio", "correction_to": "zero", "double_zeros": "drop"}
    study, call = block([{"name": "wald", "method": "fixed", **options}], RARE | {"pi_c": pi_c})
    result = estimate(study.recipe, call, [0])[0]
    tables = np.stack([call.batch.columns[name] for name in ("ai", "bi", "ci", "di")], axis=-1)
    numbers = set()
    for row, replicate in enumerate(tables):
        kept = [t + 0.5 * (0 in t) for t in replicate if t[0] + t[2] > 0 and t[1] + t[3] > 0]
        numbers.add(len(kept))
        if len(kept) < 2:
            assert result.failures[row] == "too few studies for the model"
            continue
        a, b, c, d = np.transpose(kept)
        y, v = np.log(a / (a + b) * (c + d) / c), 1 / a - 1 / (a + b) + 1 / c - 1 / (c + d)
        assert_allclose(result.values["estimate"][row], np.average(y, weights=1 / v), atol=1e-12)
    assert numbers >= {1, 2, 3, 4}


def test_only_equal_preparations_share_a_fit(monkeypatch):
    fitted, fit = [], stats.random_effects
    monkeypatch.setattr(stats, "random_effects", lambda *a, **k: fitted.append(1) or fit(*a, **k))
    estimators = [
        {"name": name, **options}
        for name in ("wald", "hartung_knapp")
        for options in ({}, {"correction": 0.5, "double_zeros": "keep"}, {"correction": 0.1})
    ]
    study, call = block(estimators)
    results = estimate(study.recipe, call, range(6))
    assert len(fitted) == 2
    assert not np.allclose(results[0].values["estimate"], results[2].values["estimate"])
    assert len({unit.key for unit in study.recipe.units}) == 6


def test_a_new_study_depends_neither_on_reps_nor_on_other_estimators():
    ratios, differences = (
        {"name": "dl", "measure": m} for m in ("log_risk_ratio", "risk_difference")
    )
    few = block([ratios], count=10)[1].seen_by("dl").batch
    many = block([differences, ratios])[1].seen_by("dl_log_risk_ratio").batch
    assert_array_equal(few.truth["new_effect"], many.truth["new_effect"][:10])


def test_each_is_scored_on_its_own_scale(monkeypatch):
    monkeypatch.setitem(ESTIMATORS, "odds", replace(ESTIMATORS["wald"], scale="log_odds_ratio"))
    fixed = {"k": 3, "n": 10**6, "pi_c": 0.2, "mu": float(np.log(2)), "measure": "log_risk_ratio"}
    estimators = ["wald", {"name": "hartung_knapp", "measure": "risk_difference"}, "odds"]
    cube = run(estimators, fixed, keep_replicates=True)
    assert_allclose(cube.replicate_truth[:, 0], [np.log(2), 0.2, np.log(0.4 / 0.6 * 4)])
    assert (abs(cube.bias) < 4 * cube.bias_mcse).all()
    study = study_of(cube)
    scales = [study.scale_of(estimator, ()) for estimator in study.recipe.estimators]
    assert scales == ["log_risk_ratio", "risk_difference", "log_odds_ratio"]


def test_own_estimators_are_prepared_for_unless_the_argument_is_theirs(own):
    def entry(name, **options):
        return {"function": own + name, "target": "mu", **options}

    estimators = [entry("count"), entry("count", double_zeros="drop"), entry("mean")]
    estimators += [entry("mean", correction=3), entry("echo", correction=3)]
    rarer = RARE | {"pi_c": 0.005}
    with pytest.warns(RuntimeWarning, match="count_drop: too few studies"):
        cube = run(estimators, rarer, keep_replicates=True)
    columns = block(["q"], rarer)[1].batch.columns
    left = (columns["ai"] + columns["ci"] > 0).sum(axis=1)
    assert (cube.replicate_statistic[0] == 4).all()
    assert_array_equal(cube.replicate_statistic[1], np.where(left, left, np.nan))
    assert cube.n_failed[1] == (left == 0).sum() > 0
    assert_allclose(cube.bias[4], cube.bias[2] + 3)
    assert abs(cube.bias[3] - cube.bias[2]) < 1


def test_an_own_generators_truth_counts_only_on_the_scale_that_it_names(own, caplog):
    estimators = [{"name": "wald", "measure": m} for m in ("log_odds_ratio", "log_risk_ratio")]
    named = run(estimators, {}, own + "odds_ratios")
    assert "left out for wald_log_risk_ratio wherever" in caplog.text
    assert named.width.notnull().all()
    for measure in "coverage", "bias", "rmse":
        assert named[measure].notnull().values.tolist() == [True, False]
    unnamed = run([*estimators, {"name": "q", "measure": "log_odds_ratio"}], {}, own + "tables")
    assert "coverage" not in unnamed
    assert "bias" not in unnamed
    assert unnamed.rejection_rate[2].notnull()
    assert unnamed.null_holds.isnull().all()
    with pytest.raises(InputError, match="give it a measure"):
        run([{"name": "wald", "correction": 1}], {}, own + "tables")


def test_one_arm_takes_a_correction():
    fixed = {"k": 4, "n": 10, "mu": -2, "correction_to": "all"}
    _, call = block([{"name": "wald", "correction": 0.2}], fixed, "proportion")
    events, ours = call.batch.columns["xi"] + 0.2, call.seen_by("wald").batch
    assert_allclose(ours.y, np.log(events / (10.4 - events)), atol=1e-12)
    assert_allclose(ours.v, 1 / events + 1 / (10.4 - events))
    assert ours.truth["mu"] == -2


@pytest.mark.parametrize(
    ("generator", "fixed", "options", "message"),
    [
        ("normal", {"k": 4, "v": 1}, {"correction": 1}, "correction needs the counts"),
        ("proportion", {"k": 4, "n": 9}, {"double_zeros": "drop"}, "is for two arms"),
        ("proportion", {"k": 4, "n": 9}, {"correction_to": "arms"}, "is for two arms"),
        ("binomial", RARE | {"variance": "exact"}, {"correction": 1}, "with variance: exact"),
        ("binomial", RARE | {"covariates": 1}, {"measure": "risk_difference"}, "with covariates"),
        ("binomial", RARE, {"double_zero": "drop"}, "double_zeros"),
    ],
)
def test_refusals(generator, fixed, options, message):
    with pytest.raises(InputError, match=message):
        block([{"name": "wald", **options}], fixed, generator)
