"""The cases that trip other tools, for every univariate statistic."""

from dataclasses import astuple
from functools import partial

import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import chi2

from simkit import stats
from simkit.errors import InputError
from simkit.estimators import TAU2_METHODS

# Each statistic, with the power of the effects' unit that its first two fields carry.
STATISTICS = {
    "q": (stats.cochran_q, 0),
    "vn": (stats.vn, 0),
    **{m: (partial(stats.tau2, method=m), 2) for m in TAU2_METHODS},
    "profile_likelihood": (stats.profile_likelihood, 2),
    "q_profile": (stats.q_profile, 2),
    "genq": (stats.genq, 2),
    "genq_se": (partial(stats.genq, weights="se"), 2),
    "genq_gamma": (partial(stats.genq, method="gamma"), 2),
    "genq_saddlepoint": (partial(stats.genq, method="saddlepoint"), 2),
    "arcsinh": (stats.arcsinh, 2),
}
every_statistic = pytest.mark.parametrize("name", STATISTICS)


def numbers(name, *data):
    return np.array(astuple(STATISTICS[name][0](*data))[:-1][:2])


@every_statistic
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6), covariates=st.integers(0, 2))
def test_equivariance_under_units_shifts_and_reordering(name, seed, covariates):
    y, v, X = oracles.random_data(seed, 8, covariates, tau2=0.5)
    expected, power = numbers(name, y, v, X), STATISTICS[name][1]
    for unit in 1e-3, 3e3:  # variances near 1e-7 and 1e6, with limits far beyond 100
        assert_allclose(numbers(name, y * unit, v * unit**2, X), expected * unit**power, rtol=1e-6)
    moved = X * [1, 1e-4, 1e3][: covariates + 1] + [0, 0, 1e6][: covariates + 1]
    assert_allclose(numbers(name, y + 1e6, v, moved), expected, rtol=1e-6)
    assert_allclose(numbers(name, y[::-1], v[::-1], X[::-1]), expected, rtol=1e-6)


@every_statistic
@pytest.mark.parametrize("covariates", [0, 1])
def test_identical_effects(name, covariates):
    _, v, X = oracles.random_data(0, 6, covariates)
    result = STATISTICS[name][0](np.full(6, 0.3), v, X)
    if name in ("q", "vn"):
        assert (result.statistic, result.pvalue) == (0, 1)
    elif name == "profile_likelihood":
        assert result.lower == 0 < result.upper
    elif name != "arcsinh":  # its upper limit can be positive even at Q = 0
        assert astuple(result)[:-1] in ((0,), (0, 0, True))


def test_one_residual_degree_of_freedom():
    y, v = [0.0, 3.0], [0.2, 0.4]
    expected = (9 / chi2.ppf([0.975, 0.025], 1) - 0.6) / 2
    for interval in stats.q_profile(y, v), stats.genq(y, v), stats.genq(y, v, weights="se"):
        assert_allclose([interval.lower, interval.upper], expected, rtol=1e-7)
    for method in "reml", "dl", "pm", "gm":
        assert stats.tau2(y, v, method=method).estimate == pytest.approx(4.2)


@pytest.mark.parametrize("covariates", [0, 1, 2])
@pytest.mark.parametrize("precise", [1, 2, 5])
def test_variance_ratio_of_1e8_against_60_digits(covariates, precise):
    y, v, X = oracles.random_data(precise, 7, covariates, tau2=2.0)
    v[:precise] *= 1e-8
    exact, df = oracles.HighPrecision(y, v, X), 6 - covariates
    assert stats.cochran_q(y, v, X).statistic == pytest.approx(exact.q(), rel=1e-9)
    assert exact.q(stats.tau2(y, v, X, method="pm").estimate) == pytest.approx(df, rel=1e-8)
    assert exact.reml_ratio(stats.tau2(y, v, X).estimate) == pytest.approx(1, rel=1e-8)
    interval = stats.genq(y, v, X)
    for limit, chance in (interval.lower, 0.975), (interval.upper, 0.025):
        values, ours = exact.eigenvalues(limit), stats.QDistribution(v, limit, X)
        expected = float(oracles.talbot_cdf(values, exact.q()))
        assert expected == pytest.approx(chance, abs=1e-8)
        assert ours.cdf(exact.q()) == pytest.approx(expected, abs=1e-9)
        assert ours.var() == pytest.approx(2 * values @ values, rel=1e-8)
    assert 0 <= stats.vn(y, v, X).pvalue <= 1


@every_statistic
@pytest.mark.parametrize("bad", [0.0, -0.1, np.nan, np.inf])
def test_bad_variance_is_named_alone_and_flagged_in_a_batch(name, bad):
    y, v, _ = oracles.random_data(0, 6, tau2=1.0)
    broken = np.r_[v[:2], bad, v[3:]]
    with pytest.raises(InputError, match=r"v\[2\] is .* positive"):
        numbers(name, y, broken)
    batch = np.array([v, broken, v])
    assert STATISTICS[name][0](y, batch).status.tolist() == [0, stats.Status.INVALID_DATA, 0]
    values = numbers(name, y, batch)
    assert np.isnan(values[:, 1]).all()
    assert_array_equal(values[:, 0], values[:, 2])
    assert_allclose(values[:, 2], numbers(name, y, v), rtol=1e-12)


@every_statistic
def test_collinear_covariates(name):
    y, v, X = oracles.random_data(0, 7, 2)
    collinear = np.c_[X[:, :2], 0.1 - 3 * X[:, 1]]
    with pytest.raises(InputError, match="collinear"):
        numbers(name, y, v, collinear)
    status = STATISTICS[name][0](y, v, np.array([X, collinear])).status
    assert status.tolist() == [0, stats.Status.RANK_DEFICIENT]


def test_covariate_that_becomes_constant_when_a_study_is_left_out():
    y, v, X = oracles.random_data(0, 6, 1)
    lonely = np.c_[np.ones(6), np.arange(6) == 3]
    with pytest.raises(InputError, match="loses rank when study 4 is left out"):
        stats.vn(y, v, lonely)
    assert stats.vn(y, v, np.array([lonely, X])).status.tolist() == [stats.Status.RANK_LOST, 0]


@every_statistic
def test_batch_shapes(name):
    y, v, _ = oracles.random_data(0, 5)
    assert numbers(name, np.broadcast_to(y, (2, 3, 5)), v).shape[1:] == (2, 3)
    assert numbers(name, np.empty((0, 5)), v).shape[1:] == (0,)


def predict(**options):
    return stats.random_effects([1, 2], [1, 1]).prediction_interval(**options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stats.cochran_q([1], [1]), "too few studies: k = 1"),
        (lambda: stats.vn([1, 2], [1, 1]), "needs at least 3, as one is left out"),
        (lambda: stats.tau2([1, 2], [1, 1, 1]), "one value per study"),
        (lambda: stats.tau2([1, np.nan], [1, 1]), r"y\[1\] is nan"),
        (lambda: stats.tau2(["a", 2], [1, 1]), "real numbers"),
        (lambda: stats.tau2([1, 2], [1, 1], [1, 1]), "X has shape"),
        (lambda: stats.tau2([1, 2], [1, 1], method="rmel"), "Did you mean 'reml'"),
        (lambda: stats.tau2([1, 2], [1, 1], weights="se"), "method='gm'"),
        (lambda: stats.genq([1, 2], [1, 1], level=95), "between 0 and 1"),
        (lambda: stats.genq([1, 2], [1, 1], weights=[1, 0]), r"weights\[1\] is 0"),
        (lambda: stats.tau2(np.ones(10_001), np.ones(10_001)), "limit of 10,000"),
        (lambda: stats.profile_likelihood([1, 2], [1, 1], method="dl"), "reml"),
        (lambda: stats.random_effects([1, 2], [1, 1]).test(alternative="lesser"), "mean 'less'"),
        (lambda: predict(rule="hts"), "k = 2, but rule='hts' needs 3"),
        (lambda: predict(rule="hst"), "hartung_knapp|mean 'hts'"),
        (lambda: predict(rule="normal", refined=True), "drop it"),
        (lambda: stats.QDistribution([1, 2], -1), "tau2 is -1"),
        (lambda: stats.ChiSquareMixture([1, -1]), r"weights\[1\] is -1"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()


@every_statistic
@pytest.mark.parametrize("unit", [1e-150, 1e-80, 1e-19, 1e19, 1e80, 1e150])
def test_units_beyond_a_floats_range_fail_or_come_out_right(name, unit):
    y, v, _ = oracles.random_data(0, 8, tau2=0.5)
    with np.errstate(all="ignore"):
        ours = numbers(name, [y * unit], [v * unit**2])[:, 0] / unit ** STATISTICS[name][1]
    if not np.isnan(ours).all():
        assert_allclose(ours, numbers(name, y, v), rtol=1e-6)
