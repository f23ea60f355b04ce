"""How the methods perform at one data set's own design."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr
import yaml

from simkit import _notebook
from simkit._files import make_folder, write_atomically
from simkit.analysis import advice, evidence
from simkit.analysis.assessment import assess
from simkit.analysis.calibration_display import sections
from simkit.analysis.calibration_plot import calibration_plot
from simkit.analysis.design import Mimic, mimic
from simkit.analysis.display import Findings
from simkit.analysis.fitting import LEVEL, account, jsonable, read_with
from simkit.analysis.rounds import affordable_rounds, is_within_budget, simulate
from simkit.data.reading import Studies
from simkit.engine.runner import Progress
from simkit.errors import InputError
from simkit.report import style
from simkit.store.folder import STUDY_FILE, Folder
from simkit.study.options import OPTION_KEYS, Options
from simkit.study.validation import STUDY_KEYS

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
        What `simkit calibrate format=json` prints. `adequate` lists the methods shown to hold,
        `falls_short` those to distrust, and `recommended` names the intervals for τ² and μ.
    """
    with _notebook.progress() as progress:
        return Findings(run_calibration(file, options, progress), sections)


def run_calibration(
    file: str | os.PathLike[str], options: dict[str, Any], progress: Progress | None
) -> dict[str, Any]:
    studies, settings = read_with(file, options, CALIBRATION_OPTIONS, prefer_raw=True)
    design = mimic(studies, _as_conducted(file, options, studies), settings["level"])
    config = design.config | {"seed": settings["seed"]}
    rounds = [settings["reps"]] if settings["reps"] else affordable_rounds(config)
    out = settings["out"]
    if out:
        if (out / STUDY_FILE).exists():
            raise InputError(f"{out} holds another study's run. Choose another folder with out=.")
        make_folder(out)

    def settled(cube: xr.Dataset) -> bool:
        return all(entry["settled"] for entry in assess(cube, design, studies.outcomes))

    n_jobs = settings["n_jobs"]
    if n_jobs is None and not settings["reps"] and is_within_budget(rounds):
        n_jobs = 1  # starting workers would take as long as they save
    cube = simulate(config, rounds, settled, Options(n_jobs=n_jobs), progress)
    result = _findings(cube, design, studies)
    if out:
        _save(out, config | {"reps": result["reps"]}, cube, result)
    return result


def _as_conducted(
    file: str | os.PathLike[str], options: dict[str, Any], studies: Studies
) -> Studies:
    """With any double zeros that were dropped: in a replicate, other studies will be those."""
    if studies.options.get("double_zeros") != "drop":
        return studies
    kept = options | {"double_zeros": "keep", "correction": 0.5}
    conducted, _ = read_with(file, kept, CALIBRATION_OPTIONS, prefer_raw=True)
    if conducted.covariates != studies.covariates:  # a category has only double zeros
        return studies
    return replace(conducted, options=studies.options)


def _findings(cube: xr.Dataset, design: Mimic, studies: Studies) -> dict[str, Any]:
    entries = jsonable(assess(cube, design, studies.outcomes))
    notes = studies.notes + design.notes
    if cube["n_failed"].any():
        notes.append("A replicate in which a method gives no result counts as an error of it.")
    choices = {
        target: {"subject": subject, **advice.choose(intervals)}
        for target, subject in advice.subjects(studies.covariates).items()
        if (intervals := advice.intervals_for(target, entries))
    }
    short = list(dict.fromkeys(entry["method"] for entry in entries if entry["falls_short"]))
    sparse_suffer = any(
        method.label in short and method.needs.effects and not method.assumption
        for method in design.methods
    )
    result: dict[str, Any] = jsonable(account(studies, float(cube.attrs["level"]))) | {
        "notes": notes,
        "outcomes": studies.outcomes,
        "grid": design.config["grid"],
        "plausible": [design.plausible[0], design.plausible[-1]],
        "reps": int(cube["n_reps"].max()),
        "methods": entries,
        "falls_short": short,
        "adequate": advice.adequate(entries),
        "recommended": {t: choices.get(t, {}).get("recommended") for t in ("tau2", "mu")},
        "advice": choices,
        "doubt": design.doubt,
        "cause": evidence.sparseness(studies) if sparse_suffer else None,
    }
    assumptions = {method.label: method.assumption for method in design.methods}
    return result | {
        "statement": advice.statement(result, assumptions),
        "methods_sentence": advice.methods_sentence(result, design.drawn),
    }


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
