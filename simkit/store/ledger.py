"""What is finished of a study. Blocks arrive in any order, and are merged in their own."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from simkit._types import Array
from simkit.measures.performance import shortfall
from simkit.measures.tallies import Tallies
from simkit.plugins.estimator import Outcome
from simkit.store.records import Begun, Failures, Record, Saved, count_failures, joined
from simkit.study.blocks import Block, blocks
from simkit.study.definition import Scenario, Study

_MAX_GROWTH = 8  # a goal is at most so many times the replicates that it was estimated from


@dataclass
class Cell:
    """One unit in one scenario."""

    tallies: Tallies = field(default_factory=Tallies)
    failures: Failures = field(default_factory=dict)
    kept: list[tuple[int, dict[str, Array]]] = field(default_factory=list)  # by first replicate
    reps: int = 0  # merged so far
    next_block: int = 0
    early: dict[int, Record] = field(default_factory=dict)  # waiting for the blocks before them
    begun: dict[int, list[Begun]] = field(default_factory=dict)  # by block
    goal: int = 0  # replicates to ask for now; below the study's reps only under target_mcse
    complete: bool = False

    def lacks(self, block: Block) -> bool:
        done = block.number < self.next_block or block.number in self.early
        return not (self.complete or done) and block.start < self.goal

    def outcomes_so_far(self, block: Block) -> list[Outcome]:
        """Of a slow estimator, in a block that it has not finished."""
        return joined(self.begun.get(block.number, ()))[: block.count]

    def waiting(self) -> list[Record]:
        """The records that are still to be merged."""
        return [] if self.complete else list(self.early.values())

    def failures_so_far(self) -> list[Failures]:
        """Those of the merged blocks, then those of each waiting one."""
        return [self.failures, *(record.failures for record in self.waiting())]


class Ledger:
    def __init__(self, study: Study) -> None:
        self.study = study
        self._scenarios = {scenario.key: scenario for scenario in study.scenarios}
        first_goal = 1 if study.target_mcse else study.reps
        self._cells = {
            (key, unit.key): Cell(goal=first_goal)
            for key in self._scenarios
            for unit in study.recipe.units
        }
        self._single = {unit.key for unit in study.recipe.units if len(unit.members) == 1}

    def cells(self, scenario: Scenario) -> list[Cell]:
        """In the order of the recipe's units."""
        return [self._cells[scenario.key, unit.key] for unit in self.study.recipe.units]

    def blocks(self, scenario: Scenario, first: int = 0) -> Iterator[Block]:
        return blocks(scenario.k, scenario.outcomes, self.study.reps, first)

    @property
    def complete(self) -> bool:
        return all(cell.complete for cell in self._cells.values())

    def add(self, record: Saved) -> None:
        """Take a record if this study can use it."""
        cell = self._cells.get((record.scenario, record.unit))
        if cell is None or cell.complete or record.block < cell.next_block:
            return
        if isinstance(record, Begun):
            cell.begun.setdefault(record.block, []).append(record)
            return
        keeping = self.study.recipe.keep_replicates and record.unit in self._single
        block = next(self.blocks(self._scenarios[record.scenario], record.block), None)
        if block is None or block.count != record.count or (keeping and record.kept is None):
            return
        cell.early[record.block] = record
        cell.begun.pop(record.block, None)
        while not cell.complete and cell.next_block in cell.early:
            self._merge(cell, cell.early.pop(cell.next_block), keeping)

    def _merge(self, cell: Cell, record: Record, keeping: bool) -> None:
        cell.tallies = cell.tallies.merged(record.tallies)
        count_failures(cell.failures, record.failures)
        if keeping and record.kept is not None:
            cell.kept.append((cell.reps, record.kept))
        cell.reps += record.count
        cell.next_block += 1
        cell.complete = cell.reps == self.study.reps
        if self.study.target_mcse and not cell.complete:
            # Where a cell stops depends on its blocks alone. The goal only guides the planning.
            ratio = shortfall(cell.tallies, self.study.target_mcse)
            cell.complete = ratio <= 1
            needed = (
                self.study.reps if math.isnan(ratio) else cell.reps * min(ratio**2, _MAX_GROWTH)
            )
            cell.goal = max(cell.goal, math.ceil(needed))
