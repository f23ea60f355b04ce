"""Generators against theory."""

import numpy as np
import pytest
from drawing import assert_follows, assert_mean, draw
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit, logit

from simkit import InputError
from simkit._effect_sizes import from_counts
from simkit.generators import per_study


@pytest.mark.parametrize(
    ("measure", "risk"),
    [
        ("log_odds_ratio", expit(logit(0.2) + 0.1)),
        ("log_risk_ratio", 0.2 * np.exp(0.1)),
        ("risk_difference", 0.3),
    ],
)
def test_binomial_counts_and_exact_variance_by_enumeration(measure, risk):
    batch = draw(
        "binomial",
        k=2,
        n=[10, 15],
        allocation=2,
        pi_c=0.2,
        mu=0.1,
        measure=measure,
        variance="exact",
    )
    assert_mean(batch.columns["ai"], risk * np.array([20, 30]))
    assert_mean(batch.columns["ci"], [2, 3])
    a, c = np.meshgrid(np.arange(21), np.arange(11))
    chance = stats.binom.pmf(a, 20, risk) * stats.binom.pmf(c, 10, 0.2)
    y = from_counts(a, 20 - a, c, 10 - c, measure=measure, correction=0.5, correction_to="all")[0]
    assert_allclose(batch.v[:, 0], np.sum(chance * y**2) - np.sum(chance * y) ** 2)
    cells = np.array([batch.columns[name] for name in ("ai", "bi", "ci", "di")])
    assert np.array_equal(batch.traits["zero_cell"], (cells == 0).any(axis=0).sum(axis=1))


def test_continuity_corrections_by_hand():
    cells = np.array([[0, 2], [30, 28], [1, 3], [9, 7]])
    for to, added in (
        ("all", [0.5, 0.5, 0.5, 0.5]),
        ("zero", [0.5, 0.5, 0, 0]),
        ("arms", [0.75, 0.25, 0, 0]),
    ):
        y, v = from_counts(*cells, measure="log_odds_ratio", correction=0.5, correction_to=to)
        a, b, c, d = cells + np.repeat(np.reshape(added, (2, 2)).T, 2, axis=0)
        assert_allclose([y, v], [np.log(a * d / (b * c)), 1 / a + 1 / b + 1 / c + 1 / d])


def test_impossible_risks_fail_their_replicate():
    batch = draw("binomial", k=2, n=10, pi_c=0.1, tau=0.1, measure="risk_difference")
    assert_mean(np.isin(np.arange(20_000), list(batch.failures)), 1 - stats.norm.cdf(1) ** 2)


def test_normal_with_estimated_variances_and_covariates():
    batch = draw(
        "normal", k=4, n=[5, 50], sigma2=[2, 1], tau2=0.3, mu=1, covariates=2, slope=[2, -1]
    )
    v = np.array([0.4, 0.02, 0.4, 0.02])
    assert_follows((batch.y - batch.X @ [1, 2, -1]) / np.sqrt(v + 0.3), "norm")
    assert_follows(4 * batch.v[:, 0] / 0.4, stats.chi2(4).cdf)
    assert [batch.truth[name] for name in ("tau2", "mu", "slope", "slope2")] == [0.3, 1, 2, -1]


@pytest.mark.parametrize(
    ("generator", "fixed"),
    [("normal", {"v": 1e-6}), ("smd", {"n": 10**6}), ("binomial", {"n": 10**6, "pi_c": 0.3})],
)
def test_a_new_effect_comes_from_the_population_at_covariates_zero(generator, fixed):
    batch = draw(generator, k=3, mu=1, tau=0.5, effects="skewed", covariates=1, slope=1, **fixed)
    new = batch.truth["new_effect"]
    assert new.shape == (20_000, 1)
    assert_follows(new, stats.expon(0.5, 0.5).cdf)  # a gamma with skewness 2
    assert_mean((new - 1) * (batch.y - 1), 0)
    assert batch.truth["selection"] == 0


def test_hedges_g_is_unbiased():
    assert_mean(draw("smd", k=2, n=4, n_treatment=6, mu=1.5).y, 1.5)


@pytest.mark.parametrize(
    ("effects", "skewness"),
    [("normal", 0), ("t", 0), ("skewed", 2), ("mixture", 2.592 / 2.44**1.5)],
)
def test_random_effects_have_the_stated_moments(effects, skewness):
    z = draw("normal", k=10, v=1e-12, tau=2, effects=effects, effects_df=9).y.ravel() / 2
    assert_mean(np.c_[z, z**2, z**3], [0, 1, skewness])


@pytest.mark.parametrize(
    ("spec", "parent"),
    [
        ({"distribution": "uniform"}, stats.uniform(0, 9)),
        ({"distribution": "log_uniform"}, stats.loguniform(0.1, 9)),
        ({"distribution": "truncated_normal", "mean": 1, "sd": 2}, stats.norm(1, 2)),
        (
            {"distribution": "truncated_lognormal", "median": 0.2, "log_sd": 1},
            stats.lognorm(1, scale=0.2),
        ),
        ({"distribution": "truncated_chi2", "scale": 2}, stats.chi2(1, scale=2)),
    ],
)
def test_distributions_against_scipy(spec, parent):
    def cdf(x):
        return (parent.cdf(x) - parent.cdf(0.5)) / (parent.cdf(4) - parent.cdf(0.5))

    spec = spec | {"low": 0.5, "high": 4}
    assert_follows(draw("normal", k=3, v=spec).v, cdf)
    assert_allclose(
        cdf(draw("normal", 1, k=5, v=spec | {"quantiles": True}).v[0]),
        np.linspace(0, 1, 5),
        atol=1e-12,
    )


def test_i2_gives_the_papers_values_of_tau2():
    spec = {"distribution": "truncated_chi2", "scale": 0.25, "low": 0.009, "high": 0.6}
    fixed = draw("normal", 1, k=5, i2=0.3, v=spec | {"quantiles": True})
    assert_allclose(fixed.v[0], [0.009, 0.046144, 0.121663, 0.264819, 0.6], atol=5e-7)
    assert fixed.truth["tau2"] == pytest.approx(0.0293756, abs=5e-8)
    assert_allclose(
        draw("multivariate", 1, k=5, i2=[0.3, 0.75]).truth["tau2"], [0.024, 0.168], atol=1e-3
    )
    assert per_study.typical_variance(np.array([1e-12, 1.0])) == pytest.approx(0.5)


def test_multivariate_covariances_with_a_singular_sigma_and_missing_outcomes():
    fixed = {
        "k": 6,
        "outcomes": 3,
        "tau": [1, 0, 2],
        "rho_between": 1,
        "rho_within": -0.3,
        "mu": [1, 2, 3],
    }
    batch = draw("multivariate", **fixed)
    centred = batch.y - [1, 2, 3]
    assert_mean(
        centred[..., None] * centred[..., None, :] - batch.v, np.outer([1, 0, 2], [1, 0, 2])
    )
    assert np.all(np.diff(np.diagonal(batch.v, axis1=2, axis2=3), axis=1) <= 0)
    missing = np.isnan(draw("multivariate", **fixed, missing=[0.5, 0.7, 0.5]).y)
    assert np.all(missing.sum(axis=1) == [3, 4, 3])
    assert not missing.all(axis=2).any()
    assert_mean(missing[..., 0], 0.5)


@pytest.mark.parametrize(
    ("generator", "fixed", "message"),
    [
        ("multivariate", {"outcomes": 3, "rho_between": -0.9}, "rho_between = -0.9 is impossible"),
        ("multivariate", {"rho_within": 1}, "rho_within = 1.0 is impossible"),
        ("multivariate", {"rho_within": [[1, 0.2], [0.3, 1]]}, "symmetric"),
        ("multivariate", {"tau": [1, 2, 3]}, "3 values for 2 outcomes"),
        ("multivariate", {"missing": 0.7}, "at least one outcome"),
        ("normal", {"v": 1, "n": 5}, "either v"),
        ("binomial", {"n": 5, "pi_c": 0.1, "n_treatment": 5, "allocation": 2}, "not both"),
    ],
)
def test_impossible_scenarios(generator, fixed, message):
    with pytest.raises(InputError, match=message):
        draw(generator, k=6, **fixed)
