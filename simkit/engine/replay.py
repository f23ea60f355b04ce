"""Regenerating one replicate."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simkit._batch import Batch
from simkit._parameters import integer, known
from simkit._result import Call
from simkit.engine.estimation import estimate
from simkit.engine.work import check_code, draw
from simkit.errors import InputError, unknown
from simkit.store.cube import read_cube, study_of
from simkit.store.folder import STUDY_FILE, Folder
from simkit.study.blocks import blocks
from simkit.study.definition import Scenario, Study
from simkit.study.grid import as_label


@dataclass(frozen=True)
class Prepared:
    """The replicate as estimators see it that prepare the counts in their own way."""

    labels: list[str]
    data: Batch  # of one replicate; `present` tells which studies they keep


@dataclass(frozen=True)
class Replay:
    study: Study
    scenario: Scenario
    replicate: int  # from 1
    failed: bool  # whether it was chosen for having failed
    data: Batch  # of one replicate
    prepared: list[Prepared]
    results: dict[str, dict[str, Any] | str]  # by label: the fields, or why it failed


def replay(folder: Folder, where: dict[str, Any], replicate: Any) -> Replay:
    """`where` narrows the scenarios. By default: the first failed replicate, else the first."""
    recorded = (folder.path / STUDY_FILE).is_file()
    if recorded:
        study, _ = folder.stored()
    else:
        study = study_of(read_cube(folder.cube))
    check_code(study.recipe)
    scenarios = _matching(study, where)
    scenario = scenarios[0]
    index = 0
    failed = False
    if replicate is not None:
        index = integer(1, study.reps)("replicate", replicate) - 1
    elif recorded and (failure := _first_failure(folder, study, scenarios)):
        scenario, index = failure
        failed = True
    all_blocks = blocks(scenario.k, scenario.outcomes, study.reps)
    block = next(block for block in all_blocks if index < block.start + block.count)
    row = index - block.start
    estimators = study.recipe.estimators
    call = draw(study.recipe, scenario, block)
    data, shown = call.batch.existing(np.array([row])), {}
    for member, estimator in enumerate(estimators):
        its_data = call.seen_by(estimator.label).batch.existing(np.array([row]))
        alone = Call(its_data, call.level, call.seed, first=row)
        # A slow function gets this replicate only; a batched one, the batch that it had.
        its_call, its_row = (call, row) if estimator.batched else (alone, 0)
        result = estimate(study.recipe, its_call, [member])[member]
        fields = {name: values[its_row] for name, values in result.values.items()}
        shown[estimator.label] = result.failures.get(its_row, fields)
    return Replay(study, scenario, index + 1, failed, data, _prepared(call, row), shown)


def _prepared(call: Call, row: int) -> list[Prepared]:
    """Estimators that prepare the counts alike share a call, and so an entry."""
    by_call: dict[int, Prepared] = {}
    for label, its_call in call.prepared.items():
        entry = Prepared([], its_call.batch.part(row, row + 1))
        by_call.setdefault(id(its_call), entry).labels.append(label)
    return list(by_call.values())


def _matching(study: Study, where: dict[str, Any]) -> list[Scenario]:
    axes = {axis.name: axis for axis in study.axes}
    rule = {}
    for key, value in where.items():
        name = known("key", key.removeprefix("grid."), [*axes, "replicate"])
        axis = axes[name]
        if isinstance(value, list) and len(value) == 1:
            value = value[0]
        label = as_label(axis, value)
        if label not in axis.labels:
            raise unknown(f"value of {axis.name}", label, axis.labels)
        rule[axis.name] = [label]
    scenarios = [scenario for scenario in study.scenarios if study.matches(rule, scenario.position)]
    if not scenarios:
        raise InputError("that scenario is excluded from the study.")
    return scenarios


def _first_failure(
    folder: Folder, study: Study, scenarios: list[Scenario]
) -> tuple[Scenario, int] | None:
    ledger = folder.ledger(study, repair=False)
    for scenario in scenarios:
        firsts = []
        for cell in ledger.cells(scenario):
            for failures in cell.failures_so_far():
                firsts += [failed.first for failed in failures.values()]
        if firsts:
            return scenario, min(firsts)
    return None
