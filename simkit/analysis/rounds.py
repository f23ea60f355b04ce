"""Adding replicates until the verdicts are settled, or the budget is spent."""

import logging
from collections.abc import Callable
from typing import Any

import xarray as xr

from simkit.engine import plan
from simkit.engine.runner import Progress, compute
from simkit.store.assembly import build_cube
from simkit.store.ledger import Ledger
from simkit.store.records import Saved, Versions
from simkit.study.blocks import Block
from simkit.study.definition import Study
from simkit.study.options import Options
from simkit.study.validation import validate

log = logging.getLogger("simkit")
# In the catalogue's rough seconds and not the clock's, so that every machine stops alike.
_BUDGET = 8.0
_FEWEST, _FIRST, _MOST = 500, 1000, 64_000
_GROWTH = 4


class _Remembering(Ledger):
    """It starts from the records of earlier rounds, and adds its own to them."""

    def __init__(self, study: Study, records: list[tuple[Saved, Versions]]) -> None:
        super().__init__(study)
        self._records = records
        for record, versions in records:
            super().add(record, versions)

    def add(self, record: Saved, versions: Versions) -> None:
        self._records.append((record, versions))
        super().add(record, versions)


def affordable_rounds(config: dict[str, Any]) -> list[int]:
    """The replicates after each round. All but the last end with a block, so none is redrawn."""
    study, _ = validate("study", config)
    block = Block(number=0, start=0, size=_FIRST, count=_FIRST)
    everyone = range(len(study.recipe.estimators))
    seconds = sum(plan.cost(study, scenario, block, everyone) for scenario in study.scenarios)
    thousands = min(int(_BUDGET / seconds), _MOST // _FIRST)
    last = _FIRST * thousands or _FEWEST
    rounds = [min(_FIRST, last)]
    while rounds[-1] < last:
        rounds.append(min(rounds[-1] * _GROWTH, last))
    return rounds


def is_within_budget(rounds: list[int]) -> bool:
    """The fewest replicates are run whatever they cost."""
    return rounds[-1] > _FEWEST


def simulate(
    config: dict[str, Any],
    rounds: list[int],
    settled: Callable[[xr.Dataset], bool],
    options: Options,
    progress: Progress | None,
) -> xr.Dataset:
    """The cube of the last round, which is that of a plain run with so many replicates."""
    records: list[tuple[Saved, Versions]] = []
    for reps in rounds:
        if records:
            log.info("Adding replicates, as some verdicts could still change with the seed.")
        study, _ = validate("study", config | {"reps": reps})
        ledger = _Remembering(study, records)
        compute(ledger, options, None, progress)
        cube = build_cube(ledger)
        if settled(cube):
            break
    return cube
