"""Handing tasks to a pool: going on with those that stopped, and finding one that crashes."""

import logging
import time
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

from simkit.engine.executors.pool import Pool, WorkerLost
from simkit.engine.plan import Piece
from simkit.engine.work import Report, run_pieces
from simkit.errors import RunError
from simkit.study.definition import Recipe

# A slow function reports back this often: soon at first, and less often as the run grows long.
_SOONEST, _LATEST, _SHARE_OF_RUN = 1.0, 60.0, 1 / 50


class _Task(NamedTuple):
    pieces: list[Piece]
    deaths: int = 0  # of workers that had it


def reports(pool: Pool, recipe: Recipe, tasks: Iterator[list[Piece]]) -> Iterator[Report]:
    """In any order, until every piece is finished."""
    started = time.monotonic()
    fresh = map(_Task, tasks)
    continued: deque[_Task] = deque()
    suspects: deque[_Task] = deque()  # tried alone, so that a death can be laid at their door
    running: dict[Any, _Task] = {}

    def start(task: _Task) -> None:
        seconds = min(max(_SOONEST, (time.monotonic() - started) * _SHARE_OF_RUN), _LATEST)
        try:
            running[pool.submit(run_pieces, recipe, task.pieces, seconds)] = task
        except WorkerLost:
            raise _crash(task.pieces[0], "no worker is left") from None

    while True:
        if suspects and not running:
            start(suspects.popleft())
        on_trial = bool(suspects) or any(task.deaths for task in running.values())
        while not on_trial and len(running) < pool.room:
            task = continued.popleft() if continued else next(fresh, None)
            if task is None:
                break
            start(task)
        if not running:
            return
        for future in pool.finished(running):
            task = running.pop(future)
            try:
                report = pool.result(future)
            except WorkerLost:
                if task.deaths + 1 >= pool.tries:
                    raise _crash(task.pieces[0], "it keeps killing its worker") from None
                if not suspects and not task.deaths:
                    logging.getLogger("simkit").warning("A worker died. Its work starts again.")
                suspects.extend(_Task([piece], task.deaths + 1) for piece in task.pieces)
                continue
            continued.extend(_Task([piece]) for piece in report.unfinished)
            yield report


def _crash(piece: Piece, what: str) -> RunError:
    return RunError(
        f"{piece}: {what}. The cause may be a crash in an own function, or a lack of memory. "
        "Finished work in out= is kept."
    )
