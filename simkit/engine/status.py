"""What a folder holds: the state of its study, and its cube once all shards are in."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from simkit.engine.plan import missing_shards
from simkit.errors import InputError
from simkit.store.folder import Folder
from simkit.store.ledger import Ledger
from simkit.store.records import joined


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
    ledger = folder.ledger(study, repair=False, for_cube=False)
    failures: Counter[tuple[str, str]] = Counter()
    complete_scenarios = 0
    fits_done = 0
    fits_in_all = 0
    for scenario in study.scenarios:
        cells = ledger.cells(scenario)
        if all(cell.complete for cell in cells):
            complete_scenarios += 1
        for estimator, cell in zip(study.recipe.estimators, cells, strict=False):
            fits_done += cell.reps + sum(record.count for record in cell.waiting())
            fits_done += sum(len(joined(parts)) for parts in cell.begun.values())
            fits_in_all += cell.reps if cell.complete else study.reps
            for by_cause in cell.failures_so_far():
                for cause, failed in by_cause.items():
                    failures[estimator.label, cause] += failed.count
    return Status(
        name=study.name,
        scenarios=len(study.scenarios),
        complete_scenarios=complete_scenarios,
        done=fits_done,
        wanted=fits_in_all,
        failures=failures,
        shards=shards,
        missing=missing_shards(ledger, shards),
        damaged=folder.damaged,
        merged=folder.cube_study() == study,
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
        noun = "shards" if len(missing) > 1 else "shard"
        pronoun = "them" if len(missing) > 1 else "it"
        advice = (
            f"Missing {noun}: {ranges(missing)} of {shards}. "
            f"Run {pronoun} (shard={missing[0]}/{shards}), then merge again."
        )
    raise InputError(f"the study in {folder.path} is incomplete. {advice}")


def ranges(numbers: list[int]) -> str:
    """2, 3, 7-12."""
    runs: list[list[int]] = []  # of consecutive numbers
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    texts = []
    for run in runs:
        if len(run) > 4:
            texts.append(f"{run[0]}-{run[-1]}")
        else:
            texts.extend(str(number) for number in run)
    return ", ".join(texts)
