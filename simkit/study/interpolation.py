"""Resolving `${…}` with OmegaConf, one value at a time, so that the growth can be watched."""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import reduce
from itertools import accumulate
from operator import getitem
from platform import python_version_tuple
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from simkit._limits import MAX_CONFIG_DEPTH, MAX_INTERPOLATED, MAX_INTERPOLATIONS
from simkit.errors import InputError
from simkit.study.overrides import plain
from simkit.study.size import too_deep
from simkit.study.spelling import without_spelling

Keys = tuple[Any, ...]  # the keys and indices that lead to a value
_NOT_YET = "simkit_unresolved"  # no such key exists, so a value that leads to it fails
_OF_HYDRA = re.compile(r"(?<!\\)\$\{(now|python_version):([^${}]*)\}")


def resolve(config: dict[str, Any]) -> None:
    """Replace each interpolation by its value. Each round settles those that need no other."""
    waiting = dict(_interpolations(config, ()))
    if not waiting:
        return
    if sum(text.count("${") for text in waiting.values()) > MAX_INTERPOLATIONS:
        raise InputError(f"the study has more than {MAX_INTERPOLATIONS:,} interpolations.")
    for keys, text in waiting.items():
        depths = accumulate(1 if mark == "{" else -1 for mark in re.findall("[{}]", text))
        if max(depths) > MAX_CONFIG_DEPTH:
            raise too_deep(f"the interpolation at {_dotted(keys)}")
    now = datetime.now()
    keys, size = next(iter(waiting)), 0
    try:
        for place in waiting:
            _put(config, place, f"${{{_NOT_YET}}}")
        known = OmegaConf.create(without_spelling(config))
        for _ in range(MAX_CONFIG_DEPTH):
            for keys, text in list(waiting.items()):
                try:
                    value = _value(known, keys, _hydras_own(text, now))
                except OmegaConfBaseException as error:
                    if _NOT_YET not in str(error):
                        raise
                    _put(known, keys, f"${{{_NOT_YET}}}")
                    continue
                size += _size(value)
                if size > MAX_INTERPOLATED:
                    raise InputError(
                        f"the interpolations expand to more than {MAX_INTERPOLATED:,} values or "
                        f"characters (at {_dotted(keys)})."
                    )
                _put(config, keys, value)
                _put(known, keys, _escaped(value))
                del waiting[keys]
    except OmegaConfBaseException as error:
        cause = str(error.__cause__ or error).strip().splitlines()[0][:200]
        raise InputError(f"the config cannot be composed: {cause} (at {_dotted(keys)}).") from None
    if waiting:
        raise InputError(
            f"the interpolation at {_dotted(next(iter(waiting)))} leads in a circle, or through "
            f"more than {MAX_CONFIG_DEPTH} others."
        )


def _interpolations(value: Any, keys: Keys) -> Iterator[tuple[Keys, str]]:
    if isinstance(value, str) and "${" in value:
        yield keys, value
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _interpolations(item, (*keys, key))


def _hydras_own(text: str, now: datetime) -> str:
    """Hydra's `now` and `python_version`, without registering them for the whole process."""

    def value(match: re.Match[str]) -> str:
        name, argument = match[1], match[2].strip().strip("'\"")
        if name == "now":
            return now.strftime(argument.replace("\\", ""))
        parts = {"major": 1, "micro": 3}.get(argument, 2)
        return ".".join(python_version_tuple()[:parts])

    return _OF_HYDRA.sub(value, text)


def _value(known: Any, keys: Keys, text: str) -> Any:
    _put(known, keys, text)
    value = reduce(getitem, keys, known)
    if OmegaConf.is_config(value):
        _put(known, keys, f"${{{_NOT_YET}}}")  # in case it lies inside its own value
        value = OmegaConf.to_container(value, resolve=True)
    return plain(_dotted(keys), value)


def _put(tree: Any, keys: Keys, value: Any) -> None:
    reduce(getitem, keys[:-1], tree)[keys[-1]] = value


def _escaped(value: Any) -> Any:
    """So that a resolved value is not resolved again."""
    if isinstance(value, dict):
        return {key: _escaped(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_escaped(item) for item in value]
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", value) if isinstance(value, str) else value


def _size(value: Any) -> int:
    if isinstance(value, dict | list):
        return 1 + sum(map(_size, value.values() if isinstance(value, dict) else value))
    return max(len(value), 1) if isinstance(value, str) else 1


def _dotted(keys: Keys) -> str:
    return ".".join(map(str, keys))
