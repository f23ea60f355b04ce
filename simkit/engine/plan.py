"""Which work is left, who does it, and in what portions."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from simkit.plugins.estimator import Outcome
from simkit.store.ledger import Ledger
from simkit.study.blocks import Block
from simkit.study.definition import Scenario, Study
from simkit.study.options import Shard

_TASK_SECONDS = 0.25  # long against a task's overhead, short against lost work
_DRAW_COST = 0.2  # µs a study
_BLOCK_SECONDS = 3e-4  # for each block and estimator
_TYPICAL_BLOCK = Block(number=0, start=0, size=1000, count=1000)


@dataclass(frozen=True)
class Piece:
    """One block of one scenario, for the units (by index) that still lack it."""

    scenario: Scenario
    block: Block
    units: tuple[int, ...]
    cost: float  # estimated seconds
    outcomes: dict[int, list[Outcome]] = field(default_factory=dict)  # so far, by slow estimator

    def __str__(self) -> str:
        first, last = self.block.start + 1, self.block.start + self.block.count
        scenario = f"scenario {self.scenario.name}, " if self.scenario.name else ""
        return f"{scenario}block {self.block.number + 1} (replicates {first} to {last})"


class _Load(NamedTuple):
    """The work given to a shard. Loads sort by their seconds, and ties by the shard."""

    seconds: float
    shard: int


def cost(study: Study, scenario: Scenario, block: Block, members: Iterable[int]) -> float:
    """Rough seconds, from the study alone, so that every machine plans alike."""
    k = scenario.k
    outcomes = scenario.outcomes or 1
    seconds = 1e-6 * block.size * _DRAW_COST * k * outcomes
    for member in members:
        microseconds = study.recipe.estimators[member].cost.at(k)
        seconds += _BLOCK_SECONDS + 1e-6 * block.count * outcomes**2 * microseconds
    return seconds


def assignments(ledger: Ledger, shards: int) -> Iterator[tuple[Scenario, Block, int]]:
    """Every block with its shard (from 1), costly scenarios first.

    Each block goes to the shard with the least work so far. A scenario with a precision target
    stays in one shard, since its blocks decide in turn whether to go on.
    """
    study = ledger.study
    everyone = range(len(study.recipe.estimators))
    loads = [_Load(0.0, shard) for shard in range(1, shards + 1)]  # a heap: the least comes first

    def assign(scenario: Scenario, block: Block) -> int:
        if shards == 1:
            return 1
        least = loads[0]
        seconds = least.seconds + cost(study, scenario, block, everyone)
        heapq.heapreplace(loads, _Load(seconds, least.shard))
        return least.shard

    def typical_cost(scenario: Scenario) -> float:
        return cost(study, scenario, _TYPICAL_BLOCK, everyone)

    for scenario in sorted(study.scenarios, key=typical_cost, reverse=True):
        if study.target_mcse:
            owner = assign(scenario, _TYPICAL_BLOCK)
            for block in ledger.blocks(scenario):
                if all(block.start >= cell.goal for cell in ledger.cells(scenario)):
                    break
                yield scenario, block, owner
        else:
            for block in ledger.blocks(scenario):
                yield scenario, block, assign(scenario, block)


def remaining(ledger: Ledger, shard: Shard | None) -> Iterator[Piece]:
    """The pieces that can be started now."""
    if shard is None:
        shard = Shard(number=1, count=1)
    units = ledger.study.recipe.units
    for scenario, block, owner in assignments(ledger, shard.count):
        if owner != shard.number:
            continue
        cells = ledger.cells(scenario)
        # By key, so that an estimator listed under two labels is computed once.
        lacking = {units[i].key: i for i, cell in enumerate(cells) if cell.lacks(block)}
        if lacking:
            members = {member for i in lacking.values() for member in units[i].members}
            seconds = cost(ledger.study, scenario, block, members)
            outcomes = {i: cells[i].outcomes_so_far(block) for i in members if cells[i].begun}
            yield Piece(scenario, block, tuple(lacking.values()), seconds, outcomes)


def missing_shards(ledger: Ledger, shards: int) -> list[int]:
    missing = set()
    for scenario, block, owner in assignments(ledger, shards):
        if owner not in missing and any(cell.lacks(block) for cell in ledger.cells(scenario)):
            missing.add(owner)
    return sorted(missing)


def tasks(study: Study, pieces: Iterable[Piece], seconds_each: float) -> Iterator[list[Piece]]:
    """Group pieces into several portions for each worker, given each one's share of the work.

    A user's code may take any time, so its pieces go one by one.
    """
    limit = 0.0 if study.recipe.functions else min(_TASK_SECONDS, seconds_each / 4)
    task: list[Piece] = []
    seconds = 0.0
    for piece in pieces:
        task.append(piece)
        seconds += piece.cost
        if seconds >= limit:
            yield task
            task = []
            seconds = 0.0
    if task:
        yield task
