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
from typing import Any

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


class Queue:
    """The jobs submitted from one folder. It asks squeue only, since not all sites have sacct."""

    def __init__(self, out: Path, settings: dict[str, Any]) -> None:
        self.folder, self._settings = out / "slurm", settings
        make_folder(self.folder)
        # The name is checked too, since job numbers are used again.
        listed = _slurm("squeue", "--noheader", "--array", "--me", "--format=%i %T %j").splitlines()
        live = {
            words[0]
            for line in listed
            if (words := line.split(" ", 2))[1] not in _ENDED and words[2].startswith("simkit-")
        }
        self.active: dict[str, str] = {}
        self._waits: dict[str, list[str]] = {}
        for file in sorted(self.folder.glob("jobs-*.json")):
            try:
                entries = json.loads(file.read_bytes())
            except ValueError:
                log.warning("%s is damaged; its jobs may be submitted twice.", file)
                continue
            for key, job, waits in entries:
                if job in live:
                    self.active[key], self._waits[job] = job, waits

    def submit_array(
        self, name: str, function: Callable[..., Any], calls: dict[str, tuple[Any, ...]]
    ) -> None:
        if calls:
            jobs = self._submit(
                name, [_Job(function, call) for call in calls.values()], self._settings["cores"], {}
            )
            self._note([[key, job, []] for key, job in zip(calls, jobs, strict=True)])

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
        (job,) = self._submit(
            name, [_Job(function, arguments)], 1, {"dependency": ":".join(["afterany", *arrays])}
        )
        self._note([[key, job, after]])
        return job

    def _submit(
        self, name: str, jobs: list["_Job"], cores: int, extra: dict[str, str]
    ) -> list[str]:
        submitit, settings = require_extra("submitit", "slurm"), self._settings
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

    def _note(self, entries: list[list[Any]]) -> None:
        write_atomically(self.folder / f"jobs-{uuid.uuid4().hex[:12]}.json", json.dumps(entries))
        self.active |= {key: job for key, job, _ in entries}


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
