"""2×2 tables with a split effect, a random baseline, and true values on other scales."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from scipy.special import expit, logit
from support import scenario_of

from simkit import InputError
from simkit.study import components

OR, RR, RD = "log_odds_ratio", "log_risk_ratio", "risk_difference"
LINKS = {OR: logit, RR: np.log, RD: lambda risk: risk}
UNIFORM = {"distribution": "uniform", "low": 0.1, "high": 0.3}


def draw(size=1, **fixed):
    """By default the arms are so large that they show their true risks."""
    recipe, parameters = scenario_of("binomial", {"k": 4, "n": 10**9} | fixed, "q")
    code = components.generator_code(recipe.generator)
    return code.draw(parameters, np.random.default_rng(1), size)


def assert_moments(values, mean, variance):
    values = values.ravel()
    squares = (values - mean) ** 2
    assert abs(values.mean() - mean) < 4 * stats.sem(values)
    assert abs(squares.mean() - variance) < 4 * stats.sem(squares)


@pytest.mark.parametrize("scale", LINKS)
def test_the_effect_is_split_around_a_baseline_with_a_normal_logit(scale):
    batch = draw(5000, measure=scale, pi_c=0.3, baseline_sd=0.2, split=0.3, mu=0.05, tau=0.02)
    treated, control = (LINKS[scale](batch.columns[name] / 1e9) for name in ("ai", "ci"))
    baseline = {OR: expit, RR: np.exp, RD: LINKS[RD]}[scale](0.3 * treated + 0.7 * control)
    assert_moments(logit(baseline), logit(0.3), 0.2**2)
    assert_moments(treated - control, 0.05, 0.02**2)
    assert abs(np.corrcoef(baseline.ravel(), batch.y.ravel())[0, 1]) < 4 / np.sqrt(20_000)


def test_an_impossible_control_risk_fails_too():
    assert draw(measure=RD, pi_c=0.1, mu=0.3, split=0.5).failures
    assert not draw(measure=RD, pi_c=0.1, mu=0.3, split=0.5, impossible_risk="clip").failures


@pytest.mark.parametrize(("reference", "power"), [("typical", -1), ("mean", 1)])
def test_i2_refers_to_the_variances_on_the_effects_scale(reference, power):
    def variance(z):
        risks = expit(logit(0.1) + 0.8 * z + np.array([0.5, -0.5]))
        return np.sum(1 / (50 * risks * (1 - risks)))

    expected = stats.norm.expect(lambda z: variance(z) ** power, lb=-9, ub=9) ** power
    fixed = {"n": 50, "pi_c": 0.1, "baseline_sd": 0.8, "split": 0.5, "mu": 1}
    by_i2 = fixed | {"i2": 0.5, "i2_reference": reference}
    assert draw(**by_i2).truth["tau2"] == pytest.approx(expected, rel=1e-3)
    other = {"effect_scale": OR, "measure": RD}
    converted = draw(**fixed, **other, tau2=float(expected)).truth["tau2"]
    assert draw(**by_i2, **other).truth["tau2"] == pytest.approx(converted, rel=1e-3)


def test_exact_variances_are_those_at_both_arms_own_risks():
    fixed = {"n": 20, "pi_c": 0.2, "split": 0.5, "mu": 1, "variance": "exact"}
    batch = draw(5000, **fixed, effect_scale=OR, measure=RR)
    assert_moments(batch.y, batch.y.mean(), batch.v[0, 0])
    batch = draw(5000, **fixed | {"mu": 0}, baseline_sd=1)
    assert batch.v.std() > 0.01
    assert_moments(batch.y / np.sqrt(batch.v), 0, 1)


@pytest.mark.parametrize(
    ("own", "analysed", "fixed"),
    [
        (OR, RR, {"pi_c": UNIFORM, "baseline_sd": 0.5, "split": 0.5, "tau": 1}),
        (OR, RD, {"pi_c": [0.05, 0.2, 0.6], "tau": 0}),
        (OR, RR, {"effects": "t"}),
        (OR, RD, {"effects": "skewed", "effects_skewness": -6}),
        (OR, RR, {"effects": "skew_normal", "effects_shape": 8}),
        (RR, RD, {"effects": "mixture", "split": 1}),
        (RR, OR, {"pi_c": [0.1, 0.4], "effects": "skewed"}),
        (RR, OR, {"pi_c": UNIFORM, "baseline_sd": 0.5}),
        (RR, OR, {"tau": 0, "baseline_sd": 1}),
        (RD, OR, {"mu": 0.2, "tau": 0, "split": 0.4, "baseline_sd": 0.7}),
        (RD, RR, {"mu": 0.05, "tau": 0.1, "split": 0.3, "baseline_sd": 0.3}),
    ],
)
def test_truths_are_the_moments_of_huge_studies(own, analysed, fixed):
    fixed = {"pi_c": 0.2, "mu": 0.4, "tau": 0.5} | fixed
    batch = draw(40_000, **fixed, effect_scale=own, measure=analysed)
    possible = np.delete(batch.y, list(batch.failures), axis=0)
    assert_moments(possible, batch.truth["mu"], batch.truth["tau2"])
    assert_moments(batch.truth["new_effect"], batch.truth["mu"], batch.truth["tau2"])


def test_truths_match_adaptive_quadrature_up_to_the_edge_of_the_possible():
    def moment(power):
        def integrand(theta):
            effect = logit(0.3 * np.exp(theta)) - logit(0.3)
            return effect**power * np.exp(-(((theta - 0.4) / 0.5) ** 2) / 2)

        return integrate.quad(integrand, -6, -np.log(0.3), epsabs=1e-11, limit=200)[0]

    mean, square = moment(1) / moment(0), moment(2) / moment(0)
    truth = draw(pi_c=0.3, mu=0.4, tau=0.5, effect_scale=RR, measure=OR).truth
    assert_allclose([truth["mu"], truth["tau2"]], [mean, square - mean**2], rtol=1e-7)


@pytest.mark.parametrize(
    ("fixed", "zero"),
    [
        ({"pi_c": UNIFORM, "baseline_sd": 1}, {"mu", "tau2"}),
        ({"mu": 0.3}, {"tau2"}),
        ({"mu": 0.3, "pi_c": [0.3, 0.7], "split": 0.5}, {"tau2"}),
        ({"tau": 0.5, "split": 0.5, "pi_c": UNIFORM, "effects": "t"}, {"mu"}),
        ({"tau": 0.5, "pi_c": 0.5, "baseline_sd": 1}, {"mu"}),
        ({"tau": 0.01}, set()),
        ({"mu": 0.01, "baseline_sd": 0.01}, set()),
    ],
)
def test_zeros_are_exact(fixed, zero):
    truth = draw(**{"pi_c": 0.2} | fixed, effect_scale=OR, measure=RD).truth
    assert {name for name in ("mu", "tau2") if truth[name] == 0} == zero


@pytest.mark.parametrize(
    ("fixed", "message"),
    [
        ({"covariates": 1}, "with covariates"),
        ({"tau": 1, "impossible_risk": "clip"}, "clip puts"),
        ({"mu": 2}, "too many studies"),
        ({"tau": 0.3, "effects": "t", "effects_df": 2.01}, "precisely enough"),
    ],
)
def test_truths_in_doubt_are_refused(fixed, message):
    with pytest.raises(InputError, match=message):
        scenario_of(
            "binomial",
            {"k": 4, "n": 9, "pi_c": 0.2, "effect_scale": RR, "measure": OR} | fixed,
            "q",
        )
