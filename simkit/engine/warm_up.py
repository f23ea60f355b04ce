"""Compiling a study's kernels once, before its workers would each do so."""

import time
from dataclasses import replace

from simkit.engine.plan import cost
from simkit.engine.work import Piece, check_code, evaluate, run_pieces
from simkit.study.blocks import Block, blocks
from simkit.study.definition import Recipe, Scenario, Study

_TIMED_SCENARIOS = 12


def representatives(study: Study) -> list[Scenario]:
    """One scenario for each shape of model, since kernels are specialised by it."""

    def shape(scenario: Scenario) -> tuple[object, ...]:
        return scenario.outcomes, scenario.parameters.get("covariates")

    return list({shape(scenario): scenario for scenario in reversed(study.scenarios)}.values())


def warm_up(recipe: Recipe, scenarios: list[Scenario]) -> None:
    check_code(recipe)
    functions = [estimator.code.function for estimator in recipe.estimators]
    compiled = {i for i, own in enumerate(functions) if own is None or own.uses_simkit}
    for scenario in scenarios if compiled else ():
        evaluate(recipe, scenario, Block(0, 0, 4, 4), compiled)


def warm_up_all(studies: list[Study]) -> None:
    for study in studies:
        warm_up(study.recipe, representatives(study))


def needs_compiling(studies: list[Study]) -> bool:
    """Loads what is cached, and stops at the first kernel that is not."""
    from simkit.compiled.watching import would_compile

    return would_compile(lambda: warm_up_all(studies))


def measure_seconds(study: Study) -> float:
    """Core-seconds for the whole study, from timing one block in scenarios across its sizes."""
    recipe = replace(study.recipe, keep_replicates=False)
    warm_up(recipe, representatives(study))
    units, everyone = tuple(range(len(recipe.units))), range(len(recipe.estimators))
    by_size = sorted(study.scenarios, key=lambda scenario: (scenario.k, scenario.key))
    count, seconds = min(_TIMED_SCENARIOS, len(by_size)), 0.0
    for n in range(count):
        group = by_size[n * len(by_size) // count : (n + 1) * len(by_size) // count]
        timed = group[len(group) // 2]
        block = next(blocks(timed.k, timed.outcomes, study.reps))
        started = time.perf_counter()
        run_pieces(recipe, [Piece(timed, block, units, 0.0)])
        pace = (time.perf_counter() - started) / cost(study, timed, block, everyone)
        whole = Block(0, 0, study.reps, study.reps)
        seconds += pace * sum(cost(study, scenario, whole, everyone) for scenario in group)
    return seconds
