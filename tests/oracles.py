"""Slow, plain implementations with dense matrices. They share no code with simkit."""

import json
from pathlib import Path

import mpmath
import numpy as np
from scipy import linalg, optimize, stats

METAFOR = json.loads((Path(__file__).parent / "stats/metafor/pinned.json").read_text())


def random_data(seed, k, covariates=0, tau2=0.1, spread=1.0):
    rng = np.random.default_rng(seed)
    v = 0.1 * np.exp(spread * rng.normal(size=k))
    X = np.column_stack([np.ones(k), rng.normal(size=(k, covariates))])
    return rng.normal(X.sum(axis=1), np.sqrt(v + tau2)), v, X


def residual_matrix(a, X):
    """B, with Q_a = y'By."""
    A = np.diag(a)
    return A - A @ X @ np.linalg.solve(X.T @ A @ X, X.T @ A)


def eigenvalues(a, total_variance, X):
    sd = np.sqrt(total_variance)
    return np.linalg.eigvalsh(sd[:, None] * residual_matrix(a, X) * sd)[X.shape[1] :]


def ruben_cdf(weights, x):
    """Ruben's (1962) series of chi-square distribution functions, with its error bound."""
    beta, m = weights.min(), len(weights)
    gamma = 1 - beta / weights
    size = 20_000
    terms, powers = np.zeros(size), np.zeros(size)
    terms[0] = np.exp(0.5 * np.log(beta / weights).sum())
    cdfs = stats.chi2.cdf(x / beta, m + 2 * np.arange(size))
    for n in range(1, size):
        powers[n] = np.sum(gamma**n)
        terms[n] = powers[n:0:-1] @ terms[:n] / (2 * n)
        if n % 20 == 0 and (1 - terms.sum()) * cdfs[n] < 1e-13:
            return terms @ cdfs
    raise AssertionError("Ruben's series did not converge")


def falling_root(function):
    """The root of a function that falls with tau2, truncated at zero."""
    if function(0.0) <= 0:
        return 0.0
    high = 1e-3
    while function(high) > 0:
        high *= 4
    return optimize.brentq(function, 0, high, xtol=1e-300, rtol=1e-12)


def genq(y, v, X, a, tail=0.025):
    q = y @ residual_matrix(a, X) @ y
    return [
        falling_root(lambda t, p=p: ruben_cdf(eigenvalues(a, v + t, X), q) - p)
        for p in (1 - tail, tail)
    ]


def deviance(tau2, y, v, X, restricted=True):
    w = 1 / (v + tau2)
    total = -np.log(w).sum() + y @ residual_matrix(w, X) @ y
    return total + restricted * np.linalg.slogdet(X.T * w @ X)[1]


def likelihood_maximum(y, v, X, restricted=True):
    """A fine grid, then the root of the score beside its best point."""
    grid = np.r_[0, np.geomspace(v.min() / 1e3, 100 * (v.max() + np.var(y)), 300)]
    best = np.argmin([deviance(t, y, v, X, restricted) for t in grid])

    def score(t):
        P = residual_matrix(1 / (v + t), X)
        return np.sum((P @ y) ** 2) - (np.trace(P) if restricted else np.sum(1 / (v + t)))

    low = grid[max(best - 1, 0)]
    return 0.0 if score(low) <= 0 else optimize.brentq(score, low, grid[best + 1], xtol=1e-15)


def vn(y, v, X):
    k, p = X.shape
    A, weights = np.eye(k), np.zeros(k)
    for i in range(k):
        rest = np.arange(k) != i
        w = 1 / (v[rest] + likelihood_maximum(y[rest], v[rest], X[rest]))
        cov = np.linalg.inv(X[rest].T * w @ X[rest])
        A[i, rest] = -X[i] @ cov @ X[rest].T * w
        weights[i] = 1 / (v[i] + X[i] @ cov @ X[i])
    statistic = weights @ (A @ y) ** 2
    B = np.sqrt(np.outer(v, v)) * (A.T * weights @ A)
    return statistic, 1 - ruben_cdf(np.linalg.eigvalsh(B)[p:], statistic)


class HighPrecision:
    """The same matrices with 60 digits, for data on which floats cancel."""

    def __init__(self, y, v, X):
        mpmath.mp.dps = 60
        self.y, self.X = mpmath.matrix(y.tolist()), mpmath.matrix(X.tolist())
        self.v = [mpmath.mpf(value) for value in v]

    def residual_matrix(self, tau2=0.0):
        A, X = mpmath.diag([1 / (value + tau2) for value in self.v]), self.X
        return A - A * X * (X.T * A * X) ** -1 * X.T * A

    def q(self, tau2=0.0):
        return float((self.y.T * self.residual_matrix(tau2) * self.y)[0])

    def reml_ratio(self, tau2):
        P = self.residual_matrix(tau2)
        return float(mpmath.norm(P * self.y) ** 2 / sum(P[i, i] for i in range(P.rows)))

    def eigenvalues(self, tau2):
        sd = mpmath.diag([mpmath.sqrt(value + tau2) for value in self.v])
        values = mpmath.eigsy(sd * self.residual_matrix() * sd, eigvals_only=True)
        return np.sort([float(value) for value in values])[self.X.cols :]


def talbot_cdf(weights, x):
    """mpmath's Laplace inversion: slow, but indifferent to the spread of a few weights."""
    with mpmath.workdps(40):

        def transform(s):
            return mpmath.fprod(1 / mpmath.sqrt(1 + 2 * s * w) for w in weights) / s

        return mpmath.invertlaplace(transform, x, method="talbot")


def stacked(y, S, X, sigma):
    """The observed estimates with their design matrix and covariance."""
    seen = ~np.isnan(y).ravel()
    V = linalg.block_diag(*(S + sigma))[np.ix_(seen, seen)]
    return y.ravel()[seen], np.kron(X, np.eye(y.shape[1]))[seen], V


def multivariate_deviance(y, S, X, sigma, coef=None):
    effects, design, V = stacked(y, S, X, sigma)
    W = np.linalg.inv(V)
    information = design.T @ W @ design
    if coef is None:
        coef = np.linalg.solve(information, design.T @ W @ effects)
    residual = effects - design @ coef
    return np.linalg.slogdet(V)[1] + np.linalg.slogdet(information)[1] + residual @ W @ residual


def pairwise_moments(y, S, X):
    d = y.shape[1]
    sigma = np.zeros((d, d))
    for r, s in np.ndindex(d, d):
        both = ~np.isnan(y[:, r] + y[:, s])
        w = 1 / np.sqrt(S[both, r, r] * S[both, s, s])
        B = residual_matrix(w, X[both])
        sigma[r, s] = (y[both, r] @ B @ y[both, s] - np.diag(B) @ S[both, r, s]) / np.trace(B)
    return sigma


def matrix_moments(y, S, X):
    k, d = y.shape
    seen = ~np.isnan(y).ravel()
    R, W = np.diag(seen * 1.0), np.zeros((k * d, k * d))
    W[np.ix_(seen, seen)] = np.linalg.inv(stacked(y, S, X, 0)[2])
    design = R @ np.kron(X, np.eye(d))
    rest = np.eye(k * d) - design @ np.linalg.solve(design.T @ W @ design, design.T @ W)
    e = rest @ np.nan_to_num(y).ravel()
    A, B, Q = (m.reshape(k, d, k, d) for m in (rest.T @ W, rest.T @ R, W @ np.outer(e, e) @ R))
    system = sum(np.kron(B[j, :, i].T, A[i, :, j]) for i, j in np.ndindex(k, k))
    target = np.einsum("iris->rs", Q - B)
    sigma = np.linalg.solve(system, target.ravel("F")).reshape(d, d)
    return (sigma + sigma.T) / 2
