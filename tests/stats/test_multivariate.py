import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

from simkit import stats
from simkit.errors import InputError

METHODS = ["reml", "mm", "matrix_mm", "fixed"]


def simulate(seed, k=10, d=2, covariates=0, missing=0, count=(), tau2=0.2):
    rng = np.random.default_rng(seed)
    sd = rng.uniform(0.1, 0.7, (k, d))
    S = sd[:, :, None] * sd[:, None, :] * (0.5 + 0.5 * np.eye(d))
    sigma = tau2 * (0.7 + 0.3 * np.eye(d))
    X = np.column_stack([np.ones(k), rng.normal(size=(k, covariates))])
    y = (np.linalg.cholesky(S + sigma) @ rng.normal(size=(*count, k, d, 1)))[..., 0]
    y[..., :missing, 0] = y[..., k - missing // 2 :, -1] = np.nan
    return y + X.sum(axis=1)[:, None], S, X, sigma


@given(st.integers(0, 10**6), st.integers(2, 4), st.integers(0, 2), st.integers(0, 3))
def test_moment_estimators_and_fit_against_dense_matrices(seed, d, covariates, missing):
    y, S, X, _ = simulate(seed, 10, d, covariates, missing)
    for method, oracle in ("mm", oracles.pairwise_moments), ("matrix_mm", oracles.matrix_moments):
        fit, raw = stats.multivariate(y, S, X, method=method), oracle(y, S, X)
        values, vectors = np.linalg.eigh(raw)
        assert_allclose(fit.sigma_untruncated, raw, atol=1e-10)
        assert_allclose(fit.sigma, vectors * np.maximum(values, 0) @ vectors.T, atol=1e-10)
        effects, design, V = oracles.stacked(y, S, X, fit.sigma)
        W = np.linalg.inv(V)
        assert_allclose(fit.cov, np.linalg.inv(design.T @ W @ design), atol=1e-10)
        assert_allclose(fit.coef, fit.cov @ design.T @ W @ effects, atol=1e-9)
        residual = effects - design @ fit.coef
        assert fit.df == len(effects) - design.shape[1]
        assert fit.h2 == pytest.approx(residual @ W @ residual / fit.df)


@pytest.mark.parametrize("method", ["mm", "matrix_mm"])
@pytest.mark.parametrize(("d", "covariates", "missing"), [(2, 0, 0), (2, 1, 3), (3, 1, 2)])
def test_moment_estimators_are_unbiased_before_truncation(method, d, covariates, missing):
    y, S, X, sigma = simulate(1, 10, d, covariates, missing, count=(20_000,))
    estimates = stats.multivariate(y, S, X, method=method).sigma_untruncated
    assert np.all(np.abs(estimates.mean(axis=0) - sigma) < 4 * estimates.std(axis=0) / 20_000**0.5)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(3, 8), st.integers(2, 3), st.sampled_from([0.0, 0.2]))
def test_reml_is_as_good_as_a_general_optimiser_on_the_boundary_too(seed, k, d, tau2):
    y, S, X, _ = simulate(seed, k, d, tau2=tau2)
    sigma = stats.multivariate(y, S, X).sigma
    assert np.linalg.eigvalsh(sigma)[0] > -1e-14

    def deviance(flat):
        return oracles.multivariate_deviance(y, S, X, flat.reshape(d, d) @ flat.reshape(d, d).T)

    best = optimize.minimize(deviance, 0.3 * np.eye(d).ravel()).fun
    assert oracles.multivariate_deviance(y, S, X, sigma) <= best + 1e-8


def test_full_information_against_a_numerical_hessian():
    y, S, X, _ = simulate(2, 12, missing=3, tau2=0.6)
    fit = stats.multivariate(y, S, X, full_information=True)
    point, steps = np.r_[fit.coef, fit.sigma[np.triu_indices(2)]], 1e-4 * np.eye(5)

    def half_deviance(x):
        return oracles.multivariate_deviance(y, S, X, x[[[2, 3], [3, 4]]], x[:2]) / 2

    hessian = [
        [sum(s * t * half_deviance(point + s * a + t * b) for s in (1, -1) for t in (1, -1))
         for a in steps]
        for b in steps
    ]  # fmt: skip
    assert_allclose(fit.cov, np.linalg.inv(np.array(hessian) / 4e-8)[:2, :2], rtol=1e-5)
    assert not np.allclose(fit.cov, stats.multivariate(y, S, X).cov, rtol=1e-3)


def test_refined_inference_is_exact_when_sigma_is_known():
    y, S, X, _ = simulate(3, 5, covariates=1, missing=1, count=(40_000,), tau2=0.0)
    fit = stats.multivariate(y, S, X, method="fixed")
    subset = np.eye(4)[[1, 2]]
    for refined in False, True:
        difference = fit.interval([1, -1, 0, 0], refined=refined)
        inside = fit.region(subset, refined=refined).contains([1, 1])
        covered = (difference.lower < 0) & (difference.upper > 0)
        assert_allclose([inside.mean(), covered.mean()], 0.95, atol=4 * 0.0011)
        assert np.array_equal(inside, fit.joint_test(subset, null=1, refined=refined).pvalue > 0.05)
    floored = fit.interval(refined=True, floor=True).se
    assert_allclose(floored, np.maximum(fit.interval().se, fit.interval(refined=True).se))


@pytest.mark.parametrize("method", METHODS)
def test_equivariance_under_units_and_shifts(method):
    y, S, X, _ = simulate(4, covariates=1, missing=2)
    fit = stats.multivariate(y, S, X, method=method)
    for unit in 1e-3, 3e3:
        moved = stats.multivariate(y * unit, S * unit**2, X + np.r_[0, 2000], method=method)
        assert_allclose(moved.sigma, fit.sigma * unit**2, rtol=1e-6)
        assert_allclose(moved.coef[2:], fit.coef[2:] * unit, rtol=1e-6)
    shifted = stats.multivariate(y + 1e6, S, X, method=method)
    assert_allclose(shifted.cov, fit.cov, rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_identical_effects_and_extreme_variances(method):
    y, S, _, _ = simulate(5)
    same = stats.multivariate(np.ones_like(y), S, method=method)
    assert_allclose(same.coef, 1)
    assert_allclose([*same.sigma.ravel(), same.h2], 0, atol=1e-12)
    S[0] *= 1e-8
    swapped = stats.multivariate(y[::-1, ::-1], S[::-1, ::-1, ::-1], method=method)
    assert_allclose(swapped.coef[::-1], stats.multivariate(y, S, method=method).coef, rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_failure_spares_its_neighbours(method):
    y, S, _, _ = simulate(6, count=(4,))
    S = np.array([S] * 4)
    S[0, 3, 0, 0], S[1, 2, 0, 1], S[1, 2, 1, 0], y[2, :, 0] = -1, 5, 5, np.nan
    fit = stats.multivariate(y, S, method=method)
    names = [stats.Status(code).name for code in fit.status]
    assert names == ["INVALID_DATA", "SINGULAR_COVARIANCE", "TOO_FEW_STUDIES", "OK"]
    assert np.isnan(fit.interval(refined=True).lower[:3]).all()
    assert np.isnan(fit.joint_test().pvalue).tolist() == [True, True, True, False]
    assert_allclose(fit.coef[3], stats.multivariate(y[3], S[3], method=method).coef, rtol=1e-12)
    for index, message in enumerate([r"S\[3\] is not", r"S\[2\] is not", "report outcome 1: 0"]):
        with pytest.raises(InputError, match=message):
            stats.multivariate(y[index], S[index], method=method)
