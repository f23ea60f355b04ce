"""Reading what a user's generator returns.

Beside y, v or S, and X, whatever has a value for each study is a column, and whatever has one
number is a true value.
"""

import re
from typing import Any

import numpy as np

from simkit._batch import Batch
from simkit._limits import MAX_STUDIES
from simkit._types import Array
from simkit.errors import InputError

_DATA = ("y", "v", "X")
_ALWAYS_TRUTH = re.compile(r"mu|tau2|slope\d*")


def from_replicates(who: str, answers: dict[int, Any], size: int) -> Batch:
    """From one answer for each replicate that did not fail. Their numbers of studies may differ."""
    named = {row: _named(who, answer) for row, answer in answers.items()}
    first = next(iter(named.values()))
    if any(set(arrays) != set(first) for arrays in named.values()):
        raise InputError(f"{who} must give the same keys in every replicate.")
    by_study = [name for name, array in first.items() if _is_by_study(name, array.ndim > 0)]
    if not by_study or any(a[name].ndim == 0 for a in named.values() for name in by_study):
        raise InputError(f"{who} must give y and v, or other columns, with a value for each study.")
    numbers = np.zeros(size, int)
    for row, arrays in named.items():
        lengths = {len(arrays[name]) for name in by_study}
        if len(lengths) > 1:
            raise _wrong_shapes(who, arrays, "one replicate")
        numbers[row] = lengths.pop()
    k = int(numbers.max())
    stacked = {}
    for name in first:
        leading = (k,) if name in by_study else ()
        shapes = {arrays[name].shape[len(leading) :] for arrays in named.values()}
        if len(shapes) > 1:
            raise InputError(f"{who} must give {name} the same shape in every replicate.")
        stacked[name] = np.full((size, *leading, *shapes.pop()), np.nan)
        for row, arrays in named.items():
            place = (row, slice(numbers[row])) if leading else row
            stacked[name][place] = arrays[name]
    truth = {name: _truth(stacked.pop(name), list(named)) for name in first if name not in by_study}
    numbers[[row for row in range(size) if row not in named]] = k
    return _batch(who, stacked, truth, numbers)


def from_batch(who: str, answer: Any, size: int) -> Batch:
    """From one answer for all replicates. With `k` in it, each has only its first k studies."""
    arrays = _named(who, answer, keep_k=True)
    numbers = arrays.pop("k", None)
    widths = [a.shape[1] for name, a in arrays.items() if name == "y" or _is_matrix(name, a)]
    if not widths or ("y" in arrays and len(arrays["y"]) != size):
        raise _wrong_shapes(who, arrays, f"{size} replicates")
    k, several = widths[0], "y" in arrays and arrays["y"].ndim == 3
    truth = {}
    for name, array in list(arrays.items()):
        if not _is_by_study(name, array.ndim > 1 or array.shape == (k,)):
            per_replicate = array.ndim == 2 or (array.ndim == 1 and not several)
            if per_replicate and len(array) != size:
                raise InputError(f"{who}: the true {name} must be one number, or one a replicate.")
            del arrays[name]
            truth[name] = _truth(array, list(range(size))) if per_replicate else array
    if numbers is None:
        numbers = np.array(k)
    if numbers.shape not in ((), (size,)) or not np.isin(numbers, np.arange(k + 1)).all():
        raise InputError(f"{who}: k must be a whole number up to {k} for each replicate.")
    return _batch(who, arrays, truth, np.broadcast_to(numbers.astype(int), size), k)


def _is_matrix(name: str, array: Array) -> bool:
    if name == "y":
        return array.ndim > 1
    return array.ndim == 2 and name not in _DATA and not _ALWAYS_TRUTH.fullmatch(name)


def _is_by_study(name: str, by_shape: bool) -> bool:
    return name in _DATA or (by_shape and not _ALWAYS_TRUTH.fullmatch(name))


def _named(who: str, answer: Any, keep_k: bool = False) -> dict[str, Array]:
    if isinstance(answer, tuple) and len(answer) in (2, 3):
        answer = dict(zip(_DATA, answer, strict=False))
    if not hasattr(answer, "items"):
        raise InputError(f"{who} must return (y, v), or a dict with y and v or S.")
    arrays = {}
    for key, value in answer.items():
        name = {"S": "v", "tau": "tau2"}.get(key, str(key))
        if value is None or (name == "k" and not keep_k):
            continue
        if name in arrays:
            raise InputError(f"{who} gives {name} twice, once as {key}.")
        try:
            arrays[name] = np.array(value, dtype=float) ** (2 if key == "tau" else 1)
        except (TypeError, ValueError):
            raise InputError(f"{who}: {key} is not an array of numbers.") from None
    if ("y" in arrays) != ("v" in arrays):
        raise InputError(f"{who} must return (y, v), or a dict with y and v or S.")
    if keep_k and "y" in arrays and arrays["y"].ndim < 2:
        raise _wrong_shapes(who, arrays, "several replicates")
    return arrays


def _truth(values: Array, rows: list[int]) -> Array:
    """One value if all these replicates have the same."""
    if (values[rows] == values[rows[0]]).all():
        return np.asarray(values[rows[0]])
    return values.reshape(len(values), -1)


def _batch(
    who: str, arrays: dict[str, Array], truth: dict[str, Array], numbers: Array, k: int = 0
) -> Batch:
    size, k = len(numbers), max(k, int(numbers.max()))
    if k > MAX_STUDIES:
        raise InputError(f"{who} gave {k:,} studies; the limit is {MAX_STUDIES:,}.")
    columns = {name: array for name, array in arrays.items() if name not in _DATA}
    nothing = np.full((size, k), np.nan)
    y, v, X = arrays.get("y", nothing), arrays.get("v", nothing), arrays.get("X")
    full = y.shape + y.shape[2:]
    usable = y.ndim in (2, 3) and v.shape in (full, full[1:])
    by_study = [array.shape for array in columns.values()] + ([] if X is None else [X.shape[:-1]])
    if not usable or any(shape not in ((size, k), (k,)) for shape in by_study):
        raise _wrong_shapes(who, arrays, f"{size} replicates")
    for name, value in truth.items():
        if value.ndim == 2 and value.shape[1] != 1 and value.shape[1:] != y.shape[2:]:
            raise InputError(f"{who}: the true {name} must be one number per outcome.")
    present = None if (numbers == k).all() else np.arange(k) < numbers[:, None]
    columns = {name: np.broadcast_to(array, (size, k)) for name, array in columns.items()}
    return Batch(y, np.broadcast_to(v, full).copy(), X, truth, columns=columns, present=present)


def _wrong_shapes(who: str, arrays: dict[str, Array], what: str) -> InputError:
    shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
    return InputError(
        f"{who} gave {shapes} for {what}. Each replicate needs y (k,) and v (k,), or y (k, d) and "
        "S (k, d, d); X is (k, p), and a column (k,)."
    )
