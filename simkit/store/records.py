"""What a worker hands back, and what a checkpoint holds."""

from dataclasses import dataclass

from simkit._types import Array
from simkit.measures.tallies import Tallies

_MAX_CAUSES = 8


@dataclass(frozen=True)
class Failed:
    """The replicates that failed for one cause."""

    count: int
    first: int  # the earliest of them, from 0


Failures = dict[str, Failed]  # by cause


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
