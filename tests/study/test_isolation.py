"""A run shares its process: with other runs, and with a user's Hydra application."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import xarray as xr
from threadpoolctl import threadpool_info

import simkit
from simkit.engine.executors.pool import Pool
from simkit.store.cube import read_cube
from simkit.study.validation import load

STUDY = {"generator": "normal", "fixed": {"k": 5, "v": 0.1}, "estimators": ["dl"], "reps": 50}


@pytest.fixture
def frequent_switches():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    yield
    sys.setswitchinterval(usual)


def test_each_thread_composes_its_own_study(frequent_switches):
    def composed(seed):
        study, _ = load(STUDY | {"seed": seed, "reps": "${seed}"}, {})
        return study.recipe.seed, study.reps

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(composed, range(1, 61))) == [(n, n) for n in range(1, 61)]


def test_runs_in_threads_write_the_cubes_of_runs_in_turn():
    def stored(seed):
        simkit.run(STUDY | {"seed": seed}, out=f"out{seed}")
        return read_cube(Path(f"out{seed}"))

    expected = [simkit.run(STUDY, seed=seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        for ours, alone in zip(pool.map(stored, range(4)), expected, strict=True):
            xr.testing.assert_equal(ours, alone)


def test_overlapping_runs_keep_one_blas_thread_and_restore_the_users():
    def blas():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    if blas() <= {1}:
        pytest.skip("BLAS uses one thread here anyway")
    first_in, second_in = threading.Event(), threading.Event()

    def first():
        first_in.set()
        second_in.wait(0.5)  # in vain, if the calls take turns
        return blas()

    def second():
        second_in.set()
        earlier.result(30)
        return blas()

    users, pools = blas(), (Pool(), Pool())
    with ThreadPoolExecutor(1) as threads:
        earlier = threads.submit(pools[0].submit, first)
        assert first_in.wait(30)
        assert pools[1].submit(second).result() == earlier.result().result() == {1}
    assert blas() == users


APPLICATION = """
import logging, os, signal, sys
import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.utils import JobRuntime
from omegaconf.basecontainer import BaseContainer
import simkit

ConfigStore.instance().store(group="profile", name="paper", node={"theirs": 1})

def state():
    root = logging.getLogger()
    return [
        hydra.version.getbase(), GlobalHydra.instance().hydra, JobRuntime().get("name"),
        repr(ConfigStore.instance().repo), dict(BaseContainer._resolvers),
        list(root.handlers), root.level, list(logging.getLogger("simkit").handlers),
        os.getcwd(), list(sys.path), signal.getsignal(signal.SIGTERM),
    ]

@hydra.main(version_base="1.1", config_path=None)
def main(_):
    before = state()
    cube = simkit.run(STUDY, seed="${reps}")
    assert state() == before
    print(cube.attrs["seed"], os.path.basename(os.getcwd()))

main()
"""


@pytest.mark.slow
def test_a_run_leaves_no_trace_in_a_hydra_application():
    Path("app.py").write_text(APPLICATION.replace("STUDY", repr(STUDY)))
    command = [sys.executable, "app.py", "-m", "+job=0,1"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr
    # Under version base 1.1 each job works in a folder named after its number.
    assert {"50 0", "50 1"} <= set(done.stdout.splitlines())
