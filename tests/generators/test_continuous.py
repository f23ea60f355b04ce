"""`continuous` against trials of single patients."""

import numpy as np
import pytest
from drawing import assert_follows, draw
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import gamma


@pytest.mark.parametrize("measure", ["mean_difference", "cohens_d", "hedges_g"])
def test_against_patients(measure):
    rng, size, sd = np.random.default_rng(2), 40_000, 3
    theta = rng.normal(0.8, 0.5, (size, 1))
    treated = rng.normal(theta * (1 if measure == "mean_difference" else sd), sd, (size, 6))
    control = rng.normal(0, sd, (size, 3))
    pooled = (5 * treated.var(axis=1, ddof=1) + 2 * control.var(axis=1, ddof=1)) / 7
    y, v = treated.mean(axis=1) - control.mean(axis=1), pooled / 2
    if measure != "mean_difference":
        y /= np.sqrt(pooled)
        if measure == "hedges_g":
            y *= gamma(3.5) / gamma(3) / np.sqrt(3.5)
        v = 1 / 2 + y**2 / 18
    batch = draw("continuous", k=2, n=3, allocation=2, mu=0.8, tau=0.5, sigma2=9, measure=measure)
    assert_follows(batch.y, y)
    assert_follows(batch.v, v)
    assert_follows(batch.y / np.sqrt(batch.v), y / np.sqrt(v))


def test_smd_is_continuous_with_hedges_g():
    fixed = {"k": 3, "n": [5, 30], "mu": 0.4, "i2": 0.5}
    smd, same = draw("smd", 9, **fixed), draw("continuous", 9, measure="hedges_g", **fixed)
    assert_array_equal([smd.y, smd.v], [same.y, same.v])


@pytest.mark.parametrize(
    ("fixed", "variance"), [({"sigma2": 4}, 0.8), ({"measure": "cohens_d"}, 0.2 + 1 / 40)]
)
def test_i2_refers_to_the_measures_variance(fixed, variance):
    batch = draw("continuous", 1, k=3, n=10, mu=1, i2=0.75, **fixed)
    assert_allclose(batch.truth["tau2"], 3 * variance)
