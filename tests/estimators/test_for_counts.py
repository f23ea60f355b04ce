"""Estimators that work from the counts themselves, in studies."""

import pytest

import simkit
from simkit import InputError

TABLES = {"k": 20, "n": 200, "pi_c": 0.4, "mu": 0.3, "split": 0.5}


def run(estimators, **fixed):
    study = {"generator": "binomial", "fixed": TABLES | fixed, "estimators": estimators}
    return simkit.run(study, reps=500, n_jobs=1)


def test_they_are_scored_on_log_odds_whatever_the_generator_analyses():
    estimators = [{"name": "conditional", "target": "mu"}, "mantel_haenszel", "peto"]
    cube = run(estimators, measure="log_risk_ratio")  # the log odds ratio is near 0.5
    assert (abs(cube.bias) < 0.02).all()


def test_a_slope_and_its_test():
    slope = {"name": "conditional", "target": "slope", "alternative": "less"}
    cube = run([slope], covariates=1, slope=0.3, tau=0.3)
    assert abs(cube.coverage - 0.95) < 4 * cube.coverage_mcse
    assert cube.rejection_rate < 0.01
    assert cube.null_holds == 1


@pytest.mark.parametrize(
    ("estimator", "fixed", "message"),
    [
        ("peto", {"covariates": 1}, "cannot take covariates"),
        ({"name": "conditional", "alternative": "less"}, {}, "Add target: mu"),
        ({"name": "conditional", "target": "mu", "cutoff": "boundary"}, {}, "not for mu"),
        ("binomial_normal", {}, "xi is missing"),
    ],
)
def test_what_cannot_work_is_refused(estimator, fixed, message):
    with pytest.raises(InputError, match=message):
        run([estimator], **fixed)
