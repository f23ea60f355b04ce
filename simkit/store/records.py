"""What a worker hands back, and what a checkpoint holds."""

from collections.abc import Iterable
from dataclasses import dataclass

from simkit._types import Array
from simkit.measures.tallies import Tallies
from simkit.plugins.estimator import Outcome

_MAX_CAUSES = 8


@dataclass(frozen=True)
class Failed:
    """The replicates that failed for one cause."""

    count: int
    first: int  # the earliest of them, from 0


Failures = dict[str, Failed]  # by cause
Versions = dict[str, str]  # by library


@dataclass(frozen=True)
class Record:
    """A finished block of one unit."""

    scenario: str
    unit: str
    block: int
    count: int
    tallies: Tallies
    failures: Failures
    kept: dict[str, Array] | None  # each replicate's results, as (outcomes, count)


def count_failures(total: Failures, later: Failures) -> None:
    """Add later replicates' failures. Messages can vary without end, so few are told apart."""
    for cause, failed in later.items():
        name = cause if cause in total or len(total) < _MAX_CAUSES else "other causes"
        if name in total:
            total[name] = Failed(total[name].count + failed.count, total[name].first)
        else:
            total[name] = failed


@dataclass(frozen=True)
class Begun:
    """A slow estimator's results for a run of replicates in a block that is not finished.

    They are kept singly, so that the block is summarised as if it had been done in one go.
    """

    scenario: str
    unit: str
    block: int
    start: int  # the place in the block of the first
    outcomes: list[Outcome]


Saved = Record | Begun


def joined(parts: Iterable[Begun]) -> list[Outcome]:
    """The outcomes from the block's start, as far as these parts reach without a gap."""
    outcomes: list[Outcome] = []
    for part in sorted(parts, key=lambda part: part.start):
        if part.start <= len(outcomes):
            outcomes += part.outcomes[len(outcomes) - part.start :]
    return outcomes
