"""Egger's, Begg's and Peters' tests, against SciPy and theory."""

import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats as scipy_stats

from simkit import InputError, stats
from simkit.stats import Status

SEEDS = st.integers(0, 10**6)


def kendall(y, v, method):
    deviates = (y - np.average(y, weights=1 / v)) / np.sqrt(v - 1 / np.sum(1 / v))
    return tuple(scipy_stats.kendalltau(deviates, v, method=method))


@given(SEEDS, st.integers(3, 40))
def test_egger_tests_the_intercept_of_z_on_precision(seed, k):
    y, v, _ = oracles.random_data(seed, k)
    line = scipy_stats.linregress(v**-0.5, y * v**-0.5)
    t, ours = line.intercept / line.intercept_stderr, stats.egger(y, v)
    expected = t, 2 * scipy_stats.t.sf(abs(t), k - 2)
    assert_allclose([ours.statistic, ours.pvalue], expected, rtol=1e-6)


@given(SEEDS, st.integers(2, 60))
def test_begg_is_exact_without_ties(seed, k):
    y, v, _ = oracles.random_data(seed, k)
    ours = stats.begg(y + seed % 3 * v, v)
    assert_allclose([ours.statistic, ours.pvalue], kendall(y + seed % 3 * v, v, "exact"), rtol=1e-9)


@pytest.mark.parametrize("k", [9, 23, 64, 171, 1500, 1501])
def test_begg_with_ties_on_both_sides(k):
    rng = np.random.default_rng(k)
    y, v = rng.choice([-0.7, 0.1, 0.3], (4, k)), rng.choice([0.1, 0.23, 0.7], (4, k))
    ours = stats.begg(y, v)
    expected = [kendall(*data, "asymptotic") for data in zip(y, v, strict=True)]
    assert_allclose(np.c_[ours.statistic, ours.pvalue], expected, rtol=1e-9)


@given(SEEDS, st.integers(4, 20))
def test_peters_against_a_weighted_line_and_unmoved_by_studies_without_weight(seed, k):
    rng = np.random.default_rng(seed)
    y, counts = rng.normal(size=k), rng.integers(1, 200, (4, k))
    a, b, c, d = counts
    weights = 1 / (1 / (a + c) + 1 / (b + d))
    line, cov = np.polyfit(1 / counts.sum(0), y, 1, w=np.sqrt(weights), cov=True)
    t = line[0] / np.sqrt(cov[0, 0])
    padded = np.c_[counts, [0, 5, 0, 9], [4, 0, 4, 0]]
    for ours in stats.peters(y, *counts), stats.peters(np.r_[y, 3, 0], *padded):
        expected = t, 2 * scipy_stats.t.sf(abs(t), k - 2), k - 2
        assert_allclose([ours.statistic, ours.pvalue, ours.df], expected, rtol=1e-6)


@pytest.mark.parametrize("test", [stats.egger, stats.begg])
def test_what_has_no_answer_says_why(test):
    y, v, _ = oracles.random_data(0, 6)
    result = test([y, y, np.full(6, 0.3), y], [v, np.full(6, 0.3), v, -v])
    causes = [Status.OK, Status.EQUAL_PRECISION, Status.NO_SCATTER, Status.INVALID_DATA]
    assert result.status.tolist() == causes
    assert np.isnan([result.statistic[1:], result.pvalue[1:]]).all()
    with pytest.raises(InputError, match="do not differ in precision"):
        test(y, np.ones(6))
    assert test(np.broadcast_to(y, (2, 3, 6)), v).pvalue.shape == (2, 3)
    assert test(np.empty((0, 6)), v).pvalue.shape == (0,)


def test_what_peters_cannot_answer():
    y, others = [0.1, 0.5, -0.2, 0.4], np.array([10, 20, 30, 40])
    events = np.array([[1, 2, 3, 4], [0, 0, 3, 4], 50 - others, [1, -2, 3, 4]])
    result = stats.peters(y, events, others, events, others)
    causes = [Status.OK, Status.TOO_FEW_STUDIES, Status.EQUAL_PRECISION, Status.INVALID_DATA]
    assert result.status.tolist() == causes
    assert np.isnan(result.pvalue[1:]).all()
    with pytest.raises(InputError, match=r"ci\[1\] is -2"):
        stats.peters(y, events[0], others, events[3], others)
    with pytest.raises(InputError, match="di has shape"):
        stats.peters(y, others, others, others, others[:3])
