"""Monte Carlo studies of meta-analysis methods."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simkit.errors import InputError, RunError

if TYPE_CHECKING:
    from simkit import stats
    from simkit.analysis.calibration import calibrate
    from simkit.analysis.fitting import analyse
    from simkit.engine.api import run
    from simkit.report.frames import replicates
    from simkit.report.plots import plot
    from simkit.report.tables import table

__all__ = [
    "InputError",
    "RunError",
    "analyse",
    "calibrate",
    "plot",
    "replicates",
    "run",
    "stats",
    "table",
]

# Loaded on first use, so that `simkit --help` needs none of the numerical libraries.
_HOMES = {
    "analyse": "simkit.analysis.fitting",
    "calibrate": "simkit.analysis.calibration",
    "plot": "simkit.report.plots",
    "replicates": "simkit.report.frames",
    "run": "simkit.engine.api",
    "table": "simkit.report.tables",
}


def __getattr__(name: str) -> Any:
    if name == "stats":
        return import_module("simkit.stats")
    if name == "__version__":
        return import_module("importlib.metadata").version("simkit")
    if name not in _HOMES:
        raise AttributeError(f"module 'simkit' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
