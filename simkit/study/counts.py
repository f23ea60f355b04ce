"""Estimators that prepare counts for themselves: what they ask, and the batches that they get.

A bundled generator of 2×2 tables has `check_scale` and `truth_on`, for true values on any scale.
A user's says on which scale its own are by an argument called `measure`.
"""

import logging
from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from simkit._batch import Batch, Scenario
from simkit._contract import CORRECTION_TO, COUNTS, LOGIT, MEASURES, ONE_ARM, TWO_RATES, Design
from simkit.errors import InputError
from simkit.estimators.count_options import FORMULA
from simkit.estimators.preparation import with_effects, without_double_zeros
from simkit.generators import GENERATORS
from simkit.study.blocks import stream
from simkit.study.components import uses_effects
from simkit.study.definition import Code, Estimator, Recipe, Study

_USUAL = {"correction": 0.5, "correction_to": "all"}  # where a user's generator does not say
_NEW_STUDY = (0, 1)  # after a block's seed: a stream that neither data nor estimators have


class Formula(NamedTuple):
    """How counts become y and v."""

    measure: Any
    correction: Any
    correction_to: Any


def check(estimator: Estimator, generator: Code, scenario: Scenario, design: Design) -> Design:
    """Refuse what cannot be prepared or scored; give the design as the estimator sees it."""
    tables = _has(design.columns, COUNTS)
    if not estimator.preparation and not (estimator.scale and tables):
        return design  # what it lacks is said with its other needs
    try:
        _check_columns(estimator, generator.name, design)
        theirs = _generators_formula(generator, scenario, tables)
        formula = _formula(estimator, generator, theirs, tables)
        if formula is None:
            return design
        _check_formula(formula, generator)
        if generator.function:
            return replace(design, effects=True)
        if scenario.get("variance") == "exact" and uses_effects(estimator):
            raise InputError(
                "with variance: exact, the generator decides measure, correction and "
                "correction_to. Set them under fixed or grid."
            )
        if formula.measure != theirs.measure:
            _module(generator).check_scale(scenario, formula.measure)
    except InputError as error:
        raise InputError(f"estimator {estimator.label}: {error}") from None
    return design


def _check_columns(estimator: Estimator, generator: str, design: Design) -> None:
    asked = estimator.preparation
    if design.outcomes is None and _has(design.columns, COUNTS):
        return
    if design.outcomes is None and _has(design.columns, TWO_RATES) and {*asked} == {"double_zeros"}:
        return
    if design.outcomes is None and _has(design.columns, ONE_ARM):
        for name, value in asked.items():
            if name in ("measure", "double_zeros") or value == "arms":
                raise InputError(
                    f"{name}: {value} is for two arms, but the generator {generator} gives one. "
                    "It allows correction, and correction_to: all or zero."
                )
        return
    givers = [name for name, spec in GENERATORS.items() if set(COUNTS) <= set(spec.columns)]
    raise InputError(
        f"{next(iter(asked), 'it')} needs the counts {', '.join(COUNTS)} of one outcome, which the "
        f"generator {generator} does not give. Generators that do: {', '.join(givers)}."
    )


def _check_formula(formula: Formula, generator: Code) -> None:
    """What is taken from a user's generator can be anything."""
    if formula.measure is None:
        raise InputError(
            f"give it a measure ({', '.join(MEASURES)}), as the generator {generator.name} names "
            "none of them."
        )
    correction, to = formula.correction, formula.correction_to
    if not (isinstance(correction, int | float) and correction >= 0 and to in CORRECTION_TO):
        raise InputError(
            f"give it its own correction and correction_to ({', '.join(CORRECTION_TO)}), as it "
            f"cannot follow the generator's {correction!r} and {to!r}."
        )


def warn_of_unknown_truths(study: Study) -> None:
    generator = study.recipe.generator
    if generator.function is None:
        return
    scales = {_declared(generator, s.parameters).get("measure") for s in study.scenarios}
    unscored = [
        estimator.label
        for estimator in study.recipe.estimators
        if (estimator.scale and scales != {estimator.scale})
        or (set(estimator.preparation) & set(FORMULA) and None in scales)
    ]
    if unscored:
        logging.getLogger("simkit").warning(
            "Bias, coverage and all else that needs a true value are left out for %s wherever the "
            "true values of %s are not known to be on the scale analysed. A generator says on "
            "which scale they are by an argument such as measure='%s'.",
            ", ".join(unscored),
            generator.name,
            MEASURES[0],
        )


def prepared(
    recipe: Recipe, scenario: Scenario, batch: Batch, seed: tuple[int, ...]
) -> dict[str, Batch]:
    """By label, the batches that are not the generator's. Equal preparations get one object."""
    asking = [e for e in recipe.estimators if e.preparation or e.scale]
    if not asking or len(batch.failures) == len(batch):
        return {}
    tables = _has(batch.columns, COUNTS)
    theirs = _generators_formula(recipe.generator, scenario, tables)
    made: dict[tuple[Formula | None, bool], Batch] = {}
    batches = {}
    for estimator in asking:
        formula = _formula(estimator, recipe.generator, theirs, tables)
        drop = estimator.preparation.get("double_zeros") == "drop"
        if (formula, drop) not in made:
            its = batch if formula is None else with_effects(batch, *formula)
            if formula is not None and formula.measure != theirs.measure:
                truth = _truth_on(formula.measure, recipe.generator, scenario, batch, seed)
                its = replace(its, truth=batch.truth | truth)
            made[formula, drop] = without_double_zeros(its) if drop else its
        if formula is not None or drop:
            batches[estimator.label] = made[formula, drop]
    return batches


def _truth_on(
    scale: str, generator: Code, scenario: Scenario, batch: Batch, seed: tuple[int, ...]
) -> dict[str, Any]:
    if generator.function:
        return {name: np.nan for name in batch.truth if name != "selection"}  # which has no scale
    rng = stream((*seed, *_NEW_STUDY))
    return dict(_module(generator).truth_on(scenario, scale, rng, len(batch)))


def _formula(
    estimator: Estimator, generator: Code, theirs: Formula, tables: bool
) -> Formula | None:
    """None if the generator's y and v serve."""
    asked = {name: value for name, value in estimator.preparation.items() if name in FORMULA}
    if estimator.scale:
        asked["measure"] = estimator.scale
    if not asked:
        return None
    if not tables:
        asked["measure"] = LOGIT
    if generator.function and not uses_effects(estimator):
        asked |= _USUAL  # any will do
    formula = theirs._replace(**asked)
    # What a user's generator does with its arguments is not known.
    return None if formula == theirs and not generator.function else formula


def _generators_formula(generator: Code, scenario: Scenario, tables: bool) -> Formula:
    if generator.function:
        return Formula(**{"measure": None, **_USUAL, **_declared(generator, scenario)})
    measure = scenario["measure"] if tables else LOGIT
    return Formula(measure, scenario["correction"], scenario["correction_to"])


def _declared(generator: Code, scenario: Scenario) -> dict[str, Any]:
    """The arguments of a user's generator that are named like the options."""
    assert generator.function is not None
    values = generator.function.arguments() | {n: v for n, v in scenario.items() if v is not None}
    if values.get("measure") not in (*MEASURES, LOGIT):
        values["measure"] = None
    return {name: values[name] for name in FORMULA if values.get(name) is not None}


def _has(columns: Iterable[str], wanted: tuple[str, ...]) -> bool:
    return set(wanted) <= set(columns)


def _module(generator: Code) -> Any:
    return import_module(f"simkit.generators.{generator.name}")
