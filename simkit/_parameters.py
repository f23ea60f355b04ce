"""Checks for config values. Each takes a key and a value, and gives the value in one form."""

import json
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from simkit.errors import InputError, unknown

Check = Callable[[str, Any], Any]
_NUMBER = re.compile(r"[+-]?(\d[\d_]*\.?\d*|\.\d+)([eE][+-]?\d+)?")


class _Required:
    def __repr__(self) -> str:
        return "required"


REQUIRED: Any = _Required()


@dataclass(frozen=True)
class Parameter:
    """A setting with its check. A default of None makes it optional."""

    check: Check
    default: Any
    meaning: str

    def read(self, key: str, value: Any) -> Any:
        if value is None and self.default is not REQUIRED:
            return self.default
        return self.check(key, value)


def refuse(key: str, value: Any, allowed: str) -> InputError:
    shown = json.dumps(value) if _is_word(value) else repr(value)
    return InputError(f"{key} is {shown[:80]}; it must be {allowed}.")


def _is_word(value: Any) -> bool:
    return value is None or isinstance(value, bool)


def known(kind: str, name: Any, allowed: Iterable[str]) -> str:
    """The allowed name that `name` spells, in any letter case."""
    names = list(allowed)
    if name in names:
        return str(name)
    for candidate in names:
        if candidate.lower() == str(name).strip().lower():
            return candidate
    raise unknown(kind, name, names)


def read_all(
    kind: str, prefix: str, given: Mapping[Any, Any], parameters: Mapping[str, Parameter]
) -> dict[str, Any]:
    """Check the given settings, and add the defaults of the others."""
    values: dict[str, Any] = {}
    for key, value in given.items():
        name = known(kind, key, parameters)
        if name in values:
            raise InputError(f"{prefix}{name} is given twice.")
        values[name] = parameters[name].read(f"{prefix}{name}", value)
    for name, parameter in parameters.items():
        if name not in values and parameter.default is REQUIRED:
            raise InputError(f"{prefix}{name} is missing: {parameter.meaning}.")
    return {name: values.get(name, parameter.default) for name, parameter in parameters.items()}


def _as_number(value: Any) -> int | float | None:
    if isinstance(value, str):
        spelled = value.strip().replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
        value = float(spelled.replace("_", "")) if _NUMBER.fullmatch(spelled) else None
    usable = isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
    return value if usable else None


def number(low: float = -math.inf, high: float = math.inf, *, ends: str = "[]") -> Check:
    """A real number in an interval; `ends` says which ends belong to it."""
    lower = f"at least {low:g}" if ends[0] == "[" else f"above {low:g}"
    upper = f"at most {high:g}" if ends[1] == "]" else f"below {high:g}"
    bounds = [text for text, end in ((lower, low), (upper, high)) if math.isfinite(end)]
    allowed = "a number" + (f", {' and '.join(bounds)}" if bounds else "")

    def check(key: str, value: Any) -> float:
        x = _as_number(value)
        if (
            x is None
            or not low <= x <= high
            or (x, ends[0]) == (low, "(")
            or (x, ends[1]) == (high, ")")
        ):
            if isinstance(value, str) and "," in value:
                raise refuse(key, value, f"{allowed} (write decimals with a point)")
            raise refuse(key, value, allowed)
        return float(x) + 0.0  # also turns -0.0 into 0.0

    return check


def integer(low: int, high: int) -> Check:
    def check(key: str, value: Any) -> int:
        x = _as_number(value)
        if x is None or x != int(x) or not low <= x <= high:
            raise refuse(key, value, f"a whole number from {low:,} to {high:,}")
        return int(x)

    return check


def choice(*names: str) -> Check:
    return lambda key, value: known(key, value, names)


def flag(key: str, value: Any) -> bool:
    words = {"true": True, "yes": True, "false": False, "no": False}
    if str(value).lower() not in words:
        raise refuse(key, value, "true or false")
    return words[str(value).lower()]


def text(key: str, value: Any) -> str:
    if _is_word(value) or not isinstance(value, str | int | float) or not str(value).strip():
        raise refuse(key, value, "some text")
    if any(ord(character) < 32 for character in str(value)):
        raise refuse(key, value, "one line of text")
    return str(value)


def anything(_key: str, value: Any) -> Any:
    return value


def mapping(key: str, value: Any) -> dict[Any, Any]:
    if not isinstance(value, dict):
        raise refuse(key, value, "a mapping of names to values")
    return value


def listed(check: Check, *, empty: bool = False) -> Check:
    """A list. A single value stands for a list of one."""

    def check_all(key: str, value: Any) -> list[Any]:
        if value == [] and not empty:
            raise refuse(key, value, "a list with at least one value")
        if not isinstance(value, list):
            return [check(key, value)]
        return [check(f"{key}[{index}]", item) for index, item in enumerate(value)]

    return check_all


def one_or_several(check: Check) -> Check:
    """A value or a list of values. A list of one is that value."""

    def check_all(key: str, value: Any) -> Any:
        values = listed(check)(key, value)
        return values[0] if len(values) == 1 else values

    return check_all
