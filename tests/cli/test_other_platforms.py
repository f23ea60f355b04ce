"""What Windows does differently, imitated here."""

import errno
import os
import subprocess
import sys
from pathlib import Path

from support import assert_same_cube, write_study

import simkit


def test_redirected_output_is_utf_8_whatever_the_locale():
    legacy = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": ""}
    command = [sys.executable, "-m", "simkit", "list", "estimators"]
    assert "τ²" in subprocess.check_output(command, env=os.environ | legacy).decode("utf-8")


def test_single_quotes_that_cmd_passes_on(cli):
    assert "2 scenarios" in cli("run", write_study(), "'grid.tau=[0]'", "reps=1", "n_jobs=1").err


def test_an_open_cube_is_left_alone_and_no_work_is_lost(cli, monkeypatch):
    run = "run", write_study(estimators=["dl"]), "out=o", "n_jobs=1"
    cli(*run, "reps=250")
    before, replace = Path("o/cube.nc").read_bytes(), Path.replace

    def refuse(new, old):
        if old.name == "cube.nc":
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(new, old)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refuse)
        assert "open in another program" in cli(*run, "reps=500", status=1).err
    assert Path("o/cube.nc").read_bytes() == before
    assert not list(Path("o").glob(".*"))
    cli("merge", "o")
    assert_same_cube("o", simkit.run("study.yaml", reps=500, n_jobs=1))
