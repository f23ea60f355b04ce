"""The conditional interval against one fit of the same model by metafor's rma.glmm, on one core.

It needs Debian's r-cran-lme4, r-cran-biasedurn and r-cran-numderiv.
"""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from peers import sample, van_aert, whole_replicate
from timing import in_turn, one_core

from simkit.report.formats import Table

_FITS = 3  # by metafor, of which the median counts


def glmm_seconds(config: dict[str, Any]) -> float:
    batch = sample(config, _FITS)
    columns = {name: values.ravel() for name, values in batch.columns.items()}
    columns["replicate"] = np.indices(batch.y.shape)[0].ravel()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "tables.csv")
        pd.DataFrame(columns).to_csv(file, index=False)
        command = ["Rscript", str(Path(__file__).with_name("glmm.R")), str(file)]
        printed = subprocess.run(command, capture_output=True, check=True, text=True).stdout
    return float(np.median([float(seconds) for seconds in printed.split()]))


def table() -> Table:
    rows = []
    with one_core():
        for k, target in (5, 10_000), (40, 50_000):
            config = van_aert(k) | {"estimators": ["conditional"]}
            (ours,) = in_turn(whole_replicate(config), rounds=3)
            theirs = glmm_seconds(config)
            ratio = theirs / ours
            verdict = "met" if ratio >= target else "MISSED"
            rows.append(
                [k, f"{1e6 * ours:.0f}", f"{theirs:.1f}", f"{ratio:,.0f}×", f"{target:,}×", verdict]
            )
    return Table(["k", "simkit, µs", "rma.glmm, s", "faster", "target", ""], rows)
