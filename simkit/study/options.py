"""How a study is run. Nothing here can change a number."""

import math
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simkit._limits import MAX_SHARDS
from simkit._parameters import Parameter, flag, integer, listed, mapping, read_all, refuse, text
from simkit.errors import InputError


@dataclass(frozen=True)
class Shard:
    number: int  # from 1
    count: int

    def __str__(self) -> str:
        return f"{self.number}/{self.count}"


@dataclass(frozen=True)
class Options:
    out: Path | None = None  # None keeps everything in memory
    n_jobs: int | None = None  # None: the usable cores, or one for a very short run
    shard: Shard | None = None
    executor: dict[str, Any] = field(default_factory=lambda: {"name": "local"})
    dry_run: bool = False
    isolate: bool = False  # run users' code in a worker even if there is one, to report a crash


def usable_cores() -> int:
    """The cores that affinity, container limits and a scheduler's allocation all allow."""
    from joblib import cpu_count

    # A Slurm task without --cpus-per-task has one core, whatever the job holds on this node.
    slurm = "SLURM_CPUS_PER_TASK" if "SLURM_CPUS_PER_TASK" in os.environ else "SLURM_CPUS_ON_NODE"
    names = (slurm, "NSLOTS", "PBS_NUM_PPN", "NCPUS", "LSB_DJOB_NUMPROC")
    values = [os.environ.get(name, "") for name in names]
    granted = [int(value) for value in values if value.isdecimal()]
    return max(1, min([cpu_count(), *granted]))


def _workers(key: str, value: Any) -> int:
    return usable_cores() if value == -1 else int(integer(1, 1024)(key, value))


def _shard(key: str, value: Any) -> Shard:
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", str(value).strip())
    if match:
        number, count = map(int, match.groups())
        if 1 <= number <= count <= MAX_SHARDS:
            return Shard(number, count)
    raise refuse(key, value, f"I/N with 1 ≤ I ≤ N ≤ {MAX_SHARDS:,}, such as 3/10")


def folder(key: str, value: Any) -> Path:
    path = Path(text(key, value)).expanduser()
    existing = next(p for p in (path, *path.absolute().parents) if os.path.exists(p))
    if not existing.is_dir():
        raise InputError(f"{key}={path} cannot be a folder, since {existing} is a file.")
    return path


def _minutes(key: str, value: Any) -> int | str:
    if value == "auto":
        return "auto"
    clock = re.fullmatch(r"(?:(\d+)-)?(\d+):(\d\d):(\d\d)", str(value))
    if clock:
        days, hours, minutes, seconds = map(int, clock.groups(default="0"))
        value = (days * 24 + hours) * 60 + minutes + math.ceil(seconds / 60)
    if not str(value).isdecimal() or int(value) < 1:
        raise refuse(key, value, "whole minutes, or [days-]hours:minutes:seconds")
    return int(value)


def _memory(key: str, value: Any) -> str:
    if value == "auto":
        return "auto"
    match = re.fullmatch(r"([1-9]\d*) ?([KMGT])B?", str(value).upper())
    if not match:
        raise refuse(key, value, "a size with its unit, such as 800M or 4G")
    amount, unit = match.groups()
    return amount + unit


def _word(key: str, value: Any) -> str:
    if not re.fullmatch(r"[\w.,:@+=/&|*\[\]()-]+", text(key, value)):
        raise refuse(key, value, "one word, without spaces or quotes")
    return str(value)


def _sbatch(key: str, value: Any) -> dict[str, Any]:
    return {
        _word(key, name): item if item is True else text(f"{key}.{name}", item)
        for name, item in mapping(key, value).items()
    }


_EXECUTORS = {
    "local": {},
    "dask": {"address": Parameter(text, None, "")},
    "slurm": {
        "shards": Parameter(integer(1, MAX_SHARDS), 1, ""),
        "cores": Parameter(integer(1, 1024), 1, ""),
        "time": Parameter(_minutes, "auto", ""),
        "memory": Parameter(_memory, None, ""),
        "partition": Parameter(_word, None, ""),
        "account": Parameter(_word, None, ""),
        "setup": Parameter(listed(text, empty=True), [], ""),
        "sbatch": Parameter(_sbatch, {}, ""),
    },
}


def _executor(key: str, value: Any) -> dict[str, Any]:
    settings = dict(mapping(key, value))
    name = settings.pop("name", None)
    if name not in _EXECUTORS:
        raise refuse(key, name, f"one of {', '.join(_EXECUTORS)}")
    settings = read_all(f"key for executor={name}", f"{key}.", settings, _EXECUTORS[name])
    if name == "dask" and settings["address"] is None:
        raise InputError("executor=dask needs the scheduler's executor.address=tcp://HOST:PORT.")
    return {"name": name, **settings}


OPTION_KEYS = {
    "out": Parameter(folder, None, "folder for the cube and the checkpoints"),
    "n_jobs": Parameter(_workers, None, "worker processes"),
    "shard": Parameter(_shard, None, "run the I-th of N parts"),
    "executor": Parameter(_executor, {"name": "local"}, "local, slurm or dask"),
    "dry_run": Parameter(flag, False, "only show the config and estimate the time"),
}
