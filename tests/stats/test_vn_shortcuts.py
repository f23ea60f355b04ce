"""Vn's fits in lanes against those made one by one, and the p-values that it spares."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simkit
from simkit import stats
from simkit.compiled.interpreter import plainly, uncompiled
from simkit.stats import _vn

KINDS = ["tame", "no heterogeneity", "unequal", "dominant", "outlier", "leverage", "exact fit"]


def hard_data(kind, k, p, count):
    rng = np.random.default_rng([KINDS.index(kind), k, p])
    v = rng.uniform(0.8, 1.2, (count, k))
    X = np.concatenate([np.ones((count, k, 1)), rng.normal(size=(count, k, p - 1))], axis=2)
    y = rng.normal(size=(count, k)) * np.geomspace(0.7, 300, count)[:, None]
    extreme = np.geomspace(1, 1e7, count)
    if kind == "no heterogeneity":
        y = 0.7 * rng.normal(size=(count, k))
    elif kind == "unequal":
        v **= np.geomspace(1, 30, count)[:, None]
    elif kind == "dominant":
        v[:, 0] /= extreme
    elif kind == "outlier":
        v[:, 0] = 0.79  # which makes it a pivot
        y[:, 0] *= extreme
    elif kind == "leverage":
        X[:, 0, 1:] *= extreme[:, None]
    elif kind == "exact fit":
        y = X.sum(axis=2) + rng.normal(size=(count, k)) / extreme[:, None]
    return y, v, X


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("k", "p"), [(3, 1), (4, 2), (8, 1), (9, 2), (17, 1)])
def test_lanes_agree_with_fits_made_one_by_one(kind, k, p, monkeypatch):
    y, v, X = hard_data(kind, k, p, 8)
    ours, test = stats.leave_one_out(y, v, X), stats.vn(y, v, X)
    uncompiled_names = plainly(_vn._fit_one_by_one).__globals__
    monkeypatch.setitem(uncompiled_names, "fit_in_lanes", lambda *_: False)
    with uncompiled():
        theirs, their_test = stats.leave_one_out(y, v, X), stats.vn(y, v, X)
    assert not ours.status.any()
    assert_allclose(ours.tau2, theirs.tau2, rtol=1e-7, atol=1e-12)
    assert_allclose(ours.se, theirs.se, rtol=1e-7)
    assert_allclose((ours.prediction - theirs.prediction) / theirs.se, 0, atol=1e-7)
    assert_allclose(test.statistic, their_test.statistic, rtol=1e-7)
    assert_allclose(test.pvalue, their_test.pvalue, rtol=1e-5, atol=1e-300)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("k", "p"), [(3, 1), (5, 2), (20, 1), (20, 2)])
def test_only_negligible_pvalues_are_spared(kind, k, p):
    data = hard_data(kind, k, p, 300)
    exact = stats.vn(*data)
    for negligible in 0.5, 1e-3, 2.0**-60:
        quick = _vn.vn_down_to(negligible, *data)
        spared = quick.pvalue != exact.pvalue
        assert_array_equal(quick.statistic, exact.statistic)
        assert (quick.pvalue[spared] == 0).all()
        assert (exact.pvalue[spared] < negligible).all()
        assert spared.any() or kind != "tame"


@pytest.mark.parametrize("alpha", [[0.05], [0.05, 1e-100]])
def test_a_study_measures_the_same_whether_or_not_pvalues_are_spared(alpha):
    study = {
        "generator": "normal",
        "grid": {"tau2": [0, 0.02, 0.3, 1]},
        "fixed": {"k": 10, "sigma2": 1, "n": 100},
        "estimators": ["vn"],
        "alpha": alpha,
        "reps": 250,
        "seed": 1,
    }
    quick = simkit.run(study, n_jobs=1)
    exact = simkit.run(study, n_jobs=1, keep_replicates=True)
    assert "adjusted_power" in quick
    for name in quick.data_vars:
        assert_array_equal(quick[name], exact[name], err_msg=name)
    pvalues = simkit.replicates(exact)["pvalue"]
    assert ((pvalues > 0) & (pvalues < 1e-150)).any()
