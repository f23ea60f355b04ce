"""How the methods perform at one data set's own design."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import yaml
from matplotlib.figure import Figure

from simkit._files import make_folder, write_atomically
from simkit.engine.folder import STUDY_FILE, Folder
from simkit.engine.options import OPTION_KEYS, Options
from simkit.engine.runner import Progress, run_study
from simkit.engine.validation import STUDY_KEYS, validate
from simkit.errors import InputError
from simkit.report import style
from simkit.report.formats import Table, Value
from simkit.report.own_data.analysis import LEVEL, jsonable, read_with
from simkit.report.own_data.design import mimic
from simkit.report.own_data.tables import reading

_REPS, _TARGET_MCSE = 2000, 0.005
_TOLERATED = 2  # times the nominal error rate; for 95% intervals, van Aert et al.'s limit of 0.90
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
    return run_calibration(file, options, None)


def run_calibration(
    file: str | os.PathLike[str], options: dict[str, Any], progress: Progress | None
) -> dict[str, Any]:
    studies, settings = read_with(file, options, CALIBRATION_OPTIONS, prefer_raw=True)
    config, plausible, notes = mimic(studies, settings["level"])
    config |= {"reps": settings["reps"] or _REPS, "seed": settings["seed"]}
    if settings["reps"] is None:
        config["target_mcse"] = _TARGET_MCSE
    study, out = validate("study", config)[0], settings["out"]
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
            "replicates failed, and are "
            f"left out. Scenarios with more than {_MOST_FAILED:.0%} do not count towards "
            "the verdicts."
        )
    result = {
        "file": studies.name,
        "k": len(studies.y),
        "measure": studies.measure,
        "level": settings["level"],
        "columns": studies.columns,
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
    axis, allowed = str(cube["n_reps"].dims[0]), _TOLERATED * (1 - cube.attrs["level"])
    methods = []
    for label, target in targets.items():
        for index, outcome in enumerate(outcomes or [""]):
            cell = cube.sel(estimator=label).isel(outcome=index, missing_dims="ignore")
            is_test = "rejection_rate" in cell and bool(cell["rejection_rate"].notnull().any())
            measure = "rejection_rate" if is_test else "coverage"
            values, errors = cell[measure].values, cell[f"{measure}_mcse"].values
            # A test is judged where its null holds, an interval where τ² may really be.
            judged = cell[axis].values == 0 if is_test else np.isin(cell[axis].values, plausible)
            judged &= (cell["n_failed"] <= _MOST_FAILED * cell["n_reps"]).values
            error_rates = np.where(judged, values if is_test else 1 - values, -1.0)
            worst = int(np.argmax(error_rates))
            methods.append({
                "method": label,
                "about": outcome or ("τ²" if target == "tau2" else "effect"),
                "measure": measure,
                "values": values,
                "mcse": errors,
                "worst": values[worst] if judged.any() else None,
                "falls_short": bool(error_rates[worst] > allowed + 1e-12) if judged.any() else None,
            })  # fmt: skip
    return methods


def _name(method: dict[str, Any]) -> str:
    return str(method["method"]) + f" for {method['about']}" * (
        method["about"] not in ("τ²", "effect")
    )


def _statement(methods: list[dict[str, Any]], level: float) -> list[str]:
    allowed = _TOLERATED * (1 - level)
    lines = []
    for method in methods:
        if method["falls_short"] and method["measure"] == "coverage":
            lines.append(
                f"{_name(method)} falls short: its {100 * level:g}% interval covers as little "
                f"as {method['worst']:.1%}."
            )
        elif method["falls_short"]:
            lines.append(
                f"{_name(method)} falls short: at the {100 * (1 - level):g}% level it rejects "
                f"a true null {method['worst']:.1%} of the time."
            )
    limits = (
        f"coverage of at least {100 * (1 - allowed):g}%, type I error of at most {100 * allowed:g}%"
    )
    sound = [_name(method) for method in methods if method["falls_short"] is False]
    if len(sound) == len(methods):
        return [f"All methods are adequate at this design ({limits})."]
    if unjudged := [_name(method) for method in methods if method["falls_short"] is None]:
        lines.append(f"Too many replicates failed to judge: {', '.join(unjudged)}.")
    return [*lines, f"Adequate ({limits}): {', '.join(sound) or 'none'}."]


def sections(result: dict[str, Any]) -> list[str | Table]:
    ((axis, values),) = result["grid"].items()
    name = "τ²" if axis == "tau2" else axis
    found: list[str | Table] = ["\n".join(reading(result))]
    captions = {
        "coverage": (
            f"Coverage of {100 * result['level']:g}% intervals; plausible {name} runs from "
            f"{result['plausible'][0]:g} to {result['plausible'][1]:g}"
        ),
        "rejection_rate": "Tests: type I error at τ² = 0, power elsewhere",
    }
    for measure, caption in captions.items():
        rows = [
            [
                _name(m),
                *(
                    Value(*np.array(pair, dtype=float))
                    for pair in zip(m["values"], m["mcse"], strict=True)
                ),
            ]
            for m in result["methods"]
            if m["measure"] == measure
        ]
        if rows:
            found.append(
                Table(["method", *(f"{name} = {value:g}" for value in values)], rows, caption)
            )
    return [*found, "\n".join(result["statement"])]


@style.styled()
def calibration_plot(result: dict[str, Any]) -> Figure:
    ((axis, values),) = result["grid"].items()
    groups: dict[str, list[dict[str, Any]]] = {}
    for method in result["methods"]:
        about = {"effect": "the effects"}.get(method["about"], method["about"])
        groups.setdefault(
            f"Coverage for {about}"
            if method["measure"] == "coverage"
            else "Type I error (τ = 0) and power",
            [],
        ).append(method)
    figure, axes = style.panels(1, len(groups), 3.0)
    x, span = (np.sqrt(v) if axis == "tau2" else np.array(v) for v in (values, result["plausible"]))
    for (title, methods), ax in zip(groups.items(), axes[0], strict=True):
        for index, method in enumerate(methods):
            y, error = (np.array(method[key], dtype=float) for key in ("values", "mcse"))
            ax.errorbar(
                x,
                y,
                1.96 * error,
                **style.series(index),
                elinewidth=0.6,
                label=style.literal(method["method"]),
            )
        miss = 1 - result["level"]
        for rate, look in (miss, {}), (_TOLERATED * miss, {"linestyle": ":"}):
            ax.axhline(
                1 - rate if methods[0]["measure"] == "coverage" else rate, **style.GUIDE | look
            )
        ax.axvspan(*span, color="0.94", zorder=0)
        ax.set(
            title=style.literal(title), xlabel="τ" if axis == "tau2" else "Step of heterogeneity"
        )
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2))
    figure.supxlabel(
        "Grey line: nominal. Dotted: twice the nominal error rate. Shaded: plausible. Bars: "
        "±1.96 Monte Carlo SE.",
        fontsize=7,
    )
    return figure
