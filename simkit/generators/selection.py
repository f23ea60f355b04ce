"""Publication that depends on a study's one-sided p-value, by rejection sampling.

Each of the k places has its own queue of candidates: whole studies, drawn as the scenario says
for that place. The published ones fill that place in the first replicate, the second, and so on.
This is right only because a generator draws its studies independently of each other.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

from simkit._batch import Scenario
from simkit._types import Array
from simkit.errors import InputError
from simkit.generators.studies import Studies

Draw = Callable[[Generator, int], Studies]

MOST_CANDIDATES = 1000  # per published study, on average; a scenario that needs more is refused
_PATIENCE = 10  # drawing gives up at this many times as many, in case that check was lucky
_EVIDENCE = 30  # the publications by which a trial run shows that there are enough
_FEWEST_PER_ROUND = 2000  # studies; with fewer, the calls would take longer than the drawing
_UNPUBLISHED = "too few studies were published to fill this replicate (see selection)"


def is_selective(scenario: Scenario) -> bool:
    rule = scenario["selection"]
    return isinstance(rule, dict) and len(set(rule["chances"])) > 1


def check(scenario: Scenario, draw: Draw) -> None:
    """Refuse a scenario in which a trial run, always the same, finds publication too rare."""
    if not is_selective(scenario):
        return
    chances = scenario["selection"]["chances"]
    if min(chances) * MOST_CANDIDATES >= max(chances):
        return
    rng, rows = np.random.default_rng(0), max(10 * _FEWEST_PER_ROUND // scenario["k"], 1)
    expected = np.zeros(scenario["k"])
    for drawn in range(rows, _EVIDENCE * MOST_CANDIDATES + rows, rows):
        with np.errstate(all="ignore"):
            expected += _chances(scenario, draw(rng, rows)).sum(axis=0)
        if expected.min() >= _EVIDENCE:
            return
        if expected.sum() + _EVIDENCE < drawn * len(expected) / MOST_CANDIDATES / 2:
            break  # all places together already fall far short
    raise InputError(
        f"selection publishes fewer than 1 in {MOST_CANDIDATES:,} of the studies drawn for place "
        f"{expected.argmin() + 1} of {scenario['k']}. Raise the smaller chances, or check the "
        "direction: small p-values belong to positive effects."
    )


def published(scenario: Scenario, draw: Draw, rng: Generator, size: int) -> Studies:
    """k published studies for each replicate. One round of candidates is in memory at a time."""
    if not is_selective(scenario):
        return draw(rng, size)
    k = scenario["k"]
    rows = max(size, _FEWEST_PER_ROUND // k)
    filled = np.zeros(k, dtype=np.int64)  # for each place, the replicates that have their study
    candidates = draw(rng, rows)
    kept = _first_rows(candidates, size)
    for _ in range(0, _PATIENCE * MOST_CANDIDATES * (size + 10), rows):
        accepted = rng.random((rows, k)) < _chances(scenario, candidates)
        replicate = filled + np.cumsum(accepted, axis=0) - 1
        row, place = np.nonzero(accepted & (replicate < size))
        destination = replicate[row, place], place
        for target, source in zip(_arrays(kept), _arrays(candidates), strict=True):
            target[destination] = source[row, place]
        filled += np.bincount(place, minlength=k)
        if filled.min() == size:
            return kept
        candidates = draw(rng, rows)
    unfilled = np.arange(size)[:, None] >= filled
    return replace(kept, impossible=kept.impossible | {_UNPUBLISHED: unfilled})


def _chances(scenario: Scenario, studies: Studies) -> Array:
    """Each study's chance of publication. Only their ratios matter, so the largest is made 1."""
    rule = scenario["selection"]
    with np.errstate(divide="ignore", invalid="ignore"):
        z = studies.y / np.sqrt(studies.v)
    z[np.isnan(z)] = 0  # as for an uncorrected zero cell, where 0 is the limit
    step = np.zeros(z.shape, dtype=np.intp)
    for cutoff in rule["cutoffs"]:
        step += z < -ndtri(cutoff)
    chances = (np.array(rule["chances"]) / max(rule["chances"]))[step]
    for impossible in studies.impossible.values():
        chances[impossible] = 1  # it must fail a replicate, not vanish among the unpublished
    return chances


def _arrays(studies: Studies) -> list[Array]:
    """All that differs between the candidates for one place."""
    arrays = [studies.y, studies.v]
    if studies.X is not None and studies.X.ndim == 3:
        arrays.append(studies.X)
    for named in studies.traits, studies.columns, studies.impossible:
        arrays.extend(named.values())
    return arrays


def _first_rows(studies: Studies, size: int) -> Studies:
    """A copy that can be written to."""

    def copied(named: dict[str, Array]) -> dict[str, Array]:
        return {name: values[:size].copy() for name, values in named.items()}

    X = studies.X
    return replace(
        studies,
        y=studies.y[:size].copy(),
        v=studies.v[:size].copy(),
        X=X[:size].copy() if X is not None and X.ndim == 3 else X,
        traits=copied(studies.traits),
        columns=copied(studies.columns),
        impossible=copied(studies.impossible),
    )
