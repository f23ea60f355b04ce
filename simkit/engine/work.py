"""What a worker does: draw a block, apply the estimators, and summarise."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from simkit._batch import Batch
from simkit._result import Call, Result
from simkit._types import Array
from simkit.errors import RunError
from simkit.measures.pairs import joint_quantities
from simkit.measures.quantities import Quantities, compared_widths, quantities, scaled
from simkit.measures.tallies import tally
from simkit.store.records import Failed, Failures, Record, count_failures
from simkit.study import components
from simkit.study.blocks import Block, block_seed, stream
from simkit.study.definition import Kind, Recipe, Scenario


@dataclass(frozen=True)
class Piece:
    """One block of one scenario, for the units (by index) that still lack it."""

    scenario: Scenario
    block: Block
    units: tuple[int, ...]
    cost: float  # estimated seconds


def run_pieces(recipe: Recipe, pieces: list[Piece]) -> tuple[list[Record], float]:
    """The pieces' records, and their estimated cost."""
    check_code(recipe)
    _keep_freed_memory()
    records = [record for piece in pieces for record in _run_piece(recipe, piece)]
    return records, sum(piece.cost for piece in pieces)


@cache
def _keep_freed_memory() -> None:
    """After freeing one large array, glibc keeps each block's memory, which spares page faults."""
    np.empty(30_000_000, np.uint8)


def check_code(recipe: Recipe) -> None:
    """Refuse to work under keys that stand for other code than this process has."""
    generator = recipe.generator
    same = []  # a user's function travels with the recipe, so only bundled code can differ
    if generator.function is None:
        same.append(generator.digest == components.generator_digest(generator.name, None))
    for estimator in recipe.estimators:
        if estimator.code.function is None:
            same.append(estimator.code.digest == components.estimator_digest(None))
    if not all(same):
        raise RunError(
            "this study was set up by a different version of simkit than the one that would run "
            "it here. Install the same version on every machine, and run the command again."
        )


def evaluate(
    recipe: Recipe, scenario: Scenario, block: Block, members: set[int]
) -> tuple[Batch, dict[int, Result]]:
    """The block's data, and the results of the estimators with these indices."""
    seed = block_seed(recipe.seed, scenario.key, block.number)
    generator = components.generator_code(recipe.generator)
    results = {}
    with np.errstate(all="ignore"):  # what goes wrong shows as a failed replicate
        batch = generator.draw(scenario.parameters, stream(seed), block.size).part(0, block.count)
        call = Call(batch, recipe.conventions.level, seed)
        for index in sorted(members):
            if len(batch.failures) < len(batch):
                result = components.estimator_code(recipe.estimators[index])(call)
            else:  # no replicate has data
                result = Result({})
            results[index] = result.checked(batch)
    return batch, results


def _run_piece(recipe: Recipe, piece: Piece) -> list[Record]:
    scenario, block, conventions = piece.scenario, piece.block, recipe.conventions
    units = [recipe.units[index] for index in piece.units]
    members = {member for unit in units for member in unit.members}
    batch, results = evaluate(recipe, scenario, block, members)
    values, scores, records = {}, {}, []
    with np.errstate(all="ignore"):
        for index, result in results.items():
            estimator = recipe.estimators[index]
            values[index] = scaled(result, batch, estimator.target, conventions)
            null = components.null_of(estimator)
            scores[index] = quantities(values[index], batch, null, conventions)
        for unit in units:
            first, second = unit.members[0], unit.members[-1]
            failures: Failures = {}
            kept = None
            if unit.kind is Kind.WIDTHS:
                scored = compared_widths(values[first], values[second], conventions)
            elif unit.kind is Kind.PAIR:
                scored = joint_quantities(scores[first], scores[second])
            else:
                scored, failures = scores[first], _failures(results[first], block)
                if recipe.keep_replicates:
                    kept = _kept(values[first], scored, (scenario.outcomes or 1, block.count))
            records.append(
                Record(
                    scenario.key, unit.key, block.number, block.count, tally(scored), failures, kept
                )
            )
    return records


def _failures(result: Result, block: Block) -> Failures:
    """A block's failures, told apart by the first line of their message."""
    failures: Failures = {}
    for replicate, message in sorted(result.failures.items()):
        cause, _, _ = message.partition("\n")
        count_failures(failures, {cause: Failed(count=1, first=block.start + replicate)})
    return failures


def _kept(values: dict[str, Array], scored: Quantities, shape: tuple[int, int]) -> dict[str, Array]:
    if "coverage" in scored:
        covered, _ = scored["coverage"]
        values = values | {"covered": np.where(np.isnan(values["lower"]), np.nan, covered)}
    return {name: np.broadcast_to(array, shape).copy() for name, array in values.items()}
