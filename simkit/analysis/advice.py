"""Which intervals to report. Coverage decides, then width; never the result on the user's data."""

import math
from typing import Any

from simkit._batch import slope_name
from simkit.analysis import verdicts, words
from simkit.analysis.verdicts import ADEQUATE, BORDERLINE, NOT_JUDGED, SHORT

Entry = dict[str, Any]  # of `assess`: one method for one outcome
_FINDINGS = {SHORT: "falls short", BORDERLINE: "is borderline", NOT_JUDGED: "is not judged"}


def subjects(covariates: list[str]) -> dict[str, str]:
    """What intervals are for, by target."""
    at = " at the covariates' means" if covariates else ""
    slopes = {slope_name(n): f"the slope of {name}" for n, name in enumerate(covariates, 1)}
    return {"tau2": "τ²", "mu": f"μ{at}", **slopes, "new_effect": f"a new study's effect{at}"}


def intervals_for(target: str, entries: list[Entry]) -> list[Entry]:
    return [e for e in entries if e["target"] == target and e["measure"] == "coverage"]


def _by_method(entries: list[Entry]) -> dict[str, list[Entry]]:
    grouped: dict[str, list[Entry]] = {}
    for entry in entries:
        grouped.setdefault(entry["method"], []).append(entry)
    return grouped


def adequate(entries: list[Entry]) -> list[str]:
    """The methods that are so for every outcome."""
    grouped = _by_method(entries)
    return [label for label, its in grouped.items() if all(e["verdict"] == ADEQUATE for e in its)]


def choose(entries: list[Entry]) -> dict[str, str | None]:
    """Among intervals for one target: the narrowest adequate one, or else the nearest to that."""
    usable = {
        label: its
        for label, its in _by_method(entries).items()
        if all(e["result"] is not None and e["verdict"] != NOT_JUDGED for e in its)
    }
    if sound := [label for label in adequate(entries) if label in usable]:
        narrowest = min(sound, key=lambda label: _width(usable[label]))
        return {"recommended": narrowest, "nearest": None}
    nearest = max(usable, key=lambda label: _coverage(usable[label]), default=None)
    return {"recommended": None, "nearest": nearest}


def _width(entries: list[Entry]) -> float:
    """A product, so that the outcomes' units do not matter. Null stands for infinite."""
    return math.prod(math.inf if e["width"] is None else e["width"] for e in entries)


def _coverage(entries: list[Entry]) -> float:
    return float(min(entry["worst_counted"] for entry in entries))


def statement(result: dict[str, Any], assumptions: dict[str, str]) -> list[str]:
    """The advice, line by line."""
    if result["doubt"]:
        return [f"No method is shown to be adequate, and none is advised: {result['doubt']}."]
    lines = [f"Why the usual methods fall short: {result['cause']}"] if result["cause"] else []
    for target, choice in result["advice"].items():
        entries = intervals_for(target, result["methods"])
        lines += _on_target(result, choice, entries)
        lines += _faults(result, entries, assumptions)
    tests = [entry for entry in result["methods"] if entry["measure"] == "rejection_rate"]
    if tests:
        sound = [entry["name"] for entry in tests if entry["verdict"] == ADEQUATE]
        lines.append(f"Tests that keep their level: {', '.join(sound) or 'none is shown to'}.")
        lines += _faults(result, tests, assumptions)
    if not all(entry["settled"] for entry in result["methods"]):
        lines.append(
            f"A verdict marked ? could change with the seed at {result['reps']:,} replicates. "
            f"reps={4 * result['reps']} would halve the Monte Carlo errors."
        )
    return lines


def _on_target(result: dict[str, Any], choice: dict[str, Any], entries: list[Entry]) -> list[str]:
    subject, label = choice["subject"], choice["recommended"] or choice["nearest"]
    if label is None:
        return [f"For {subject}, no interval with a result on these data could be judged."]
    chosen = _by_method(entries)[label]
    name, coverage = chosen[0]["name"], _coverage(chosen)
    value = "; ".join(_value(result, entry) for entry in chosen)
    if choice["recommended"] is None:
        level = words.percent(result["level"])
        return [
            f"For {subject}, no interval is shown to be adequate. Nearest comes {name}: {value}.",
            f"  It covers as little as {words.rate(coverage)}, not {level}; "
            "say so if you report it.",
        ]
    rivals = [e for e in entries if e["method"] in result["adequate"] and e["result"] is not None]
    count = len(_by_method(rivals))
    rank = f"the narrowest of {count} adequate intervals" if count > 1 else "the only adequate one"
    lines = [
        f"For {subject}, report {name}: {value}.",
        f"  It covers at least {words.rate(coverage)} {_range(result)}, and is {rank}.",
    ]
    if not all(entry["settled"] for entry in chosen):
        lines.append("  Its verdict is not settled: another seed could lead to other advice.")
    return lines


def _range(result: dict[str, Any]) -> str:
    if result["outcomes"]:
        return "over each outcome's plausible τ²"
    lowest, highest = result["plausible"]
    return f"for τ² from {lowest:g} to {highest:g}"


def _value(result: dict[str, Any], entry: Entry) -> str:
    if entry["target"] == "tau2":
        return words.span({end: entry["result"][end] for end in ("lower", "upper")})
    slope = entry["target"].startswith("slope")
    if result["outcomes"]:
        return f"{entry['about']} {words.for_outcome(entry['result'], result['measure'], slope)}"
    return words.on_both_scales(entry["result"], result["measure"], slope)


def _faults(result: dict[str, Any], entries: list[Entry], assumptions: dict[str, str]) -> list[str]:
    lines = []
    for entry in entries:
        name = f"{entry['name']} for {entry['about']}" if result["outcomes"] else entry["name"]
        if entry["no_result"]:
            lines.append(f"  - {name} gives no result on these data: {entry['no_result']}.")
        if entry["verdict"] != ADEQUATE and entry["worst_counted"] is not None:
            line = f"  - {name} {_FINDINGS[entry['verdict']]}: {entry['reason']}."
            if entry["verdict"] != NOT_JUDGED:
                line += f" {assumptions[entry['method']]}"
            lines.append(line.rstrip())
    return lines


def methods_sentence(result: dict[str, Any], drawn: str) -> str | None:
    """For a paper's methods section."""
    clauses = []
    for target, choice in result["advice"].items():
        label = choice["recommended"] or choice["nearest"]
        if label is None or result["doubt"]:
            continue
        chosen = _by_method(intervals_for(target, result["methods"]))[label]
        caveat = "" if choice["recommended"] else ", not shown to be adequate"
        clauses.append(
            f"for {choice['subject']}, {chosen[0]['name']} (lowest coverage "
            f"{words.rate(_coverage(chosen))}{caveat})"
        )
    if not clauses:
        return None
    needed = words.percent(1 - verdicts.error_band(result["level"]).good)
    return (
        f"We compared {words.percent(result['level'])} intervals in simkit by simulating {drawn} "
        f"at the design of our {result['k']} studies ({result['reps']:,} replicates per scenario, "
        f"{_range(result)}), and chose the narrowest that covered at least {needed} throughout, or "
        f"else the one that came nearest: {'; '.join(clauses)}."
    )
