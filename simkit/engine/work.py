"""What a worker does: draw a block, apply the estimators, and summarise."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from simkit._batch import Batch
from simkit._result import Call, Result
from simkit._types import Array
from simkit.errors import RunError
from simkit.measures.quantities import Quantities, compared_widths, quantities, scaled
from simkit.measures.tallies import tally
from simkit.store.records import Failures, Record, count_failures
from simkit.study import components
from simkit.study.blocks import Block, block_seed, stream
from simkit.study.definition import Recipe, Scenario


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
    same = bool(generator.function) or generator.digest == components.generator_digest(
        generator.name, None
    )
    same &= all(
        e.code.function or e.code.digest == components.estimator_digest(None)
        for e in recipe.estimators
    )
    if not same:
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
            usable = len(batch.failures) < len(batch)
            result = (
                components.estimator_code(recipe.estimators[index])(call) if usable else Result({})
            )
            results[index] = result.checked(batch)
    return batch, results


def _run_piece(recipe: Recipe, piece: Piece) -> list[Record]:
    units, conventions, block = (
        [recipe.units[i] for i in piece.units],
        recipe.conventions,
        piece.block,
    )
    batch, results = evaluate(recipe, piece.scenario, block, {i for u in units for i in u.members})
    values, records = {}, []
    with np.errstate(all="ignore"):
        for index, result in results.items():
            target = recipe.estimators[index].target
            values[index] = scaled(result, batch.truth.get(target), target, conventions)
        for unit in units:
            first, *other = unit.members
            failures: Failures = {}
            kept = None
            if other:
                scored = compared_widths(values[first], values[other[0]], conventions)
            else:
                scored = quantities(
                    values[first], batch, components.null_of(recipe.estimators[first]), conventions
                )
                for replicate, cause in sorted(results[first].failures.items()):
                    count_failures(
                        failures, {cause.partition("\n")[0]: [1, block.start + replicate]}
                    )
                if recipe.keep_replicates:
                    kept = _kept(values[first], scored, (piece.scenario.outcomes or 1, block.count))
            key = piece.scenario.key
            records.append(
                Record(key, unit.key, block.number, block.count, tally(scored), failures, kept)
            )
    return records


def _kept(values: dict[str, Array], scored: Quantities, shape: tuple[int, int]) -> dict[str, Array]:
    if "coverage" in scored:
        values = values | {
            "covered": np.where(np.isnan(values["lower"]), np.nan, scored["coverage"][0])
        }
    return {name: np.broadcast_to(array, shape).copy() for name, array in values.items()}
