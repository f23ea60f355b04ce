"""Large studies, the variance behind I², skew-normal effects and unbounded distributions."""

import numpy as np
import pytest
from drawing import assert_follows, assert_mean, draw
from numpy.testing import assert_allclose
from scipy import stats

from simkit import InputError

NORMAL = {"distribution": "normal", "mean": 100, "sd": 30}


def lognormal(median, log_sd, **more):
    return {"distribution": "lognormal", "median": median, "log_sd": log_sd, **more}


@pytest.mark.parametrize(
    ("generator", "fixed", "column"),
    [("binomial", {"pi_c": 0.2}, "n2i"), ("smd", {}, "n1i"), ("proportion", {}, "ni")],
)
@pytest.mark.parametrize(
    ("large", "sizes"),
    [
        ({"large": 0}, [10, 20, 10, 20, 10]),
        ({"large": 1}, [500, 10, 20, 10, 20]),
        ({"large_share": 0.5}, [500, 500, 500, 10, 20]),
        ({"large_share": 1}, [500] * 5),
    ],
)
def test_large_studies_come_first(generator, fixed, column, large, sizes):
    batch = draw(generator, 2, k=5, n=[10, 20], n_large=500, **fixed, **large)
    assert batch.columns[column].tolist() == [sizes, sizes]


def test_drawn_small_studies_beside_a_large_one():
    n = {"distribution": "uniform", "low": 10, "high": 30}
    batch = draw("normal", k=3, sigma2=2, n=n, n_large=1000, large=1, i2=0.5)
    assert_mean(batch.v, 2 * np.array([1 / 1000, np.log(3) / 20, np.log(3) / 20]))
    assert_allclose(batch.truth["tau2"], 2 / np.mean([1000, 20, 20]), rtol=1e-6)


@pytest.mark.parametrize(
    ("generator", "fixed", "mean"),
    [
        ("continuous", {"n": 50, "n_large": 500, "large": 1}, (2 / 500 + 3 * 2 / 50) / 4),
        ("binomial", {"n": [20, 80], "pi_c": 0.5}, (8 / 20 + 8 / 80) / 2),
        ("normal", {"v": [0.1, 0.7]}, 0.4),
        ("multivariate", {"v": {"distribution": "uniform", "low": 1, "high": 2}}, 1.5),
    ],
)
def test_i2_on_the_mean_variance(generator, fixed, mean):
    batch = draw(generator, 1, k=4, i2=0.75, i2_reference="mean", **fixed)
    assert_allclose(batch.truth["tau2"], 3 * mean)


@pytest.mark.parametrize("shape", [-4, 0, 8])
def test_skew_normal_effects_against_scipy(shape):
    batch = draw("normal", k=2, v=1e-12, mu=1, tau=2, effects="skew_normal", effects_shape=shape)
    parent = stats.skewnorm(shape)
    for effects in batch.y[:, 0], batch.truth["new_effect"]:
        assert_follows(parent.mean() + parent.std() * (effects - 1) / 2, parent.cdf)


@pytest.mark.parametrize(
    ("spec", "parent"),
    [
        (NORMAL, stats.truncnorm(-10 / 3, np.inf, 100, 30)),
        (NORMAL | {"sd": 5}, stats.norm(100, 5)),
        (NORMAL | {"sd": 100, "low": 0}, stats.truncnorm(-1, np.inf, 100, 100)),
        (NORMAL | {"low": 130}, stats.truncnorm(1, np.inf, 100, 30)),
        (lognormal(0.2, 1.5), stats.lognorm(1.5, scale=0.2)),
    ],
)
def test_unbounded_distributions_against_scipy(spec, parent):
    v = draw("normal", k=3, v=spec).v
    assert v.min() > 0
    assert_follows(v, parent.cdf)
    fixed = draw("normal", 1, k=4, v=spec | {"quantiles": True}).v[0]
    assert_allclose(parent.cdf(fixed), [1 / 8, 3 / 8, 5 / 8, 7 / 8])


@pytest.mark.parametrize(("reference", "sign"), [("mean", 1), ("typical", -1)])
def test_i2_with_lognormal_values_against_their_moments(reference, sign):
    def s2(**fixed):
        return draw("normal", 1, k=3, i2=0.5, i2_reference=reference, **fixed).truth["tau2"]

    assert_allclose(s2(v=lognormal(0.1, 2)), 0.1 * np.exp(sign * 2), rtol=1e-4)
    truncated = stats.lognorm(1).expect(lambda v: v**sign, lb=2, conditional=True) ** sign
    assert_allclose(s2(v=lognormal(1, 1, low=2)), truncated, rtol=1e-3)
    both = s2(sigma2=lognormal(4, 0.7), n=lognormal(2000, 1))
    assert_allclose(both, 4 / 2000 * np.exp(sign * (0.7**2 + 1) / 2), rtol=0.01)


@pytest.mark.parametrize(
    ("generator", "fixed", "message"),
    [
        ("normal", {"v": NORMAL | {"sd": 100}}, r"15.9% .* below 0, .* fixed.v.low"),
        ("smd", {"n": lognormal(2, 1)}, r"50% .* below 2, .* fixed.n.low"),
        ("binomial", {"n": 9, "pi_c": lognormal(0.5, 1)}, r"24.4% .* above 1, .* fixed.pi_c.high"),
        ("binomial", {"n": 9, "pi_c": lognormal(0.5, 1, high=2)}, "at most 1"),
        ("normal", {"v": NORMAL | {"sd": 1, "low": 900}}, "no probability"),
        ("normal", {"v": NORMAL | {"sd": 1, "high": 1}}, "no probability"),
        ("normal", {"v": NORMAL | {"low": 9, "high": 3}}, "must be below"),
        ("normal", {"v": 1, "n_large": 50, "large": 1}, "needs sigma2 and n"),
        ("smd", {"n": 9, "n_large": 50}, "n_large needs large"),
        ("smd", {"n": 9, "large_share": 0.5}, "large_share needs n_large"),
        ("smd", {"n": 9, "n_large": 50, "large": 1, "large_share": 0.5}, "not both"),
        ("smd", {"n": 9, "n_large": 50, "large": 7}, "at most k = 6"),
        ("smd", {"n": 9, "n_large": 50, "large": 1, "n_treatment": 9}, "give allocation"),
        ("proportion", {"n": 9, "mu": 45}, "mean logit"),
    ],
)
def test_impossible_scenarios(generator, fixed, message):
    with pytest.raises(InputError, match=message):
        draw(generator, k=6, **fixed)
