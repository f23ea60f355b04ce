"""The shapes of evidence that several of the paper's claims share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from simkit.experiments.vanaert2019.design import METHODS, NOMINAL
from simkit.reproduction.evidence import Evidence, LeftOut, difference, measured
from simkit.reproduction.paper import Report
from simkit.reproduction.verdicts import FEW_TERMS


def coverage_in(report: Report, study: str, **where: Any) -> Evidence:
    return measured(report.evidence(study, **where), "coverage")


def stacked(pieces: Sequence[Evidence], dim: str) -> Evidence:
    values = xr.concat([piece.value for piece in pieces], dim)
    return Evidence(values, xr.concat([piece.mcse for piece in pieces], dim))


def falls(evidence: Evidence, dim: str) -> Evidence:
    """Each value minus the next one along an axis of scenarios."""
    following = Evidence(evidence.value.shift({dim: -1}), evidence.mcse.shift({dim: -1}))
    return evidence - following


def from_nominal(coverage: Evidence) -> Evidence:
    return abs(coverage - Evidence.of(NOMINAL))


def majority(evidence: Evidence) -> Evidence:
    """The largest value that more than half of the cells reach."""
    values = evidence.value.values.ravel()
    errors = evidence.mcse.transpose(*evidence.value.dims).values.ravel()
    count = int(np.isfinite(values).sum())
    if count == 0:
        raise LeftOut
    middle = np.argsort(-values)[count // 2]  # NaN sorts last
    return Evidence.of(values[middle], errors[middle])


def over_rivals(cube: xr.Dataset, measure: str, method: str) -> Evidence:
    """A method's measure minus that of each other method, along the dimension "rival"."""
    rivals = [rival for rival in METHODS if rival != method]
    return stacked([difference(cube, measure, method, rival) for rival in rivals], "rival")


def subsets(cube: xr.Dataset, trait: str) -> tuple[Evidence, Evidence]:
    """Coverage in the replicates with and without a trait, where both are more than a few."""
    share, reps = measured(cube, f"{trait}_rate").value, cube["n_reps"] - cube["n_failed"]
    sizes = {"with": share * reps, "without": (1 - share) * reps}
    enough = (sizes["with"] >= FEW_TERMS) & (sizes["without"] >= FEW_TERMS)
    coverages = []
    for side, size in sizes.items():
        value = measured(cube, f"coverage_{side}_{trait}").value
        # Two more hits and misses, since a small subset may have had only one kind.
        adjusted = (value * size + 2) / (size + 4)
        error = (adjusted * (1 - adjusted) / size.where(enough)) ** 0.5
        coverages.append(Evidence(value, error).where(enough))
    return coverages[0], coverages[1]


def span_of(evidence: Evidence) -> str:
    return f"{float(evidence.lowest()):.3f} to {float(evidence.highest()):.3f}"


def _furthest(evidence: Evidence) -> Mapping[str, Any]:
    """The cell in which the evidence is furthest from zero."""
    size = abs(evidence.value)
    if size.isnull().all():
        raise LeftOut
    place = size.fillna(0).argmax(...)
    assert isinstance(place, dict)
    return {str(dim): size[dim].values[int(index)].item() for dim, index in place.items()}


def largest_at(report: Report, evidence: Evidence) -> str:
    cell = " ".join(f"{dim}={label}" for dim, label in _furthest(evidence).items())
    return f"It is largest at {report.in_words(cell)}."
