import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, optimize
from scipy import stats as scipy_stats

from simkit.stats import ChiSquareMixture, QDistribution

SEEDS = st.integers(0, 10**6)
CHANCES = np.array([1e-45, 1e-12, 1e-4, 0.025, 0.3, 0.5])


@pytest.mark.parametrize("df", [1, 2, 3, 9, 39, 159, 700, 9000])
def test_equal_weights_give_the_chi_square_far_into_both_tails(df):
    known = scipy_stats.chi2(df, scale=3)
    far = np.r_[1e-250, CHANCES]
    for ours in ChiSquareMixture(np.full(df, 3.0)), QDistribution(np.full(df + 1, 0.5), 1.0):
        assert_allclose(ours.cdf(known.ppf(CHANCES)), CHANCES, rtol=1e-9)
        assert_allclose(ours.sf(known.isf(far)), far, rtol=1e-9)


@pytest.mark.parametrize("small", [0.3, 1e-2, 1e-3, 1e-6])
@pytest.mark.parametrize("count", [2, 40, 2000])
def test_one_large_weight_over_a_cluster_against_the_convolution(small, count):
    cluster = scipy_stats.chi2(count, scale=small)
    mixture = ChiSquareMixture([1.0, 1.0] + [small] * count)
    x = cluster.mean() + np.array([0.0, 0.05, 2.0, 9.0, 60.0])
    # Two unit weights make an exponential, which tilts the cluster into another gamma.
    tilted = scipy_stats.chi2(count, scale=small / (1 - small))
    expected = cluster.sf(x) + np.exp(-x / 2 - count / 2 * np.log1p(-small) + tilted.logcdf(x))
    assert_allclose(mixture.sf(x), expected, rtol=1e-9)


@given(SEEDS, st.integers(2, 30), st.integers(0, 3), st.sampled_from([0.0, 0.03, 1.0]))
def test_q_against_rubens_series(seed, df, covariates, tau2):
    _, v, X = oracles.random_data(seed, df + covariates, covariates, spread=0.7)
    for weights, a in ("variance", 1 / v), ("se", v**-0.5), (v, v):
        values = oracles.eigenvalues(a, v + tau2, X)
        ours = QDistribution(v, tau2, X, weights=weights)
        assert_allclose([ours.mean(), ours.var()], [values.sum(), 2 * values @ values], rtol=1e-9)
        assert_allclose(ours.skewness() * ours.std() ** 3, 8 * np.sum(values**3), rtol=1e-9)
        x = values.sum() * np.array([0.2, 1.0, 4.0, 30.0])
        assert_allclose(ours.sf(x), ChiSquareMixture(values).sf(x), rtol=1e-8)
        if values[-1] < 100 * values[0]:  # beyond that the series is too slow
            expected = [oracles.ruben_cdf(values, point) for point in x[:3]]
            assert_allclose(ours.cdf(x[:3]), expected, atol=1e-9, rtol=0)


@given(SEEDS)
def test_widely_spread_weights_against_mpmath(seed):
    rng = np.random.default_rng(seed)
    weights = 10 ** rng.uniform(-8, 0, rng.integers(1, 7))
    x = weights.sum() * 10 ** rng.uniform(-4, 1.5)
    expected, ours = oracles.talbot_cdf(weights, x), ChiSquareMixture(weights)
    assert_allclose([ours.cdf(x), ours.sf(x)], [float(expected), float(1 - expected)], rtol=1e-9)


@pytest.mark.parametrize("method", ["exact", "gamma", "pearson", "saddlepoint"])
def test_probabilities_stay_ordered_between_zero_and_one(method):
    x = np.r_[-np.inf, -1, 0, np.geomspace(1e-300, 1e300, 400), np.geomspace(1, 1e5, 400), np.inf]
    ours = QDistribution([0.01, 0.3, 0.3, 2.0], 0.5, method=method)
    below, above = ours.cdf(np.sort(x)), ours.sf(np.sort(x))
    assert (below[0], below[-1], above[0], above[-1]) == (0, 1, 1, 0)
    assert np.all(np.diff(below) >= 0)
    assert np.all(np.diff(above) <= 0)
    assert np.isnan(ours.cdf(np.nan))


@pytest.mark.parametrize("method", ["exact", "gamma", "pearson", "saddlepoint"])
def test_quantiles_invert_the_tails(method):
    ours = QDistribution([0.01, 0.1, 0.3, 2.0, 0.2], [[0.0], [0.4]], method=method)
    chances = np.broadcast_to([1e-3, 0.025, 0.5, 0.9], (2, 4))
    assert_allclose(ours.cdf(ours.ppf(chances)), chances, rtol=1e-6)
    assert_allclose(ours.sf(ours.isf(chances)), chances, rtol=1e-6)
    assert ours.ppf([0, 1]).tolist() == ours.isf([1, 0]).tolist() == [[0, np.inf]] * 2


def test_approximations_against_their_formulas_in_eigenvalues():
    _, v, X = oracles.random_data(3, 8, 1)
    values = oracles.eigenvalues(1 / v, v + 0.3, X)
    mean, variance, third = values.sum(), 2 * values @ values, 8 * np.sum(values**3)

    def saddlepoint(x):
        edge = (1 - 1e-9) / (2 * values.max())
        s = optimize.brentq(
            lambda s: np.sum(values / (1 - 2 * s * values)) - x, -9, edge, xtol=1e-16
        )
        a = np.sign(s) * np.sqrt(2 * s * x + np.log1p(-2 * s * values).sum())
        b = s * np.sqrt(2 * np.sum((values / (1 - 2 * s * values)) ** 2))
        return scipy_stats.norm.cdf(a + np.log(b / a) / a)

    x = mean * np.array([0.3, 0.97, 0.995, 1.005, 1.03, 3])
    formulas = {
        "gamma": scipy_stats.gamma(mean**2 / variance, scale=variance / mean).cdf,
        "pearson": scipy_stats.pearson3(third / variance**1.5, mean, variance**0.5).cdf,
        "saddlepoint": np.vectorize(saddlepoint),
    }
    for method, formula in formulas.items():
        assert_allclose(QDistribution(v, 0.3, X, method=method).cdf(x), formula(x), atol=1e-8)
    at_mean = QDistribution(v, 0.3, X, method="saddlepoint").cdf(mean)
    assert_allclose(at_mean, scipy_stats.norm.cdf(third / variance**1.5 / 6), rtol=1e-9)


@pytest.mark.parametrize("tau2", [0.0, 0.2, 50.0])
@pytest.mark.parametrize("truncated", [False, True])
def test_measures_for_equal_variances_against_the_chi_square_density(tau2, truncated):
    df, known = 6, scipy_stats.chi2(6, scale=1 + tau2 / 0.1)
    q = QDistribution(np.full(df + 1, 0.1), tau2)
    for ours, measure in (q.i2, lambda q: 1 - df / q), (q.h2m, lambda q: q / df - 1):
        first, second = (
            integrate.quad(
                lambda x, n=n, measure=measure: measure(x) ** n * known.pdf(x),
                df * truncated,
                known.isf(1e-18),
                points=[known.mean() + 1],
            )[0]
            for n in (1, 2)
        )
        distribution = ours(truncated=truncated)
        assert_allclose(distribution.mean(), first, rtol=1e-7, atol=1e-9)
        assert_allclose(distribution.std(), np.sqrt(second - first**2), rtol=1e-6)
        assert_allclose(distribution.cdf(measure(9.0)), known.cdf(9.0), rtol=1e-9)
        assert_allclose(distribution.cdf(measure(3.0)), known.cdf(3.0) * (not truncated), rtol=1e-9)
    assert_allclose(q.power(0.1), known.sf(scipy_stats.chi2.isf(0.1, df)), rtol=1e-8)


def test_moments_of_untruncated_i2_that_do_not_exist_are_infinite():
    assert QDistribution(np.ones(3)).i2(truncated=False).mean() == -np.inf
    five = QDistribution(np.ones(5)).i2(truncated=False)
    assert five.mean() == pytest.approx(-1.0)
    assert five.std() == np.inf
