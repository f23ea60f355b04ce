"""The conditional and the binomial-normal model by brute force. It shares no code with simkit.

Each study's likelihood is summed over a fine, even grid of true effects, with every term of its
sum. Derivatives in the coefficients are numerical. It takes minutes, so running this file writes
its answers for new cases to integration.json.
"""

import json
from pathlib import Path

import numpy as np
from scipy import optimize, stats
from scipy.special import expit, gammaln, logit, logsumexp


class Oracle:
    def __init__(self, cells, X=None, restricted=True, spacing=0.1):
        self.spacing = spacing  # of the grid; below the most precise study's standard error
        cells = np.transpose(cells)
        X = np.ones((len(cells), 1)) if X is None else X
        supports = [self._support(*study) for study in cells]
        keep = [len(counts) > 1 for counts, _ in supports]
        self.studies = [(c[0], *s) for c, s, k in zip(cells, supports, keep, strict=True) if k]
        self.X, self.restricted = X[keep], restricted
        self.starts = {-1.0: np.zeros(X.shape[1])}  # the coefficients found so far, by τ²

    @staticmethod
    def _support(a, b, c=None, d=None):
        if c is None:
            j = np.arange(a + b + 1)
            return j, -gammaln(j + 1) - gammaln(a + b - j + 1)
        j = np.arange(max(0, a - d), min(a + b, a + c) + 1)
        return j, -sum(gammaln(n + 1) for n in (j, a + b - j, a + c - j, d - a + j))

    def log_likelihood(self, coef, tau2):
        z = np.linspace(-9, 9, 41 + int(18 * tau2**0.5 / self.spacing))
        total = 0.0
        for (count, j, ways), eta in zip(self.studies, self.X @ coef, strict=True):
            exponents = ways + np.outer(eta + np.sqrt(tau2) * z, j - count)
            given_theta = ways[j == count] - logsumexp(exponents, axis=1)
            total += logsumexp(given_theta - z**2 / 2) - logsumexp(-(z**2) / 2)
        return total

    def profile(self, tau2):
        """Leaves the coefficients and their covariance at this τ²."""
        steps = 2e-3 * np.sqrt(1 + tau2) * np.eye(self.X.shape[1])
        h = steps[0, 0]
        self.coef = self.starts[min(self.starts, key=lambda known: abs(known - tau2))]

        def at(change):
            return self.log_likelihood(self.coef + change, tau2)

        for _ in range(200):
            gradient = np.array([at(s / 10) - at(-s / 10) for s in steps]) * 5 / h
            J = [[at(s - t) + at(t - s) - at(s + t) - at(-s - t) for s in steps] for t in steps]
            self.cov = np.linalg.inv(np.array(J) / (4 * h * h))
            step = self.cov @ gradient
            self.coef = self.coef + step / max(1, np.abs(step).max() / np.sqrt(1 + tau2))
            if step @ gradient < 1e-11:
                self.starts[tau2] = self.coef
                return at(0) + self.restricted * np.linalg.slogdet(self.cov)[1] / 2
        raise AssertionError("no maximum")

    def fit(self, level=0.95, largest=1e4):
        """τ², the coefficients, their covariance, and the limits."""
        grid = np.r_[0, np.geomspace(1e-3, largest, 15)]
        values = []
        while len(values) < len(grid) and (len(values) < 9 or values[-1] > max(values) - 6):
            values.append(self.profile(grid[len(values)]))
        best = int(np.argmax(values))
        bounds = np.sqrt([grid[max(best - 1, 0)], grid[best + 1]])
        top = optimize.minimize_scalar(
            lambda tau: -self.profile(tau**2), bounds=bounds, options={"xatol": 1e-6}
        )
        tau2, highest = (0.0, values[0]) if values[0] >= -top.fun - 1e-9 else (top.x**2, -top.fun)
        cutoff = highest - stats.chi2.ppf(level, 1) / 2
        inside = [t for t, value in zip(grid, values, strict=False) if value > cutoff] + [tau2]

        def crossing(low, high):
            return optimize.brentq(lambda t: self.profile(t) - cutoff, low, high, rtol=1e-6)

        lower = 0.0 if values[0] > cutoff else crossing(grid[grid < min(inside)][-1], min(inside))
        beyond = grid[grid > max(inside)]
        upper = crossing(max(inside), beyond[0]) if len(beyond) else np.inf
        self.profile(tau2)
        return tau2, self.coef, self.cov, lower, upper


def tables(seed, n, risk, tau, mu=0.0, ratio=1, slope=0.0):
    """Cells, and a design matrix if there is a slope."""
    rng, n = np.random.default_rng(seed), np.array(n)
    x = np.round(rng.normal(size=len(n)), 2)
    treated = expit(logit(risk) + mu + slope * x + tau * rng.normal(size=len(n)))
    a, c = rng.binomial(n * ratio, treated), rng.binomial(n, risk)
    X = np.c_[np.ones(len(n)), x].tolist() if slope else None
    return np.array([a, n * ratio - a, c, n - c]).tolist(), X


def proportions(*design, **settings):
    cells, X = tables(*design, **settings)
    return cells[:2], X


CASES = {
    "small studies": tables(1, [30] * 8, 0.1, 0.7),
    "common events": tables(2, [30, 50, 100, 150, 300], 0.5, 0.5, mu=0.3),
    "homogeneous": tables(3, [60] * 10, 0.3, 0.0),
    "rare events": tables(4, [100] * 25, 0.01, 1.0, mu=0.5),
    "many studies": tables(5, [30] * 40, 0.1, 0.8),
    "two studies": ([[3, 14], [37, 26], [9, 6], [31, 34]], None),
    "large tau": tables(6, [40] * 12, 0.3, 3.5),
    "unequal arms": tables(7, [8, 12, 20, 15, 10, 25], 0.15, 0.8, ratio=40),
    "unequal studies": tables(8, [10, 15, 20, 30, 600, 800], 0.1, 0.6),
    "arms of a million": tables(9, [10**6] * 5, 2e-5, 0.6),
    "covariate": tables(10, [50] * 12, 0.15, 0.7, slope=0.6),
    "covariate, more spread": tables(10, [50] * 12, 0.15, 1.5, slope=0.6),
    "unequal arms, more spread": tables(7, [8, 12, 20, 15, 10, 25], 0.15, 2.0, ratio=40),
    "arms of a million, more spread": tables(9, [10**6] * 5, 2e-5, 1.5),
    "no upper limit": ([[3, 1], [47, 49], [2, 0], [48, 50]], None),
    "nearly flat": (
        [[6, 0, 26, 6, 1], [144, 150, 124, 144, 149], [1, 0, 0, 0, 0], [49, 50, 50, 50, 50]],
        None,
    ),
    "rough curvature": (
        [[0, 4, 2, 3, 1], [150, 146, 148, 147, 149], [1, 3, 0, 0, 1], [49, 47, 50, 50, 49]],
        None,
    ),
    "proportions": proportions(11, [20, 35, 50, 80, 25, 40, 60], 0.06, 0.9),
    "proportions with a covariate": proportions(12, [40] * 10, 0.2, 0.8, slope=-0.5),
}

if __name__ == "__main__":
    file, lines = Path(__file__).with_suffix(".json"), []
    known = json.loads(file.read_text()) if file.exists() else {}
    for name, (cells, X) in CASES.items():
        case = known.get(name, {"cells": cells, "X": X})
        for method in [method for method in ("reml", "ml") if method not in case]:
            fit = Oracle(cells, X and np.array(X), restricted=method == "reml").fit()
            names = "tau2", "coef", "cov", "lower", "upper"
            case[method] = {
                n: np.array(value).tolist() for n, value in zip(names, fit, strict=True)
            }
        lines.append(f" {json.dumps(name)}: {json.dumps(case)}")
        print(name, flush=True)
    file.write_text("{\n" + ",\n".join(lines) + "\n}\n")
