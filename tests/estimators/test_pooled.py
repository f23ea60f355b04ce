"""The estimators that share a random-effects fit."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import simkit
from simkit import InputError, stats
from simkit._batch import Batch
from simkit._result import Call
from simkit.study.components import estimator_code
from simkit.study.entries import read_estimators


def apply(call, **entry):
    return estimator_code(read_estimators([entry])[0])(call).checked(call.batch)


def call_on(y, v):
    return Call(Batch(np.array(y, float), np.array(v, float), None, {}), 0.95, (0,))


def test_fits_are_shared_only_where_method_and_weights_agree():
    rng = np.random.default_rng(0)
    y, v = rng.normal(size=(5, 8)), rng.uniform(0.05, 0.5, (5, 8))
    call = call_on(y, v)
    for options in {"method": "sj"}, {"method": "gm"}, {"method": "gm", "weights": "se"}:
        fit = stats.random_effects(y, v, **options)
        expected = {
            "wald": fit.interval([1]),
            "hartung_knapp": fit.interval([1], refined=True),
            "prediction": fit.prediction_interval(rule="hts"),
        }
        for name, interval in expected.items():
            assert_array_equal(
                apply(call, name=name, **options).values["upper"].T[0], interval.upper
            )
    assert len(call.fits) == 3


@pytest.mark.parametrize(
    ("alternative", "pvalues"),
    [("two_sided", [1, 0, 0]), ("greater", [0.5, 0, 1]), ("less", [0.5, 1, 0])],
)
def test_hartung_knapp_still_counts_where_all_effects_are_equal(alternative, pvalues):
    call = call_on([[0] * 3, [0.3] * 3, [-0.3] * 3], [[0.1, 0.2, 0.3]] * 3)
    result = apply(call, name="hartung_knapp", alternative=alternative)
    assert not result.failures
    assert result.values["pvalue"].ravel().tolist() == pvalues


@pytest.mark.parametrize("name", ["wald", "hartung_knapp", "prediction"])
def test_weights_need_the_general_moment_estimator(name):
    with pytest.raises(InputError, match=f"{name}.weights goes with method: gm, not with reml"):
        read_estimators([{"name": name, "weights": "se"}])


def test_prediction_is_of_a_new_effect_at_covariates_zero():
    # With many precise studies the interval is nearly μ ± 1.96τ.
    fixed = {"k": 300, "v": 0.01, "mu": 1, "tau": 0.5, "covariates": 1, "slope": 2}
    config = {"generator": "normal", "fixed": fixed, "estimators": ["prediction"]}
    cube = simkit.run(config, reps=2000, n_jobs=1)
    assert cube.coverage.item() == pytest.approx(0.95, abs=3 * cube.coverage_mcse.item())
    assert [cube.lower.item(), cube.upper.item()] == pytest.approx([0.02, 1.98], abs=0.015)
