"""From a config's names to generators and estimators, and from those to running code."""

import inspect
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from simkit._batch import Design
from simkit._limits import MAX_STUDIES_VN
from simkit._parameters import REQUIRED, Parameter, anything, flag, known, read_all, refuse, text
from simkit._result import Call, Result
from simkit._source import module_digest
from simkit.errors import InputError
from simkit.estimators import ESTIMATORS
from simkit.generators import GENERATORS
from simkit.plugins.estimator import RAW, SUPPLIED, OwnEstimator
from simkit.plugins.generator import OwnGenerator
from simkit.plugins.python_files import UserFunction
from simkit.study.definition import Code, Estimator, digest

_OWN_COST = {True: [5.0, 0.5, 0.0], False: [100.0, 1.0, 0.0]}  # a guess, batched or not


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
    return Estimator(label or name, code, options, options.get("target", "tau2"), list(spec.cost))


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
    options = read_all(
        f"option of {function}",
        f"{function}: ",
        settings,
        _own_parameters(function, SUPPLIED + RAW),
    )
    given = {name: value for name, value in options.items() if value is not None}
    code = Code(str(function), estimator_digest(function), function)
    return Estimator(label or function.name, code, given, target, _OWN_COST[batched], batched)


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
    module = module_digest("simkit.plugins.generator" if function else f"simkit.generators.{name}")
    return digest([module, module_digest("simkit.study.blocks"), function and function.digest()])


def estimator_digest(function: UserFunction | None) -> str:
    """Covers the scoring too, since stored results are scored ones."""
    modules = [
        "plugins.estimator" if function else "estimators.bundled",
        "measures.quantities",
        "measures.tallies",
    ]
    return digest([[module_digest(f"simkit.{m}") for m in modules], function and function.digest()])


def generator_code(code: Code) -> Any:
    """Something with `describe` and `draw`."""
    return (
        OwnGenerator(code.function)
        if code.function
        else import_module(f"simkit.generators.{code.name}")
    )


def estimator_code(estimator: Estimator) -> Callable[[Call], Result]:
    if estimator.code.function:
        return partial(
            OwnEstimator(estimator.code.function, estimator.batched), **estimator.options
        )
    module = import_module("simkit.estimators.bundled")
    return partial(getattr(module, ESTIMATORS[estimator.code.name].function), **estimator.options)


def check_fit(estimator: Estimator, generator: Code, design: Design) -> None:
    """Refuse an estimator that cannot work on a scenario's data."""
    who = f"estimator {estimator.label}"
    if estimator.target not in design.targets:
        raise InputError(
            f"{who} is about {estimator.target}, but {generator.name} has true values only for: "
            f"{', '.join(design.targets) or 'nothing'}."
        )
    if estimator.code.function:
        needs = set(RAW) & set(estimator.code.function.arguments())
        if needs and generator.name != "binomial":
            raise InputError(
                f"{who} needs the counts {', '.join(sorted(needs))} of a binomial generator."
            )
        return
    spec = ESTIMATORS[estimator.code.name]
    if spec.multivariate != (design.outcomes is not None):
        kinds = "one outcome per study", "a vector of outcomes per study"
        raise InputError(
            f"{who} needs {kinds[spec.multivariate]}, but the generator {generator.name} gives "
            f"{kinds[not spec.multivariate]}."
        )
    available = design.k if design.fewest is None else design.fewest
    needed = design.coefficients + 1 + spec.left_out
    if available < needed:
        why = ", as it leaves one out of each fit" * spec.left_out
        raise InputError(
            f"too few studies for {who}: with {design.coefficients - 1} covariates it needs "
            f"k of at least {needed}{why}, and has {available}."
        )
    if spec.left_out and design.k > MAX_STUDIES_VN:
        raise InputError(f"{who} allows at most k = {MAX_STUDIES_VN:,}.")
    if spec.left_out and design.pivotal:
        raise InputError(f"{who}: the design loses rank when study {design.pivotal} is left out.")
