"""Each method's record in a cube, with its verdict and the reason for it."""

import json
from collections import Counter
from typing import Any

import numpy as np
import xarray as xr

from simkit._contract import SELECTION
from simkit._types import Array
from simkit.analysis import verdicts, words
from simkit.analysis.design import Mimic
from simkit.analysis.methods import Method
from simkit.analysis.verdicts import NOT_JUDGED, SHORT, Verdict

_ABOUT = {"tau2": "τ²", "new_effect": "prediction", SELECTION: "funnel"}
_ONE_SIDED = 0.8  # of the misses


def assess(cube: xr.Dataset, design: Mimic, outcomes: list[str]) -> list[dict[str, Any]]:
    """An entry for each method and outcome."""
    entries = []
    for method in design.methods:
        result = design.results[method.label]
        for index, about in enumerate(outcomes or [_ABOUT.get(method.target, "effect")]):
            entry: dict[str, Any] = {
                "method": method.label,
                "name": method.name,
                "about": about,
                "target": method.target,
                "measure": "rejection_rate" if method.is_test else "coverage",
                "result": None if isinstance(result, str) else result[index],
                "no_result": result if isinstance(result, str) else None,
            }
            if method.label in cube["estimator"]:
                cell = cube.sel(estimator=method.label).isel(outcome=index, missing_dims="ignore")
                entry |= _simulated(method, cell, design)
            else:
                entry |= _not_simulated(len(design.axis), f"it was not simulated: {result}")
            short = None if entry["verdict"] == NOT_JUDGED else entry["verdict"] == SHORT
            entries.append(entry | {"falls_short": short})
    return entries


def _not_simulated(scenarios: int, reason: str) -> dict[str, Any]:
    return {
        **dict.fromkeys(("values", "mcse", "failed", "counted"), np.full(scenarios, np.nan)),
        **dict.fromkeys(("worst", "worst_counted", "width")),
        "verdict": NOT_JUDGED,
        "settled": True,
        "reason": reason,
    }


def _values(cell: xr.Dataset, name: str) -> Array:
    """A measure is absent from the cube if every replicate failed."""
    return np.asarray(cell[name].values if name in cell else np.full(cell["n_reps"].shape, np.nan))


def _simulated(method: Method, cell: xr.Dataset, design: Mimic) -> dict[str, Any]:
    """A test is judged where its null holds, an interval where τ² may really be."""
    measure = "rejection_rate" if method.is_test else "coverage"
    level, reps = cell.attrs["level"], int(cell["n_reps"].max())
    values, failed = _values(cell, measure), cell["n_failed"].values / reps
    successes = np.nan_to_num(values) * (1 - failed)  # as a share of all replicates
    errors = successes + failed if method.is_test else 1 - successes
    of_homogeneity = method.is_test and method.target == "tau2"
    judged = np.flatnonzero(np.isin(design.axis, [0] if of_homogeneity else design.plausible))
    worst = judged[errors[judged].argmax()]
    verdict = verdicts.judge(errors[worst], reps, verdicts.error_band(level))
    counted = errors if method.is_test else successes
    worst_counted = counted[worst]
    if method.is_test:
        reason = f"it rejects a true null {words.rate(successes[worst])} of the time"
        rarest = judged[successes[judged].argmin()]
        silence = verdicts.judge(1 - successes[rarest], reps, verdicts.silence_band(level))
        combined = verdicts.worst_of([verdict, silence])
        if combined.word != verdict.word:
            worst, worst_counted = rarest, successes[rarest]
            reason = f"it rejects a true null only {words.rate(worst_counted)} of the time"
            reason += ", so it will also miss much that is real"
        verdict = combined
    else:
        reason = f"it covers {words.rate(worst_counted)} at {design.place(worst)}"
        reason += _side_of_misses(cell, worst)
    if failed[worst]:
        reason += _failures(method, cell, failed[worst])
    if verdict.word == NOT_JUDGED:
        reason = f"{reps:,} replicates are too few"
    if design.doubt and (design.is_blank or verdict.word != SHORT):
        verdict, reason = Verdict(NOT_JUDGED, settled=True), design.doubt
    return {
        "values": values,
        "mcse": _values(cell, f"{measure}_mcse"),
        "failed": failed,
        "counted": counted,
        "worst": values[worst],
        "worst_counted": worst_counted,
        "width": _values(cell, "median_width")[judged].mean(),
        "verdict": verdict.word,
        "settled": verdict.settled,
        "reason": reason,
    }


def _side_of_misses(cell: xr.Dataset, scenario: int) -> str:
    below, above = (_values(cell, name)[scenario] for name in ("miss_low", "miss_high"))
    if not max(below, above) > _ONE_SIDED * (below + above):
        return ""
    return f", and misses mostly by lying too {'low' if below > above else 'high'}"


def _failures(method: Method, cell: xr.Dataset, share: float) -> str:
    causes: Counter[str] = Counter()
    for failure in json.loads(cell.attrs["failures"]):
        if failure["estimator"] == method.label:
            causes[failure["cause"]] += failure["count"]
    ((cause, _),) = causes.most_common(1)
    return f"; {100 * share:.3g}% of its replicates there fail, and count against it ({cause})"
