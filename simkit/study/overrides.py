"""Overrides, from the command line or from Python, as changes to a config."""

import os
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from simkit._limits import MAX_CONFIG_DEPTH, MAX_CONFIG_VALUES
from simkit.errors import InputError
from simkit.generators import HETEROGENEITY
from simkit.study.size import too_deep, too_many
from simkit.study.spelling import interpret

Overrides = dict[str, Any]  # dotted key: value
DELETE: Any = object()
_ARGUMENT = re.compile(r"(~|\+{0,2})([^\s=~+][^=]*?)(?:=(.*))?", re.DOTALL)
# Taken as typed: Hydra's grammar has no room for the spaces and brackets of real paths.
_TEXT_KEYS = ("out", "data", "shard", "executor.address", "executor.partition", "executor.account")


def parse_arguments(arguments: Iterable[str], text_keys: Collection[str] = ()) -> Overrides:
    """Read `key=value` arguments. Hydra's `+` is allowed but never needed; `~key` removes a key."""
    overrides: Overrides = {}
    for argument in arguments:
        is_quoted = argument[:1] == argument[-1:] == "'"  # Windows' cmd passes these on
        match = _ARGUMENT.fullmatch(argument[1:-1] if is_quoted else argument)
        if not match or argument.startswith("-"):
            raise _unreadable(argument)
        prefix, key, text = match.groups()
        if prefix == "~":
            overrides[key] = DELETE
        elif text is None:
            raise _unreadable(argument)
        elif key in _TEXT_KEYS or key in text_keys:
            overrides[key] = _as_typed(text)
        else:
            overrides[key] = _value(key, text)
    return overrides


def _unreadable(argument: str) -> InputError:
    hint = "reps=1000"
    if argument.startswith("--"):
        hint = argument.lstrip("-").replace("-", "_")
        if "=" not in hint:
            hint += "=VALUE"
    return InputError(f"cannot read '{argument}': options are key=value, such as {hint}.")


def _as_typed(text: str) -> str | None:
    if text == "null":
        return None
    quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    return text[1:-1] if quoted else text


def _value(key: str, text: str) -> Any:
    from simkit.study.override_values import parse_value  # Hydra takes a while to import

    return interpret(parse_value(key, text), tuple(key.lower().split(".")))


def from_keywords(keywords: Mapping[str, Any]) -> Overrides:
    """`grid={"k": [5]}` means `grid.k=[5]`."""
    overrides: Overrides = {}
    for key, given in keywords.items():
        value = plain(key, given)
        if key in ("grid", "fixed") and isinstance(value, dict):
            overrides |= {f"{key}.{name}": item for name, item in value.items()}
        else:
            overrides[key] = value
    return overrides


def plain(key: str, value: Any) -> Any:
    """The value as YAML would hold it: no tuples, ranges, paths or NumPy types."""
    count = 0

    def convert(place: str, value: Any, depth: int) -> Any:
        nonlocal count
        count += 1
        if depth > MAX_CONFIG_DEPTH:
            raise too_deep(key)
        if count > MAX_CONFIG_VALUES:
            raise too_many(key)
        if isinstance(value, Mapping):
            return {
                _plain_key(place, name): convert(f"{place}.{name}", item, depth + 1)
                for name, item in value.items()
            }
        if callable(value):
            return value
        if hasattr(value, "tolist"):
            if getattr(value, "size", 0) > MAX_CONFIG_VALUES:
                raise too_many(key)
            value = value.tolist()
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, range) and value[MAX_CONFIG_VALUES:]:
            raise too_many(key)
        if isinstance(value, Iterable) and not isinstance(value, bytes):
            return [convert(place, item, depth + 1) for item in value]
        raise InputError(f"{place} cannot be a {type(value).__name__}.")

    return convert(key, value, 0)


def _plain_key(place: str, name: Any) -> Any:
    converted = plain(place, name)
    if isinstance(converted, list | dict):
        raise InputError(f"a key of {place} cannot be a {type(name).__name__}.")
    return converted


def apply(config: dict[str, Any], overrides: Overrides) -> None:
    for key, value in overrides.items():
        if key in ("grid", "fixed", "executor", "profile") and isinstance(value, dict):
            apply(config, {f"{key}.{name}": item for name, item in value.items()})
            continue
        *parents, name = key.split(".")
        if len(parents) > MAX_CONFIG_DEPTH:
            raise too_deep(f"the key {key[:40]}…")
        if parents in (["grid"], ["fixed"]) and value is not DELETE:
            _displace(config, parents[0], name, keep=overrides)
        node = config
        for depth, parent in enumerate(parents):
            parent = _existing_key(node, parent)
            child = node.get(parent)
            if child is None or (parent == "target_mcse" and not isinstance(child, dict)):
                node[parent] = {}
            node = node[parent]
            if not isinstance(node, dict):
                raise InputError(f"cannot set {key}: {'.'.join(parents[: depth + 1])} has no keys.")
        name = _existing_key(node, name)
        if value is not DELETE:
            node[name] = value
        elif name in node:
            del node[name]
        else:
            raise InputError(f"cannot remove {key}: the study has no such key.")


def _displace(config: dict[str, Any], section: str, name: str, keep: Collection[str]) -> None:
    """A parameter that is set anew leaves its old place, and τ replaces τ² or I².

    Places named in `keep` were set just as recently, so their conflict is left to be reported.
    """
    name = name.lower()
    recent = {key.lower() for key in keep}
    rivals = HETEROGENEITY if name in HETEROGENEITY else (name,)
    for other in "grid", "fixed":
        for rival in rivals:
            replaced = (other, rival) != (section, name) and f"{other}.{rival}" not in recent
            if replaced and isinstance(config.get(other), dict):
                config[other].pop(_existing_key(config[other], rival), None)


def _existing_key(node: dict[Any, Any], name: str) -> Any:
    """The key that `name` spells, which may be a number or in another letter case."""
    if name in node:
        return name
    for key in node:
        if str(key).lower() == name.lower():
            return key
    return name
