"""What simkit asks of sbatch.

The order is sbatch's own: what the user gave to simkit counts as its command line, and beats the
SBATCH_* variables, which beat simkit's defaults.
"""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from simkit.errors import InputError

_DEFAULTS = {"time": 60, "mem": "2G", "cpus-per-task": 1, "requeue": True}
_SETTINGS = {  # the option for each key of the executor
    "time": "time",
    "memory": "mem",
    "cores": "cpus-per-task",
    "partition": "partition",
    "account": "account",
}
_ALTERNATIVES = (  # sbatch takes one of each group
    {"mem", "mem-per-cpu", "mem-per-gpu"},
    {"cpus-per-task", "cpus-per-gpu"},
    {"requeue", "no-requeue"},
)
_VARIABLES = {  # those that are not named after their option
    "array": "SBATCH_ARRAY_INX",
    "bb": "SBATCH_BURST_BUFFER",
    "cpu-freq": "SBATCH_CPU_FREQ_REQ",
    "mem": "SBATCH_MEM_PER_NODE",
    "switches": "SBATCH_REQ_SWITCH",
    "time": "SBATCH_TIMELIMIT",
}
_RESERVED = {
    "array": "simkit makes the array; set its size with executor.shards",
    "wrap": "simkit writes the script; add lines with executor.setup",
    "wait": "the jobs can start only after sbatch has returned",
    "parsable": "simkit reads sbatch's usual answer",
    "quiet": "simkit reads sbatch's usual answer",
    "test-only": "it submits nothing; try dry_run=true",
}


@dataclass(frozen=True)
class Request:
    options: dict[str, Any]  # for the script, by their long names
    variables: dict[str, str]  # the SBATCH_* variables that stay in force

    def value(self, option: str) -> Any:
        """What sbatch will take, or None."""
        return self.variables.get(_variable(option), self.options.get(option))


def request(settings: dict[str, Any], environment: Mapping[str, str], job_name: str) -> Request:
    given = {
        option: settings[key]
        for key, option in _SETTINGS.items()
        if settings[key] not in (None, "auto")
    }
    if settings["cores"] == 1:  # the default
        del given["cpus-per-task"]
    further = _further(settings)
    given = _without(given, further) | further
    overruled = {_variable(option) for option in _with_alternatives(given) | set(_RESERVED)}
    variables = {
        name: value
        for name, value in environment.items()
        if name.startswith("SBATCH_") and name not in overruled
    }
    defaults = _DEFAULTS | {"job-name": job_name}
    if settings["memory"] is None:
        del defaults["mem"]
    inherited = [
        option for option in _with_alternatives(defaults) if _variable(option) in variables
    ]
    return Request(_without(defaults, [*given, *inherited]) | given, variables)


def check(settings: dict[str, Any], environment: Mapping[str, str]) -> None:
    """Refuse the options under which simkit's jobs cannot work."""
    for option, reason in _RESERVED.items():
        if option in _further(settings):
            raise InputError(f"executor.sbatch cannot set {option}: {reason}.")
        if _variable(option) in environment:
            logging.getLogger("simkit").warning("%s is ignored: %s.", _variable(option), reason)


def _further(settings: dict[str, Any]) -> dict[str, Any]:
    return {name.lstrip("-").replace("_", "-"): value for name, value in settings["sbatch"].items()}


def _variable(option: str) -> str:
    return _VARIABLES.get(option, "SBATCH_" + option.upper().replace("-", "_"))


def _with_alternatives(options: Iterable[str]) -> set[str]:
    names = set(options)
    return names.union(*(group for group in _ALTERNATIVES if group & names))


def _without(options: dict[str, Any], stronger: Iterable[str]) -> dict[str, Any]:
    overruled = _with_alternatives(stronger)
    return {name: value for name, value in options.items() if name not in overruled}
