"""Each erratum's right value, and often the printed one, by routes independent of simkit."""

import numpy as np
import oracles
import pytest
from scipy import integrate

from simkit.experiments._shared import example
from simkit.experiments.biggerstaff2008.examples import table_1, table_2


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
