"""The generators of risk pairs, rates, correlations, positive means and diagnostic tables."""

import numpy as np
import pytest
from drawing import assert_follows, assert_mean, draw
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import digamma, expit, logit

import simkit
from simkit.generators import odds_product, two_rates

EFFECTS = {
    "log_risk_ratio": lambda p, q: np.log(p / q),
    "risk_difference": lambda p, q: p - q,
    "log_peto_odds_ratio": lambda p, q: logit(p) - logit(q),
}


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.sampled_from(list(EFFECTS)), st.floats(1e-4, 0.99), st.floats(-0.999, 0.999))
def test_two_risks_have_the_effect_and_the_odds_product(measure, baseline, share):
    theta = share if measure == "risk_difference" else 6 * share
    treated, control = odds_product.in_arms(measure, np.array(baseline), theta)
    assert_allclose(EFFECTS[measure](treated, control), theta, atol=1e-9)
    assert_allclose(logit(treated) + logit(control), 2 * logit(baseline), atol=1e-6)


@pytest.mark.parametrize(
    ("generator", "fixed"),
    [
        ("odds_product", {"risk": [0.1, 0.9], "mu": 0.6, "tau": 1}),
        ("odds_product", {"risk": [0.1, 0.9], "mu": 0.5, "tau": 0.4, "measure": "risk_difference"}),
        ("raw_proportion", {"mu": 0.1, "tau": 0.15}),
        ("correlation", {"mu": 0.7, "tau": 0.3, "measure": "correlation"}),
    ],
)
def test_huge_studies_show_the_true_moments_where_normal_ones_would_be_impossible(generator, fixed):
    batch = draw(generator, k=2, n=10**9, **fixed)
    assert not batch.failures
    for effects in batch.y, batch.truth["new_effect"]:
        assert_mean(effects, fixed["mu"])
        assert_mean((effects - fixed["mu"]) ** 2, fixed["tau"] ** 2)
    assert_follows(batch.truth["new_effect"], batch.y[:, 0])


@pytest.mark.parametrize(
    ("fixed", "message"),
    [
        ({"mu": 0.1, "tau2": 0.1}, "must be below 0.09"),
        ({"mu": 1.2}, "and so must mu"),
        ({"x": [[0], [1], [9]], "slope": 0.1}, "each study's mean"),
        ({"effects": "t"}, "Leave effects out"),
        ({"covariates": 1}, "Give them as x"),
    ],
)
def test_effects_beyond_the_ends_are_refused(fixed, message):
    with pytest.raises(simkit.InputError, match=message):
        draw("raw_proportion", 1, k=3, n=20, **fixed)


def test_an_estimator_on_another_scale_is_refused():
    study = {"generator": "odds_product", "fixed": {"k": 3, "n": 20, "risk": 0.2}}
    with pytest.raises(simkit.InputError, match="true values only as log_risk_ratio"):
        simkit.run(study | {"estimators": ["conditional"]})


def test_peto_effects_come_from_the_hypergeometric_moments():
    fixed = {"n": 30, "allocation": 2, "risk": 0.4, "correction": 0}
    batch = draw("odds_product", 50, k=2, measure="log_peto_odds_ratio", **fixed)
    a, c = batch.columns["ai"], batch.columns["ci"]
    mean, variance = stats.hypergeom.stats(90, a + c, 60)
    assert_allclose([batch.y, batch.v], [(a - mean) / variance, 1 / variance], atol=1e-12)


def test_sample_correlations_follow_those_of_drawn_pairs():
    pairs = np.random.default_rng(2).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], (20_000, 6))
    r = stats.pearsonr(pairs[..., 0], pairs[..., 1], axis=1).statistic
    as_z = draw("correlation", k=2, n=6, mu=float(np.arctanh(0.6)))
    as_r = draw("correlation", k=2, n=6, mu=0.6, measure="correlation")
    assert_follows(as_z.y, np.arctanh(r))
    assert_follows(as_r.y, r)
    assert_allclose(as_z.v, 1 / 3)
    assert_allclose(as_r.v, (1 - as_r.y**2) ** 2 / 5)


def test_one_rate_is_poisson_and_corrected_where_it_is_zero():
    batch = draw("rate", k=2, time=[10, 40], mu=float(np.log(0.1)), correction_to="zero")
    events = batch.columns["xi"]
    assert_mean(events, [1, 4])
    assert_mean(events == 0, np.exp([-1, -4]))
    corrected = np.maximum(events, 0.5)
    assert_allclose([batch.y, batch.v], [np.log(corrected / [10, 40]), 1 / corrected])


@pytest.mark.parametrize(
    ("measure", "mu"), [("log_rate_ratio", np.log(4)), ("rate_difference", 0.3)]
)
def test_two_rates_keep_their_geometric_mean(measure, mu):
    assert_allclose(two_rates.in_arms(measure, np.array(0.2), mu), [0.4, 0.1])
    fixed = {"time": 4000, "time_treatment": 2000, "rate": 0.2, "mu": float(mu)}
    batch = draw("two_rates", k=2, measure=measure, **fixed)
    assert_mean(batch.columns["x1i"], 800)
    assert_mean(batch.columns["x2i"], 400)
    assert_mean((batch.y - mu) ** 2 - batch.v, 0)


def test_log_mean_ratios_have_the_bias_of_gamma_means():
    batch = draw("mean_ratio", k=2, n=4, cv=1, cv_treatment=0.5, mu=0.3)
    assert_mean(batch.y, 0.3 + digamma(16) - np.log(16) - digamma(4) + np.log(4))
    assert_mean(batch.v, 1 / 4 + 1 / 16)


def test_diagnostic_tables_are_binomial_around_correlated_logits():
    small = draw("diagnostic", k=2, n=5, n_healthy=9, mu=[1, 2])
    right = expit(small.y) * [6, 10] - 0.5
    assert_allclose(right, np.round(right), atol=1e-9)
    assert_mean(right, expit([1, 2]) * [5, 9])
    assert_allclose(small.v[..., 1, 1], 1 / (right[..., 1] + 0.5) + 1 / (9.5 - right[..., 1]))
    large = draw("diagnostic", k=2, n=10**8, mu=[1, 2], tau=[0.5, 1], rho_between=-0.4)
    assert_mean(np.prod(large.y - [1, 2], axis=2), -0.4 * 0.5)


def test_an_estimator_can_drop_the_rates_without_events():
    fixed = {"k": 2, "time": 10, "rate": 0.05}
    estimator = {"name": "wald", "double_zeros": "drop"}
    study = {"generator": "two_rates", "fixed": fixed, "estimators": [estimator]}
    with pytest.warns(RuntimeWarning, match="too few studies"):
        failed = simkit.run(study, reps=1000, n_jobs=1).n_failed.item()
    assert stats.binomtest(failed, 1000, 1 - (1 - np.exp(-1)) ** 2).pvalue > 1e-4
