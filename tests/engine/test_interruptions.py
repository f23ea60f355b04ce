"""Real processes, really stopped."""

import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest
from support import assert_same_cube, calls, finish, start, wait_for, write_study

import simkit

TOTAL = 6 * 6000

pytestmark = pytest.mark.slow


@pytest.fixture
def plain():
    return simkit.run(write_study())


def resumed(plain):
    """Finish the run, check its cube, and give the replicates that it still had to compute."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CALLS", "resumed.txt")
        simkit.run("study.yaml", out="o", n_jobs=1)
    assert_same_cube("o", plain)
    return sum(size for _, size in calls("resumed.txt"))


def test_sigkill_at_random_moments(plain, monkeypatch):
    # As on Windows, where a process is never given another parent.
    Path("sitecustomize.py").write_text("import os\nos.getppid = lambda first=os.getppid(): first")
    monkeypatch.setenv("PYTHONPATH", os.getcwd())
    chance = random.Random(1)
    for workers in 1, 2:
        before = len(calls())
        process = start("run", "study.yaml", "out=o", f"n_jobs={workers}", pause=0.25)
        wait_for(lambda before=before: len(calls()) > before)
        wait_for(lambda: list(Path("o/checkpoints").glob("*.chk")))
        time.sleep(chance.uniform(0, 1.2))
        process.kill()  # the parent alone: `finish` returns only if its workers go too
        finish(process, -signal.SIGKILL)
    assert 0 < resumed(plain) < TOTAL


@pytest.mark.parametrize(("stop", "workers"), [(signal.SIGINT, 2), (signal.SIGTERM, 1)])
def test_ctrl_c_and_sigterm_save_what_is_finished(plain, stop, workers):
    # A shell's background job ignores Ctrl-C, and its children would inherit that.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    process = start("run", "study.yaml", "out=o", f"n_jobs={workers}", pause=0.1, preexec_fn=listen)
    wait_for(lambda: len(calls()) >= 16 and len({pid for pid, _ in calls()}) == workers)
    os.killpg(process.pid, stop)
    output = finish(process, 128 + stop)
    assert "the same command resumes" in output
    assert "Traceback" not in output
    assert 0 < resumed(plain) < TOTAL


def test_killed_worker(plain):
    process = start("run", "study.yaml", "out=o", "n_jobs=2", pause=0.1)
    os.kill(wait_for(lambda: calls()[6:])[0][0], signal.SIGKILL)
    assert "A worker died" in finish(process)
    assert_same_cube("o", plain)


def test_shards_at_once_and_one_of_them_twice(plain, cli):
    processes = [
        start("run", "study.yaml", "out=o", f"shard={n}/3", pause=0.1) for n in (3, 1, 2, 1)
    ]
    for process in processes:
        finish(process)
    cli("merge", "o")
    assert_same_cube("o", plain)


@pytest.fixture
def small_disk():
    Path("o").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=256k", "tmpfs", "o"]
    if subprocess.run(mount, capture_output=True, check=False).returncode:
        pytest.skip("mounting a small file system needs root")
    yield
    subprocess.run(["umount", "--lazy", str(Path("o").absolute())], check=True)


def test_full_disk(plain, small_disk):
    process = start("run", "study.yaml", "out=o", "n_jobs=1", pause=0.1)
    wait_for(lambda: list(Path("o/checkpoints").glob("*.chk")))
    with suppress(OSError), Path("o/filler").open("wb", buffering=0) as file:
        for _ in range(1000):
            file.write(bytes(1024))
    output = finish(process, 1)
    assert "No space left on device" in output
    assert "Traceback" not in output
    Path("o/filler").unlink()
    assert 0 < resumed(plain) < TOTAL


def test_writes_that_fail_midway(plain):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))

    output = finish(start("run", "study.yaml", "out=o", "n_jobs=1", preexec_fn=limit), 1)
    assert "run the same command again" in output
    assert not list(Path("o").rglob("*.tmp"))
    resumed(plain)


NO_LOCKS = "#include <errno.h>\nint flock(int file, int how) { errno = ENOLCK; return -1; }\n"


@pytest.mark.skipif(not shutil.which("cc") or sys.platform != "linux", reason="needs a C compiler")
def test_file_system_without_locks(plain, monkeypatch):
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-xc", "-", "-o", "no.so"], input=NO_LOCKS.encode(), check=True
    )
    monkeypatch.setenv("LD_PRELOAD", str(Path("no.so").absolute()))
    monkeypatch.delenv("HDF5_USE_FILE_LOCKING", raising=False)
    finish(start("run", "study.yaml", "out=o", "n_jobs=1"))
    assert_same_cube("o", plain)
