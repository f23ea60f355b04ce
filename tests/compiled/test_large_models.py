import subprocess
import sys

import pytest

AT_THE_LIMITS = """
import threading
import numpy as np
from simkit import stats

rng = np.random.default_rng(1)
X = np.c_[np.ones(80), rng.normal(size=(80, 49))]
y, S = rng.normal(size=(12, 10)), np.tile(np.eye(10) * 0.1, (12, 1, 1))

def fit():
    print(stats.multivariate(y, S, X[:12, :5]).status, end=" ")
    print(stats.genq(X[::-1, 1], np.ones(80), X).status)

threading.stack_size(512 * 1024)  # as on macOS
thread = threading.Thread(target=fit)
thread.start()
thread.join()
"""


@pytest.mark.slow
def test_the_largest_multivariate_and_regression_models_run_on_a_small_stack():
    done = subprocess.run([sys.executable, "-c", AT_THE_LIMITS], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "0 0\n"), done.stderr
