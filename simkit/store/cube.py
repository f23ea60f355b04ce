"""The cube: a finished ledger as an xarray Dataset, and its netCDF file."""

import json
import platform
import re
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from simkit._files import write_atomically
from simkit._types import Array
from simkit.errors import InputError, RunError
from simkit.measures.performance import measures
from simkit.measures.quantities import rejection_name
from simkit.store.ledger import Cell, Ledger
from simkit.study.definition import FORMAT_VERSION, Study, Unit, check_format

CUBE_FILE = "cube.nc"
KEPT = "replicate_"


@cache
def library_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("simkit", "numpy", "scipy", "numba", "xarray")}
    return {**libraries, "python": platform.python_version()}


def build_cube(ledger: Ledger) -> xr.Dataset:
    study = ledger.study
    estimators = study.recipe.estimators
    alphas = study.recipe.conventions.alpha
    outcomes = max(scenario.outcomes or 1 for scenario in study.scenarios)
    shape = (*study.shape, len(estimators), outcomes)
    dims = (*(axis.name for axis in study.axes), "estimator", "outcome")
    moments, counts, failures = _gather(ledger, shape)
    arrays = _measures(moments)
    rates = {}
    if rejection_name(alphas[0]) in arrays:
        for suffix in ("", "_mcse"):
            by_alpha = [arrays.pop(rejection_name(alpha) + suffix) for alpha in alphas]
            rates[f"rejection_rate{suffix}"] = np.stack(by_alpha, axis=-1)
    variables: dict[str, Any] = {name: (dims, array) for name, array in arrays.items()}
    variables |= {name: ((*dims, "alpha"), array) for name, array in rates.items()}
    variables |= {name: (dims, array) for name, array in counts.items()}
    coords = {axis.name: axis.labels for axis in study.axes}
    coords |= {"estimator": [e.label for e in estimators], "outcome": list(range(1, outcomes + 1))}
    if "rejection_rate" in variables:
        coords["alpha"] = alphas
    if study.recipe.keep_replicates:
        coords["replicate"] = list(range(1, int(counts["n_reps"].max()) + 1))
        kept = _kept(ledger, (*shape, len(coords["replicate"])))
        variables |= {KEPT + name: ((*dims, "replicate"), array) for name, array in kept.items()}
    cube = xr.Dataset(variables, coords, _attributes(study, failures))
    single = [dim for dim in ("outcome", "alpha") if cube.sizes.get(dim) == 1]
    return cube.squeeze(single, drop=True)


def _measures(moments: dict[str, Array]) -> dict[str, Array]:
    """Every measure, each followed by its Monte Carlo error."""
    arrays = {}
    for quantity, array in moments.items():
        for name, (value, error) in measures(quantity, array).items():
            arrays[name] = value
            if name != "null_holds":
                arrays[f"{name}_mcse"] = error
    return arrays


def _gather(
    ledger: Ledger, shape: tuple[int, ...]
) -> tuple[dict[str, Array], dict[str, Array], list[dict[str, Any]]]:
    """Every quantity's moments over the whole cube, the counts of replicates, and the failures."""
    study = ledger.study
    labels = [estimator.label for estimator in study.recipe.estimators]
    moments: dict[str, Array] = {}
    counts = {name: np.zeros(shape, np.int64) for name in ("n_reps", "n_failed")}
    failures = []
    place: Any
    for scenario in study.scenarios:
        outcomes = slice(scenario.outcomes or 1)
        for unit, cell in zip(study.recipe.units, ledger.cells(scenario), strict=True):
            for index, quantity in enumerate(cell.tallies.names):
                member, name = _shown_as(unit, quantity, labels)
                if name not in moments:
                    moments[name] = np.zeros((5, *shape))
                place = (*scenario.position, member, outcomes)
                moments[name][:, *place] = cell.tallies.moments[:, index]
            if len(unit.members) == 1:
                (member,) = unit.members
                place = (*scenario.position, member, outcomes)
                counts["n_reps"][place] = cell.reps
                counts["n_failed"][place] = sum(failed.count for failed in cell.failures.values())
                failures += _failures(study, scenario.position, labels[member], cell)
    return moments, counts, failures


def _shown_as(unit: Unit, quantity: str, labels: list[str]) -> tuple[int, str]:
    """The estimator that a unit's quantity belongs to in the cube, and its name there."""
    if len(unit.members) == 1:
        return unit.members[0], quantity
    if quantity == "first_narrower":
        member, rival = unit.members
    else:
        rival, member = unit.members
    return member, "narrower_than_" + re.sub(r"\W", "_", labels[rival])


def _failures(
    study: Study, position: tuple[int, ...], label: str, cell: Cell
) -> list[dict[str, Any]]:
    return [
        {
            "scenario": study.labels(position),
            "estimator": label,
            "cause": cause,
            "count": failed.count,
            "first": failed.first + 1,
        }
        for cause, failed in cell.failures.items()
    ]


def _kept(ledger: Ledger, shape: tuple[int, ...]) -> dict[str, Array]:
    arrays: dict[str, Array] = {}
    estimators = len(ledger.study.recipe.estimators)  # their cells come before the comparisons'
    for scenario in ledger.study.scenarios:
        for member, cell in enumerate(ledger.cells(scenario)[:estimators]):
            for start, fields in cell.kept:
                for name, values in fields.items():
                    if name not in arrays:
                        arrays[name] = np.full(shape, np.nan)
                    outcomes, count = values.shape
                    of_cell = arrays[name][*scenario.position, member]
                    of_cell[:outcomes, start : start + count] = values
    return arrays


def _attributes(study: Study, failures: list[dict[str, Any]]) -> dict[str, Any]:
    """Text and numbers only, and nothing about how or when the study was run."""
    conventions = study.recipe.conventions
    alphas = np.array(conventions.alpha)
    return {
        "format_version": FORMAT_VERSION,
        "name": study.name,
        "seed": study.recipe.seed,
        "level": conventions.level,
        "alpha": alphas[0] if len(alphas) == 1 else alphas,
        "scale": conventions.scale,
        "config": json.dumps(study.config),
        "versions": json.dumps(library_versions()),
        "failures": json.dumps(failures),
        "study": study.to_json(),
    }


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
    try:
        with tempfile.TemporaryDirectory() as scratch:
            local = Path(scratch, CUBE_FILE)
            cube.to_netcdf(local, engine="netcdf4", encoding=encoding)
            content = local.read_bytes()
    except (OSError, RuntimeError) as error:
        raise RunError(
            f"cannot prepare {path} in the folder for temporary files: {error}. The work is "
            "saved: make room, or set TMPDIR, and run the same command again."
        ) from None
    write_atomically(path, content)


def read_cube(path: Path) -> xr.Dataset:
    """Load a cube, or the one in a folder, without holding the file open or locked."""
    import netCDF4

    file = path / CUBE_FILE if path.is_dir() else path
    try:
        content = file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the cube {file}: {error.strerror}.") from None
    try:
        with netCDF4.Dataset("cube", memory=content) as dataset:
            cube = xr.open_dataset(xr.backends.NetCDF4DataStore(dataset)).load()
    except (OSError, RuntimeError, ValueError):
        raise InputError(f"{file} is not a netCDF cube, or it is damaged.") from None
    if "format_version" not in cube.attrs:
        raise InputError(f"{file} is a netCDF file, but not a simkit cube.")
    check_format(int(cube.attrs["format_version"]), file)
    cube.set_close(None)
    return cube.drop_encoding()
