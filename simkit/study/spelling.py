"""Keeping labels, names and folders as they were typed, though they look like numbers or words."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

Place = tuple[str, ...]  # the keys that lead to a value, in lower case
_TEXT_SECTIONS = ("out", "defaults", "compare_widths", "pairs", "split_by")
_TEXT_OF_EXECUTOR = ("address", "partition", "account", "setup", "sbatch")
_TEXT_OF_FUNCTIONS = ("depends_on", "target")


@dataclass(frozen=True)
class Scalar:
    """A number, true, false or null as a parser found it, before its place says what it means."""

    text: str
    value: int | float | bool | None


class _Spelled:
    """A number such as 1.10 or 007, which may yet turn out to pick a label."""

    text: str


class _SpelledInt(_Spelled, int):
    pass


class _SpelledFloat(_Spelled, float):
    pass


def interpret(parsed: Any, place: Place = ()) -> Any:
    """With each `Scalar` as text or as its value, whichever belongs in its place."""
    if isinstance(parsed, list):
        if place in (("compare_widths",), ("pairs",)):
            return _all_text(parsed)
        return [interpret(item, place) for item in parsed]
    if isinstance(parsed, dict):
        content = {}
        for key, item in parsed.items():
            name = key
            if isinstance(key, Scalar):
                labels_a_set = len(place) == 2 and place[0] in ("grid", "sets")
                name = _label(key) if labels_a_set else key.value
            content[name] = interpret(item, (*place, str(name).lower()))
        return content
    if not isinstance(parsed, Scalar):
        return parsed
    if parsed.text in ("", "~"):
        return None
    if _is_text(place, parsed):
        return parsed.text
    if len(place) == 3 and place[::2] == ("grid", "label"):
        return _label(parsed)
    if parsed.value is None or isinstance(parsed.value, bool) or str(parsed.value) == parsed.text:
        return parsed.value
    number = (_SpelledInt if isinstance(parsed.value, int) else _SpelledFloat)(parsed.value)
    number.text = parsed.text
    return number


def _all_text(parsed: Any) -> Any:
    if isinstance(parsed, list):
        return [_all_text(item) for item in parsed]
    return parsed.text if isinstance(parsed, Scalar) else interpret(parsed)


def _is_text(place: Place, scalar: Scalar) -> bool:
    """`null` is a possible label; elsewhere it leaves a setting at its default."""
    section, key = (*place, "", "")[:2]
    if (section, key) == ("estimators", "label"):
        return True
    if section == "executor":
        return key in _TEXT_OF_EXECUTOR and _is_number(scalar.value)
    if section in ("generator", "estimators"):
        return key in _TEXT_OF_FUNCTIONS and scalar.value is not None
    return section in _TEXT_SECTIONS and scalar.value is not None


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _label(scalar: Scalar) -> Any:
    """A parameter set's label is a number only if that number prints as it was typed."""
    prints_alike = _is_number(scalar.value) and str(scalar.value) == scalar.text
    return scalar.value if prints_alike else scalar.text


def as_typed(value: Any) -> str:
    if isinstance(value, _Spelled):
        return value.text
    return json.dumps(value) if value is None or isinstance(value, bool) else str(value)


def picked(value: Any, labels: Collection[Any]) -> Any:
    """The label that is spelled like the value, or else means the same; failing that, the value."""
    for label in labels:
        if as_typed(label) == as_typed(value):
            return label
    alike = [label for label in labels if _meaning(label) == _meaning(value)]
    return alike[0] if len(alike) == 1 else value


def _meaning(value: Any) -> float | str:
    try:
        return float(as_typed(value))
    except ValueError:
        return as_typed(value).lower()


def without_spelling(value: Any) -> Any:
    """With Python's own numbers, as users' functions and the stored study need them."""
    if isinstance(value, dict):
        return {key: without_spelling(item) for key, item in value.items()}
    if isinstance(value, list):
        return [without_spelling(item) for item in value]
    if isinstance(value, _SpelledInt):
        return int(value)
    return float(value) if isinstance(value, _SpelledFloat) else value
