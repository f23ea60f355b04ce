import json
import os
import re
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings
from support import slurm, wait_for

from simkit.cli import main

# Seeded, so a failure repeats; no deadline, since the first call compiles.
settings.register_profile(
    "simkit",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("simkit")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys):
    """Run a command in this process. Gives its output, after checking its exit status."""

    def run(*arguments, status=0):
        code = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        assert code == status, captured.err
        return captured

    return run


@pytest.fixture
def dask_cluster(tmp_path):
    """The scheduler's address, and two workers that run in a folder without the study."""
    elsewhere, file = tmp_path / "elsewhere", tmp_path / "scheduler.json"
    elsewhere.mkdir()
    environment = os.environ | {"PAUSE": "0.15", "CALLS": str(tmp_path / "calls.txt")}

    def launch(module, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.{module}", "--host", "127.0.0.1"]
        command += [
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            file,
        ]
        return subprocess.Popen(
            [*command, *arguments], cwd=elsewhere, env=environment, stderr=subprocess.DEVNULL
        )

    processes = [launch("dask_scheduler", "--port", "0")]
    processes += [launch("dask_worker", "--no-nanny", "--nthreads", "1") for _ in range(2)]
    try:
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        yield json.loads(file.read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def slurm_cluster(tmp_path):
    """The cluster that .ci/local-slurm starts, never a real one within reach.

    The tests read its whole queue, so they take turns, and each leaves it empty.
    """
    if not os.environ.get("SIMKIT_TEST_SLURM"):
        pytest.skip("no Slurm here; .ci/local-slurm starts one")
    import fcntl  # Windows has none

    with open(os.environ["SLURM_CONF"]) as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        assert not slurm("squeue", "-h"), "the queue holds jobs from before this test"
        yield
        if left := set(slurm("squeue", "-ho", "%F")):
            slurm("scancel", "--quiet", *left)
        wait_for(lambda: not slurm("squeue", "-h"))


# Compiling is most of a first run, so tests that need the same kernels share a worker. These
# groups are the largest and start first; the other files then go to whichever worker is free.
_GROUPS = {
    "multivariate": "multivariate|jackson2014|outcomes|conventional_|refined_",
    "engine": "/(engine|store|study|plugins|cli|data|compiled)/|slurm|array_scripts",
    "univariate": "/(stats|measures|estimators|generators|pinned)/",
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"dask_cluster", "slurm_cluster"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
        groups = (name for name, pattern in _GROUPS.items() if re.search(pattern, item.nodeid))
        item.add_marker(pytest.mark.xdist_group(next(groups, item.path.stem)))
