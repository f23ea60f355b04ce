"""`simkit.run`."""

import json
import warnings
from typing import Any

import xarray as xr

from simkit import _notebook
from simkit.engine.runner import run_study
from simkit.errors import InputError
from simkit.study.config import StudySource
from simkit.study.overrides import from_keywords
from simkit.study.validation import load


def run(study: StudySource, **overrides: Any) -> xr.Dataset:
    """Run a study and give its cube.

    Parameters
    ----------
    study : str, path or dict
        A bundled study's name, a YAML file, or the content of one.
    **overrides
        Any key of a study file or of `simkit run`. `grid={"k": [5]}` replaces that axis and
        keeps the others. Files are written only if `out` is given; the run then resumes.

    Warns
    -----
    RuntimeWarning
        If replicates failed. `n_failed` counts them, and the attribute `failures` says why.

    Examples
    --------
    >>> cube = simkit.run("jackson2015", grid={"k": [5]}, reps=1000)
    >>> cube.coverage.sel(estimator="q_profile")
    """
    checked, options = load(study, from_keywords(overrides))
    if options.shard or options.dry_run or options.executor["name"] == "slurm":
        raise InputError(
            "shard, dry_run and executor=slurm end without a cube, so they are for the command "
            "`simkit run`. Afterwards simkit.run with the same out= gives the cube."
        )
    with _notebook.progress() as progress:
        cube = run_study(checked, options, progress)
    assert cube is not None
    if failures := json.loads(cube.attrs["failures"]):
        count = sum(failure["count"] for failure in failures)
        first = failures[0]
        message = (
            f"{count:,} fits failed and are left out; first, for {first['estimator']}: "
            f"{first['cause']}."
        )
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return cube
