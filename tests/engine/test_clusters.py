"""A real Dask scheduler on loopback, and real Slurm where there is one."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import (
    OWN_CODE,
    POOLED,
    assert_same_cube,
    calls,
    finish,
    slurm,
    start,
    wait_for,
    write_study,
)

import simkit
from simkit.study.options import usable_cores


def test_dask_with_a_worker_killed_midway(dask_cluster):
    address, workers = dask_cluster
    plain = simkit.run(write_study())
    process = start("run", "study.yaml", "out=o", "executor=dask", f"executor.address={address}")
    wait_for(lambda: {pid for pid, _ in calls()} == {worker.pid for worker in workers})
    Path("own.py").unlink()  # the workers never needed it
    workers[0].kill()
    assert len(calls()) < 36
    finish(process)
    assert_same_cube("o", plain)


def test_slurm_with_an_array_task_cancelled_and_resubmitted(cli, slurm_cluster):
    plain, gate = simkit.run(write_study()), Path("gate").absolute()
    hold = f"executor.setup=['while [ ! -e {gate} ]; do sleep 0.1; done']"
    command = ["run", "study.yaml", "out=my results", "executor=slurm", "executor.shards=3", hold]
    command += ["executor.partition=main", "executor.time=00:10:00", "executor.memory=1G"]
    assert "submitted shards 1, 2, 3 of 3" in cli(*command).err
    queued = sorted(slurm("squeue", "-hro", "%i"))
    assert len(queued) == 4
    assert "shards 1, 2, 3 are already queued" in cli(*command).err
    assert sorted(slurm("squeue", "-hro", "%i")) == queued

    (last,) = [job for job in queued if job.endswith("_2")]
    slurm("scancel", last)
    wait_for(lambda: last not in slurm("squeue", "-hro", "%i"))
    assert "missing: shards 1, 2, 3 of 3" in cli("status", "my results").out
    again = cli(*command).err
    assert "submitted shards 3 of 3" in again
    assert "shards 1, 2 are already queued" in again
    Path("own.py").write_text("the jobs have their own copy")
    gate.touch()
    wait_for(lambda: not slurm("squeue", "-h"))
    assert_same_cube("my results", plain)
    Path("own.py").write_text(OWN_CODE)
    assert "Wrote" in cli(*command).out
    assert not slurm("squeue", "-h")


def test_reproduce_on_slurm_writes_the_report(cli, slurm_cluster):
    reduced = ["grid.k=[5]", "grid.tau2=[0]", "estimators=[q_profile]", "reps=500"]
    cli("reproduce", "jackson2015", *reduced, "executor=slurm", "executor.shards=1", "out=o")
    wait_for(lambda: not slurm("squeue", "-h"), 250)
    assert (
        "Table 1,k=5 tau2=0 estimator=q_profile" in Path("o/jackson2015/comparison.csv").read_text()
    )
    error = cli("run", write_study(), "executor=slurm", "executor.partition=nowhere", status=2).err
    assert "Slurm refused the job" in error


@pytest.mark.parametrize(("module", "extra"), [("submitit", "slurm"), ("distributed", "dask")])
def test_missing_extra_gets_the_install_command(cli, monkeypatch, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    address = ["executor.address=tcp://127.0.0.1:1"] * (extra == "dask")
    error = cli("run", write_study(), f"executor={extra}", *address, status=2).err
    assert f'pip install ".[{extra}]"' in error


def test_worker_count_respects_the_allocation_and_affinity(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("SLURM_CPUS_PER_TASK", "1")
        assert usable_cores() == 1
    if hasattr(os, "sched_setaffinity"):
        allowed = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(allowed)})
        try:
            assert usable_cores() == 1
        finally:
            os.sched_setaffinity(0, allowed)


@pytest.mark.parametrize("workers", [1, 2])
def test_workers_have_one_blas_thread(workers):
    write_study(reps=10)
    Path("own.py").write_text(
        "import numpy as np, threadpoolctl\n"
        "def pooled(y):\n"
        "    return np.full(len(y), max(p['num_threads'] for p in "
        "threadpoolctl.threadpool_info()))\n"
    )
    assert (simkit.run("study.yaml", estimators=[POOLED], n_jobs=workers).bias == 1).all()


def test_a_worker_starts_without_the_libraries_for_cubes():
    script = "import sys, simkit.engine.work; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"xarray", "pandas", "matplotlib"} & set(loaded)
