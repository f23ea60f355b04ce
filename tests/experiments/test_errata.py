"""Each erratum's right value, and often the printed one, by routes independent of simkit."""

import numpy as np
import oracles
import pytest
from scipy import integrate, optimize, stats

from simkit.experiments._shared import example
from simkit.experiments.biggerstaff2008.tables import table_1, table_2
from simkit.experiments.willis2017.examples import data_sets
from simkit.stats import random_effects

ONES = np.ones((5, 1))
JACKSON_V = np.array([0.009, 0.046144, 0.121663, 0.264819, 0.6])


def jackson_arcsinh(q):
    """Equations 7 and 8 as printed, with the matrices written out."""
    B, D = oracles.residual_matrix(1 / JACKSON_V, ONES), np.diag(JACKSON_V)
    c0, c1, c2 = (
        np.array([2 * np.trace(B @ D @ B @ D), 4 * np.trace(B @ D @ B), 2 * np.trace(B @ B)])
        / np.trace(B) ** 2
    )
    x = (q - 4) / np.trace(B)
    f = np.log(2 * c2 * x + c1 + 2 * np.sqrt(c2 * (c2 * x**2 + c1 * x + c0)))
    grown = [np.exp(f + z * np.sqrt(c2)) for z in (-1.959964, 1.959964)]
    return [np.maximum((g - 2 * c1 + (c1**2 - 4 * c0 * c2) / g) / (4 * c2), 0) for g in grown]


def test_jackson2015_mean_width_is_9_72_not_9_970():
    values = oracles.eigenvalues(1 / JACKSON_V, JACKSON_V + 1.3023189, ONES)
    lower, upper = jackson_arcsinh(np.random.default_rng(0).chisquare(1, (2_000_000, 4)) @ values)
    assert abs(np.mean(upper - lower) - 9.72) < 0.005 + 4 * stats.sem(upper - lower) < 0.05


@pytest.mark.parametrize(("tau2", "right"), [(0.0293756, 0.0006), (0.0685431, 0.0009)])
def test_jackson2015_miss_rates_are_a_tenth_of_the_print(tau2, right):
    q = optimize.brentq(lambda q: jackson_arcsinh(q)[0] - tau2, 1, 1e3)
    values = oracles.eigenvalues(1 / JACKSON_V, JACKSON_V + tau2, ONES)
    assert 1 - oracles.ruben_cdf(values, q) == pytest.approx(right, abs=1e-4)


class Example:
    def __init__(self, name):
        studies = example(name)
        self.y, self.v, self.X = studies.y, studies.v, np.ones((len(studies.y), 1))
        B = oracles.residual_matrix(1 / self.v, self.X)
        self.q, self.c, self.df = self.y @ B @ self.y, np.trace(B), len(self.y) - 1
        self.dl = (self.q - self.df) / self.c

    def eigenvalues(self, tau2):
        return oracles.eigenvalues(1 / self.v, self.v + tau2, self.X)

    def hm_interval(self, x):
        """Section 4.3's distribution function of the HM estimate, at x."""
        half = self.c * x / 2
        q = half + np.sqrt(2 * self.df * self.c * x + half**2)
        return [
            oracles.falling_root(lambda t, p=p: oracles.ruben_cdf(self.eigenvalues(t), q) - p)
            for p in (0.975, 0.025)
        ]


@pytest.mark.parametrize(("name", "printed"), [("diuretics", 28.05), ("aspirin", 44.34)])
def test_biggerstaff2008_sd_of_i2_omits_the_negative_half_line(name, printed):
    data = Example(name)
    values = data.eigenvalues(data.dl)

    def inverse_moment(n):  # E[Q⁻ⁿ] = ∫ sⁿ⁻¹ E[exp(−sQ)] ds, for n = 1, 2
        return integrate.quad(
            lambda s: s ** (n - 1) / np.sqrt(np.prod(1 + 2 * s * values)), 0, np.inf
        )[0]

    mean = 1 - data.df * inverse_moment(1)
    right = 100 * data.df * np.sqrt(inverse_moment(2) - inverse_moment(1) ** 2)
    assert table_1(data.y, data.v)["I² SD"] == pytest.approx(right, rel=1e-6)
    positive = np.maximum(
        1 - data.df / (np.random.default_rng(0).chisquare(1, (500_000, data.df)) @ values), 0
    )
    assert 100 * np.sqrt(np.mean(positive**2) - mean**2) == pytest.approx(printed, abs=0.2)
    assert right > printed + 4


@pytest.mark.parametrize(
    ("name", "printed"), [("diuretics", [0.058, 1.570]), ("aspirin", [0, 0.338])]
)
def test_biggerstaff2008_exact_hm_interval_was_given_the_dl_estimate(name, printed):
    data = Example(name)
    ours = table_2(data.y, data.v)
    right = data.hm_interval(data.q**2 / (data.c * (2 * data.df + data.q)))
    assert [ours["exact HM lower"], ours["exact HM upper"]] == pytest.approx(right, rel=1e-6)
    assert [ours["exact DL lower"], ours["exact DL upper"]] == pytest.approx(right, rel=1e-6)
    assert data.hm_interval(data.dl) == pytest.approx(printed, abs=0.001)


def test_willis2017_table_3_contradicts_its_own_table_5():
    # I² = τ²/(τ² + se²), so the printed 59.75% fixes the ratio.
    ratio = np.sqrt(0.5975 / (1 - 0.5975))
    studies = data_sets()["galactomannan"]
    fit = random_effects(studies.y, studies.v)
    assert np.sqrt(fit.tau2 / fit.typical_variance) == pytest.approx(ratio, abs=2e-4)
    assert np.sqrt(fit.typical_variance) == pytest.approx(0.494 / ratio, abs=5e-4)
    w = 1 / studies.v[1:]  # without the study that has a zero count, but still with k - 1 = 6
    as_printed = np.sqrt(6 * w.sum() / (w.sum() ** 2 - w @ w))
    assert [as_printed, np.sqrt(fit.tau2) / as_printed] == pytest.approx([0.409, 1.209], abs=5e-4)
