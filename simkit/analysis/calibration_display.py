"""A calibration as tables and advice."""

import math
import textwrap
from typing import Any

from simkit._contract import SELECTION
from simkit.analysis import verdicts, words
from simkit.analysis.advice import Entry, intervals_for
from simkit.analysis.tables import reading
from simkit.report.formats import Rounded, Table

_LINE = 100  # characters


def groups(result: dict[str, Any]) -> dict[str, list[Entry]]:
    """The methods that are shown together, by title."""
    titled = {
        f"Coverage of {choice['subject']}": intervals_for(target, result["methods"])
        for target, choice in result["advice"].items()
    }
    tests = [entry for entry in result["methods"] if entry["measure"] == "rejection_rate"]
    titled["Tests of homogeneity: type I error at 0, then power"] = [
        entry for entry in tests if entry["target"] != SELECTION
    ]
    titled["Funnel-plot tests: type I error"] = [e for e in tests if e["target"] == SELECTION]
    return {title: entries for title, entries in titled.items() if entries}


def name_of(entry: Entry, result: dict[str, Any]) -> str:
    return f"{entry['name']} for {entry['about']}" if result["outcomes"] else str(entry["name"])


def is_blank(result: dict[str, Any]) -> bool:
    """Whether the data gave nothing to judge by, so that the rates would only mislead."""
    unjudged = all(entry["verdict"] == verdicts.NOT_JUDGED for entry in result["methods"])
    return bool(result["doubt"]) and unjudged


def sections(result: dict[str, Any]) -> list[str | Table]:
    shown: list[str | Table] = ["\n".join(reading(result))]
    if not is_blank(result):
        shown += [_table(result, title, entries) for title, entries in groups(result).items()]
        shown.append(_wrapped(_rules(result)))
    shown.append("\n".join(["Advice", *map(_wrapped, result["statement"])]))
    if result["methods_sentence"]:
        shown.append(f"For a methods section\n{_wrapped(result['methods_sentence'])}")
    return shown


def _wrapped(line: str) -> str:
    indent = " " * (len(line) - len(line.lstrip(" -")))
    return textwrap.fill(line, _LINE, subsequent_indent=indent, break_on_hyphens=False)


def _rules(result: dict[str, Any]) -> str:
    band, silence = verdicts.error_band(result["level"]), verdicts.silence_band(result["level"])
    error = math.sqrt(band.limit * (1 - band.limit) / result["reps"])
    rules = (
        f"{result['reps']:,} replicates per scenario; near the limit of "
        f"{words.percent(1 - band.limit)} the Monte Carlo error is {error:.2g}. Adequate: shown to "
        f"cover at least {words.percent(1 - band.good)} at every plausible τ². Short: below "
        f"{words.percent(1 - band.bad)} at one. Borderline: between."
    )
    if result["outcomes"]:
        return rules
    return (
        f"{rules} A test is adequate with a type I error from {words.percent(1 - silence.good)} to "
        f"{words.percent(band.good)}."
    )


def _table(result: dict[str, Any], title: str, entries: list[Entry]) -> Table:
    ((axis, values),) = result["grid"].items()
    symbol = "τ² =" if axis == "tau2" else axis
    columns: dict[str, list[Any]] = {"method": [name_of(entry, result) for entry in entries]}
    for index, value in enumerate(values):
        rates = [entry["counted"][index] for entry in entries]
        heading = f"{value:g}" if index else f"{symbol} {value:g}"
        columns[heading] = [None if rate is None else Rounded(rate, 3) for rate in rates]
    failed = [max(share or 0 for share in entry["failed"]) for entry in entries]
    if any(failed):
        columns["failed, at most"] = [f"{100 * share:.3g}%" if share else "" for share in failed]
    if entries[0]["measure"] == "coverage":
        columns["median width"] = [entry["width"] for entry in entries]
        if result["plausible"][0] > values[0]:
            title += f" (judged from {result['plausible'][0]:g})"
    columns["verdict"] = [e["verdict"] + ("" if e["settled"] else " ?") for e in entries]
    return Table(list(columns), list(zip(*columns.values(), strict=True)), title)
