"""What a cube takes from its checkpoints: the libraries' versions, and the kept replicates."""

import json
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support import POOLED, assert_same_cube, write_study

import simkit
from simkit.engine import dispatch
from simkit.engine.status import merge, status
from simkit.engine.work import run_pieces
from simkit.store.folder import Folder
from simkit.store.versions import library_versions


def versions_in(folder):
    return json.loads(xr.load_dataset(Path(folder, "cube.nc")).attrs["versions"])


def let_workers_have(monkeypatch, **versions):
    def elsewhere(*arguments):
        return replace(run_pieces(*arguments), versions=library_versions() | versions)

    monkeypatch.setattr(dispatch, "run_pieces", elsewhere)


def test_versions_are_those_that_computed(cli, monkeypatch):
    study = write_study(reps=250)
    let_workers_have(monkeypatch, scipy="0.1")
    assert json.loads(simkit.run(study, out="o", n_jobs=1).attrs["versions"])["scipy"] == "0.1"
    cli("merge", "o")
    assert versions_in("o") == library_versions() | {"scipy": "0.1"}

    let_workers_have(monkeypatch, scipy="0.2")
    simkit.run(study, out="o", n_jobs=1, reps=500)
    cli("merge", "o")
    assert versions_in("o")["scipy"] == "0.1, 0.2"

    simkit.run(study, out="o", n_jobs=1)  # the later blocks have no part in this cube
    assert versions_in("o")["scipy"] == "0.1"


def test_kept_replicates_end_where_their_cell_stopped(cli):
    twice = [POOLED, POOLED | {"label": "again"}]
    study = write_study(estimators=twice, keep_replicates=True, target_mcse={"coverage": 0.006})
    plain = simkit.run(study)
    assert plain.n_reps.min() < plain.n_reps.max() == plain.sizes["replicate"]
    xr.testing.assert_equal(plain.replicate_covered.count("replicate"), plain.n_reps)
    np.testing.assert_allclose(plain.replicate_covered.mean("replicate"), plain.coverage)
    for shard in 2, 1:  # leaves surplus blocks, which are read out of order
        cli("run", study, "~target_mcse", f"shard={shard}/2", "out=o")
    assert simkit.run(study, out="o").identical(plain)
    assert_same_cube("o", plain)


def peak_bytes(function, *arguments):
    tracemalloc.start()
    try:
        function(*arguments)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_kept_replicates_are_held_once(monkeypatch):
    monkeypatch.setattr("simkit.store.checkpoints._JOINED_BYTES", 0)  # small files, to scale
    monkeypatch.setattr("simkit.store.checkpoints._MAX_WAITING", 5)
    design = {"generator": "normal", "grid": {}, "fixed": {"k": 3, "v": 0.1}}
    study = write_study(**design, reps=400_000, keep_replicates=True)
    size = simkit.run(study, out="o", n_jobs=1).nbytes
    assert peak_bytes(merge, Folder(Path("o"))) < 1.4 * size
    assert peak_bytes(status, Folder(Path("o"))) < 0.4 * size
