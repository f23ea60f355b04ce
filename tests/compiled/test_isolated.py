import os
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = """
import sys
import numba
import numpy as np
from simkit import stats

if sys.argv[1] == "after":
    numba.njit(error_model="numpy")(lambda x: x**2)(1.5)
rng = np.random.default_rng(1)
y, v = rng.normal(size=(3000, 7)), rng.uniform(0.1, 1, size=(3000, 7))
sys.stdout.buffer.write(stats.q_profile(y, v).upper.tobytes())
"""


def limits(order):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(Path(order).absolute())}
    command = [sys.executable, "-c", PROGRAM, order]
    return subprocess.run(command, env=environment, capture_output=True, check=True).stdout


@pytest.mark.slow
def test_a_users_compiled_function_changes_no_bit_of_our_results():
    assert limits("after") == limits("alone")
