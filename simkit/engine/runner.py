"""Running a study to its end, or one shard of it."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import xarray as xr

from simkit.engine import plan
from simkit.engine.dispatch import reports
from simkit.engine.executors.dask import dask_pool
from simkit.engine.executors.local import local_pool
from simkit.engine.executors.pool import Pool, WorkerLost
from simkit.engine.warm_up import needs_compiling, representatives, warm_up, warm_up_all
from simkit.errors import InputError, RunError
from simkit.store.assembly import build_cube
from simkit.store.checkpoints import Writer
from simkit.store.folder import Folder
from simkit.store.ledger import Ledger
from simkit.study.definition import Study
from simkit.study.options import Options, usable_cores

log = logging.getLogger("simkit")
Progress = Callable[[str, float], None]  # the study's name, and the share of the work that is done
_WORTH_WORKERS = 2.0  # estimated seconds; below that, starting them takes longer than the work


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
    ledger = folder.ledger(study, repair=True, for_cube=options.shard is None)
    compute(ledger, options, folder.writer(study), progress)
    return None if options.shard else folder.finish(ledger)


def compute(
    ledger: Ledger, options: Options, writer: Writer | None, progress: Progress | None
) -> None:
    """Do what the ledger lacks. Whatever happens, finished work is saved."""
    left = _cost(ledger, options)
    _announce(ledger, options, left)
    if not left:
        return
    run = _Run(ledger, options, writer, progress)
    try:
        if options.executor["name"] == "dask":
            with dask_pool(options.executor["address"]) as pool:
                run.work(pool)
        else:
            _work_locally(run, left)
    except BaseException:
        with suppress(RunError):  # the first cause is the one to report
            if writer:
                writer.save(join=False)
        raise
    if writer:
        writer.save(join=True)
    run.show(1.0)


def _work_locally(run: "_Run", seconds: float) -> None:
    own_code, workers = bool(run.ledger.study.recipe.functions), run.options.n_jobs
    if workers is None:
        workers = usable_cores()
        if seconds <= _WORTH_WORKERS and workers > 1:
            # The cost of a user's function is a guess, so the clock has the last word.
            with local_pool(1, own_code and run.options.isolate) as pool:
                if run.work(pool, until_slow=own_code):
                    return
    with local_pool(workers, own_code and (workers > 1 or run.options.isolate)) as pool:
        run.work(pool)


@dataclass
class _Run:
    ledger: Ledger
    options: Options
    writer: Writer | None
    progress: Progress | None
    done: float = 0.0  # estimated seconds

    def show(self, share: float) -> None:
        if self.progress is not None:
            self.progress(self.ledger.study.name, share)

    def work(self, pool: Pool, until_slow: bool = False) -> bool:
        """Whether all is done; with `until_slow` it stops if the rest is worth more workers.

        It plans more than once only under target_mcse.
        """
        study = self.ledger.study
        pool.on_each_machine(warm_up, study.recipe, representatives(study))
        if not self.done:
            self.show(0.0)
        started = time.monotonic()
        while left := _cost(self.ledger, self.options):
            pieces = plan.remaining(self.ledger, self.options.shard)
            for report in reports(
                pool, study.recipe, plan.tasks(study, pieces, left / pool.workers)
            ):
                if self.writer:
                    self.writer.add(report.saved, report.versions)
                for record in report.saved:
                    self.ledger.add(record, report.versions)
                self.done += report.cost
                left = max(left - report.cost, 0.0)
                self.show(min(self.done / (self.done + left), 0.999))
                elapsed = time.monotonic() - started
                if until_slow and min(elapsed, elapsed * left / self.done) > _WORTH_WORKERS:
                    return False
        return True


def compile_together(groups: list[list[Study]], options: Options) -> None:
    """On a first run, give each group of studies that share kernels to a worker to compile."""
    workers = min(options.n_jobs or usable_cores(), len(groups))
    if workers > 1 and options.executor["name"] == "local":
        waiting = [(group,) for group in groups if needs_compiling(group)]
        if len(waiting) > 1:
            with local_pool(workers) as pool, suppress(WorkerLost):  # the run compiles the rest
                pool.map(warm_up_all, waiting)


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
    elif any(cell.reps or cell.early or cell.begun for cell in cells):
        state = " Resuming: saved work is not done again."
    shard = f", shard {options.shard}" if options.shard else ""
    log.info(f"{study.name}: {scenarios} × {reps} replicates{shard}.{state}")
