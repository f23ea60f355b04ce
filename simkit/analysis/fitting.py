"""Every method on one data set, as plain data that is also the JSON output."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from simkit._files import make_folder
from simkit._parameters import Parameter, flag, listed, number, read_all
from simkit.analysis import evidence
from simkit.analysis.display import Findings
from simkit.analysis.effort import is_small
from simkit.analysis.forest import forest_plot
from simkit.analysis.one_outcome import one_outcome
from simkit.analysis.several_outcomes import several_outcomes
from simkit.analysis.tables import leave_one_out, sections
from simkit.compiled.interpreter import uncompiled
from simkit.data.reading import READING_OPTIONS, Studies, read_studies
from simkit.report import style
from simkit.study.options import OPTION_KEYS
from simkit.study.overrides import plain

LEVEL = Parameter(number(0, 1, ends="()"), 0.95, "")
ANALYSIS_OPTIONS = {
    "level": LEVEL,
    "at": Parameter(listed(number()), None, ""),
    "floor": Parameter(flag, False, ""),
    "full_information": Parameter(flag, False, ""),
    "out": OPTION_KEYS["out"],
}


def analyse(file: str | os.PathLike[str], **options: Any) -> dict[str, Any]:
    """Apply the methods to a data set.

    Parameters
    ----------
    file : path
        CSV, TSV or xlsx; or the name of an example data set, such as "bcg".
    **options
        Those of `simkit analyse`, such as `covariates=["latitude"]` or `measure="rr"`. With
        `out`, the forest plot and the leave-one-out table are saved there.

    Returns
    -------
    dict
        What `simkit analyse format=json` prints. A notebook shows it as tables.
    """
    studies, settings = read_with(file, options, ANALYSIS_OPTIONS)
    analysis = several_outcomes if studies.outcomes else one_outcome
    if doubt := evidence.doubt(studies):
        studies.notes.append(f"Do not rely on the results below: {doubt}.")
    with uncompiled(is_small(studies)):
        result = jsonable(account(studies, settings["level"]) | analysis(studies, settings))
    if settings["out"]:
        save(result, settings["out"])
    return Findings(result, sections)


def save(result: dict[str, Any], out: Path) -> list[str]:
    """Write an analysis's files, and give their names."""
    make_folder(out)
    style.save_for_print(forest_plot(result), out / "forest")
    written = ["forest.png", "forest.pdf"]
    if result["vn"]["statistic"] is not None:
        leave_one_out(result).save(out / "leave_one_out.csv")
        written.append("leave_one_out.csv")
    return written


def read_with(
    file: str | os.PathLike[str],
    given: dict[str, Any],
    command_options: dict[str, Parameter],
    prefer_raw: bool = False,
) -> tuple[Studies, dict[str, Any]]:
    """Read a file with the options that concern reading, and give the checked others."""
    options = read_all("option", "", plain("options", given), READING_OPTIONS | command_options)
    studies = read_studies(
        file, prefer_raw=prefer_raw, **{key: options[key] for key in READING_OPTIONS}
    )
    return studies, {key: options[key] for key in command_options}


def account(studies: Studies, level: float) -> dict[str, Any]:
    """What was read, and how."""
    return {
        "file": studies.name,
        "k": len(studies.y),
        "measure": studies.measure,
        "level": level,
        "columns": studies.columns,
        "notes": studies.notes,
        "left_out": studies.left_out,
    }


def jsonable(value: Any) -> Any:
    """Plain types, with null for what is not a finite number."""
    if isinstance(value, dict):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, list):
        return [jsonable(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
