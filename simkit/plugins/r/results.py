"""From what an R function returns to what a Python function would have.

R has neither single numbers nor tuples, so the meaning of a vector depends on what was asked for.
"""

import re
from typing import Any

import numpy as np

from simkit._result import FIELDS
from simkit._types import Array
from simkit.errors import InputError
from simkit.plugins.base import Expected, Raised
from simkit.plugins.r import metafor
from simkit.plugins.r.wire import Named

_TARGET = re.compile(r"mu|tau2?|slope\d*")
_LEFT_BY_R = re.compile(r"|intrcpt|\(Intercept\)|[\d.]+ ?%")  # by coef(), quantile() or confint()
_SYNONYMS = {"ci.lb": "lower", "ci.ub": "upper", "pval": "pvalue", "p.value": "pvalue"}


def numbers(value: Any) -> Array:
    """Without names; and one number if there is only one."""
    array = value.values if isinstance(value, Named) else value
    return np.asarray(array.reshape(()) if array.shape == (1,) else array)


def as_estimate(who: str, answer: Any, expected: Expected) -> Any:
    if answer is None:
        return Raised("returned NULL")
    if isinstance(answer, np.ndarray) and answer.size == 1 and np.isnan(answer).all():
        return Raised("returned NA")
    if metafor.is_fit(answer):
        by_target = metafor.by_target(who, answer, expected)
        metafor.for_target(who, by_target, expected.target)
        return by_target
    return _result(who, answer, expected)


def _result(who: str, answer: Any, expected: Expected) -> Any:
    if isinstance(answer, Named):
        answer = _by_name(who, answer, expected)
    if isinstance(answer, dict):
        parts = {}
        for given, part in answer.items():
            name = _key(given)
            if name in parts:
                raise InputError(f"{who} gave {name} twice. Write list({name} = …), not c(…).")
            if name in FIELDS:
                parts[name] = _field(part, expected)
            elif metafor.is_fit(part):
                parts[name] = metafor.for_target(who, metafor.by_target(who, part, expected), name)
            else:
                parts[name] = _result(who, part, expected)
        return parts
    if isinstance(answer, list):
        if any(isinstance(part, str) for part in answer):
            raise InputError(f"{who} returned {answer[0][:60]!r}, where numbers are needed.")
        return tuple(_field(part, expected) for part in answer)
    if answer is None:
        return None
    count = expected.replicates or 1
    in_pairs = answer.shape == (count, 2) or (count == 1 and answer.size == 2)
    if in_pairs and not expected.outcomes:
        return tuple(_field(limit, expected) for limit in answer.reshape(-1, 2).T)
    return _field(answer, expected)


def _key(name: str) -> str:
    """c(estimate = coef(fit)) is named estimate.intrcpt."""
    stem, _, rest = name.partition(".")
    left_over = _LEFT_BY_R.fullmatch(rest) or _SYNONYMS.get(rest, rest) == stem
    if left_over and (stem in FIELDS or _TARGET.fullmatch(stem)):
        return stem
    return _SYNONYMS.get(name, name)


def _by_name(who: str, vector: Named, expected: Expected) -> Any:
    """Names that mean nothing are refused later: c(mean = 1, sd = 2) is no pair of limits."""
    keys = [_key(name) for name in vector.names]
    if not any(key in FIELDS or key == expected.target for key in keys):
        labels = vector.values.shape == expected.shape
        if labels or all(_LEFT_BY_R.fullmatch(name) for name in vector.names):
            return vector.values
    if len(set(keys)) < len(keys):
        raise InputError(f"{who} gave the same name twice: {', '.join(vector.names)}. Use list().")
    columns = np.moveaxis(vector.values, -1, 0)
    return {key: np.asarray(column) for key, column in zip(keys, columns, strict=True)}


def _field(value: Any, expected: Expected) -> Any:
    """R drops and adds axes of length one freely, as in t(w) %*% y."""
    if not isinstance(value, Named | np.ndarray):
        return value
    array = numbers(value)
    for shape in expected.shape, expected.shape[: len(expected.shape) - len(expected.outcomes)]:
        if array.squeeze().shape == tuple(length for length in shape if length != 1):
            return array.reshape(shape)
    return array


def as_drawn(answers: dict[int, Any], size: int | None) -> dict[int, Any]:
    """`size` is None if each answer is one data set."""
    drawn = {row: _data_set(answer) for row, answer in answers.items()}
    if size is not None:
        return drawn
    # With one study, a column looks like a true value.
    sets = [data for data in drawn.values() if isinstance(data, dict)]
    columns = {"y", "v"}
    columns |= {name for data in sets for name, value in data.items() if np.ndim(value) == 1}
    for data in sets:
        for name in columns & set(data):
            if isinstance(data[name], np.ndarray) and not _TARGET.fullmatch(name):
                data[name] = np.atleast_1d(data[name])
    return drawn


def _data_set(answer: Any) -> Any:
    if isinstance(answer, Named) and answer.values.ndim == 2:  # cbind(y, v)
        answer = dict(zip(answer.names, answer.values.T, strict=True))
    if isinstance(answer, list) and len(answer) in (2, 3):
        answer = dict(zip(("y", "v", "X"), answer, strict=False))
    if not isinstance(answer, dict):
        return None
    return {name: _numbers_or_else(value) for name, value in answer.items()}


def _numbers_or_else(value: Any) -> Any:
    if isinstance(value, Named | np.ndarray):
        return numbers(value)
    if isinstance(value, dict):
        value = list(value.values())
    if not isinstance(value, list):
        return value
    parts = [_numbers_or_else(part) for part in value]  # such as a matrix for each study
    return np.array(parts) if len({np.shape(part) for part in parts}) == 1 else "ragged"
