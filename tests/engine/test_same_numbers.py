"""The same cube however it is run, and no work done twice or wrongly reused."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support import MEDIAN, OWN_CODE, POOLED, assert_same_cube, calls, write_study

import simkit
from simkit.engine import plan
from simkit.store.ledger import Ledger
from simkit.study.blocks import blocks
from simkit.study.definition import FORMAT_VERSION
from simkit.study.options import Shard
from simkit.study.validation import load


@pytest.fixture
def counted(monkeypatch):
    """Gives the replicates that `pooled` has seen since it was last asked."""
    monkeypatch.setenv("CALLS", str(Path("calls.txt").absolute()))

    def count():
        total = sum(size for _, size in calls())
        Path("calls.txt").unlink(missing_ok=True)
        return total

    return count


def test_one_and_two_workers_with_compiled_estimators(cli):
    grid = {"mu": [0], "pi_c": [0.1], "k": [5, 40], "tau": [0, 0.3]}
    plain = simkit.run("vanaert2019_study1", grid=grid, reps=2300, n_jobs=1)
    axes = [f"grid.{axis}={values}" for axis, values in grid.items()]
    cli("run", "vanaert2019_study1", *axes, "reps=2300", "n_jobs=2", "out=two")
    assert_same_cube("two", plain)


def test_other_cells_ignore_the_grid_the_estimators_and_the_spelling():
    study = write_study(reps=600)
    small = simkit.run(study, grid={"k": [10], "tau": [0]})
    grid = {"tau": [0.3, -0.0], "k": [20, 10.0], "pi_c": [0.2]}
    large = simkit.run(study, grid=grid, fixed={"mu": 0.0}, estimators=[MEDIAN, POOLED])
    xr.testing.assert_equal(large.sel(small.coords).squeeze("pi_c", drop=True), small)
    assert not simkit.run(study, seed=2).bias.equals(simkit.run(study).bias)


def test_replicates_do_not_depend_on_reps_and_all_estimators_see_them():
    study = write_study(estimators=[POOLED, POOLED | {"label": "again"}], keep_replicates=True)
    short, long = (simkit.run(study, reps=reps).replicate_estimate for reps in (300, 1200))
    xr.testing.assert_equal(short, long.isel(replicate=slice(300)))
    assert np.array_equal(long.sel(estimator="pooled"), long.sel(estimator="again"))
    assert len(np.unique(long.sel(k=10))) == 3 * 1200


@given(st.integers(2, 10_000), st.integers(1, 30_000), st.integers(0, 40))
def test_blocks_tile_the_replicates(k, reps, first):
    tiles = list(blocks(k, None, reps))
    assert [b.start for b in tiles] == np.cumsum([0] + [b.count for b in tiles[:-1]]).tolist()
    assert sum(b.count for b in tiles) == reps
    assert list(blocks(k, None, reps, first)) == tiles[first:]


@pytest.mark.slow
def test_extensions_compute_only_what_is_new(cli, counted):
    study = write_study()
    cli("run", study, "reps=2000", "grid.k=[3]", "out=o")
    assert counted() == 3 * 2000
    cli("run", study, "grid.k=[3]", "out=o")
    assert counted() == 3 * 4000
    cli("run", study, "out=o")
    assert counted() == 3 * 6000
    write_study(estimators=[POOLED, MEDIAN])
    cli("run", study, "out=o")
    assert counted() == 0
    assert_same_cube("o", simkit.run(study))
    assert not Path("o/earlier").exists()


def test_unfinished_last_block_and_fewer_reps(cli):
    study = write_study()
    for reps in 700, 2500, 1000:
        cli("run", study, f"reps={reps}", "out=o")
        assert_same_cube("o", simkit.run(study, reps=reps))
    (earlier,) = Path("o/earlier").iterdir()
    assert xr.load_dataset(earlier).n_reps.max() == 2500


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("seed=2", "seed was 1, and is now 2"),
        ("fixed.pi_c=0.3", "fixed.pi_c was 0.2, and is now 0.3"),
        ("fixed.mu=1", "fixed.mu was 0.0, and is now 1.0"),
        ("level=0.9", "level was 0.95"),
    ],
)
def test_other_settings_are_refused_and_nothing_is_touched(cli, change, message):
    cli("run", write_study(reps=100), "out=o")
    before = {path: path.read_bytes() for path in Path("o").rglob("*.*")}
    error = cli("run", "study.yaml", change, "out=o", status=2).err
    assert message in error
    assert "out=" in error
    assert before == {path: path.read_bytes() for path in Path("o").rglob("*.*")}
    Path("o/study.json").unlink()  # the cube alone is enough to notice
    assert message in cli("run", "study.yaml", change, "out=o", status=2).err


def test_editing_a_file_invalidates_only_its_own_results(cli, counted):
    Path("other.py").write_text(OWN_CODE)
    study = write_study(estimators=[POOLED, MEDIAN | {"function": "other.py:median"}], reps=500)
    cli("run", study, "out=o")
    first, _ = simkit.run(study), counted()
    Path("own.py").write_text("# A comment.\n" + OWN_CODE)
    Path("other.py").write_text(OWN_CODE.replace("np.median(y", "np.mean(y"))
    assert "code of median has changed" in cli("run", study, "out=o").err
    assert counted() == 0
    assert_same_cube("o", simkit.run(study))
    (earlier,) = Path("o/earlier").iterdir()
    xr.testing.assert_identical(xr.load_dataset(earlier), first)


def test_changed_bundled_code_is_not_reused(cli, counted, monkeypatch, caplog):
    cli("run", write_study(reps=250), "out=o")
    counted()
    monkeypatch.setattr("simkit.study.components.module_digest", lambda _: "a later version")
    assert "different version of simkit" in cli("replay", "o", status=1).err
    simkit.run("study.yaml", out="o", n_jobs=1)  # in this process, which has that version
    assert "generator binomial has changed" in caplog.text
    assert counted() == 6 * 250


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b"", lambda b: b[:-9] + b"x" * 9])
@pytest.mark.slow
def test_damaged_checkpoint_is_reported_and_recomputed(cli, counted, damage):
    study = write_study()
    for shard in "1/2", "2/2":
        cli("run", study, f"shard={shard}", "out=o")
    file = min(Path("o/checkpoints").iterdir())
    file.write_bytes(damage(file.read_bytes()))
    assert f"damaged: {file}" in cli("status", "o").out
    assert "Missing shard" in cli("merge", "o", status=2).err
    counted()
    assert f"{file} is damaged" in cli("run", study, "out=o").err
    assert 0 < counted() < 6 * 6000
    assert_same_cube("o", simkit.run(study))
    assert "damaged" not in cli("run", study, "out=o").err


@pytest.mark.slow
def test_shards_out_of_order_with_status_and_merge(cli, counted):
    study = write_study()
    for shard in 4, 1:
        cli("run", study, f"shard={shard}/4", "out=o")
    assert "missing: shards 2, 3 of 4" in cli("status", "o").out
    assert "Missing shards: 2, 3 of 4" in cli("merge", "o", status=2).err
    assert not Path("o/cube.nc").exists()
    for shard in 3, 2, 3:
        cli("run", study, f"shard={shard}/4", "out=o")
    assert counted() == 6 * 6000
    assert "missing: nothing; write the cube" in cli("status", "o").out
    cli("merge", "o")
    assert "missing: nothing\n" in cli("status", "o").out
    assert_same_cube("o", simkit.run(study))
    assert len(list(Path("o/checkpoints").iterdir())) == 4


def test_shards_are_balanced_by_cost():
    ledger = Ledger(load("vanaert2019_study1", {"grid.mu": [0]})[0])
    costs = [sum(p.cost for p in plan.remaining(ledger, Shard(n, 7))) for n in range(1, 8)]
    assert max(costs) < 1.02 * min(costs)


@pytest.mark.slow
def test_target_mcse_stops_alike_however_it_is_run(cli):
    study = write_study(target_mcse={"coverage": 0.006}, reps=8000)
    plain = simkit.run(study)
    assert ((plain.coverage_mcse <= 0.006) | (plain.n_reps == 8000)).all()
    assert plain.n_reps.min() < 4000 < plain.n_reps.max()
    cli("run", study, "n_jobs=2", "out=workers")
    assert_same_cube("workers", plain)
    for shard in 2, 1:
        cli("run", study, f"shard={shard}/2", "out=shards")
    cli("merge", "shards")
    assert_same_cube("shards", plain)
    cli("run", study, "~target_mcse", "out=surplus")
    cli("run", study, "out=surplus")
    assert_same_cube("surplus", plain)


@pytest.mark.slow
def test_rerun_while_the_old_cube_is_open(cli):
    study = write_study(reps=250)
    cli("run", study, "out=o")
    with xr.open_dataset("o/cube.nc") as old:
        cli("run", study, "reps=500", "out=o")
        assert old.n_reps.max() == 250
    assert_same_cube("o", simkit.run(study, reps=500))


def test_cube_layout():
    cube = simkit.run(write_study(reps=100), grid={"k": [5]})
    assert cube.coverage.dims == ("k", "tau", "estimator")
    assert set(cube.dims) == {"k", "tau", "estimator"}
    for name in "coverage", "miss_low", "miss_high", "width", "width_sd", "bias", "rmse":
        assert np.isfinite(cube[f"{name}_mcse"]).all()
    assert json.loads(cube.attrs["config"])["grid"]["k"] == [5]
    assert (cube.attrs["seed"], cube.attrs["format_version"]) == (1, FORMAT_VERSION)
    assert "numpy" in json.loads(cube.attrs["versions"])
