"""Running a study to its end, or one shard of it."""

import logging
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager, suppress

import xarray as xr

from simkit.engine import plan
from simkit.engine.executors.dask import dask_pool
from simkit.engine.executors.local import LocalPool
from simkit.engine.executors.pool import Pool, WorkerLost
from simkit.engine.warm_up import needs_compiling, representatives, warm_up, warm_up_all
from simkit.engine.work import run_pieces
from simkit.errors import InputError, RunError
from simkit.store.assembly import build_cube
from simkit.store.checkpoints import Writer
from simkit.store.folder import Folder
from simkit.store.ledger import Ledger
from simkit.store.records import Record
from simkit.study.definition import Study
from simkit.study.options import Options, usable_cores

log = logging.getLogger("simkit")
Progress = Callable[[str, float], None]  # the study's name, and the share of the work that is done
_WORTH_WORKERS = 2.0  # estimated seconds; below that, starting them takes longer than the work
_MAX_LOSSES = 3  # in a row, with nothing finished in between


def run_study(
    study: Study, options: Options, progress: Progress | None = None
) -> xr.Dataset | None:
    """The cube; or None after a shard, which only adds to the checkpoints."""
    if options.out is None:
        if options.shard:
            raise InputError("a shard needs out=, the folder that it shares with the others.")
        ledger = Ledger(study)
        compute(ledger, options, None, progress)
        return build_cube(ledger)
    folder = Folder(options.out)
    folder.check(study)
    folder.claim(study, options.shard.count if options.shard else 1)
    ledger = folder.ledger(study, repair=True)
    compute(ledger, options, folder.writer(study), progress)
    return None if options.shard else folder.finish(ledger)


def compute(
    ledger: Ledger, options: Options, writer: Writer | None, progress: Progress | None
) -> None:
    """Do what the ledger lacks. Whatever happens, finished blocks are saved."""
    study = ledger.study
    left = _cost(ledger, options)
    _announce(ledger, options, left)
    if not left:
        return

    def report(share: float) -> None:
        if progress is not None:
            progress(study.name, share)

    done = 0.0
    try:
        with _pool(options, left) as pool, closing(_results(ledger, options, pool)) as results:
            pool.on_each_machine(warm_up, study.recipe, representatives(study))
            report(0.0)
            for records, cost, outstanding in results:
                if writer:
                    writer.add(records)
                for record in records:
                    ledger.add(record)
                done += cost
                report(min(done / (done + outstanding), 0.999))
    except BaseException:
        with suppress(RunError):  # the first cause is the one to report
            if writer:
                writer.save(join=False)
        raise
    if writer:
        writer.save(join=True)
    report(1.0)


def _results(
    ledger: Ledger, options: Options, pool: Pool
) -> Generator[tuple[list[Record], float, float], None, None]:
    """Each task's records, its cost, and the cost still planned. The caller fills the ledger.

    It plans more than once only under target_mcse, or after a lost worker.
    """
    study = ledger.study
    losses = 0
    while left := _cost(ledger, options):
        tasks = plan.tasks(study, plan.remaining(ledger, options.shard), left / pool.workers)
        calls = ((study.recipe, task) for task in tasks)
        try:
            with closing(pool.map(run_pieces, calls)) as results:
                for records, cost in results:
                    left = max(left - cost, 0.0)
                    losses = 0
                    yield records, cost, left
        except WorkerLost:
            losses += 1
            if losses >= _MAX_LOSSES:
                raise RunError(
                    "workers keep dying, perhaps for lack of memory or by a crash in an own "
                    "function. Try n_jobs=1; finished work in out= is kept."
                ) from None
            log.warning("A worker died. Its unfinished work starts again.")


def compile_together(groups: list[list[Study]], options: Options) -> None:
    """On a first run, give each group of studies that share kernels to a worker to compile."""
    workers = min(options.n_jobs or usable_cores(), len(groups))
    if workers > 1 and options.executor["name"] == "local":
        waiting = [(group,) for group in groups if needs_compiling(group)]
        if len(waiting) > 1:
            for _ in LocalPool(workers).map(warm_up_all, waiting):
                pass


def _cost(ledger: Ledger, options: Options) -> float:
    return sum(piece.cost for piece in plan.remaining(ledger, options.shard))


def _announce(ledger: Ledger, options: Options, left: float) -> None:
    study = ledger.study
    cells = [cell for scenario in study.scenarios for cell in ledger.cells(scenario)]
    count = len(study.scenarios)
    scenarios = f"{count:,} scenarios" if count > 1 else f"{count} scenario"
    reps = f"up to {study.reps:,}" if study.target_mcse else f"{study.reps:,}"
    state = ""
    if not left:
        state = " Nothing is left to compute."
    elif any(cell.reps or cell.early for cell in cells):
        state = " Resuming: saved work is not done again."
    shard = f", shard {options.shard}" if options.shard else ""
    log.info(f"{study.name}: {scenarios} × {reps} replicates{shard}.{state}")


@contextmanager
def _pool(options: Options, seconds: float) -> Iterator[Pool]:
    if options.executor["name"] == "dask":
        with dask_pool(options.executor["address"]) as pool:
            yield pool
    else:
        workers = options.n_jobs
        if workers is None:
            workers = usable_cores() if seconds > _WORTH_WORKERS else 1
        yield LocalPool(workers) if workers > 1 else Pool()
