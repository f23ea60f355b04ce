"""What a worker does: draw a block, and apply the estimators to it."""

import math
import time
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from simkit._result import Call
from simkit.engine.estimation import estimate
from simkit.engine.plan import Piece
from simkit.engine.scoring import summarise
from simkit.errors import RunError
from simkit.measures.histograms import SMALLEST_PVALUE
from simkit.plugins.estimator import Outcome, collected
from simkit.store.records import Begun, Saved, Versions
from simkit.store.versions import library_versions
from simkit.study import components, counts
from simkit.study.blocks import Block, block_seed, stream
from simkit.study.definition import Recipe, Scenario

# A block is drawn again after each stop, so a turn lasts at least so many times as long as that.
_DRAWS_PER_TURN = 10


@dataclass
class Report:
    """What came of a task."""

    saved: list[Saved] = field(default_factory=list)
    cost: float = 0.0  # the estimated seconds of what was done
    unfinished: list[Piece] = field(default_factory=list)
    versions: Versions = field(default_factory=library_versions)  # the worker's


def run_pieces(recipe: Recipe, pieces: list[Piece], seconds: float = math.inf) -> Report:
    """A user's function that takes one data set at a time stops after about so many seconds."""
    check_code(recipe)
    _keep_freed_memory()
    report = Report()
    for piece in pieces:
        try:
            _run_piece(recipe, piece, seconds, report)
        except RunError as error:
            raise RunError(f"{piece}: {error}") from None
        except MemoryError:
            raise RunError(f"{piece}: out of memory. Finished work in out= is kept.") from None
    return report


def _run_piece(recipe: Recipe, piece: Piece, seconds: float, report: Report) -> None:
    if recipe.generator.function:  # loading must not count as drawing, which lengthens the turn
        recipe.generator.function.prepare()
    started = time.monotonic()
    call = draw(recipe, piece.scenario, piece.block, _negligible_pvalue(recipe))
    deadline = started + max(seconds, _DRAWS_PER_TURN * (time.monotonic() - started))
    members = sorted({member for unit in piece.units for member in recipe.units[unit].members})
    slow = [member for member in members if not recipe.estimators[member].batched]
    before = {member: piece.outcomes.get(member, []) for member in slow}
    outcomes = _advance(recipe, call, before, deadline)
    left, were_left = (
        sum(len(call.batch) - len(o) for o in d.values()) for d in (outcomes, before)
    )
    if left:
        for member, done in before.items():
            if new := outcomes[member][len(done) :]:
                key, number = recipe.units[member].key, piece.block.number
                report.saved.append(Begun(piece.scenario.key, key, number, len(done), new))
        rest = replace(piece, outcomes=outcomes, cost=piece.cost * left / were_left)
        report.unfinished.append(rest)
        report.cost += piece.cost - rest.cost
        return
    results = estimate(recipe, call, [member for member in members if member not in slow])
    for member in slow:
        batch = call.seen_by(recipe.estimators[member].label).batch
        results[member] = collected(outcomes[member], batch).checked(batch)
    report.saved += summarise(recipe, piece, call, results)
    report.cost += piece.cost


def _advance(
    recipe: Recipe, call: Call, before: dict[int, list[Outcome]], deadline: float
) -> dict[int, list[Outcome]]:
    """Each estimator's outcomes, extended until time is up; by at least one fit.

    The targets of one function stop at the same replicate, so that no fit is made twice.
    """
    outcomes = {member: list(done) for member, done in before.items()}
    reached: dict[tuple[str, int], int] = {}  # by each function that has had its turn on a batch
    for member, done in outcomes.items():
        estimator = components.own_estimator(recipe.estimators[member])
        assert estimator is not None
        its_call = call.seen_by(recipe.estimators[member].label)
        key = estimator.key, id(its_call)
        shared = key in reached
        rows = range(len(done), reached.get(key, len(call.batch)))
        if not rows or (reached and not shared and time.monotonic() > deadline):
            continue
        with np.errstate(all="ignore"):
            done += estimator.one_by_one(its_call, rows, math.inf if shared else deadline)
        reached.setdefault(key, len(done))
    return outcomes


def _negligible_pvalue(recipe: Recipe) -> float:
    """Smaller p-values reject at every level, and share one bin of the histogram."""
    return 0.0 if recipe.keep_replicates else min([SMALLEST_PVALUE, *recipe.conventions.alpha])


def draw(recipe: Recipe, scenario: Scenario, block: Block, negligible_pvalue: float = 0.0) -> Call:
    seed = block_seed(recipe.seed, scenario.key, block.number)
    generator = components.generator_code(recipe.generator)
    with np.errstate(all="ignore"):  # what goes wrong shows as a failed replicate
        batch = generator.draw(scenario.parameters, stream(seed), block.size)
        batches = counts.prepared(recipe, scenario.parameters, batch, seed)
    call = Call(
        batch.part(0, block.count),
        recipe.conventions.level,
        seed,
        negligible_pvalue=negligible_pvalue,
    )
    # One call for each preparation, so that its estimators share their fits.
    calls = {id(its): call.on(its.part(0, block.count), first=0) for its in batches.values()}
    prepared = {label: calls[id(its)] for label, its in batches.items()}
    return replace(call, prepared=prepared)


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
