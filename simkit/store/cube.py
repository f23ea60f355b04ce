"""The cube's netCDF file."""

import json
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from simkit._files import write_atomically
from simkit.errors import InputError, RunError
from simkit.study.definition import Study, check_format

CUBE_FILE = "cube.nc"
KEPT = "replicate_"
_NETCDF = threading.Lock()  # the C library cannot serve two threads at once


def study_of(cube: xr.Dataset) -> Study:
    try:
        return Study.from_json(cube.attrs["study"], "the cube")
    except (KeyError, TypeError, json.JSONDecodeError):
        raise InputError(
            "this data set is not a simkit cube: its attributes are missing."
        ) from None


def write_cube(cube: xr.Dataset, path: Path) -> None:
    """By way of a local file, so HDF5 needs no lock at the path, nor on an open old cube."""
    encoding = {name: {"zlib": True, "complevel": 4, "shuffle": True} for name in cube.data_vars}
    cube = cube.assign_attrs({name: _for_r(value) for name, value in cube.attrs.items()})
    try:
        with _NETCDF, tempfile.TemporaryDirectory() as scratch, _small_chunk_cache():
            local = Path(scratch, CUBE_FILE)
            cube.to_netcdf(local, engine="netcdf4", encoding=encoding)
            write_atomically(path, local)
    except (OSError, RuntimeError) as error:
        raise RunError(
            f"cannot prepare {path} in the folder for temporary files: {error}. The work is "
            "saved: make room, or set TMPDIR, and run the same command again."
        ) from None


@contextmanager
def _small_chunk_cache() -> Iterator[None]:
    """netCDF would hold up to 64 MB of each variable until the file is closed."""
    import netCDF4

    usual = netCDF4.get_chunk_cache()
    netCDF4.set_chunk_cache(size=1_000_000)
    try:
        yield
    finally:
        netCDF4.set_chunk_cache(*usual)


def read_study(file: Path) -> Study:
    """A cube's study, without loading its numbers. It opens a local copy, to take no lock."""
    import netCDF4

    try:
        with tempfile.TemporaryDirectory() as scratch:
            local = shutil.copyfile(file, Path(scratch, CUBE_FILE))
            with netCDF4.Dataset(local) as dataset:
                attributes = {name: dataset.getncattr(name) for name in dataset.ncattrs()}
    except (OSError, RuntimeError, ValueError, AttributeError):
        raise InputError(f"{file} cannot be read as a netCDF cube.") from None
    return study_of(xr.Dataset(attrs=attributes))


def _for_r(attribute: Any) -> Any:
    """R has no 64-bit integers, and ncdf4 warns of each: use a type that holds the same number."""
    if not isinstance(attribute, int | np.int64) or abs(int(attribute)) > 2**53:
        return attribute
    return np.int32(attribute) if abs(int(attribute)) < 2**31 else float(attribute)


def read_cube(path: Path) -> xr.Dataset:
    """Load a cube, or the one in a folder, without holding the file open or locked."""
    import netCDF4

    file = path / CUBE_FILE if path.is_dir() else path
    try:
        content = file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the cube {file}: {error.strerror}.") from None
    try:
        with _NETCDF, netCDF4.Dataset("cube", memory=content) as dataset:
            cube = xr.open_dataset(xr.backends.NetCDF4DataStore(dataset)).load()
    except (OSError, RuntimeError, ValueError):
        raise InputError(f"{file} is not a netCDF cube, or it is damaged.") from None
    if "format_version" not in cube.attrs:
        raise InputError(f"{file} is a netCDF file, but not a simkit cube.")
    check_format(int(cube.attrs["format_version"]), file)
    if "seed" in cube.attrs:
        cube.attrs["seed"] = int(cube.attrs["seed"])
    cube.set_close(None)
    return cube.drop_encoding()
