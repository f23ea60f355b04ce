"""Reading what a user's estimator returns."""

from dataclasses import fields as dataclass_fields
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from simkit._result import FIELDS
from simkit._types import Array
from simkit.errors import InputError, unknown

Fields = dict[str, Array]  # empty if the function returned None
ANY_TARGET = ""


def read_answer(
    who: str, answer: Any, target: str, replicates: int | None, outcomes: tuple[int, ...]
) -> dict[str, Fields]:
    """By target; under `ANY_TARGET` if the answer names none.

    `replicates` is None for a call on one data set, and `outcomes` empty for one outcome.
    """
    by_target = isinstance(answer, dict) and bool(answer) and not set(answer) & set(FIELDS)
    if by_target and target not in answer:
        raise unknown(f"key in the result of {who}", next(iter(answer)), [*FIELDS, target])
    parts = answer if by_target else {ANY_TARGET: answer}
    return {
        name: _arrays(who, _named(who, part), replicates, outcomes) for name, part in parts.items()
    }


def _named(who: str, answer: Any) -> dict[str, Any]:
    if answer is None:
        return {}
    if is_dataclass(answer) and not isinstance(answer, type):
        names = [field.name for field in dataclass_fields(answer) if field.name in FIELDS]
        named = {name: getattr(answer, name) for name in names}
    elif hasattr(answer, "pvalue") and hasattr(answer, "statistic"):  # SciPy's test results
        named = {"statistic": answer.statistic, "pvalue": answer.pvalue}
    elif hasattr(answer, "_asdict"):
        named = answer._asdict()
    elif isinstance(answer, tuple):
        named = {"lower": answer[0], "upper": answer[1]} if len(answer) == 2 else {}
    elif isinstance(answer, dict):
        named = answer
    else:
        named = {"estimate": answer}
    for name in named:
        if name not in FIELDS:
            raise unknown(f"key in the result of {who}", name, FIELDS)
    if not named or ("lower" in named) != ("upper" in named):
        raise InputError(
            f"{who} must return an estimate, a pair (lower, upper), or a dict with some of "
            f"{', '.join(FIELDS)}; lower and upper go together."
        )
    return named


def _arrays(
    who: str, named: dict[str, Any], replicates: int | None, outcomes: tuple[int, ...]
) -> Fields:
    """In the shape (replicates,), or (replicates, 1 or outcomes)."""
    leading = () if replicates is None else (replicates,)
    count = replicates or 1
    arrays = {}
    for name, value in named.items():
        try:
            array = np.array(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{who} gave a {name} that is not a number.") from None
        if array.shape not in (leading, leading + outcomes):
            batched = "false" if replicates is None else "true"
            raise InputError(
                f"{who} gave {name} the shape {array.shape}, where batched: {batched} needs "
                f"{leading + outcomes or 'one number'}."
            )
        arrays[name] = array.reshape((count, -1) if outcomes else count)
    return arrays
