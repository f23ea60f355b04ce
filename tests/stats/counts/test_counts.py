"""The conditional and the binomial-normal model."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats as distributions

from simkit import InputError, stats
from simkit.stats import Status

CASES = json.loads(Path(__file__).with_name("integration.json").read_text())
GLMM = json.loads(Path(__file__).with_name("glmm.json").read_text())


def fit_of(name, method):
    case = CASES[name]
    model = stats.conditional if len(case["cells"]) == 4 else stats.binomial_normal
    return model(*case["cells"], case["X"], method=method)


def tables(a, c, n=50):
    """A batch of one, which gives a status where a single data set raises."""
    a, c = np.array([a]), np.array([c])
    return a, n - a, c, n - c


@pytest.mark.parametrize("method", ["reml", "ml"])
@pytest.mark.parametrize("name", CASES)
def test_against_slow_integration(name, method):
    fit = fit_of(name, method)
    limits = fit.tau2_interval()
    ours = {"tau2": fit.tau2, "coef": fit.coef, "cov": fit.cov}
    for field, value in (ours | {"lower": limits.lower, "upper": limits.upper}).items():
        # The integration finds a maximum at zero only to about 1e-7.
        assert_allclose(value, CASES[name][method][field], rtol=1e-3, atol=1e-7, err_msg=field)


@pytest.mark.parametrize("name", GLMM)
def test_ml_against_rma_glmm(name):
    fit = fit_of(name, "ml")
    assert_allclose(fit.coef, GLMM[name]["coef"], atol=1e-3)
    assert_allclose(fit.tau2, GLMM[name]["tau2"], atol=1e-3)


def test_with_many_events_it_is_the_normal_model():
    rng = np.random.default_rng(1)
    n = 10**6
    a = rng.binomial(n, 0.4 + 0.002 * rng.normal(size=6))
    c = rng.binomial(n, 0.3, size=6)
    cells = np.array([a, n - a, c, n - c])
    y, v = np.log(a / (n - a) * (n - c) / c), (1 / cells).sum(axis=0)
    ours, normal = stats.conditional(*cells), stats.random_effects(y, v)
    assert normal.tau2 > v.max()
    assert_allclose([ours.tau2, *ours.coef], [normal.tau2, *normal.coef], rtol=1e-3)
    assert_allclose(ours.cov, normal.cov, rtol=1e-3)


def test_mu_is_on_t_quantiles_for_the_informative_tables():
    fit = stats.conditional(*(cell[0] for cell in tables([3, 0, 9, 1, 0], [5, 0, 2, 4, 0])))
    t = distributions.t(2, loc=fit.coef[0], scale=np.sqrt(fit.cov[0, 0]))
    interval = fit.interval(level=0.9)
    assert_allclose([interval.lower[0], interval.upper[0]], t.interval(0.9))
    assert_allclose(fit.test().pvalue[0], 2 * min(t.cdf(0), t.sf(0)))


@pytest.mark.parametrize(
    ("a", "c", "status"),
    [
        ([0, 0, 0], [0, 0, 0], Status.TOO_FEW_INFORMATIVE),
        ([50, 50, 0], [50, 50, 0], Status.TOO_FEW_INFORMATIVE),
        ([4, 0, 0], [2, 0, 0], Status.TOO_FEW_INFORMATIVE),
        ([4, 1, 7], [0, 0, 0], Status.INFINITE_EFFECT),
        ([0, 0, 0], [3, 1, 2], Status.INFINITE_EFFECT),
        ([6, 0, 5, 0], [0, 7, 0, 4], Status.INFINITE_TAU2),
        ([1.5, 2, 3], [1, 2, 3], Status.INVALID_COUNTS),
        ([1, 2, 51], [1, 2, 3], Status.INVALID_COUNTS),
        ([1, 2, np.nan], [1, 2, 3], Status.INVALID_COUNTS),
    ],
)
@pytest.mark.parametrize("method", ["reml", "ml"])
def test_hard_cases_get_a_status_and_no_number(a, c, status, method):
    fit = stats.conditional(*tables(a, c), method=method)
    limits, interval = fit.tau2_interval(), fit.interval()
    assert fit.status == limits.status == status
    numbers = fit.tau2, fit.coef, limits.lower, limits.upper, interval.lower, fit.test().pvalue
    assert all(np.isnan(number).all() for number in numbers)
    with pytest.raises(InputError):
        stats.conditional(*(cell[0] for cell in tables(a, c)), method=method)


def test_with_little_information_the_upper_limit_is_infinite():
    fit = fit_of("no upper limit", "reml")
    assert fit.tau2_interval().upper == fit.tau2_interval(cutoff="boundary").upper == np.inf


def test_covariates_that_separate_the_arms_or_lose_their_rank():
    X = np.c_[np.ones(6), [0, 0, 0, 0, 1, 1]]
    separated = stats.conditional(*tables([3, 5, 2, 6, 4, 2], [4, 2, 5, 3, 0, 0]), X)
    emptied = stats.conditional(*tables([3, 5, 2, 6, 0, 0], [4, 2, 5, 3, 0, 0]), X)
    assert [separated.status, emptied.status] == [Status.INFINITE_EFFECT, Status.RANK_DEFICIENT]


@given(st.integers(0, 10**6), st.integers(3, 12), st.floats(-5, 0), st.floats(0, 2))
def test_symmetries(seed, k, baseline, tau):
    rng = np.random.default_rng(seed)
    n1, n2 = rng.integers(5, 400, (2, 1, k))
    a = rng.binomial(n1, distributions.logistic.cdf(baseline + tau * rng.normal(size=k)))
    c = rng.binomial(n2, distributions.logistic.cdf(baseline))
    b, d = n1 - a, n2 - c
    fit = stats.conditional(a, b, c, d)
    assert fit.status != Status.NOT_CONVERGED
    assume(not fit.status)
    limits, wider = fit.tau2_interval(), fit.tau2_interval(level=0.99)
    assert wider.lower <= limits.lower <= fit.tau2 <= limits.upper <= wider.upper
    # Swapping the arms or the outcomes turns the sign, and transposing changes nothing.
    for cells, sign in ((c, d, a, b), -1), ((b, a, d, c), -1), ((a, c, b, d), 1):
        other = stats.conditional(*cells)
        assert_allclose(sign * other.coef, fit.coef, atol=1e-3 * np.sqrt(fit.cov.item()))
        assert_allclose(other.tau2_interval().upper, limits.upper, rtol=1e-3)
    padded = [np.c_[cell, extra] for cell, extra in zip((a, b, c, d), (0, 9, 0, 9), strict=True)]
    assert_array_equal(stats.conditional(*padded).df, fit.df)
    assert_allclose(stats.conditional(*padded).tau2, fit.tau2, rtol=1e-6)


@pytest.mark.parametrize(
    ("n", "risk", "reps"), [([30, 50, 100, 150, 300], 0.5, 20_000), (100, 0.01, 2000)]
)
def test_every_search_ends(n, risk, reps):
    a, c = np.random.default_rng(0).binomial(n, risk, (2, reps, 5))
    fit = stats.conditional(a, np.subtract(n, a), c, np.subtract(n, c))
    assert Status.NOT_CONVERGED not in fit.tau2_interval(cutoff="boundary").status
