"""`simkit status`, `simkit merge` and `simkit replay`."""

from itertools import combinations_with_replacement
from pathlib import Path
from typing import Any

import numpy as np

from simkit._batch import Batch
from simkit.cli import output
from simkit.cli.studies import failure_table, show_cube
from simkit.engine.replay import replay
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
    parts: list[str | Table] = []
    for folder in _folders("status", path, arguments):
        state = status(folder)
        lines = [
            f"{state.name} in {folder.path}",
            f"  done:    {state.done:,} of {state.wanted:,} fits "
            f"({100 * state.done // state.wanted}%); "
            f"{state.complete_scenarios:,} of {state.scenarios:,} scenarios complete",
            f"  failed:  {state.failures.total():,} fits",
        ]
        if not state.missing:
            lines.append(
                "  missing: nothing"
                + f"; write the cube with: simkit merge {folder.path}" * (not state.merged)
            )
        elif state.shards > 1:
            lines.append(
                f"  missing: shard{'s' * (len(state.missing) > 1)} {ranges(state.missing)} of "
                f"{state.shards}"
            )
        else:
            lines.append(f"  missing: {state.wanted - state.done:,} fits; the same command resumes")
        lines += [f"  damaged: {file}" for file in state.damaged]
        parts += ["\n".join(lines), *([failure_table(state.failures)] if state.failures else [])]
    output.show(parts)


def merge_command(path: str, arguments: list[str]) -> None:
    for folder in _folders("merge", path, arguments):
        show_cube(merge(folder), folder.path)


def replay_command(path: str, arguments: list[str]) -> None:
    where = parse_arguments(arguments)
    number, place = where.pop("replicate", None), Path(path)
    place = place.parent if place.name == CUBE_FILE else place
    folders = [Folder(place)] if (place / CUBE_FILE).is_file() else study_folders(place)
    if len(folders) > 1:
        raise InputError(f"{path} holds several studies. Choose one, such as {folders[0].path}.")
    found = replay(folders[0], where, number)
    why = (
        ", the first that failed"
        if found.failed
        else ""
        if number
        else "; none is known to have failed"
    )
    truth = ", ".join(f"{name} = {_exact(value)}" for name, value in found.data.truth.items())
    scenario = found.study.describe(found.scenario.position) or "the scenario"
    results = [
        f"{label}: failed: {result}" if isinstance(result, str)
        else f"{label}: " + ", ".join(f"{name} = {_exact(value)}" for name, value in result.items())
        for label, result in found.results.items()
    ]  # fmt: skip
    heading = f"Replicate {found.replicate} of {scenario}{why}.\nTrue values: {truth or 'none'}"
    output.show([heading, _data_table(found.data), "\n".join(results)])


def _exact(values: Any) -> str:
    """Every digit, so that the replicate can be taken elsewhere."""
    numbers = [repr(value).removesuffix(".0") for value in np.ravel(values).tolist()]
    return numbers[0] if len(numbers) == 1 else f"[{', '.join(numbers)}]"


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
    rows = [[i + 1, *(_exact(values[i]) for values in columns.values())] for i in range(len(y))]
    return Table(["study", *columns], rows)
