"""The versions of what computes a result, which are stored beside it."""

import platform
from functools import cache
from importlib.metadata import version


@cache
def library_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("simkit", "numpy", "scipy", "numba", "xarray")}
    return {**libraries, "python": platform.python_version()}
