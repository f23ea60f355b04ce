"""Runs the examples in the docs and in the commands' help, in the order in which they stand."""

import csv
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, slurm, wait_for

import simkit
from simkit.cli.help import COMMANDS
from simkit.reproduction.verdicts import VERDICTS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW_PAGES = {"r", "own-data", "studies"}
BLOCK = re.compile(r"^```(\w+) ?([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
HAS_R = shutil.which("Rscript") is not None


def run_commands(cli, text):
    for line in text.splitlines():
        program, *arguments = shlex.split(line)
        assert program == "simkit"
        cli(*arguments)


def test_commands_mean_the_same_to_cmd_and_zsh():
    blocks = [block for page in PAGES for block in BLOCK.findall(page.read_text())]
    lines = [line for kind, _, body in blocks if kind == "sh" for line in body.splitlines()]
    for line in [*lines, *(line for command in COMMANDS.values() for line in command.examples)]:
        assert not re.search(r"['$%#\\!`]", line), line
        assert not re.search(r"[][{}()*?~<>|&;^]", re.sub('"[^"]*"', "", line)), line


def run_r(code):
    """Any warning is an error."""
    Path("example.R").write_text(f"options(warn = 2)\n{code}")
    done = subprocess.run(["Rscript", "example.R"], capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    assert "warning" not in (done.stdout + done.stderr).lower()  # ncdf4 only prints its own


@pytest.mark.skipif(not HAS_R, reason="no R here")
@pytest.mark.parametrize("code", ["as.numeric('a')", "stop('no')", "print('WARNING: rounded')"])
def test_an_r_example_may_not_warn(code):
    with pytest.raises(AssertionError):
        run_r(code)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(p, id=p.stem, marks=[pytest.mark.slow] if p.stem in SLOW_PAGES else [])
        for p in PAGES
    ],
)
def test_page(page, cli):
    if page.stem == "r" and not HAS_R:
        pytest.skip("no R here")
    text = page.read_text()
    blocks = BLOCK.findall(text)
    for language, info, body in blocks:
        if info.startswith("file="):
            file = Path(info.removeprefix("file="))
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(body)
        elif info.startswith("add="):
            continue  # test_adding_an_estimator
        elif language == "python":
            exec(body, {})
        elif language == "r" and not info:
            if HAS_R:
                run_r(body)
        elif language == "sh" and not info:
            run_commands(cli, body)
        else:
            assert info.startswith("needs=") or language == "text"
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    if page.stem == "tutorial":
        assert all(
            len(Path(name).read_text().splitlines()) <= 15 for name in ("wald.py", "race.yaml")
        )
        assert Path("outputs/race/coverage.png").stat().st_size > 20_000
    if not HAS_R and any(block[:2] == ("r", "") for block in blocks):
        pytest.skip("all but the examples in R passed; there is no R here")


@pytest.mark.skipif(not HAS_R, reason="no R here")
def test_r_reads_the_numbers_that_python_does():
    seed = 2**40 + 1
    study = {
        "generator": "normal",
        "grid": {"k": [3, 5, 8], "tau": [0, 0.3], "mu": [1], "effects": ["normal", "t"]},
        "fixed": {"v": 0.1},
        "exclude": [{"k": 5, "effects": "t"}],
        "estimators": ["wald", "q", "hartung_knapp"],
        "alpha": [0.01, 0.05, 0.1],
    }
    simkit.run(study, reps=30, seed=seed, out="outputs/example")
    (example,) = [b[2] for b in BLOCK.findall((ROOT / "docs/cube.md").read_text()) if b[0] == "r"]
    run_r(
        f"""{example}
        stopifnot(seed == {seed})
        write.csv(long, "long.csv", row.names = FALSE)
        cube <- nc_open("outputs/example/cube.nc")
        attributes <- ncatt_get(cube, 0)
        write.csv(read_measure("rejection_rate", cube), "rates.csv", row.names = FALSE)"""
    )
    for file, measures in ("long.csv", ["coverage", "width"]), ("rates.csv", "rejection_rate"):
        ours = simkit.table("outputs/example", measures).to_pandas()
        ours = ours.drop(columns=["null_holds", "target", "null_hypothesis"], errors="ignore")
        pd.testing.assert_frame_equal(pd.read_csv(file), ours, check_dtype=False, rtol=1e-13)


def test_adding_an_estimator():
    script = ["import importlib, simkit"]
    for _, info, body in BLOCK.findall((ROOT / "docs/architecture.md").read_text()):
        if info.startswith("add="):
            module = f"importlib.import_module('simkit.{info.removeprefix('add=')}')"
            script.append(f"exec({body!r}, vars({module}))")
    study = {"generator": "smd", "fixed": {"k": 4, "n": 50, "mu": 1}, "estimators": ["by_size"]}
    script.append(f"cube = simkit.run({study}); assert abs(cube.bias) < 4 * cube.bias_mcse")
    subprocess.run([sys.executable, "-c", "\n".join(script)], check=True)


def cluster_block(info):
    blocks = BLOCK.findall((ROOT / "docs/clusters.md").read_text())
    return next(body for _, found, body in blocks if found == info)


@pytest.mark.slow
def test_array_scripts(cli):
    variables = {"PBS_O_WORKDIR": ".", "PBS_ARRAY_INDEX": "1", "SGE_TASK_ID": "2"}
    variables["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for name in "pbs.sh", "sge.sh":
        command = [
            "bash",
            "-c",
            cluster_block(f"file={name}"),
            name,
            "reps=1",
            "grid.k=5",
            "estimators=[q]",
        ]
        subprocess.run(command, env=os.environ | variables, check=True, capture_output=True)
    assert "missing: shards 3-20 of 20" in cli("status", "power").out


def test_dask_recipe(cli, dask_cluster):
    run_commands(cli, cluster_block("needs=dask").replace("tcp://HOST:8786", dask_cluster[0]))
    assert Path("outputs/on-dask/cube.nc").exists()


def test_slurm_recipe(cli, slurm_cluster):
    run_commands(cli, cluster_block("needs=slurm"))
    wait_for(lambda: not slurm("squeue", "-h", "--name=simkit-jackson2015-merge"))
    assert Path("outputs/on-slurm/cube.nc").exists()


@pytest.mark.slow
def test_examples_in_the_help(cli):
    for command in COMMANDS.values():
        run_commands(cli, "\n".join(command.examples))
    assert Path("outputs/jackson2015/coverage_and_width.pdf").stat().st_size > 10_000


def test_the_readme_counts_the_committed_verdicts():
    rows = re.findall(r"\(results/(\w+)/README.md\) \|(.*)\|", (ROOT / "README.md").read_text())
    assert len(rows) == 5
    for paper, counts in rows:
        with (ROOT / "results" / paper / "comparison.csv").open() as file:
            found = [row["verdict"] for row in csv.DictReader(file) if not row["uninformative"]]
        assert [int(count) for count in counts.split("|")] == [found.count(v) for v in VERDICTS]
