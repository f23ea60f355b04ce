"""Slurm's queue, and the jobs that simkit puts in it."""

import json
import logging
import os
import shutil
import signal
import subprocess
import sys
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from simkit._files import make_folder, write_atomically
from simkit.engine.executors.pool import require_extra
from simkit.errors import InputError, RunError
from simkit.study.definition import digest

log = logging.getLogger("simkit")
_ENDED = ("COMPLETING", "COMPLETED", "CANCELLED", "FAILED", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL")


def check_available(out: Path | None) -> Path:
    require_extra("submitit", "slurm")
    if out is None:
        raise InputError("executor=slurm needs out=, a folder that the cluster's nodes share.")
    if not (shutil.which("sbatch") and shutil.which("squeue")):
        raise InputError(
            "executor=slurm needs sbatch and squeue. Run it on the cluster's login node."
        )
    if set("%\\\n") & set(str(out.absolute())):
        raise InputError(f"Slurm cannot write its logs to {out}: choose a path without % or \\.")
    return out.absolute()


class _Submitted(NamedTuple):
    """An entry of a jobs-*.json file."""

    key: str  # stands for the work
    job: str  # Slurm's number
    waits_for: list[str]


class Queue:
    """The jobs submitted from one folder. It asks squeue only, since not all sites have sacct."""

    def __init__(self, out: Path, settings: dict[str, Any]) -> None:
        self.folder = out / "slurm"
        self._settings = settings
        make_folder(self.folder)
        live = _live_jobs()
        self.active: dict[str, str] = {}
        self._waits: dict[str, list[str]] = {}
        for file in sorted(self.folder.glob("jobs-*.json")):
            try:
                entries = json.loads(file.read_bytes())
            except ValueError:
                log.warning("%s is damaged; its jobs may be submitted twice.", file)
                continue
            for key, job, waits_for in entries:
                if job in live:
                    self.active[key] = job
                    self._waits[job] = waits_for

    def submit_array(
        self, name: str, function: Callable[..., Any], calls: dict[str, tuple[Any, ...]]
    ) -> None:
        if calls:
            work = [_Job(function, arguments) for arguments in calls.values()]
            jobs = self._submit(name, work, cores=self._settings["cores"], extra={})
            self._note([_Submitted(key, job, []) for key, job in zip(calls, jobs, strict=True)])

    def submit_last(
        self, name: str, after: list[str], function: Callable[..., Any], *arguments: Any
    ) -> str:
        """A job that starts once the others have ended in any way. It replaces an older one."""
        key = digest([name, repr(arguments)])
        if earlier := self.active.get(key):
            if set(after) <= set(self._waits[earlier]):
                return earlier
            _slurm("scancel", earlier)
        arrays = sorted({job.partition("_")[0] for job in after})
        dependency = {"dependency": ":".join(["afterany", *arrays])}
        (job,) = self._submit(name, [_Job(function, arguments)], cores=1, extra=dependency)
        self._note([_Submitted(key, job, after)])
        return job

    def _submit(
        self, name: str, jobs: list["_Job"], cores: int, extra: dict[str, str]
    ) -> list[str]:
        submitit = require_extra("submitit", "slurm")
        settings = self._settings
        executor = submitit.SlurmExecutor(self.folder / "logs", max_num_timeout=20)
        optional = {
            "partition": settings["partition"],
            "account": settings["account"],
            "mem": settings["memory"],
        }
        executor.update_parameters(
            job_name="simkit-" + "".join(c if c.isascii() and c.isalnum() else "-" for c in name),
            time=settings["time"],
            cpus_per_task=cores,
            array_parallelism=len(jobs),
            signal_delay_s=20,
            stderr_to_stdout=True,
            use_srun=True,
            setup=settings["setup"],
            additional_parameters=settings["sbatch"] | extra,
            **{key: value for key, value in optional.items() if value is not None},
        )
        site = {key: value for key, value in os.environ.items() if key.startswith("SLURM_CONF")}
        try:
            with submitit.helpers.clean_env():  # this may itself run inside a job
                os.environ.update(site)
                return [str(job.job_id) for job in executor.submit_array(jobs)]
        except submitit.core.utils.FailedJobError as error:
            raise InputError(f"Slurm refused the job: {' '.join(str(error).split())}") from None

    def _note(self, entries: list[_Submitted]) -> None:
        write_atomically(self.folder / f"jobs-{uuid.uuid4().hex[:12]}.json", json.dumps(entries))
        self.active |= {entry.key: entry.job for entry in entries}


def _live_jobs() -> set[str]:
    """The numbers of this user's simkit jobs that are waiting or running."""
    live = set()
    for line in _slurm("squeue", "--noheader", "--array", "--me", "--format=%i %T %j").splitlines():
        job, _, rest = line.partition(" ")
        state, _, name = rest.partition(" ")
        # The name is checked too, since job numbers are used again.
        if state not in _ENDED and name.startswith("simkit-"):
            live.add(job)
    return live


def _slurm(*command: str) -> str:
    environment = {key: value for key, value in os.environ.items() if not key.startswith("SQUEUE_")}
    result = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
    if result.returncode:
        raise RunError(f"{command[0]} failed: {' '.join(result.stderr.split())}")
    return result.stdout


@dataclass(frozen=True)
class _Job:
    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __call__(self) -> None:
        # submitit ignores SIGTERM. Leaving by an exception saves the finished blocks first.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
        log.addHandler(logging.StreamHandler())
        log.setLevel(logging.INFO)
        self.function(*self.arguments)

    def checkpoint(self) -> Any:
        """Asks submitit to queue the job again when its time runs out."""
        return require_extra("submitit", "slurm").helpers.DelayedSubmission(self)
