"""Slurm's queue, and the jobs that simkit puts in it."""

import json
import logging
import multiprocessing.resource_tracker
import os
import re
import shutil
import signal
import subprocess
import sys
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from joblib.externals.loky.backend import resource_tracker as loky_tracker

from simkit._files import make_folder, write_atomically
from simkit.engine.executors import sbatch
from simkit.engine.executors.pool import require_extra
from simkit.errors import InputError, RunError
from simkit.study.definition import digest

log = logging.getLogger("simkit")
_ENDED = ("COMPLETING", "COMPLETED", "CANCELLED", "FAILED", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL")
_MAX_TIME_OUTS = 20  # after so many, a job is not queued again
_USUAL_ARRAY_SIZE = 1001  # Slurm's default


def check_available(out: Path | None, settings: dict[str, Any]) -> Path:
    require_extra("submitit", "slurm")
    if out is None:
        raise InputError("executor=slurm needs out=, a folder that the cluster's nodes share.")
    if not (shutil.which("sbatch") and shutil.which("squeue")):
        raise InputError(
            "executor=slurm needs sbatch and squeue. Run it on the cluster's login node."
        )
    if set("%\\\n") & set(str(out.absolute())):
        raise InputError(f"Slurm cannot write its logs to {out}: choose a path without % or \\.")
    sbatch.check(settings, os.environ)
    return out.absolute()


class _Submitted(NamedTuple):
    """An entry of a jobs-*.json file."""

    key: str  # stands for the work
    job: str  # Slurm's number
    waits_for: list[str]
    name: str | None = None  # older files lack it


class Queue:
    """The jobs submitted from one folder. It asks squeue only, since not all sites have sacct."""

    def __init__(self, out: Path, settings: dict[str, Any]) -> None:
        self.folder = out / "slurm"
        self._settings = settings
        make_folder(self.folder)
        clusters = self._request("").value("clusters")
        self._where = [f"--clusters={clusters}"] if clusters else []
        live = _live_jobs(self._where)
        self.active: dict[str, str] = {}
        self._waits: dict[str, list[str]] = {}
        for file in sorted(self.folder.glob("jobs-*.json")):
            try:
                entries = json.loads(file.read_bytes())
            except ValueError:
                log.warning("%s is damaged; its jobs may be submitted twice.", file)
                continue
            for key, job, waits_for, name in (_Submitted(*entry) for entry in entries):
                # The name is checked too, since job numbers are used again.
                if job in live and live[job].startswith(name or "simkit-"):
                    self.active[key] = job
                    self._waits[job] = waits_for

    def submit_array(
        self, name: str, function: Callable[..., Any], calls: dict[str, tuple[Any, ...]]
    ) -> None:
        """As several arrays, if the cluster allows none so large."""
        jobs = [(key, _Job(function, arguments)) for key, arguments in calls.items()]
        size = _largest_array()
        for first in range(0, len(jobs), size):
            self._submit(self._request(name), dict(jobs[first : first + size]), after=[])

    def submit_last(
        self, name: str, after: list[str], function: Callable[..., Any], *arguments: Any
    ) -> str:
        """A job that starts once the others have ended in any way. It replaces an older one."""
        key = digest([name, repr(arguments)])
        if earlier := self.active.get(key):
            if set(after) <= set(self._waits[earlier]):
                return earlier
            _slurm("scancel", *self._where, earlier)
        self._submit(self._request(name, cores=1), {key: _Job(function, arguments)}, after)
        return self.active[key]

    def _request(self, name: str, **changes: Any) -> sbatch.Request:
        job_name = "simkit-" + "".join(c if c.isascii() and c.isalnum() else "-" for c in name)
        return sbatch.request(self._settings | changes, os.environ, job_name)

    def _submit(self, request: sbatch.Request, jobs: dict[str, "_Job"], after: list[str]) -> None:
        submitit = require_extra("submitit", "slurm")
        # Spelt as submitit spells its own options, so that these replace them.
        options = {name.replace("-", "_"): value for name, value in request.options.items()}
        if after:
            arrays = sorted({job.partition("_")[0] for job in after})
            options["dependency"] = ":".join(["afterany", *arrays])
        # One process with the script's environment, whatever the allocation and --export are.
        step = ["--nodes=1", "--ntasks=1", "--export=ALL"]
        if cores := request.value("cpus-per-task"):  # not all versions of srun inherit it
            step.append(f"--cpus-per-task={cores}")
        executor = submitit.SlurmExecutor(self.folder / "logs", max_num_timeout=_MAX_TIME_OUTS)
        executor.update_parameters(
            time=1,  # replaced below; it makes submitit count every warning as a time-out
            wckey=None,
            array_parallelism=len(jobs),
            signal_delay_s=20,
            stderr_to_stdout=True,
            use_srun=True,
            srun_args=step,
            setup=self._settings["setup"],
            additional_parameters=options | {"time": request.value("time")},
        )
        site = {key: value for key, value in os.environ.items() if key.startswith("SLURM_CONF")}
        try:
            with submitit.helpers.clean_env():  # this may itself run inside a job
                os.environ.update(site | request.variables)
                submitted = executor.submit_array(list(jobs.values()))
        except submitit.core.utils.FailedJobError as error:
            raise InputError(f"Slurm refused the job: {' '.join(str(error).split())}") from None
        entries = [
            _Submitted(key, str(job.job_id), after, request.value("job-name"))
            for key, job in zip(jobs, submitted, strict=True)
        ]
        write_atomically(self.folder / f"jobs-{uuid.uuid4().hex[:12]}.json", json.dumps(entries))
        self.active |= {entry.key: entry.job for entry in entries}


def _live_jobs(where: list[str]) -> dict[str, str]:
    """By number, the names of this user's jobs that are waiting or running."""
    live = {}
    listing = _slurm(
        "squeue", *where, "--noheader", "--all", "--array", "--me", "--format=%i %T %j"
    )
    for line in listing.splitlines():
        job, _, rest = line.partition(" ")
        state, _, name = rest.partition(" ")
        if state not in _ENDED:
            live[job] = name
    return live


def _largest_array() -> int:
    try:
        config = _slurm("scontrol", "show", "config")
    except (RunError, OSError):  # some sites keep it from their users
        config = ""
    limits = re.findall(r"(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)", config)
    return max(1, min(map(int, limits), default=_USUAL_ARRAY_SIZE))


def _slurm(*command: str) -> str:
    environment = {key: value for key, value in os.environ.items() if not key.startswith("SQUEUE_")}
    result = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
    if result.returncode:
        raise RunError(f"{command[0]} failed: {' '.join(result.stderr.split())}")
    return result.stdout


class _TimeIsUp(BaseException):
    """Slurm's warning has come."""


def _leave_in_time(*_: Any) -> None:
    raise _TimeIsUp


def _shield_trackers(warning: signal.Signals) -> None:
    """Start the processes that tidy up after workers, deaf to a signal that would kill them."""
    signal.pthread_sigmask(signal.SIG_BLOCK, [warning])
    multiprocessing.resource_tracker.ensure_running()
    loky_tracker.ensure_running()
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [warning])


@dataclass(frozen=True)
class _Job:
    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __call__(self) -> None:
        # submitit ignores SIGTERM. Leaving by an exception saves the finished blocks first.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
        log.addHandler(logging.StreamHandler())
        log.setLevel(logging.INFO)
        # Save first, since Slurm kills a job as soon as it is queued again.
        warning = signal.Signals["SIG" + require_extra("submitit", "slurm").JobEnvironment.USR_SIG]
        requeue: Any = signal.signal(warning, _leave_in_time)
        try:
            _shield_trackers(warning)
            self.function(*self.arguments)
            return
        except _TimeIsUp:
            log.info("Time is nearly up. Finished work is saved.")
        requeue(warning)

    def checkpoint(self) -> Any:
        """Asks submitit to queue the job again when its time runs out."""
        return require_extra("submitit", "slurm").helpers.DelayedSubmission(self)
