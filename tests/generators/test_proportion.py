"""`proportion` against the logistic-normal model."""

import numpy as np
import pytest
from drawing import assert_mean, draw
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import expit, logit

import simkit


def test_counts_follow_the_logistic_normal_model():
    events = draw("proportion", k=2, n=5, mu=-1, tau=0.8).columns["xi"].reshape(-1, 1)
    z, weights = np.polynomial.hermite_e.hermegauss(40)
    counts = np.arange(6)
    chances = stats.binom.pmf(counts[:, None], 5, expit(-1 + 0.8 * z)) @ weights / weights.sum()
    assert_mean(events == counts, chances)


@pytest.mark.parametrize("to", ["all", "zero"])
def test_logits_from_the_columns(to):
    batch = draw("proportion", 200, k=2, n=[3, 8], correction=0.25, correction_to=to)
    x, m, n = (batch.columns[name] for name in ("xi", "mi", "ni"))
    assert np.all((x + m == n) & (n == [3, 8]))
    extreme = (x == 0) | (x == n)
    assert_array_equal(batch.traits["zero_cell"], extreme.sum(axis=1))
    added = np.where(extreme | (to == "all"), 0.25, 0)
    risk = (x + added) / (n + 2 * added)
    assert_allclose([batch.y, batch.v], [logit(risk), 1 / ((n + 2 * added) * risk * (1 - risk))])


def test_i2_refers_to_the_variance_at_the_mean_logit():
    batch = draw("proportion", 1, k=4, n=50, mu=float(logit(0.2)), i2=0.5)
    assert_allclose(batch.truth["tau2"], 1 / (50 * 0.2 * 0.8))


def test_an_uncorrected_zero_cell_fails_its_replicate():
    fixed = {"k": 2, "n": 3, "correction": 0}
    study = {"generator": "proportion", "fixed": fixed, "estimators": ["dl"]}
    with pytest.warns(RuntimeWarning, match="fits failed"):
        failed = simkit.run(study, reps=1000, n_jobs=1).n_failed.item()
    assert stats.binomtest(failed, 1000, 1 - 0.75**2).pvalue > 1e-4
