"""Checking a study's `grid`, `sets`, `fixed` and `exclude` against its generator's parameters."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

from simkit._limits import MAX_SCENARIOS
from simkit._parameters import REQUIRED, Parameter, anything, known, listed, mapping, refuse
from simkit.errors import InputError, unknown
from simkit.study.definition import Axis, digest
from simkit.study.spelling import picked

# The cube's own dimensions and variables, and the keywords of xarray's `sel`.
_RESERVED = re.compile(
    "estimator|outcome|alpha|replicate(_.*)?|n_reps|n_failed|null_holds|value|(.*_)?mcse|"
    "coverage(_with.*)?|miss_(low|high)|empty|lower|upper|(width|statistic)(_sd)?|rejection_rate|"
    "(relative_)?bias|(empirical|model)_se|se_ratio|r?mse|zero_estimates|median_width|unbounded|"
    "adjusted_power|narrower_than_.*|width_over_.*|"
    "(zero_cell|two_zero_cells)_.*|method|tolerance|drop"
)


def read_settings(key: str, given: Any, parameters: Mapping[str, Parameter]) -> dict[str, Any]:
    settings = {}
    for spelled, value in mapping(key, given).items():
        name = known(f"parameter in {key}", spelled, parameters)
        if name in settings:
            raise InputError(f"{key}.{name} is given twice.")
        settings[name] = parameters[name].read(f"{key}.{name}", value)
    return settings


def read_axes(
    grid: dict[Any, Any], sets: dict[Any, Any], parameters: Mapping[str, Parameter]
) -> list[Axis]:
    axes = []
    for name, given in grid.items():
        values = listed(anything)(f"grid.{name}", given)
        if name in sets:
            axis = _axis_of_sets(str(name), values, mapping(f"sets.{name}", sets[name]), parameters)
        else:
            axis = _axis_of_values(known("parameter in grid", name, parameters), values, parameters)
        if _RESERVED.fullmatch(axis.name) or not re.fullmatch(r"[^\W\d]\w*", axis.name):
            raise InputError(f"an axis cannot be called '{axis.name}'. Choose another, plain name.")
        seen: set[Any] = set()
        for label, settings in zip(axis.labels, axis.settings, strict=True):
            if digest(settings) in seen or label in seen:
                raise InputError(f"grid.{axis.name} repeats the value {label}. Give each once.")
            seen |= {digest(settings), label}
        axes.append(axis)
    count = math.prod(len(axis.labels) for axis in axes)
    if count > MAX_SCENARIOS:
        raise InputError(f"the grid has {count:,} scenarios; the limit is {MAX_SCENARIOS:,}.")
    return axes


def _axis_of_values(name: str, values: list[Any], parameters: Mapping[str, Parameter]) -> Axis:
    if len(values) > MAX_SCENARIOS:
        raise InputError(f"grid.{name} has {len(values):,} values; the limit is {MAX_SCENARIOS:,}.")
    checked = [parameters[name].read(f"grid.{name}", value) for value in values]
    return Axis(name, _labels(checked), [{name: value} for value in checked])


def _axis_of_sets(
    name: str, labels: list[Any], sets: dict[Any, Any], parameters: Mapping[str, Parameter]
) -> Axis:
    settings = []
    by_text = {str(label): values for label, values in sets.items()}
    for label in labels:
        if str(label) not in by_text:
            raise unknown(f"label in grid.{name}", label, by_text)
        settings.append(read_settings(f"sets.{name}.{label}", by_text[str(label)], parameters))
    return Axis(name, _labels(labels), settings)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _labels(values: list[Any]) -> list[Any]:
    """Numbers stay numbers. Otherwise the axis is labelled with text."""
    return values if all(map(_is_number, values)) else [_text(value) for value in values]


def _text(value: Any) -> str:
    if isinstance(value, dict):
        shown = [(key, item) for key, item in value.items() if item is not False]
        inside = ", ".join(f"{key}={_text(item)}" for key, item in shown if key != "distribution")
        return f"{value.get('distribution', '')}({inside})"
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    if _is_number(value):
        return repr(value).removesuffix(".0")
    return value if isinstance(value, str) else json.dumps(value)


def check_complete(
    fixed: dict[str, Any], axes: list[Axis], parameters: Mapping[str, Parameter]
) -> None:
    """Each parameter has one place, and those without a default have a value everywhere."""
    places = dict.fromkeys(fixed, "fixed")
    for axis in axes:
        names = [name for settings in axis.settings for name in settings]
        for name in dict.fromkeys(names):  # each once, in order
            if name in places:
                raise InputError(
                    f"{name} is set in both {places[name]} and grid.{axis.name}. Keep one."
                )
            places[name] = f"grid.{axis.name}"
    for name, parameter in parameters.items():
        everywhere = any(_always_sets(axis, name) for axis in axes)
        if parameter.default is REQUIRED and name not in fixed and not everywhere:
            raise InputError(
                f"{name} is missing ({parameter.meaning}). Set it under fixed or grid."
            )


def _always_sets(axis: Axis, name: str) -> bool:
    return all(name in settings for settings in axis.settings)


def read_exclusions(rules: list[Any], axes: list[Axis]) -> list[dict[str, list[Any]]]:
    """Each rule drops the cells that match all its axes."""
    by_name = {axis.name: axis for axis in axes}
    checked = []
    for rule in rules:
        if not isinstance(rule, dict) or not rule:
            raise refuse("an entry of exclude", rule, "a mapping such as {k: 5, tau: [0, 0.1]}")
        values = {}
        for spelled, given in rule.items():
            axis = by_name[known("axis in exclude", spelled, by_name)]
            excluded = listed(anything)(f"exclude.{axis.name}", given)
            values[axis.name] = [as_label(axis, value) for value in excluded]
        checked.append(values)
    return checked


def as_label(axis: Axis, value: Any) -> Any:
    """The value in the form of the axis's labels."""
    if isinstance(axis.labels[0], str):
        return _text(picked(value, axis.labels))
    if not _is_number(value):
        raise refuse(axis.name, value, "a number")
    return value
