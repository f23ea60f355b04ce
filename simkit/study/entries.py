"""Reading a config's `generator` and `estimators`: names in the catalogues, or users' functions."""

import inspect
from typing import Any

from simkit._contract import Cost
from simkit._parameters import (
    REQUIRED,
    Parameter,
    anything,
    flag,
    known,
    listed,
    read_all,
    refuse,
    text,
)
from simkit.errors import InputError
from simkit.estimators import ESTIMATORS
from simkit.estimators.count_options import options_for
from simkit.generators import GENERATORS
from simkit.plugins.base import Plugin
from simkit.plugins.estimator import SUPPLIED
from simkit.plugins.references import is_reference, read_plugin
from simkit.study.components import estimator_digest, generator_digest
from simkit.study.definition import Code, Estimator
from simkit.study.labels import told_apart

# Guesses, for users' functions.
_BATCHED_COST = Cost(per_replicate=5.0, per_study=0.5)
_ONE_BY_ONE_COST = Cost(per_replicate=100.0, per_study=1.0)


def read_generator(value: Any) -> tuple[Code, dict[str, Parameter]]:
    """The generator, and the parameters that it takes."""
    settings = _settings(value)
    name = settings.pop("name", None)
    own = is_reference(name)
    if not (own or isinstance(name, str)) or set(settings) - ({"depends_on"} if own else set()):
        raise refuse("generator", value, "a name from `simkit list`, or file.py:function")
    if not own:
        name = known("generator", name, GENERATORS)
        return Code(name, generator_digest(name, None)), GENERATORS[name].parameters
    function = _read_function(name, settings)
    arguments = function.arguments()
    if function.draws_from_rng and "rng" not in arguments:
        raise InputError(f"{function} needs the argument rng, and must draw from nothing else.")
    # The function keeps its own defaults, so all that matters here is whether there is one.
    meaning = f"{function} has no default for it"
    parameters = {
        name: Parameter(anything, REQUIRED if default is inspect.Parameter.empty else None, meaning)
        for name, default in arguments.items()
        if name not in ("rng", "size")
    }
    return Code(str(function), generator_digest("", function), function), parameters


def read_estimators(entries: list[Any]) -> list[Estimator]:
    estimators: list[Estimator] = []
    unlabelled: dict[str, list[int]] = {}  # their places, by the label that they get by default
    for index, entry in enumerate(entries):
        for estimator in _read_entry(f"estimators[{index}]", entry):
            if _settings(entry).get("label") is None:
                unlabelled.setdefault(estimator.label, []).append(len(estimators))
            estimators.append(estimator)
    for places in unlabelled.values():
        for place, estimator in zip(
            places, told_apart([estimators[p] for p in places]), strict=True
        ):
            estimators[place] = estimator
    labels = [estimator.label for estimator in estimators]
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(
                f"estimators lists {label} twice. Give each its own label, as in "
                f"{{name: …, label: …}}."
            )
    return estimators


def _read_entry(key: str, entry: Any) -> list[Estimator]:
    """One estimator, or one for each target of a user's function."""
    settings = _settings(entry)
    if isinstance(settings.get("options"), dict):
        settings |= settings.pop("options")
    name, label = settings.pop("name", None), settings.pop("label", None)
    label = None if label is None else text(f"{key}.label", label)
    if is_reference(name):
        return _own_estimators(_read_function(name, settings), label, settings)
    if not isinstance(name, str):
        allowed = "a name, or a mapping such as {name: genq, weights: se, label: mine}"
        raise refuse(key, entry, allowed)
    name = known("estimator", name, ESTIMATORS)
    spec = ESTIMATORS[name]
    for_counts = {} if spec.needs.several_outcomes else options_for(spec.needs.effects, spec.scale)
    options = read_all(f"option of {name}", f"{name}.", settings, for_counts | spec.options)
    preparation = _set_apart(options, [n for n in for_counts if n not in spec.options])
    options |= spec.preset
    if spec.check:
        spec.check(name, options)
    code = Code(name, estimator_digest(None))
    target, scale = options.get("target", spec.target), preparation.get("measure", spec.scale)
    return [
        Estimator(
            label or name, code, options, target, spec.cost, preparation=preparation, scale=scale
        )
    ]


def _set_apart(options: dict[str, Any], names: list[str]) -> dict[str, Any]:
    """Take these out of the options, and give those of them that are set."""
    taken = {name: options.pop(name) for name in names}
    return {name: value for name, value in taken.items() if value is not None}


def _settings(entry: Any) -> dict[str, Any]:
    """`name`, `{name: …, option: …}` or `{function: …, option: …}`, all as the second."""
    settings = dict(entry) if isinstance(entry, dict) else {"name": entry}
    if "function" in settings and "name" not in settings:
        settings["name"] = settings.pop("function")
    return settings


def _read_function(reference: Any, settings: dict[str, Any]) -> Plugin:
    files = listed(text, empty=True)("depends_on", settings.pop("depends_on", None) or [])
    return read_plugin(reference, files)


def _own_estimators(
    function: Plugin, label: str | None, settings: dict[str, Any]
) -> list[Estimator]:
    if "target" not in settings:
        raise InputError(
            f"say what {function} estimates or tests, as in "
            f"{{function: {function}, target: tau2}}. Targets are tau2, mu, slope and selection."
        )
    targets = listed(text)("target", settings.pop("target"))
    batched = flag("batched", settings.pop("batched", False))
    # An argument that the config does not set gets the generator's column of that name.
    settable = [name for name in function.arguments() if name not in SUPPLIED]
    parameters = dict.fromkeys(settable, Parameter(anything, None, ""))
    # An argument of the function keeps its name, even if that is an option for counts too.
    for_counts = options_for(uses_effects=bool({"y", "v", "S"} & set(function.arguments())))
    for_counts = {name: option for name, option in for_counts.items() if name not in parameters}
    options = read_all(f"option of {function}", f"{function}: ", settings, parameters | for_counts)
    preparation = _set_apart(options, list(for_counts))
    given = {name: value for name, value in options.items() if value is not None}
    code = Code(str(function), estimator_digest(function), function)
    cost = _BATCHED_COST if batched else _ONE_BY_ONE_COST
    name, several = label or function.name, len(targets) > 1
    return [
        Estimator(
            f"{name}_{target}" if several else name,
            code,
            given,
            target,
            cost,
            batched,
            several,
            preparation,
            preparation.get("measure"),
        )
        for target in targets
    ]


def as_written(estimator: Estimator) -> Any:
    """The entry that gives this estimator."""
    code = estimator.code
    if code.function:
        settings = {"target": estimator.target, "batched": estimator.batched, **estimator.options}
        settings |= estimator.preparation
        return {"function": code.name, "label": estimator.label, **settings, **_files(code)}
    options = {name: estimator.options[name] for name in ESTIMATORS[code.name].options}
    options |= estimator.preparation
    if not options and estimator.label == code.name:
        return code.name
    return {"name": code.name, "label": estimator.label, **options}


def generator_as_written(code: Code) -> Any:
    files = _files(code)
    return {"function": code.name, **files} if files else code.name


def _files(code: Code) -> dict[str, list[str]]:
    return {"depends_on": list(code.function.data)} if code.function and code.function.data else {}
