"""Labelled parameter sets in a config: where they stand, and which of them the grid picks."""

from typing import Any

from simkit.errors import InputError
from simkit.generators import GENERATORS
from simkit.generators.checks import SELECTION_KEYS
from simkit.study.spelling import as_typed, picked


def name_sets(config: dict[str, Any]) -> None:
    """Move parameter sets written inside `grid` to `sets`, so that an override can pick labels."""
    grid = config.get("grid")
    if not isinstance(grid, dict):
        return
    for axis, value in list(grid.items()):
        if axis == "selection" and str(config.get("generator")).lower() in GENERATORS:
            value = _rules_as_sets(value)
        if isinstance(value, list) and value and all(_is_set(item) for item in value):
            labels = [item.get("label", number) for number, item in enumerate(value, 1)]
            if len(set(map(as_typed, labels))) < len(labels):
                raise InputError(f"grid.{axis} has two parameter sets with the same label.")
            sets = [_without_label(item) for item in value]
        elif _is_set(value) and value and all(_is_set(item) for item in value.values()):
            labels = list(value)
            sets = list(value.values())
        else:
            continue
        if not isinstance(config.setdefault("sets", {}), dict):
            raise InputError("sets must map each axis to its labelled parameter sets.")
        config["sets"][axis] = dict(zip(map(as_typed, labels), sets, strict=True))
        grid[axis] = labels


def _rules_as_sets(value: Any) -> Any:
    """Rules of selection are mappings, yet values of a parameter. Labelled ones become sets."""
    if isinstance(value, dict) and any(map(_is_rule, value.values())):
        return {label: {"selection": rule or None} for label, rule in value.items()}
    items = _listed(value)
    if not any(map(_is_rule, items)):
        return value
    if all(isinstance(item, dict) and "label" in item for item in items):
        return [{"label": i["label"], "selection": _without_label(i) or None} for i in items]
    return None


def _is_rule(value: Any) -> bool:
    return isinstance(value, dict) and any(key in SELECTION_KEYS for key in value)


def _without_label(settings: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name != "label"}


def _is_set(value: Any) -> bool:
    return isinstance(value, dict) and "distribution" not in value


def pick_sets(config: dict[str, Any]) -> None:
    """Write what `grid` and `exclude` say of an axis of sets in the form of the sets' labels."""
    grid, rules = config.get("grid"), config.get("exclude")
    if not isinstance(grid, dict) or not isinstance(config.get("sets"), dict):
        return
    for axis, sets in config["sets"].items():
        if axis not in grid or not isinstance(sets, dict):
            continue
        by_text = {as_typed(label): settings for label, settings in sets.items()}
        texts = _picks(grid[axis], by_text)
        numbered = all(_as_number(text) is not None for text in texts)
        numbered &= not any(isinstance(label, str) for label in _listed(grid[axis]))
        labels = [_as_number(text) for text in texts] if numbered else texts
        grid[axis] = _shaped_like(grid[axis], labels)
        config["sets"][axis] = by_text
        for rule in _listed(rules):
            if not numbered and isinstance(rule, dict) and axis in rule:
                rule[axis] = _shaped_like(rule[axis], _picks(rule[axis], by_text))


def _picks(given: Any, labels: dict[str, Any]) -> list[str]:
    return [
        text if text in labels else as_typed(picked(text, labels))
        for text in map(as_typed, _listed(given))
    ]


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _shaped_like(given: Any, values: list[Any]) -> Any:
    return values if isinstance(given, list) else values[0]


def _as_number(text: str) -> int | float | None:
    """The number that prints as this text, if there is one."""
    for kind in int, float:
        try:
            if str(kind(text)) == text:
                return kind(text)
        except ValueError:
            continue
    return None
