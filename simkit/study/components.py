"""From a study's generator and estimators to running code, and to what they declare."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from simkit._contract import Design, Needs, Null
from simkit._result import Call, Result
from simkit._source import module_digest
from simkit.estimators import ESTIMATORS
from simkit.estimators.ragged import by_number_of_studies
from simkit.generators import GENERATORS
from simkit.plugins.base import Plugin
from simkit.plugins.estimator import OwnEstimator
from simkit.plugins.generator import OwnGenerator
from simkit.study.definition import Code, Estimator, Recipe, digest


def generator_digest(name: str, function: Plugin | None) -> str:
    """Covers the seeding too, since that decides what is drawn."""
    seeding = module_digest("simkit.study.blocks")
    if function is None:
        modules = [module_digest(f"simkit.generators.{part}") for part in (name, "univariate")]
        return digest([*modules, seeding])
    return digest([module_digest("simkit.plugins.generator"), seeding, function.digest])


def estimator_digest(function: Plugin | None) -> str:
    """Covers the scoring too, since stored results are scored ones."""
    shared = (
        "estimators.ragged",
        "estimators.preparation",
        "measures.quantities",
        "measures.pairs",
    )
    scoring = [module_digest(f"simkit.{name}") for name in shared]
    if function is None:
        return digest([module_digest("simkit.estimators.bundled"), scoring])
    return digest([module_digest("simkit.plugins.estimator"), scoring, function.digest])


def generator_code(code: Code) -> Any:
    """Something with `describe` and `draw`."""
    if code.function:
        return OwnGenerator(code.function)
    module = import_module(f"simkit.generators.{code.name}")
    if GENERATORS[code.name].several_outcomes:
        return module
    return import_module("simkit.generators.univariate").Univariate(module)


def own_estimator(estimator: Estimator) -> OwnEstimator | None:
    if estimator.code.function is None:
        return None
    return OwnEstimator(
        estimator.code.function,
        estimator.options,
        estimator.target,
        estimator.batched,
        estimator.several_targets,
    )


def estimator_code(estimator: Estimator) -> Callable[[Call], Result]:
    function: Callable[[Call], Result] | None = own_estimator(estimator)
    if function is None:
        module = import_module("simkit.estimators.bundled")
        name = ESTIMATORS[estimator.code.name].function
        function = partial(getattr(module, name), **estimator.options)
    if not estimator.batched:
        return function
    return partial(by_number_of_studies, function, needs_of(estimator))


def needs_of(estimator: Estimator) -> Needs:
    own = own_estimator(estimator)
    return ESTIMATORS[estimator.code.name].needs if own is None else own.needs()


def uses_effects(estimator: Estimator) -> bool:
    """Whether it looks at y or v, and not only at columns."""
    if estimator.code.function:
        return bool({"y", "v", "S"} & set(estimator.code.function.arguments()))
    return needs_of(estimator).effects


def describe(generator: Code, parameters: dict[str, Any]) -> Design:
    """What the generator gives in a scenario. It refuses one that is impossible."""
    design: Design = generator_code(generator).describe(parameters)
    if generator.function:
        return design
    spec = GENERATORS[generator.name]
    return replace(design, columns=spec.columns, traits=spec.traits)


def null_of(estimator: Estimator) -> Null:
    if estimator.code.function:
        return Null(estimator.target)
    truth = ESTIMATORS[estimator.code.name].null or estimator.target
    return Null(truth, estimator.options.get("alternative", "two_sided"))


def exact_measures(
    recipe: Recipe, estimator: Estimator, parameters: dict[str, Any]
) -> dict[str, Any]:
    """The measures that theory gives for one cell; often none."""
    if recipe.generator.function or estimator.code.function:
        return {}
    theory = ESTIMATORS[estimator.code.name].exact
    if theory is None or not GENERATORS[recipe.generator.name].exact:
        return {}
    model = import_module(f"simkit.generators.{recipe.generator.name}").known_normal(parameters)
    if model is None:
        return {}
    function = getattr(import_module("simkit.estimators.exact"), theory)
    return dict(function(model, recipe.conventions, **estimator.options))
