"""Small studies, and real processes to run them in."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import xarray as xr
import yaml

from simkit.study.validation import validate

ROOT = Path(__file__).parent.parent
SIMKIT = [sys.executable, "-m", "simkit"]

# Plain NumPy, so that processes start quickly. The environment makes it slow, and notes each call.
OWN_CODE = """
import os
import time

import numpy as np


def pooled(y, v):
    time.sleep(float(os.environ.get("PAUSE", 0)))
    if "CALLS" in os.environ:
        with open(os.environ["CALLS"], "a") as file:
            file.write(f"{os.getpid()} {len(y)}\\n")
    w = 1 / v
    mean, half = (w * y).sum(1) / w.sum(1), 1.96 / np.sqrt(w.sum(1))
    return {"estimate": mean, "lower": mean - half, "upper": mean + half}


def median(y):
    return np.median(y, axis=1)
"""
POOLED = {"function": "own.py:pooled", "target": "mu", "batched": True}
MEDIAN = {"function": "own.py:median", "target": "mu", "batched": True}


def write_study(file="study.yaml", **changes):
    """A study of 6 scenarios × 6 blocks."""
    Path(file).with_name("own.py").write_text(OWN_CODE)
    config = {
        "generator": "binomial",
        "grid": {"k": [3, 10], "tau": [0, 0.3, 0.6]},
        "fixed": {"n": [30, 100], "pi_c": 0.2},
        "estimators": [POOLED],
        "reps": 6000,
    }
    Path(file).write_text(yaml.safe_dump(config | changes, sort_keys=False))
    return str(file)


def scenario_of(generator, fixed, estimator):
    """The recipe of a study with one scenario, and that scenario's parameters."""
    study, _ = validate("", {"generator": generator, "fixed": fixed, "estimators": [estimator]})
    return study.recipe, study.scenarios[0].parameters


def assert_same_cube(folder, expected):
    """Bit for bit, attributes included."""
    with xr.open_dataset(Path(folder, "cube.nc")) as cube:
        xr.testing.assert_identical(cube, expected)
        for name in expected.data_vars:
            ours, theirs = (np.nan_to_num(c[name].values) for c in (cube, expected))
            assert ours.tobytes() == theirs.tobytes()


def calls(file="calls.txt"):
    """The process and the number of replicates of each call of `pooled`."""
    lines = Path(file).read_text().splitlines() if Path(file).exists() else []
    return [tuple(map(int, line.split())) for line in lines]


def start(*arguments, pause=0.0, log="calls.txt", **options):
    environment = os.environ | {"PAUSE": str(pause), "CALLS": str(Path(log).absolute())}
    return subprocess.Popen(
        [*SIMKIT, *arguments],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        **options,
    )


def finish(process, status=0):
    try:
        output = process.communicate(timeout=200)[0]
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGKILL)
        raise
    assert process.returncode == status, output
    return output


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
