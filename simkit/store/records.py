"""What a worker hands back, and what a checkpoint holds."""

from dataclasses import dataclass

from simkit._types import Array
from simkit.measures.tallies import Tallies

Failures = dict[str, list[int]]  # cause: how many, and the first replicate (from 0)
_MAX_CAUSES = 8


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
    for cause, (count, first) in later.items():
        name = cause if cause in total or len(total) < _MAX_CAUSES else "other causes"
        total.setdefault(name, [0, first])[0] += count
