"""From a config's names to generators and estimators, and from those to running code."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from simkit._contract import COUNTS, SIZES, Cost, Design, Needs
from simkit._parameters import REQUIRED, Parameter, anything, flag, known, read_all, refuse, text
from simkit._result import Call, Result
from simkit._source import module_digest
from simkit.errors import InputError
from simkit.estimators import ESTIMATORS
from simkit.generators import GENERATORS
from simkit.plugins.estimator import SUPPLIED, OwnEstimator
from simkit.plugins.generator import OwnGenerator
from simkit.plugins.python_files import UserFunction
from simkit.study.definition import Code, Estimator, Recipe, digest

# Guesses, for users' functions.
_BATCHED_COST = Cost(per_replicate=5.0, per_study=0.5)
_ONE_BY_ONE_COST = Cost(per_replicate=100.0, per_study=1.0)


def read_generator(value: Any) -> tuple[Code, dict[str, Parameter]]:
    """The generator, and the parameters that it takes."""
    if isinstance(value, dict) and list(value) in (["name"], ["function"]):
        (value,) = value.values()
    if not isinstance(value, str):
        raise refuse("generator", value, "a name from `simkit list`, or file.py:function")
    if ".py" not in value:
        name = known("generator", value, GENERATORS)
        return Code(name, generator_digest(name, None)), GENERATORS[name].parameters
    function = UserFunction.read(value)
    if "rng" not in function.arguments():
        raise InputError(f"{function} needs the argument rng, and must draw from nothing else.")
    parameters = _own_parameters(function, ("rng", "size"))
    return Code(str(function), generator_digest("", function), function), parameters


def read_estimator(key: str, entry: Any) -> Estimator:
    settings = _entry(key, entry)
    name, label = settings.pop("name"), settings.pop("label", None)
    label = None if label is None else text(f"{key}.label", label)
    if ".py" in name:
        return _own_estimator(UserFunction.read(name), label, settings)
    name = known("estimator", name, ESTIMATORS)
    spec = ESTIMATORS[name]
    options = read_all(f"option of {name}", f"{name}.", settings, spec.options) | spec.preset
    code = Code(name, estimator_digest(None))
    return Estimator(label or name, code, options, options.get("target", spec.target), spec.cost)


def _entry(key: str, entry: Any) -> dict[str, Any]:
    """`name`, `{name: …, option: …}` or `{function: …, option: …}`, options nested or not."""
    settings = dict(entry) if isinstance(entry, dict) else {"name": entry}
    if "function" in settings and "name" not in settings:
        settings["name"] = settings.pop("function")
    if isinstance(settings.get("options"), dict):
        settings |= settings.pop("options")
    if not isinstance(settings.get("name"), str):
        raise refuse(
            key, entry, "a name, or a mapping such as {name: genq, weights: se, label: mine}"
        )
    return settings


def _own_estimator(
    function: UserFunction, label: str | None, settings: dict[str, Any]
) -> Estimator:
    if "target" not in settings:
        raise InputError(
            f"say what {function} estimates or tests, as in "
            f"{{function: {function}, target: tau2}}. "
            "Targets are tau2, mu and slope."
        )
    target = text("target", settings.pop("target"))
    batched = flag("batched", settings.pop("batched", False))
    # An argument that is named like a column gets that column, unless the config sets it.
    columns = tuple(name for name in COUNTS + SIZES if name not in settings)
    parameters = _own_parameters(function, SUPPLIED + columns)
    options = read_all(f"option of {function}", f"{function}: ", settings, parameters)
    given = {name: value for name, value in options.items() if value is not None}
    code = Code(str(function), estimator_digest(function), function)
    cost = _BATCHED_COST if batched else _ONE_BY_ONE_COST
    return Estimator(label or function.name, code, given, target, cost, batched)


def _own_parameters(function: UserFunction, supplied: tuple[str, ...]) -> dict[str, Parameter]:
    """The function keeps its own defaults, so all that matters here is whether there is one."""
    meaning = f"{function} has no default for it, and simkit supplies only {', '.join(supplied)}"
    return {
        name: Parameter(anything, REQUIRED if default is inspect.Parameter.empty else None, meaning)
        for name, default in function.arguments().items()
        if name not in supplied
    }


def generator_digest(name: str, function: UserFunction | None) -> str:
    """Covers the seeding too, since that decides what is drawn."""
    seeding = module_digest("simkit.study.blocks")
    if function is None:
        return digest([module_digest(f"simkit.generators.{name}"), seeding])
    return digest([module_digest("simkit.plugins.generator"), seeding, function.digest()])


def estimator_digest(function: UserFunction | None) -> str:
    """Covers the scoring too, since stored results are scored ones."""
    scoring = [module_digest(f"simkit.measures.{name}") for name in ("quantities", "pairs")]
    if function is None:
        return digest([module_digest("simkit.estimators.bundled"), scoring])
    return digest([module_digest("simkit.plugins.estimator"), scoring, function.digest()])


def generator_code(code: Code) -> Any:
    """Something with `describe` and `draw`."""
    if code.function:
        return OwnGenerator(code.function)
    return import_module(f"simkit.generators.{code.name}")


def estimator_code(estimator: Estimator) -> Callable[[Call], Result]:
    if estimator.code.function:
        return partial(
            OwnEstimator(estimator.code.function, estimator.batched), **estimator.options
        )
    module = import_module("simkit.estimators.bundled")
    return partial(getattr(module, ESTIMATORS[estimator.code.name].function), **estimator.options)


def describe(generator: Code, parameters: dict[str, Any]) -> Design:
    """What the generator gives in a scenario. It refuses one that is impossible."""
    design: Design = generator_code(generator).describe(parameters)
    if generator.function:
        return design
    spec = GENERATORS[generator.name]
    return replace(design, columns=spec.columns, traits=spec.traits)


def needs_of(estimator: Estimator) -> Needs:
    if estimator.code.function:
        return OwnEstimator(estimator.code.function, estimator.batched).needs(estimator.options)
    return ESTIMATORS[estimator.code.name].needs


def null_of(estimator: Estimator) -> str:
    """The truth that is zero when the estimator's null hypothesis holds."""
    if estimator.code.function:
        return estimator.target
    return ESTIMATORS[estimator.code.name].null or estimator.target


def exact_measures(
    recipe: Recipe, estimator: Estimator, parameters: dict[str, Any]
) -> dict[str, Any]:
    """The measures that theory gives for one cell; often none."""
    if recipe.generator.function or estimator.code.function:
        return {}
    theory = ESTIMATORS[estimator.code.name].exact
    if theory is None or not GENERATORS[recipe.generator.name].exact:
        return {}
    model = generator_code(recipe.generator).known_normal(parameters)
    if model is None:
        return {}
    function = getattr(import_module("simkit.estimators.exact"), theory)
    return dict(function(model, recipe.conventions, **estimator.options))
