"""What is finished of a study. Blocks arrive in any order, and are merged in their own."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from simkit.measures.performance import shortfall
from simkit.measures.tallies import Tallies
from simkit.plugins.estimator import Outcome
from simkit.store.kept import KeptResults
from simkit.store.records import Begun, Failures, Record, Saved, Versions, count_failures, joined
from simkit.study.blocks import Block, blocks
from simkit.study.definition import Scenario, Study
from simkit.study.stopping import targets_of

_MAX_GROWTH = 8  # a goal is at most so many times the replicates that it was estimated from


@dataclass
class Cell:
    """One unit in one scenario."""

    tallies: Tallies = field(default_factory=Tallies)
    failures: Failures = field(default_factory=dict)
    reps: int = 0  # merged so far
    next_block: int = 0
    early: dict[int, Record] = field(default_factory=dict)  # waiting for the blocks before them
    begun: dict[int, list[Begun]] = field(default_factory=dict)  # by block
    computed_by: dict[int, list[Versions]] = field(default_factory=dict)  # by unmerged block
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
    def __init__(self, study: Study, *, for_cube: bool = True) -> None:
        """Unless it is `for_cube`, it does not hold the kept replicates."""
        self.study = study
        self.kept = KeptResults(study) if for_cube and study.recipe.keep_replicates else None
        self._versions: list[Versions] = []  # of the merged blocks
        self._scenarios = {scenario.key: scenario for scenario in study.scenarios}
        first_goal = 1 if study.target_mcse else study.reps
        self._cells = {
            (key, unit.key): Cell(goal=first_goal)
            for key in self._scenarios
            for unit in study.recipe.units
        }
        self._single = {unit.key for unit in study.recipe.units if len(unit.members) == 1}
        self._targets = {
            unit.key: targets_of(study.recipe.estimators[unit.members[0]], study.target_mcse)
            for unit in study.recipe.units
        }

    def cells(self, scenario: Scenario) -> list[Cell]:
        """In the order of the recipe's units."""
        return [self._cells[scenario.key, unit.key] for unit in self.study.recipe.units]

    def blocks(self, scenario: Scenario, first: int = 0) -> Iterator[Block]:
        return blocks(scenario.k, scenario.outcomes, self.study.reps, first)

    @property
    def complete(self) -> bool:
        return all(cell.complete for cell in self._cells.values())

    def versions(self) -> Versions:
        """Of the libraries that computed the merged blocks, as in "2.1.3, 2.2.0" if they differ."""
        libraries = dict.fromkeys(library for versions in self._versions for library in versions)
        return {
            library: ", ".join(sorted({v[library] for v in self._versions if library in v}))
            for library in libraries
        }

    def add(self, record: Saved, versions: Versions) -> None:
        """Take a record if this study can use it. `versions` are those that computed it."""
        cell = self._cells.get((record.scenario, record.unit))
        if cell is None or cell.complete:
            return
        if record.block < cell.next_block or record.block in cell.early:
            return
        if isinstance(record, Begun):
            cell.begun.setdefault(record.block, []).append(record)
            cell.computed_by.setdefault(record.block, []).append(versions)
            return
        keeping = self.study.recipe.keep_replicates and record.unit in self._single
        block = next(self.blocks(self._scenarios[record.scenario], record.block), None)
        if block is None or block.count != record.count or (keeping and record.kept is None):
            return
        if keeping and self.kept is not None:
            self.kept.put(record, block.start)
        cell.early[record.block] = replace(record, kept=None)
        cell.begun.pop(record.block, None)
        cell.computed_by.setdefault(record.block, []).append(versions)
        while not cell.complete and cell.next_block in cell.early:
            self._merge(cell, cell.early.pop(cell.next_block))

    def _merge(self, cell: Cell, record: Record) -> None:
        cell.tallies = cell.tallies.merged(record.tallies)
        count_failures(cell.failures, record.failures)
        for versions in cell.computed_by.pop(record.block):
            if versions not in self._versions:
                self._versions.append(versions)
        cell.reps += record.count
        cell.next_block += 1
        cell.complete = cell.reps == self.study.reps
        if self.study.target_mcse and not cell.complete:
            # Where a cell stops depends on its blocks alone. The goal only guides the planning.
            ratio = shortfall(cell.tallies, self._targets[record.unit])
            cell.complete = ratio <= 1
            needed = (
                self.study.reps if math.isnan(ratio) else cell.reps * min(ratio**2, _MAX_GROWTH)
            )
            cell.goal = max(cell.goal, math.ceil(needed))
