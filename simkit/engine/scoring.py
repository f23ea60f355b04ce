"""From the estimators' results for a block to its records."""

import numpy as np

from simkit._result import Call, Result
from simkit._types import Array
from simkit.engine.plan import Piece
from simkit.measures.pairs import joint_quantities
from simkit.measures.quantities import binned, compared_widths, is_about_data, quantities, scaled
from simkit.measures.tallies import Quantities, tally
from simkit.store.records import Failed, Failures, Record, count_failures
from simkit.study import components
from simkit.study.blocks import Block
from simkit.study.definition import Kind, Recipe

_WITHOUT_TRUTH = (
    *("lower", "upper", "width", "empty", "unbounded"),
    *("rejection_rate", "statistic", "zero_estimates", "model_variance"),
)


def summarise(recipe: Recipe, piece: Piece, call: Call, results: dict[int, Result]) -> list[Record]:
    scenario, block, conventions = piece.scenario, piece.block, recipe.conventions
    units = [recipe.units[index] for index in piece.units]
    values, scores, records = {}, {}, []
    with np.errstate(all="ignore"):
        for index, result in results.items():
            estimator = recipe.estimators[index]
            batch = call.seen_by(estimator.label).batch
            values[index] = scaled(result, batch, estimator.target, conventions)
            null = components.null_of(estimator)
            scores[index] = quantities(values[index], batch, estimator.target, null, conventions)
            scores[index] = _knowable(scores[index], values[index])
        for unit in units:
            first, second = unit.members[0], unit.members[-1]
            failures: Failures = {}
            kept, for_quantiles = None, None
            if unit.kind is Kind.WIDTHS:
                scored = compared_widths(values[first], values[second], conventions)
            elif unit.kind is Kind.PAIR:
                scored = joint_quantities(scores[first], scores[second])
            else:
                scored, failures = scores[first], _failures(results[first], block)
                for_quantiles = binned(values[first], scored)
                if recipe.keep_replicates:
                    kept = _kept(values[first], scored, (scenario.outcomes or 1, block.count))
            tallies = tally(scored, for_quantiles)
            records.append(
                Record(scenario.key, unit.key, block.number, block.count, tallies, failures, kept)
            )
    return records


def _knowable(scored: Quantities, values: dict[str, Array]) -> Quantities:
    """Where the truth is unknown, only what does not refer to it."""
    if not values or not np.isnan(values["truth"]).all():
        return scored
    return {
        name: quantity
        for name, quantity in scored.items()
        if name.partition("@")[0] in _WITHOUT_TRUTH or is_about_data(name)
    }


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
