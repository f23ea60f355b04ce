"""The machine code against the same source run as Python, on whatever processor this is."""

import os
import subprocess
import sys
from dataclasses import fields

import numpy as np
import pytest
from numpy.testing import assert_allclose

from simkit import stats
from simkit.compiled.interpreter import uncompiled

RNG = np.random.default_rng(4)
V = RNG.uniform(0.02, 0.4, (3, 11))
Y = RNG.normal(0, np.sqrt(V + np.c_[[0, 0.1, 2]]))
V[0, 0] = -1  # so that a failure is compared too
EVENTS = RNG.binomial(40, RNG.beta(1, 6, (2, 3, 11)))
TABLES = EVENTS[0], 40 - EVENTS[0], EVENTS[1], 40 - EVENTS[1]
S = np.abs(V)[..., None, None] * np.array([[1, 0.3], [0.3, 2]])

STATISTICS = {
    "q_profile": lambda: stats.q_profile(Y, V),
    "genq": lambda: stats.genq(Y, V, weights="se"),
    "random_effects": lambda: stats.random_effects(Y, V),
    "profile_likelihood": lambda: stats.profile_likelihood(Y, V),
    "vn": lambda: stats.vn(Y, V),
    "conditional": lambda: stats.conditional(*TABLES).tau2_interval(),
    "multivariate": lambda: stats.multivariate(np.stack([Y, Y[:, ::-1]], axis=-1), S),
}


@pytest.mark.parametrize("name", STATISTICS)
def test_machine_code_and_python_agree(name):
    compiled = STATISTICS[name]()
    with uncompiled():
        plain = STATISTICS[name]()
    for field in fields(compiled):
        ours, theirs = (np.asarray(getattr(r, field.name), float) for r in (compiled, plain))
        assert_allclose(ours, theirs, rtol=1e-7, atol=1e-10, err_msg=field.name)


def test_numba_s_own_switch_compiles_nothing(tmp_path):
    script = "from simkit import stats; print(stats.vn([0, 1, 3, 2], [1, 2, 1, 2]).pvalue)"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment)
    assert_allclose(float(printed), stats.vn([0, 1, 3, 2], [1, 2, 1, 2]).pvalue)
    assert not list(tmp_path.rglob("*.nbc"))
