"""Mantel–Haenszel and Peto."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from simkit import stats
from simkit.stats import Status

CASES = json.loads(Path(__file__).with_name("integration.json").read_text())
COMMON = json.loads(Path(__file__).with_name("common.json").read_text())


@pytest.mark.parametrize("method", ["mantel_haenszel", "peto"])
@pytest.mark.parametrize("name", COMMON)
def test_against_metafor(name, method):
    fit = getattr(stats, method)(*CASES[name]["cells"])
    interval = fit.interval()
    ours = [fit.coef, fit.cov[0], interval.lower, interval.upper, fit.test().pvalue]
    assert_allclose(np.ravel(ours), COMMON[name][method], rtol=1e-9, atol=1e-14)


def test_tables_that_give_no_finite_odds_ratio():
    a = np.array([[0, 0], [2, 1], [-1, 2], [2, 1]])
    c = np.array([[0, 0], [0, 0], [1, 1], [1, 0]])
    cells = a, 20 - a, c, 20 - c
    none, invalid = Status.TOO_FEW_INFORMATIVE, Status.INVALID_COUNTS
    assert stats.mantel_haenszel(*cells).status.tolist() == [
        none,
        Status.INFINITE_EFFECT,
        invalid,
        0,
    ]
    assert stats.peto(*cells).status.tolist() == [none, 0, invalid, 0]
    assert np.isnan(stats.mantel_haenszel(*cells).coef[:3]).all()
