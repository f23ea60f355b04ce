"""What it costs to call metafor through simkit, against a loop in R over the same data sets."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from timing import one_core

import simkit
from simkit.engine.work import draw
from simkit.report.formats import Table
from simkit.study.blocks import blocks
from simkit.study.validation import validate

_FIT = "library(metafor)\nfit <- function(y, v) rma(y, v)\n"


def seconds(k: int, folder: Path, reps: int = 2000, rounds: int = 3) -> list[float]:
    """CPU time for a replicate: in R's loop, in all of `simkit.run`, and in that run's set-up.

    The two run at once on one core, since a shared machine's speed varies by more than they differ.
    """
    script, data, stop = folder / "fit.R", folder / "data.csv", folder / "stop"
    script.write_text(_FIT)
    config = {
        "generator": "normal",
        "fixed": {"k": k, "n": 100, "sigma2": 1, "tau": 0.2},
        "estimators": [{"function": f"{script}:fit", "target": ["mu", "tau2"]}],
        "reps": reps,
    }
    study = validate("", config)[0]
    batches = [draw(study.recipe, study.scenarios[0], b).batch for b in blocks(k, None, reps)]
    y, v = np.concatenate([b.y for b in batches]), np.concatenate([b.v for b in batches])
    columns = {"replicate": np.repeat(np.arange(reps), k), "y": y.ravel(), "v": v.ravel()}
    pd.DataFrame(columns).to_csv(data, index=False)

    def cost(replicates: int) -> float:
        before = _cpu_seconds()
        simkit.run(config, reps=replicates, n_jobs=1)
        return _cpu_seconds() - before

    def both() -> list[float]:
        stop.unlink(missing_ok=True)
        command = ["Rscript", Path(__file__).with_suffix(".R"), script, data, stop]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as own_loop:
            try:
                own_loop.stdout.readline()  # neither may have the core's caches to itself
                bridged, set_up = cost(reps) / reps, cost(1) / reps
            finally:
                stop.touch()
            return [float(own_loop.stdout.read()), bridged, set_up]

    simkit.run(config, reps=20, n_jobs=1)  # starts R
    return np.mean([both() for _ in range(rounds)], axis=0).tolist()


def _cpu_seconds() -> float:
    """Of this process and of the R that serves it, which is detached and so is not its child."""
    serving = [
        process
        for process in psutil.process_iter(["cmdline"])
        if any(argument.endswith("serve.R") for argument in process.info["cmdline"] or [])
    ]
    assert serving
    times = [process.cpu_times() for process in [psutil.Process(), *serving]]
    return sum(time.user + time.system for time in times)


def table() -> Table:
    rows = []
    with one_core(), tempfile.TemporaryDirectory() as folder:
        for k in 10, 40:
            own, bridged, set_up = seconds(k, Path(folder))
            times = [f"{1000 * time:.2f} ms" for time in (own, bridged)]
            added = [f"{time / own - 1:+.1%}" for time in (bridged, bridged - set_up)]
            rows.append([f"rma, k = {k}", *times, *added, "10%"])
    header = ["a replicate of", "R's loop", "through simkit", "added", "without set-up", "target"]
    return Table(header, rows)
