"""Regenerating one replicate."""

from dataclasses import dataclass
from typing import Any

from simkit._batch import Batch
from simkit._parameters import integer, known
from simkit.engine.work import check_code, evaluate
from simkit.errors import InputError, unknown
from simkit.store.cube import read_cube, study_of
from simkit.store.folder import STUDY_FILE, Folder
from simkit.study.blocks import blocks
from simkit.study.definition import Scenario, Study
from simkit.study.grid import as_label


@dataclass(frozen=True)
class Replay:
    study: Study
    scenario: Scenario
    replicate: int  # from 1
    failed: bool  # whether it was chosen for having failed
    data: Batch  # of one replicate
    results: dict[str, dict[str, Any] | str]  # by label: the fields, or why it failed


def replay(folder: Folder, where: dict[str, Any], replicate: Any) -> Replay:
    """`where` narrows the scenarios. By default: the first failed replicate, else the first."""
    recorded = (folder.path / STUDY_FILE).is_file()
    study = folder.stored()[0] if recorded else study_of(read_cube(folder.cube))
    check_code(study.recipe)
    scenarios = _matching(study, where)
    failure = _first_failure(folder, study, scenarios) if replicate is None and recorded else None
    if failure:
        scenario, index = failure
    else:
        scenario, index = (
            scenarios[0],
            integer(1, study.reps)("replicate", 1 if replicate is None else replicate) - 1,
        )
    block = next(
        b for b in blocks(scenario.k, scenario.outcomes, study.reps) if index < b.start + b.count
    )
    estimators, row = study.recipe.estimators, index - block.start
    batch, results = evaluate(study.recipe, scenario, block, set(range(len(estimators))))
    shown = {
        estimators[member].label: result.failures.get(row)
        or {name: values[row] for name, values in result.values.items()}
        for member, result in results.items()
    }
    return Replay(study, scenario, index + 1, bool(failure), batch.part(row, row + 1), shown)


def _matching(study: Study, where: dict[str, Any]) -> list[Scenario]:
    axes, rule = {axis.name: axis for axis in study.axes}, {}
    for key, value in where.items():
        name = known("key", key.removeprefix("grid."), [*axes, "replicate"])
        axis = axes[name]
        label = as_label(axis, value[0] if isinstance(value, list) and len(value) == 1 else value)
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
        cells = ledger.cells(scenario)
        found = [cell.failures for cell in cells]
        found += [
            record.failures for cell in cells if not cell.complete for record in cell.early.values()
        ]
        if firsts := [first for failures in found for _, first in failures.values()]:
            return scenario, min(firsts)
    return None
