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
