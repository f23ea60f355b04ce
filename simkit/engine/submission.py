"""Submitting a study to Slurm: an array of shards, then a job that merges them."""

import logging
import time
from pathlib import Path

from simkit._files import write_atomically
from simkit.engine.executors.slurm import Queue, check_available
from simkit.engine.plan import missing_shards
from simkit.engine.runner import compute
from simkit.engine.status import ranges, require_complete
from simkit.engine.warm_up import warm_up_all
from simkit.store.assembly import build_cube
from simkit.store.folder import Folder
from simkit.study.definition import Study, digest
from simkit.study.options import Options, Shard, usable_cores

log = logging.getLogger("simkit")
_LOG_SECONDS = 10


def submit(study: Study, options: Options) -> str | None:
    """Queue what is neither done nor queued. Gives the merge's job, or None if all was done."""
    settings = options.executor
    folder = Folder(check_available(options.out, settings))
    shards = settings["shards"]
    folder.check(study)
    folder.claim(study, shards)
    queue = Queue(folder.path, settings)  # before the ledger, so a job that ends now is in one
    ledger = folder.ledger(study, repair=True, for_cube=False)
    if ledger.complete:
        folder.finish(folder.ledger(study, repair=False))
        return None
    record = study.to_json(with_folders=True)
    keys = {n: digest([digest(record), n, shards]) for n in missing_shards(ledger, shards)}
    new = [number for number, key in keys.items() if key not in queue.active]
    queued = [number for number, key in keys.items() if key in queue.active]
    # The jobs read a copy of the study, so that later edits cannot reach them.
    frozen = queue.folder / f"study-{digest(record)}.json"
    write_atomically(frozen, record)
    calls = {keys[n]: (frozen, folder.path, Shard(n, shards)) for n in new}
    if new:  # into the shared cache, so that the shards do not each compile
        warm_up_all([study])
        queue.submit_array(study.name, _run_shard, calls)
        log.info("%s: submitted shards %s of %d.", study.name, ranges(new), shards)
    if queued:
        log.info("%s: shards %s are already queued.", study.name, ranges(queued))
    waited_for = [queue.active[key] for key in keys.values()]
    return queue.submit_last(f"{study.name}-merge", waited_for, _merge, frozen, folder.path, shards)


def _run_shard(frozen: Path, out: Path, shard: Shard) -> None:
    study = Study.from_json(frozen.read_text(), frozen)
    folder = Folder(out)
    ledger = folder.ledger(study, repair=True, for_cube=False)
    options = Options(out=out, n_jobs=usable_cores(), shard=shard, isolate=True)
    compute(ledger, options, folder.writer(study), _ProgressLog())


class _ProgressLog:
    """A line in the job's log for each further per cent, but not too often."""

    def __init__(self) -> None:
        self._percent, self._time = 0, time.monotonic()

    def __call__(self, name: str, share: float) -> None:
        percent, now = int(100 * share), time.monotonic()
        if percent > self._percent and now - self._time >= _LOG_SECONDS:
            log.info("%s: %d%% done of what this shard had left.", name, percent)
            self._percent, self._time = percent, now


def _merge(frozen: Path, out: Path, shards: int) -> None:
    study = Study.from_json(frozen.read_text(), frozen)
    folder = Folder(out)
    ledger = folder.ledger(study, repair=False)
    require_complete(ledger, shards, folder)
    cube = build_cube(ledger)
    last_started, _ = folder.stored()
    if last_started != study and folder.cube.is_file():
        log.info("Another run has started in %s since, so its cube is left alone.", out)
    else:
        folder.store(cube)
