"""This checkout against an earlier commit: the two longest studies, and a first answer."""

import itertools
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from timing import in_turn, one_core, timer

from simkit.report.formats import Table

COMMIT = "7f06617"
Environment = dict[str, str]
# Each study in slices, so that the rivals take turns often. They span what its speed depends on.
_SLICES = {
    "willis2017_power": {"n": [250], "covariates": [0, 1], "k": [5, 10, 25, 50]},
    "vanaert2019_study1": {"mu": [0.5], "pi_c": [0.1, 0.3, 0.5], "k": [5, 10, 20, 40, 80, 160]},
}
_TARGETS = {"willis2017_power": "2×", "vanaert2019_study1": "1.5×"}
_SERVER = """
import json, sys, simkit
for line in sys.stdin:
    study, options = json.loads(line)
    simkit.run(study, n_jobs=1, **options)
    print(flush=True)
"""


def install(folder: Path) -> Environment:
    """The earlier commit, on the same dependencies."""
    source, package = folder / "source.tar", folder / "package"
    subprocess.run(
        ["git", "archive", "-o", source, COMMIT], cwd=Path(__file__).parents[1], check=True
    )
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", package, source]
    subprocess.run(pip, capture_output=True, check=True)
    return os.environ | {"PYTHONPATH": str(package), "NUMBA_CACHE_DIR": str(folder / "kernels")}


def _studies(earlier: Environment, folder: Path) -> Iterator[list[str]]:
    def run(server: Any, study: str, options: dict[str, Any]) -> None:
        print(json.dumps([study, options]), file=server.stdin, flush=True)
        if not server.stdout.readline():
            raise RuntimeError(f"{study} failed")

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": folder}
    with ExitStack() as stack:
        servers = [
            stack.enter_context(subprocess.Popen([sys.executable, "-c", _SERVER], env=env, **pipes))
            for env in (earlier, os.environ)
        ]
        for study, axes in _SLICES.items():
            totals = [0.0, 0.0]
            for values in itertools.product(*axes.values()):
                options = {f"grid.{axis}": [x] for axis, x in zip(axes, values, strict=True)}
                for index, server in enumerate(servers):
                    run(server, study, options | {"reps": 2})  # compiles
                    totals[index] += timer(partial(run, server, study, options))()
            yield _row(study, *totals, _TARGETS[study])


def _first_answers(earlier: Environment, folder: Path) -> Iterator[list[str]]:
    def analyse(environment: Environment, arguments: str) -> None:
        command = [sys.executable, "-m", "simkit", "analyse", *arguments.split()]
        subprocess.run(command, env=environment, cwd=folder, capture_output=True, check=True)

    def with_empty_cache(arguments: str) -> None:
        analyse(os.environ | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}, arguments)

    for arguments in "bcg", "bcg covariates=latitude", "periodontal":
        analyse(earlier, arguments)
        warm, cold = partial(analyse, earlier, arguments), partial(with_empty_cache, arguments)
        name = f"analyse {arguments}: warm then, cold now"
        yield _row(name, *in_turn(timer(warm), timer(cold), rounds=3), "0.67×")


def _row(name: str, earlier: float, now: float, target: str) -> list[str]:
    return [name, f"{earlier:.1f} s", f"{now:.1f} s", f"{earlier / now:.2f}×", target]


def table() -> Table:
    with one_core(), tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        earlier = install(folder)
        rows = [*_studies(earlier, folder), *_first_answers(earlier, folder)]
    return Table(["", COMMIT, "now", "as fast", "target"], rows)
