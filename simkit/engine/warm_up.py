"""Compiling a study's kernels once, before its workers would each do so."""

import time
from dataclasses import replace

from simkit.engine.estimation import estimate
from simkit.engine.plan import Piece, cost
from simkit.engine.work import check_code, draw, run_pieces
from simkit.study.blocks import Block, blocks
from simkit.study.definition import Recipe, Scenario, Study

_TIMED_SCENARIOS = 12
_TIMED_SECONDS = 1.0  # for each, with a slow function


def representatives(study: Study) -> list[Scenario]:
    """One scenario for each shape of model, since kernels are specialised by it."""
    by_shape = {}
    for scenario in reversed(study.scenarios):  # so that the first of each shape stays
        shape = (scenario.outcomes, scenario.parameters.get("covariates"))
        by_shape[shape] = scenario
    return list(by_shape.values())


def warm_up(recipe: Recipe, scenarios: list[Scenario]) -> None:
    check_code(recipe)
    compiled = []
    for index, estimator in enumerate(recipe.estimators):
        function = estimator.code.function
        if function is None or function.uses_simkit:
            compiled.append(index)
    if compiled or recipe.generator.function is None:  # a bundled generator may have kernels too
        for scenario in scenarios:
            call = draw(recipe, scenario, Block(number=0, start=0, size=2, count=1))
            estimate(recipe, call, compiled)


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
    units = tuple(range(len(recipe.units)))
    everyone = range(len(recipe.estimators))
    by_size = sorted(study.scenarios, key=lambda scenario: (scenario.k, scenario.key))
    count = min(_TIMED_SCENARIOS, len(by_size))
    seconds = 0.0
    for n in range(count):
        group = by_size[n * len(by_size) // count : (n + 1) * len(by_size) // count]
        timed = group[len(group) // 2]
        block = next(blocks(timed.k, timed.outcomes, study.reps))
        started = time.perf_counter()
        piece = Piece(timed, block, units, cost(study, timed, block, everyone))
        report = run_pieces(recipe, [piece], _TIMED_SECONDS)
        pace = (time.perf_counter() - started) / report.cost
        whole = Block(number=0, start=0, size=study.reps, count=study.reps)
        seconds += pace * sum(cost(study, scenario, whole, everyone) for scenario in group)
    return seconds
