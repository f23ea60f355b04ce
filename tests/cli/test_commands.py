import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, SIMKIT, write_study

from simkit._bundled import bundled_papers
from simkit.cli.help import COMMANDS


def test_help_and_list_import_no_heavy_library():
    code = (
        "import sys; from simkit.cli import main; main(['--help']); main(['run', '--help']); "
        "main(['list'])\n"
        "sys.exit(str({'numpy', 'scipy', 'numba', 'xarray', 'pandas', 'matplotlib', 'hydra'} "
        "& set(sys.modules)))"
    )
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=False
    )
    assert result.stderr.strip() == "set()"
    for name in "vanaert2019", "willis2017_type1", "pi_c", "genq_se":
        assert name in result.stdout


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help_with_an_example(cli, name):
    assert f"Example:\n  simkit {name}" in cli(name, "--help").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("rnu x", "Did you mean 'run'?"),
        ("run", "needs STUDY first"),
        ("run reps=5", "needs STUDY first"),
        ("run vanaert2019_studi1", "Did you mean 'vanaert2019_study1'?"),
        ("run absent.yaml", "cannot read absent.yaml"),
        ("status .", "holds no study"),
        ("table absent.nc", "cannot read the cube"),
        ("plot own.py", "not a netCDF cube"),
        ("analyse absent.csv", "cannot read absent.csv"),
        ("analyse bcg covariate=x", "Did you mean 'covariates'?"),
        ("analyse bcg covariates=lattitude", "Did you mean 'latitude'?"),
    ],
)
def test_mistakes(cli, arguments, message):
    write_study()
    assert message in cli(*arguments.split(), status=2).err


def test_dry_run_writes_nothing(cli):
    shown = cli("run", write_study(), "dry_run=true", "grid.k=4").out
    for words in "k: 4", "3 scenarios", "Estimated time":
        assert words in shown
    assert not Path("outputs").exists()


@pytest.mark.slow
def test_a_bar_on_a_terminal_and_plain_lines_elsewhere(cli):
    captured = cli("run", write_study(reps=300))
    assert "100% done" in captured.err
    assert "\x1b" not in captured.err + captured.out
    assert re.search(r"10 +0.6 +coverage +0.\d+ \(0.0\d+\)", captured.out)
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "PAUSE": "0.05"}
    subprocess.run(
        [*SIMKIT, "run", "study.yaml", "out=o"],
        stderr=theirs,
        stdout=subprocess.DEVNULL,
        env=environment,
        check=True,
    )
    assert re.search(r"%.*0:00:0\d.* left", os.read(ours, 10**5).decode(errors="replace"))


@pytest.mark.slow
def test_only_the_first_run_compiles_and_says_so(tmp_path):
    """With no usable cache folder of the user's, too."""
    Path("blocked").touch()
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment |= {"XDG_CACHE_HOME": str(tmp_path / "blocked"), "TMPDIR": str(tmp_path)}
    study = write_study(estimators=["dl"], reps=10)
    first, second = (
        subprocess.run(
            [*SIMKIT, "run", study, f"out={out}"],
            capture_output=True,
            text=True,
            env=environment,
            check=True,
        ).stderr
        for out in "ab"
    )
    assert (first.count("Compiling"), second.count("Compiling")) == (1, 0)
    assert len(list(tmp_path.rglob("*.nbi"))) == 2  # only those for the counts and the estimate


def test_the_package_names_no_paper():
    for path in (ROOT / "simkit").rglob("*.py"):
        if path.name not in ("help.py", "api.py"):  # their examples
            assert not any(paper in path.read_text() for paper in bundled_papers()), path
