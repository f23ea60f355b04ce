import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate
from scipy import stats as scipy_stats

from simkit import stats

SEEDS, COVARIATES = st.integers(0, 10**6), st.integers(0, 3)


@settings(max_examples=12)
@given(SEEDS, st.integers(2, 14), COVARIATES, st.sampled_from([0.0, 0.3]))
def test_genq_against_rubens_series(seed, k, covariates, tau2):
    y, v, X = oracles.random_data(seed, k + covariates, covariates, tau2, spread=0.6)
    for weights, a in ("variance", 1 / v), ("se", v**-0.5), (1 + v, 1 + v):
        ours = stats.genq(y, v, X, weights=weights)
        assert_allclose([ours.lower, ours.upper], oracles.genq(y, v, X, a), rtol=1e-6)
        assert ours.empty == (ours.upper == 0)


@pytest.mark.parametrize("k", [2, 5, 40, 160])
@pytest.mark.parametrize("method", ["exact", "gamma", "pearson", "saddlepoint"])
def test_genq_limits_put_the_observed_q_at_the_tail(k, method):
    rng = np.random.default_rng(k)
    v = np.exp(rng.normal(size=(100, k)))
    y = rng.normal(size=v.shape) * np.sqrt(v + rng.choice([0, 0.3, 30], (100, 1)))
    interval, q = stats.genq(y, v, level=0.9, method=method), stats.cochran_q(y, v).statistic
    for limit, chance in (interval.lower, 0.95), (interval.upper, 0.05):
        before, after = (
            stats.QDistribution(v, limit * factor, method=method).cdf(q)
            for factor in (1 - 1e-6, 1 + 1e-6)
        )
        assert np.all((before > chance) | (limit == 0))
        assert np.all(after < chance)


@given(SEEDS, st.integers(3, 20), COVARIATES)
def test_arcsinh_limits_are_1_96_from_the_estimate_on_the_stabilised_scale(seed, k, covariates):
    y, v, X = oracles.random_data(seed, k + covariates, covariates, tau2=2.0)
    B = oracles.residual_matrix(v**-0.5, X)
    estimate = (y @ B @ y - np.diag(B) @ v) / np.trace(B)

    def sd(tau2):
        return np.sqrt(2 * np.trace((B * (v + tau2)) @ (B * (v + tau2)))) / np.trace(B)

    ours = stats.arcsinh(y, v, X, weights="se")
    for limit, z in (ours.lower, -1.959963984540054), (ours.upper, 1.959963984540054):
        distance = integrate.quad(lambda t: 1 / sd(t), estimate, limit)[0]
        assert distance == pytest.approx(z, rel=1e-7) if limit > 0 else distance > z


def test_with_equal_variances_arcsinh_is_the_log_interval_and_genq_is_q_profile():
    y, v = oracles.random_data(1, 9, tau2=3.0)[0], np.full(9, 0.1)
    ours, profile, exact = stats.arcsinh(y, v), stats.q_profile(y, v), stats.genq(y, v)
    expected = y.var(ddof=1) * np.exp(scipy_stats.norm.ppf([0.025, 0.975]) * np.sqrt(2 / 8)) - 0.1
    assert_allclose([ours.lower, ours.upper], expected, rtol=1e-9)
    assert_allclose([exact.lower, exact.upper], [profile.lower, profile.upper], rtol=1e-7)


def test_hartung_makambi_against_its_formula():
    y, v, X = oracles.random_data(1, 9, 1)
    B = oracles.residual_matrix(1 / v, X)
    expected = (y @ B @ y) ** 2 / (np.trace(B) * (2 * 7 + y @ B @ y))
    assert_allclose(stats.tau2(y, v, X, method="hm").estimate, expected, rtol=1e-10)


@given(SEEDS, st.integers(2, 14), COVARIATES)
def test_moment_estimators_against_dense_matrices(seed, k, covariates):
    y, v, X = oracles.random_data(seed, k + covariates, covariates, tau2=0.3)

    def q(a):
        return y @ oracles.residual_matrix(a, X) @ y

    def moment(a):
        B = oracles.residual_matrix(a, X)
        return max((q(a) - np.diag(B) @ v) / np.trace(B), 0)

    expected = {
        "he": moment(np.ones_like(v)),
        "hs": max((q(1 / v) - len(y)) / np.sum(1 / v), 0),
        "sj": q(1 / (1 + v / y.var())) / (k - 1),
        "dl2": moment(1 / (v + moment(1 / v))),
        "he2": moment(1 / (v + moment(np.ones_like(v)))),
    }
    ours = {method: stats.tau2(y, v, X, method=method).estimate for method in expected}
    assert ours == pytest.approx(expected, rel=1e-7, abs=1e-10)


@given(SEEDS, st.integers(2, 30), COVARIATES, st.sampled_from([0.5, 0.95, 0.9999]), st.booleans())
def test_profile_limits_are_where_the_deviance_has_risen_by_the_quantile(
    seed, k, covariates, level, restricted
):
    data = oracles.random_data(seed, k + covariates, covariates, tau2=0.5)
    method = "reml" if restricted else "ml"
    ours = stats.profile_likelihood(*data, method=method, level=level)
    best = stats.tau2(*data, method=method).estimate
    assert ours.lower <= best < ours.upper
    ceiling = oracles.deviance(best, *data, restricted) + scipy_stats.chi2.ppf(level, 1)
    for limit in ours.lower, ours.upper:
        excess = oracles.deviance(limit, *data, restricted) - ceiling
        assert abs(excess) < 1e-7 if limit > 0 else excess <= 0


@pytest.mark.parametrize("method", ["reml", "ml"])
def test_profile_interval_spans_all_pieces_when_there_are_several(method):
    rng = np.random.default_rng(0)
    v = 10 ** rng.uniform(-4, 2, (3000, 4))
    y = rng.normal(size=v.shape) * np.sqrt(v) * rng.choice([1, 4], v.shape)
    ours = stats.profile_likelihood(y, v, method=method)

    def deviance(tau2):
        w = 1 / (v + tau2)
        mean = np.sum(w * y, 1, keepdims=True) / w.sum(1, keepdims=True)
        return np.sum(w * (y - mean) ** 2 - np.log(w), 1) + (method == "reml") * np.log(w.sum(1))

    ceiling = deviance(stats.tau2(y, v, method=method).estimate[:, None]) + 3.841458820694124
    assert_allclose(deviance(ours.upper[:, None]), ceiling, atol=1e-7)
    at_lower = deviance(ours.lower[:, None]) - ceiling
    assert np.all(np.where(ours.lower > 0, np.abs(at_lower), at_lower) < 1e-7)
    grid = np.r_[0, np.geomspace(1e-6, 1e6, 400)]
    accepted = np.array([deviance(t) <= ceiling for t in grid])
    spanned = (ours.lower <= grid[:, None]) & (grid[:, None] <= ours.upper)
    assert np.all(spanned[accepted])
    assert np.sum((spanned & ~accepted).any(axis=0)) > 20  # the data do hold the trap


@pytest.mark.parametrize("unit", [1e-12, 1e-8, 1e7, 4e7, 5e7, 6e7, 1e8, 1e12])
def test_profile_limits_are_right_or_fail_where_the_determinant_leaves_a_floats_range(unit):
    y, v, X = oracles.random_data(0, 40, 19, tau2=1.0)
    ours, expected = (stats.profile_likelihood([y * u], v * u**2, X) for u in (unit, 1))
    if not ours.status[0]:
        limits = np.array([ours.lower, ours.upper]) / unit**2
        assert_allclose(limits, [expected.lower, expected.upper], rtol=1e-6)


@pytest.mark.parametrize("method", ["reml", "ml"])
def test_likelihood_maximum_is_global_when_there_are_several(method):
    rng = np.random.default_rng(0)
    v = 10 ** rng.uniform(-3, 1, (3000, 4))
    y = rng.normal(size=v.shape) * np.sqrt(v) * rng.choice([1, 4], v.shape)
    ours = stats.tau2(y, v, method=method).estimate

    def deviance(tau2):
        w = 1 / (v + tau2)
        mean = np.sum(w * y, 1, keepdims=True) / w.sum(1, keepdims=True)
        return np.sum(w * (y - mean) ** 2 - np.log(w), 1) + (method == "reml") * np.log(w.sum(1))

    curve = np.array([deviance(t) for t in np.r_[0, np.geomspace(1e-5, 1e3, 400)]])
    assert np.all(deviance(ours[:, None]) <= curve.min(axis=0) + 1e-10)
    # The data do hold the trap: a maximum at zero beside another, with either one the higher.
    slopes = np.diff(curve, axis=0)
    two = (slopes[0] > 0) & (slopes < 0).any(axis=0)
    assert min(np.sum(two & (ours == 0)), np.sum(two & (ours > 0))) > 20


@settings(max_examples=8)
@given(SEEDS, st.integers(4, 10), COVARIATES, st.sampled_from([0.0, 0.3]))
def test_vn_against_the_dense_implementation(seed, k, covariates, tau2):
    y, v, X = oracles.random_data(seed, k + 2 * covariates, covariates, tau2, spread=0.5)
    ours, (statistic, pvalue) = stats.vn(y, v, X), oracles.vn(y, v, X)
    assert ours.statistic == pytest.approx(statistic, rel=1e-7)
    assert ours.pvalue == pytest.approx(pvalue, abs=1e-8)


@pytest.mark.parametrize("k", [17, 26, 51])
def test_vn_with_many_studies_against_the_dense_implementation(k):
    y, v, X = oracles.random_data(k, k, k % 2, 0.02, spread=0.3)
    ours = stats.vn(y, v, X)
    assert_allclose([ours.statistic, ours.pvalue], oracles.vn(y, v, X), rtol=1e-7)


def test_vn_pvalues_fall_smoothly_until_they_underflow():
    y, v, _ = oracles.random_data(0, 12, spread=0.2)
    pvalues = stats.vn(np.geomspace(1, 100, 300)[:, None] * y, v).pvalue
    assert np.all(np.diff(pvalues) <= 0)
    assert pvalues[-1] == 0 < pvalues[pvalues > 0][-1] < 1e-290
