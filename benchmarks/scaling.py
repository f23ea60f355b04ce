"""How time and memory grow: with workers, checkpoints, scenarios, replicates and studies."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from peers import jackson, van_aert, whole_replicate
from timing import Timer, in_turn, timer

import simkit
from simkit.report.formats import Table
from simkit.store.checkpoints import Writer

_STUDY = ["vanaert2019_study1", "grid.mu=0"]


# The process reports its own peak: the one that wait4 gives is inherited from the parent.
_MAIN = (
    "import re, sys; from simkit.cli import main; status = main(); "
    "print(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]); sys.exit(status)"
)


def command(*arguments: str) -> tuple[float, float]:
    """Seconds and peak megabytes of one whole command."""
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _MAIN, *arguments], capture_output=True, check=True
    )
    return time.perf_counter() - started, int(done.stdout.split()[-1]) * 1024 / 1e6


def fresh_run(*arguments: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as out:
        return command("run", *arguments, f"out={out}")


def _workers() -> Iterator[list[str]]:
    fresh_run(*_STUDY, "reps=1")
    timers: list[Timer] = [
        lambda n=n: fresh_run(*_STUDY, "reps=20000", f"n_jobs={n}")[0] for n in (1, 2)
    ]
    one, two = in_turn(*timers, rounds=1)
    yield [
        "Two workers against one, whole command",
        f"{one / two:.2f}× ({one:.0f} s, {two:.0f} s)",
        "1.8×",
    ]


def _checkpoints() -> Iterator[list[str]]:
    """Timed from inside, since the difference between two runs is below their noise."""
    spent, save = [], Writer.save
    Writer.save = lambda self, join: spent.append(timer(lambda: save(self, join))())
    try:
        with tempfile.TemporaryDirectory() as out:
            total = timer(lambda: simkit.run("jackson2014_mm", reps=20_000, n_jobs=1, out=out))()
    finally:
        Writer.save = save
    yield [
        "Writing checkpoints, share of the fastest study",
        f"{sum(spent) / total:.1%}",
        "under 5%",
    ]


def _scenarios() -> Iterator[list[str]]:
    seconds = []
    for count in 1000, 10_000:
        grid = {"mu": list(range(count // 100)), "tau2": list(range(100))}
        config = {
            "generator": "normal",
            "grid": grid,
            "fixed": {"k": 3, "v": 1},
            "estimators": ["dl"],
        }
        with tempfile.TemporaryDirectory() as out:
            file = Path(out, "study.yaml")
            file.write_text(yaml.safe_dump(config | {"reps": 10}))
            shards = [
                command("run", str(file), f"out={out}", f"shard={n}/2", "n_jobs=1")[0]
                for n in (1, 2)
            ]
            seconds.append(sum(shards) + command("merge", out)[0])
    shown = f"{seconds[1] / seconds[0]:.1f}× ({seconds[0]:.0f} s, {seconds[1]:.0f} s)"
    yield ["10,000 scenarios against 1,000: two shards and a merge", shown, "at most 10×"]


def _memory() -> Iterator[list[str]]:
    one = [*_STUDY, "grid.pi_c=0.1", "grid.tau=0.5", "n_jobs=1"]
    few, many = (fresh_run(*one, "grid.k=5", f"reps={reps}")[1] for reps in (100_000, 1_000_000))
    yield [
        "Peak memory at 100,000 and 1,000,000 replicates",
        f"{few:.0f} MB, {many:.0f} MB",
        "flat",
    ]
    yield [
        "Peak memory at k = 10,000",
        f"{fresh_run(*one, 'grid.k=10000', 'reps=200')[1]:.0f} MB",
        "under 500 MB",
    ]


def _studies() -> Iterator[list[str]]:
    def bivariate(k: int) -> dict[str, Any]:
        return jackson("reml") | {"fixed": jackson("reml")["fixed"] | {"k": k}}

    for name, config in ("van Aert", van_aert), ("bivariate REML", bivariate):
        few, many = in_turn(whole_replicate(config(40)), whole_replicate(config(400)), rounds=1)
        yield [f"k = 400 against k = 40, {name}", f"{many / few:.1f}×", "about 10×"]


def table() -> Table:
    rows = [
        row for part in (_workers, _checkpoints, _scenarios, _memory, _studies) for row in part()
    ]
    return Table(["", "measured", "target"], rows)
