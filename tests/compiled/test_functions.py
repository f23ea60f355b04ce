import numpy as np
import pytest
from numpy.testing import assert_allclose

from simkit.compiled import functions
from simkit.compiled.interpreter import plainly
from simkit.compiled.plain import LANES, spread


@pytest.mark.parametrize(
    ("ours", "theirs", "points", "error"),
    [
        (functions.exp, np.exp, np.linspace(-700, 700, 808), 2e-13),
        (functions.log_one_minus, lambda x: np.log1p(-x), np.geomspace(1e-30, 0.5, 808), 1e-15),
    ],
)
def test_against_numpy(ours, theirs, points, error):
    for some in points.reshape(-1, LANES):
        assert_allclose(plainly(ours)(spread(some)), theirs(some), rtol=error)
