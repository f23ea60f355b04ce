import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

KERNEL = """
import logging
import numpy as np
from simkit.compiled.decorators import kernel

logging.basicConfig(level=logging.INFO)

__name__ = "simkit.errors"  # only simkit's own kernels are announced

@kernel
def double(values):
    values[0] *= 2

values = np.array([21.0])
double(values)
print(values[0])
"""


def run(**options):
    Path("small.py").write_text(KERNEL)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(Path("cache").absolute())}
    command = [sys.executable, "small.py"]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, **options)
    assert result.stdout == "42.0\n", result.stderr
    return result


@pytest.mark.slow
def test_a_truncated_cache_is_compiled_anew_and_mended():
    assert "Compiling" in run().stderr
    for pattern in "*.nbc", "*.nbi":
        (file,) = Path("cache").rglob(pattern)
        file.write_bytes(file.read_bytes()[:40])
        assert "Compiling" in run().stderr
    assert "Compiling" not in run().stderr


def test_a_full_cache_is_named_and_the_run_goes_on():
    result = run(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)))
    assert f"cannot be kept in {Path('cache').absolute()}" in result.stderr
