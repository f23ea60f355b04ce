"""The binomial sampler, against NumPy's frozen one and against the binomial distribution."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import stats

from simkit.compiled.interpreter import plainly, uncompiled
from simkit.generators.events import draw_events, rejection


def assert_as_frozen(n, risk, seed=1):
    """RandomState keeps the sampler that Generator had up to NumPy 2.4."""
    ours, frozen = np.random.default_rng(seed), np.random.RandomState(np.random.PCG64(seed))
    assert_array_equal(draw_events(ours, n, risk), frozen.binomial(n, risk), strict=True)
    assert ours.random() == frozen.random_sample()


def test_a_million_counts_of_all_sizes_and_risks():
    rng = np.random.default_rng(0)
    n = np.exp(rng.uniform(0, np.log(1e6), 1_000_000)).astype(np.int64)
    assert_as_frozen(n, rng.beta(0.5, 0.5, n.size).clip(1e-12, 1))


def test_round_numbers_where_rounding_decides_the_mode_or_the_method():
    n, risk = np.arange(1, 1300)[:, None], np.arange(1, 101) / 100
    assert_as_frozen(n, np.broadcast_to(risk, (3, len(n), len(risk))))


def test_far_tails_where_numpy_2_5_differs():
    assert_as_frozen(300, np.full(1_000_000, 0.5))


@given(
    st.lists(st.tuples(st.integers(1, 5000), st.floats(1e-300, 1)), min_size=1, max_size=20),
    st.integers(1, 40),
    st.integers(0, 2**32),
)
def test_any_shape_and_order_in_memory(studies, rows, seed):
    n, risk = (np.broadcast_to(x, (rows, len(studies))).T for x in zip(*studies, strict=True))
    assert_as_frozen(n, risk, seed)


def test_certain_counts():
    rng, untouched = np.random.default_rng(1), np.random.default_rng(1)
    assert draw_events(rng, np.array([0, 7]), np.array([0.3, 0])).tolist() == [0, 0]
    assert rng.random() == untouched.random()
    assert draw_events(rng, np.array([7, 10**9]), 1.0).tolist() == [7, 10**9]
    assert draw_events(rng, 5, np.empty((0, 3))).shape == (0, 3)


@pytest.mark.parametrize("risk", [-0.1, 1.1, np.nan])
def test_impossible_risks_are_refused(risk):
    with pytest.raises(ValueError, match="between 0 and 1"):
        draw_events(np.random.default_rng(1), 10, np.array([0.5, risk]))


def test_uncompiled():
    with uncompiled():
        assert_as_frozen(np.array([5, 60, 300, 4000]), np.linspace(0.01, 1, 600).reshape(-1, 4))


@pytest.mark.parametrize(("n", "risk"), [(3, 0.2), (60, 0.5), (90, 0.6), (300, 0.4), (10**9, 1e-8)])
def test_counts_are_binomial(n, risk):
    counts = draw_events(np.random.default_rng(2), n, np.full(200_000, risk))
    binomial = stats.binom(n, risk)
    edges = np.r_[-1, np.unique(binomial.ppf(np.linspace(0.001, 0.98, 30))), n]
    observed, _ = np.histogram(counts, np.unique(edges) + 0.5)
    expected = len(counts) * np.diff(binomial.cdf(np.unique(edges)))
    assert stats.chisquare(observed, expected).pvalue > 0.001


def test_the_slips_in_stirling_s_series_move_as_much_probability_as_documented():
    hat, worst = np.recarray(1, rejection.HAT)[0], 0
    for variance in np.geomspace(45, 2000, 12):
        for risk in 0.001, 0.1, 0.5:
            n = round(variance / (risk * (1 - risk)))
            plainly(rejection.set_up)(hat, n, risk)
            reach = min(hat.variance / 2 - 1, 9 * np.sqrt(hat.variance))
            counts = np.arange(hat.mode - np.ceil(reach) + 1, hat.mode + reach)
            far = counts[abs(counts - hat.mode) > 20]
            used = np.exp([plainly(rejection._log_ratio_by_stirling)(hat, x) for x in far])
            binomial = stats.binom(n, risk)
            worst = max(worst, abs(used * binomial.pmf(hat.mode) - binomial.pmf(far)).sum())
    assert worst == pytest.approx(1.3e-4, abs=0.05e-4)
