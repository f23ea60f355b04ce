"""The search for GENQ's limits mostly stops after one step, so that step must be right."""

import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose
from scipy import special

from simkit import stats
from simkit.compiled import interpreter
from simkit.stats._chi_square.inversion import tails
from simkit.stats._chi_square.q_form import begin, empty_form, set_variances
from simkit.stats._contrasts import prepare
from simkit.stats._inputs import samples


@pytest.mark.parametrize(("k", "covariates"), [(2, 0), (7, 0), (12, 1), (9, 3)])
def test_derivatives_against_differences_of_rubens_series(k, covariates):
    y, v, X = oracles.random_data(k, k, covariates, 0.3, spread=0.6)
    data, tau2 = samples(y, v, X), 0.4
    form = empty_form(data)
    interpreter.interpret(prepare, (form.data, data.y, data.v, data.v, data.X, 0))
    interpreter.interpret(begin, (form,))
    interpreter.interpret(set_variances, (form, data.v, 0, tau2))
    _, _, derivatives = interpreter.interpret(tails, (form, 2.0 * k))

    shifts = np.linspace(-0.05, 0.05, 9)
    chances = [
        oracles.ruben_cdf(oracles.eigenvalues(1 / v, v + tau2 + shift, X), 2.0 * k)
        for shift in shifts
    ]
    taylor = np.polynomial.polynomial.polyfit(shifts, chances, 8)
    assert_allclose(derivatives, taylor[1:4] * [1, 2, 6], rtol=1e-4)


@pytest.mark.parametrize("level", [0.2, 0.95, 0.99999])
@pytest.mark.parametrize("weights", ["variance", "se", "equal"])
@pytest.mark.parametrize(("k", "log_sd"), [(3, 0.5), (3, 6), (10, 2), (31, 6), (121, 0.5)])
def test_limits_are_right_to_two_parts_in_ten_million(k, log_sd, weights, level):
    rng = np.random.default_rng(k)
    v = np.exp(log_sd * rng.normal(size=(100, k)))
    y = rng.normal(size=v.shape) * np.sqrt(v + rng.choice([0, 0.3, 30], (100, 1)))
    a = {"variance": 1 / v, "se": v**-0.5, "equal": v**0}[weights]
    mean = np.sum(a * y, axis=1, keepdims=True) / np.sum(a, axis=1, keepdims=True)
    q = np.sum(a * (y - mean) ** 2, axis=1)
    interval = stats.genq(y, v, level=level, weights=weights)
    for limit, chance in (interval.lower, (1 + level) / 2), (interval.upper, (1 - level) / 2):
        before, after = (
            stats.QDistribution(v, limit * factor, weights=weights).cdf(q)
            for factor in (1 - 2e-7, 1 + 2e-7)
        )
        assert np.all((before > chance) | (limit == 0))
        assert np.all(after < chance)


@pytest.mark.parametrize(("chance", "limit"), [(0.025, "lower"), (0.975, "upper")])
def test_a_limit_leaves_zero_exactly_at_the_chi_square_quantile(chance, limit):
    y, v, _ = oracles.random_data(1, 8, 0, 0.0)
    y *= np.sqrt(special.chdtri(7, chance) / stats.cochran_q(y, v).statistic)
    assert getattr(stats.genq(y * (1 - 1e-7), v), limit) == 0
    assert getattr(stats.genq(y * (1 + 1e-7), v), limit) > 0
