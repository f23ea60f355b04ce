"""How the methods perform at one data set's own design."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import yaml

from simkit import _notebook
from simkit._files import make_folder, write_atomically
from simkit.analysis.calibration_display import TOLERATED, calibration_plot, method_name, sections
from simkit.analysis.design import mimic
from simkit.analysis.display import Findings
from simkit.analysis.fitting import LEVEL, account, jsonable, read_with
from simkit.engine.runner import Progress, run_study
from simkit.errors import InputError
from simkit.report import style
from simkit.store.folder import STUDY_FILE, Folder
from simkit.study.options import OPTION_KEYS, Options
from simkit.study.validation import STUDY_KEYS, validate

_REPS = 2000
_TARGET_MCSE = 0.005
_TIMID = 5  # a type I error this many times below the nominal one
_MOST_FAILED = 0.1
CALIBRATION_OPTIONS = {
    "level": LEVEL,
    "reps": replace(STUDY_KEYS["reps"], default=None),
    "seed": STUDY_KEYS["seed"],
    **{key: OPTION_KEYS[key] for key in ("out", "n_jobs")},
}


def calibrate(file: str | os.PathLike[str], **options: Any) -> dict[str, Any]:
    """Simulate the methods at a data set's design, over the plausible range of τ².

    Parameters
    ----------
    file : path
        As for `analyse`.
    **options
        Those of `simkit calibrate`. With `out`, the study file, cube and plot are saved there.

    Returns
    -------
    dict
        What `simkit calibrate format=json` prints; `falls_short` lists the methods to distrust.
    """
    with _notebook.progress() as progress:
        return Findings(run_calibration(file, options, progress), sections)


def run_calibration(
    file: str | os.PathLike[str], options: dict[str, Any], progress: Progress | None
) -> dict[str, Any]:
    studies, settings = read_with(file, options, CALIBRATION_OPTIONS, prefer_raw=True)
    config, plausible, notes = mimic(studies, settings["level"])
    config |= {"reps": settings["reps"] or _REPS, "seed": settings["seed"]}
    if settings["reps"] is None:
        config["target_mcse"] = _TARGET_MCSE
    study, _ = validate("study", config)
    out = settings["out"]
    if out:
        if (out / STUDY_FILE).exists():
            raise InputError(f"{out} holds another study's run. Choose another folder with out=.")
        make_folder(out)
    cube = run_study(study, Options(n_jobs=settings["n_jobs"]), progress)
    assert cube is not None
    targets = {estimator.label: estimator.target for estimator in study.recipe.estimators}
    methods = _assess(cube, plausible, targets, studies.outcomes)
    if cube["n_failed"].any():
        notes.append(
            f"Up to {float((cube['n_failed'] / cube['n_reps']).max()):.0%} of a scenario's "
            f"replicates failed, and are left out. Scenarios with more than {_MOST_FAILED:.0%} do "
            "not count towards the verdicts."
        )
    result = account(studies, settings["level"]) | {
        "notes": studies.notes + notes,
        "grid": config["grid"],
        "plausible": [plausible[0], plausible[-1]],
        "methods": methods,
        "falls_short": list(dict.fromkeys(m["method"] for m in methods if m["falls_short"])),
        "statement": _statement(methods, settings["level"]),
    }
    result = dict(jsonable(result))
    if out:
        _save(out, config, cube, result)
    return result


def _save(out: Path, config: dict[str, Any], cube: xr.Dataset, result: dict[str, Any]) -> None:
    text = yaml.safe_dump(
        config, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )
    comment = (
        "# The design of a data set, as `simkit calibrate` simulated it. `simkit run` repeats it.\n"
    )
    write_atomically(out / "study.yaml", comment + text.replace("${", r"\${"))
    Folder(out).store(cube)
    style.save_for_print(calibration_plot(result), out / "calibration")


def _assess(
    cube: xr.Dataset, plausible: list[float], targets: dict[str, str], outcomes: list[str]
) -> list[dict[str, Any]]:
    methods = []
    for label, target in targets.items():
        subject = "τ²" if target == "tau2" else "effect"
        for index, outcome in enumerate(outcomes or [subject]):
            cell = cube.sel(estimator=label).isel(outcome=index, missing_dims="ignore")
            verdict = _judge(cell, plausible, cube.attrs["level"])
            methods.append({"method": label, "about": outcome or subject, **verdict})
    return methods


def _judge(cell: xr.Dataset, plausible: list[float], level: float) -> dict[str, Any]:
    """A test is judged where its null holds, an interval where τ² may really be."""
    grid = cell[cell["n_reps"].dims[0]].values
    tested, covered = (
        m in cell and cell[m].notnull().any() for m in ("rejection_rate", "coverage")
    )
    is_test = bool(tested and not covered)  # a pooled effect's p-value is not about τ²
    measure = "rejection_rate" if is_test else "coverage"
    values = cell[measure].values
    mcse = cell[f"{measure}_mcse"].values
    if is_test:
        judged = grid == 0
        error_rates = values
    else:
        judged = np.isin(grid, plausible)
        error_rates = 1 - values
    judged &= (cell["n_failed"] <= _MOST_FAILED * cell["n_reps"]).values
    measured = {"measure": measure, "values": values, "mcse": mcse}
    if not judged.any():
        return measured | {"worst": None, "falls_short": None}
    worst = int(np.argmax(np.where(judged, error_rates, -np.inf)))
    allowed = TOLERATED * (1 - level)
    too_often = error_rates[worst] > allowed + 1e-12
    # A test that hardly ever rejects is no safer: it misses real heterogeneity too.
    timid = is_test and values[worst] + 2 * mcse[worst] < allowed / TOLERATED / _TIMID
    return measured | {"worst": float(values[worst]), "falls_short": bool(too_often or timid)}


def _statement(methods: list[dict[str, Any]], level: float) -> list[str]:
    allowed = TOLERATED * (1 - level)
    lines = []
    for method in methods:
        if method["falls_short"] and method["measure"] == "coverage":
            lines.append(
                f"{method_name(method)} falls short: its {100 * level:g}% interval covers as "
                f"little as {method['worst']:.1%}."
            )
        elif method["falls_short"]:
            timid = ""
            if method["worst"] < 1 - level:
                timid = ", so it will also miss real heterogeneity"
            lines.append(
                f"{method_name(method)} falls short: at the {100 * (1 - level):g}% level it "
                f"rejects a true null {method['worst']:.1%} of the time{timid}."
            )
    sizes = f"{100 * (1 - level) / _TIMID:g}% to {100 * allowed:g}%"
    limits = f"coverage of at least {100 * (1 - allowed):g}%, type I error of {sizes}"
    sound = [method_name(method) for method in methods if method["falls_short"] is False]
    if len(sound) == len(methods):
        return [f"All methods are adequate at this design ({limits})."]
    if unjudged := [method_name(method) for method in methods if method["falls_short"] is None]:
        lines.append(f"Too many replicates failed to judge: {', '.join(unjudged)}.")
    return [*lines, f"Adequate ({limits}): {', '.join(sound) or 'none'}."]
