"""Which work is left, who does it, and in what portions."""

import heapq
from collections.abc import Iterable, Iterator

from simkit.engine.work import Piece
from simkit.store.ledger import Ledger
from simkit.study.blocks import Block
from simkit.study.definition import Scenario, Study
from simkit.study.options import Shard

_TASK_SECONDS = 0.25  # long against a task's overhead, short against lost work
_DRAW_COST, _BLOCK_SECONDS = 0.2, 3e-4  # µs a study; seconds a block and estimator


def cost(study: Study, scenario: Scenario, block: Block, members: Iterable[int]) -> float:
    """Rough seconds, from the study alone, so that every machine plans alike."""
    k, scale = scenario.k, (scenario.outcomes or 1) ** 2
    seconds = 1e-6 * block.size * _DRAW_COST * k * (scenario.outcomes or 1)
    for member in members:
        a, b, c = study.recipe.estimators[member].cost
        seconds += _BLOCK_SECONDS + 1e-6 * block.count * scale * (a + k * (b + c * k))
    return seconds


def assignments(ledger: Ledger, shards: int) -> Iterator[tuple[Scenario, Block, int]]:
    """Every block with its shard (from 1), costly scenarios first.

    Each block goes to the shard with the least work so far. A scenario with a precision target
    stays in one shard, since its blocks decide in turn whether to go on.
    """
    study, everyone = ledger.study, range(len(ledger.study.recipe.estimators))
    loads = [(0.0, number) for number in range(1, shards + 1)]
    unit = Block(0, 0, 1000, 1000)
    for scenario in sorted(study.scenarios, key=lambda s: -cost(study, s, unit, everyone)):
        owner = 0
        for block in ledger.blocks(scenario):
            if shards == 1:
                owner = 1
            elif not (study.target_mcse and owner):
                load, owner = loads[0]
                share = unit if study.target_mcse else block
                heapq.heapreplace(loads, (load + cost(study, scenario, share, everyone), owner))
            if study.target_mcse and all(block.start >= c.goal for c in ledger.cells(scenario)):
                break
            yield scenario, block, owner


def remaining(ledger: Ledger, shard: Shard | None) -> Iterator[Piece]:
    """The pieces that can be started now."""
    shard, units = shard or Shard(1, 1), ledger.study.recipe.units
    for scenario, block, owner in assignments(ledger, shard.count):
        if owner == shard.number:
            cells = ledger.cells(scenario)
            lacking = {units[i].key: i for i, cell in enumerate(cells) if cell.lacks(block)}
            if lacking:
                members = {member for i in lacking.values() for member in units[i].members}
                yield Piece(
                    scenario,
                    block,
                    tuple(lacking.values()),
                    cost(ledger.study, scenario, block, members),
                )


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
    codes = [study.recipe.generator, *(estimator.code for estimator in study.recipe.estimators)]
    limit = 0.0 if any(code.function for code in codes) else min(_TASK_SECONDS, seconds_each / 4)
    task: list[Piece] = []
    seconds = 0.0
    for piece in pieces:
        task.append(piece)
        seconds += piece.cost
        if seconds >= limit:
            yield task
            task, seconds = [], 0.0
    if task:
        yield task
