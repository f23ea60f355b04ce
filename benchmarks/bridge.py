"""What it costs to call metafor through simkit, against a loop in R over the same data sets."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import in_turn, one_core, timer

import simkit
from simkit.engine.work import draw
from simkit.report.formats import Table
from simkit.study.blocks import blocks
from simkit.study.validation import validate

_FIT = "library(metafor)\nfit <- function(y, v) rma(y, v)\n"


def seconds(k: int, folder: Path, reps: int = 2000, rounds: int = 3) -> list[float]:
    """For a replicate: in R's loop, and in all of `simkit.run`. Neither counts the start of R."""
    script, data = folder / "fit.R", folder / "data.csv"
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

    def own_loop() -> float:
        command = ["Rscript", Path(__file__).with_suffix(".R"), script, data]
        return float(subprocess.run(command, capture_output=True, check=True).stdout)

    simkit.run(config, reps=20, n_jobs=1)
    return in_turn(own_loop, timer(lambda: simkit.run(config, n_jobs=1), reps), rounds=rounds)


def table() -> Table:
    rows = []
    with one_core(), tempfile.TemporaryDirectory() as folder:
        for k in 10, 40:
            own, bridged = seconds(k, Path(folder))
            times = [f"{1000 * time:.2f} ms" for time in (own, bridged)]
            rows.append([f"rma, k = {k}", *times, f"{bridged / own - 1:+.1%}"])
    return Table(["a replicate of", "R's own loop", "through simkit", "added (target 10%)"], rows)
