"""Functions that take long, and functions that kill their process."""

import os
import re
import signal
from pathlib import Path

import pytest
from support import assert_same_cube, calls, finish, start, wait_for, write_study

import simkit

CODE = """
import ctypes, os, time

def slow(y, rng):
    time.sleep(float(os.environ.get("PAUSE", 0)))
    if "CALLS" in os.environ:
        with open(os.environ["CALLS"], "a") as file:
            file.write(f"{os.getpid()} 1\\n")
    if y[0] > 0.5:
        raise ValueError("too large")
    return {"mu": y.mean() + rng.normal(), "tau2": (0, y.var())}

def quick(y):
    return y[0]

def crash(y):
    if len(y) == 10:
        ctypes.string_at(0)
    return 0
"""
SLOW = {"function": "hard.py:slow", "target": ["mu", "tau2"]}
QUICK = {"function": "hard.py:quick", "target": "mu"}
CRASH = {"function": "hard.py:crash", "target": "mu"}
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*fits failed")]


@pytest.fixture(autouse=True)
def code(in_empty_folder):
    Path("hard.py").write_text(CODE)


def slow_study(reps):
    changes = {"grid": {"k": [3]}, "pairs": ["slow_mu", "quick"], "keep_replicates": True}
    return write_study(estimators=[SLOW, QUICK], reps=reps, **changes)


def test_stopping_after_every_fit_changes_nothing_and_repeats_none(monkeypatch):
    plain = simkit.run(slow_study(30), n_jobs=1)
    assert plain.n_failed.sum() > 0
    monkeypatch.setenv("CALLS", "calls.txt")
    monkeypatch.setattr("simkit.engine.work._DRAWS_PER_TURN", 0)
    monkeypatch.setattr("simkit.engine.dispatch._LATEST", 0)
    simkit.run("study.yaml", n_jobs=1, out="o")
    assert_same_cube("o", plain)
    assert len(calls()) == 30


def test_progress_inside_a_block_survives_a_kill(cli, monkeypatch):
    plain = simkit.run(slow_study(200), n_jobs=1)
    process = start("run", "study.yaml", "out=o", "n_jobs=1", pause=0.2)
    wait_for(lambda: list(Path("o/checkpoints").glob("*.chk")))
    os.killpg(process.pid, signal.SIGKILL)
    finish(process, -signal.SIGKILL)
    assert "done:    0 of" not in cli("status", "o").out
    monkeypatch.setenv("CALLS", "resumed.txt")
    simkit.run("study.yaml", n_jobs=1, out="o")
    assert_same_cube("o", plain)
    assert 150 < len(calls("resumed.txt")) < 200


def test_a_crash_names_its_scenario_and_block():
    study = write_study(estimators=[CRASH], reps=10)
    output = finish(start("run", study), 1)
    assert re.search(r"scenario k=10 tau=\S+, block 1 \(replicates 1 to 10\): it keeps", output)
    assert "Thread" not in output


def test_a_crash_on_dask_does_not_hang(cli, dask_cluster, monkeypatch):
    monkeypatch.setattr("simkit.engine.executors.dask._PATIENCE", 1)
    study = write_study(estimators=[CRASH], reps=10)
    error = cli("run", study, "executor=dask", f"executor.address={dask_cluster[0]}", status=1).err
    assert "scenario k=10" in error
    assert "block 1" in error


def test_function_objects_on_dask(dask_cluster):
    shift = 2
    entry = {"function": lambda y: y.mean() + shift, "target": "mu"}
    options = {"estimators": [entry], "reps": 300}
    on_dask = simkit.run(
        write_study(), executor={"name": "dask", "address": dask_cluster[0]}, **options
    )
    assert on_dask.identical(simkit.run("study.yaml", n_jobs=1, **options))
