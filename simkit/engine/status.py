"""What a folder holds: the state of its study, and its cube once all shards are in."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import xarray as xr

from simkit.engine.plan import missing_shards
from simkit.errors import InputError
from simkit.store.folder import Folder
from simkit.store.ledger import Ledger


@dataclass(frozen=True)
class Status:
    name: str
    scenarios: int
    complete_scenarios: int
    done: int  # replicates, counted once for each estimator
    wanted: int  # at most, under target_mcse
    failures: Counter[tuple[str, str]]  # by estimator and cause
    shards: int
    missing: list[int]
    damaged: list[Path]
    merged: bool  # whether the folder's cube is this study's


def status(folder: Folder) -> Status:
    study, shards = folder.stored()
    ledger = folder.ledger(study, repair=False)
    failures: Counter[tuple[str, str]] = Counter()
    complete = done = wanted = 0
    for scenario in study.scenarios:
        cells = ledger.cells(scenario)
        complete += all(cell.complete for cell in cells)
        for estimator, cell in zip(study.recipe.estimators, cells, strict=False):
            early = [] if cell.complete else list(cell.early.values())
            done += cell.reps + sum(record.count for record in early)
            wanted += cell.reps if cell.complete else study.reps
            for found in [cell.failures, *(record.failures for record in early)]:
                failures.update({(estimator.label, cause): n for cause, (n, _) in found.items()})
    missing = missing_shards(ledger, shards)
    return Status(
        study.name,
        len(study.scenarios),
        complete,
        done,
        wanted,
        failures,
        shards,
        missing,
        folder.damaged,
        folder.cube_study() == study,
    )


def merge(folder: Folder) -> xr.Dataset:
    study, shards = folder.stored()
    ledger = folder.ledger(study, repair=False)
    require_complete(ledger, shards, folder)
    return folder.finish(ledger)


def require_complete(ledger: Ledger, shards: int, folder: Folder) -> None:
    if ledger.complete:
        return
    advice = "Run the same command again to finish it."
    if shards > 1:
        missing = missing_shards(ledger, shards)
        advice = (
            f"Missing shard{'s' * (len(missing) > 1)}: {ranges(missing)} of {shards}. "
            f"Run {'them' if len(missing) > 1 else 'it'} (shard={missing[0]}/{shards}), then "
            "merge again."
        )
    raise InputError(f"the study in {folder.path} is incomplete. {advice}")


def ranges(numbers: list[int]) -> str:
    """2, 3, 7-12."""
    parts: list[str] = []
    for _, pairs in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [number for _, number in pairs]
        parts += [f"{run[0]}-{run[-1]}"] if len(run) > 4 else map(str, run)
    return ", ".join(parts)
