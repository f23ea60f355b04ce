"""Applying estimators to a whole block."""

import time
from collections.abc import Iterable

import numpy as np

from simkit._result import Call, Result
from simkit._types import Array
from simkit.study import components
from simkit.study.definition import Estimator, Recipe

_TURN_SECONDS = 0.5  # a kernel cannot be interrupted, so a costly block is taken in turns


def estimate(recipe: Recipe, call: Call, members: Iterable[int]) -> dict[int, Result]:
    """The results of the estimators with these indices."""
    by_call: dict[int, tuple[Call, dict[int, Estimator]]] = {}
    for index in members:
        its_call = call.seen_by(recipe.estimators[index].label)
        _, sharing = by_call.setdefault(id(its_call), (its_call, {}))
        sharing[index] = recipe.estimators[index]
    results: dict[int, Result] = {}
    for its_call, sharing in by_call.values():
        results |= _on_one_batch(sharing, its_call)
    return results


def _on_one_batch(estimators: dict[int, Estimator], call: Call) -> dict[int, Result]:
    # A user's batched function may draw random numbers, so its batch must stay as it is.
    bundled = {index: e for index, e in estimators.items() if e.code.function is None}
    results = {}
    with np.errstate(all="ignore"):  # what goes wrong shows as a failed replicate
        if _may_take_long(bundled.values(), call):
            results = _in_turns(bundled, call)
        rest = {index: e for index, e in estimators.items() if index not in results}
        return results | _at_once(rest, call)


def _at_once(estimators: dict[int, Estimator], call: Call) -> dict[int, Result]:
    results = {}
    for index, estimator in estimators.items():
        if len(call.batch.failures) < len(call.batch):
            result = components.estimator_code(estimator)(call)
        else:  # no replicate has data
            result = Result({})
        results[index] = result.checked(call.batch)
    return results


def _may_take_long(estimators: Iterable[Estimator], call: Call) -> bool:
    """On the safe side: the work grows with the square of the coefficients, or faster."""
    y, X = call.batch.y, call.batch.X
    coefficients = 1 if X is None else X.shape[-1]
    outcomes = y.shape[2] if y.ndim == 3 else 1
    microseconds = sum(estimator.cost.at(y.shape[1]) for estimator in estimators)
    return 1e-6 * microseconds * len(y) * coefficients**2 * outcomes**4 > _TURN_SECONDS


def _in_turns(estimators: dict[int, Estimator], call: Call) -> dict[int, Result]:
    """A bundled estimator treats each replicate by itself, so this changes no number."""
    parts: dict[int, list[tuple[int, Result]]] = {index: [] for index in estimators}
    start, count = 0, 1
    while start < len(call.batch):
        began = time.monotonic()
        turn = call.on(call.batch.part(start, start + count), first=start)
        for index, result in _at_once(estimators, turn).items():
            parts[index].append((start, result))
        start += count
        pace = max(time.monotonic() - began, 1e-6) / count
        count = max(int(_TURN_SECONDS / pace), 1)
    return {index: _joined(results, call) for index, results in parts.items()}


def _joined(parts: list[tuple[int, Result]], call: Call) -> Result:
    values: dict[str, Array] = {}
    failures: dict[int, str] = {}
    for start, part in parts:
        failures |= {start + row: cause for row, cause in part.failures.items()}
        for name, array in part.values.items():
            if name not in values:
                values[name] = np.full((len(call.batch), array.shape[1]), np.nan)
            values[name][start : start + len(array)] = array
    return Result(values, failures).checked(call.batch)
