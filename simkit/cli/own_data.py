"""`simkit analyse` and `simkit calibrate`."""

import json
import logging
from pathlib import Path
from typing import Any

from simkit._files import make_folder
from simkit._parameters import choice, known
from simkit.analysis import tables
from simkit.analysis.fitting import ANALYSIS_OPTIONS, analyse, save
from simkit.cli import output
from simkit.data.options import LISTS_OF_TEXT, READING_OPTIONS, TEXTS
from simkit.study.options import folder
from simkit.study.overrides import parse_arguments

log = logging.getLogger("simkit")


def _options(
    command: str, file: str, arguments: list[str], command_options: dict[str, Any]
) -> tuple[dict[str, Any], Path, bool]:
    """The command's own options, its folder, and whether to print JSON."""
    given = parse_arguments(arguments, text_keys=(*LISTS_OF_TEXT, *TEXTS))
    keys = dict.fromkeys([*command_options, "format", "out", *READING_OPTIONS])
    options = {known("option", key, keys): value for key, value in given.items()}
    for key in LISTS_OF_TEXT:  # headings can hold anything, so lists of them are split here
        text = options.get(key)
        if isinstance(text, str) and text.startswith("[") and text.endswith("]"):
            names = [name.strip() for name in text[1:-1].split(",")]
            options[key] = [name.strip("'\"") for name in names if name]
    out = folder("out", options.pop("out", None) or f"outputs/{command}-{Path(file).stem}")
    form = choice("text", "json")("format", options.pop("format", "text"))
    return options, out, form == "json"


def _print(result: dict[str, Any], as_json: bool, sections: Any) -> None:
    if as_json:
        print(json.dumps(result, indent=2, allow_nan=False))
    else:
        output.show(sections(result))


def analyse_command(file: str, arguments: list[str]) -> None:
    options, out, as_json = _options("analyse", file, arguments, ANALYSIS_OPTIONS)
    result = analyse(file, **options)
    make_folder(out)
    _print(result, as_json, tables.sections)
    written = save(result, out)
    log.info("Wrote %s in %s", ", ".join(written), out)


def calibrate_command(file: str, arguments: list[str]) -> None:
    # These bring the engine and xarray, which `analyse` can spare.
    from simkit.analysis import calibration, calibration_display

    options, out, as_json = _options("calibrate", file, arguments, calibration.CALIBRATION_OPTIONS)
    with output.progress() as progress:
        result = calibration.run_calibration(file, options | {"out": out}, progress)
    _print(result, as_json, calibration_display.sections)
    log.info("Wrote calibration.png, calibration.pdf, cube.nc and study.yaml in %s", out)
