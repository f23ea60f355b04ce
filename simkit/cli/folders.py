"""`simkit status`, `simkit merge` and `simkit replay`."""

from itertools import combinations_with_replacement
from pathlib import Path
from typing import Any

import numpy as np

from simkit._batch import Batch
from simkit.cli import output
from simkit.cli.studies import failure_table, show_cube
from simkit.engine.replay import Prepared, replay
from simkit.engine.status import merge, ranges, status
from simkit.errors import InputError
from simkit.report.formats import Table
from simkit.store.cube import CUBE_FILE
from simkit.store.folder import Folder, study_folders
from simkit.study.overrides import parse_arguments


def _folders(command: str, path: str, arguments: list[str]) -> list[Folder]:
    if arguments:
        raise InputError(f"{command} takes only a folder, but was also given '{arguments[0]}'.")
    return study_folders(Path(path))


def status_command(path: str, arguments: list[str]) -> None:
    sections: list[str | Table] = []
    for folder in _folders("status", path, arguments):
        state = status(folder)
        if not state.missing and state.merged:
            missing = "nothing"
        elif not state.missing:
            missing = f"nothing; write the cube with: simkit merge {folder.path}"
        elif state.shards > 1:
            noun = "shards" if len(state.missing) > 1 else "shard"
            missing = f"{noun} {ranges(state.missing)} of {state.shards}"
        else:
            missing = f"{state.wanted - state.done:,} fits; the same command resumes"
        lines = [
            f"{state.name} in {folder.path}",
            f"  done:    {state.done:,} of {state.wanted:,} fits "
            f"({100 * state.done // state.wanted}%); "
            f"{state.complete_scenarios:,} of {state.scenarios:,} scenarios complete",
            f"  failed:  {state.failures.total():,} fits",
            f"  missing: {missing}",
        ]
        lines += [f"  damaged: {file}" for file in state.damaged]
        sections.append("\n".join(lines))
        if state.failures:
            sections.append(failure_table(state.failures))
    output.show(sections)


def merge_command(path: str, arguments: list[str]) -> None:
    for folder in _folders("merge", path, arguments):
        show_cube(merge(folder), folder.path)


def replay_command(path: str, arguments: list[str]) -> None:
    where = parse_arguments(arguments)
    number = where.pop("replicate", None)
    place = Path(path)
    if place.name == CUBE_FILE:
        place = place.parent
    folders = [Folder(place)] if (place / CUBE_FILE).is_file() else study_folders(place)
    if len(folders) > 1:
        raise InputError(f"{path} holds several studies. Choose one, such as {folders[0].path}.")
    replayed = replay(folders[0], where, number)
    if replayed.failed:
        why = ", the first that failed"
    elif number:
        why = ""
    else:
        why = "; none is known to have failed"
    truth = _equations(replayed.data.truth)
    scenario = replayed.study.describe(replayed.scenario.position) or "the scenario"
    results = []
    for label, result in replayed.results.items():
        if isinstance(result, str):
            results.append(f"{label}: failed: {result}")
        else:
            results.append(f"{label}: {_equations(result)}")
    heading = f"Replicate {replayed.replicate} of {scenario}{why}.\nTrue values: {truth or 'none'}"
    parts: list[str | Table] = [heading, _data_table(replayed.data)]
    for prepared in replayed.prepared:
        its_truth = _equations(prepared.data.truth) or "none"
        parts.append(f"As prepared for {', '.join(prepared.labels)}.\nTrue values: {its_truth}")
        parts.append(_prepared_table(prepared))
    output.show([*parts, "\n".join(results)])


def _equations(values: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {_exact(value)}" for name, value in values.items())


def _exact(values: Any) -> str:
    """Every digit, so that the replicate can be taken elsewhere."""
    numbers = [repr(value).removesuffix(".0") for value in np.ravel(values).tolist()]
    return numbers[0] if len(numbers) == 1 else f"[{', '.join(numbers)}]"


def _prepared_table(prepared: Prepared) -> Table:
    data = prepared.data
    rows = []
    for study, (y, v) in enumerate(zip(data.y[0], data.v[0], strict=True)):
        if data.present is None or data.present[0, study]:
            rows.append([study + 1, _exact(y), _exact(v)])
        else:
            rows.append([study + 1, "dropped", ""])
    return Table(["study", "y", "v"], rows)


def _data_table(data: Batch) -> Table:
    y, v = data.y[0], data.v[0]
    columns = {name: values[0] for name, values in data.columns.items()}
    if y.ndim == 1:
        columns |= {"y": y, "v": v}
    else:
        columns |= {f"y{r + 1}": y[:, r] for r in range(y.shape[1])}
        for r, s in combinations_with_replacement(range(y.shape[1]), 2):
            columns[f"v{r + 1}" if r == s else f"cov{r + 1}{s + 1}"] = v[:, r, s]
    if data.X is not None:
        X = data.X[0] if data.X.ndim == 3 else data.X
        columns |= {f"x{a}": X[:, a] for a in range(1, X.shape[1])}
    rows = []
    for study in range(len(y)):
        cells = [_exact(values[study]) for values in columns.values()]
        rows.append([study + 1, *cells])
    return Table(["study", *columns], rows)
