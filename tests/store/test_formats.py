"""Samples of every released format, which must keep opening. Never regenerate them."""

import shutil
from pathlib import Path

import pytest
import xarray as xr
from support import ROOT

import simkit
from simkit.study.definition import FORMAT_VERSION

SAMPLES = ROOT / "tests/formats"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_checkpoints_merge_into_their_cube_and_the_cube_opens(cli, version):
    shutil.copytree(SAMPLES / str(version), "old")
    expected = xr.load_dataset("old/cube.nc")
    assert expected.attrs["format_version"] == version
    assert "coverage" in cli("table", "old/cube.nc").out
    assert simkit.plot("old", kind="zip").axes
    Path("old/cube.nc").unlink()
    assert "missing: nothing" in cli("status", "old").out
    assert "a variance is not positive" in cli("merge", "old").out
    merged = xr.load_dataset("old/cube.nc")  # with any later measure that the moments give
    xr.testing.assert_allclose(merged[list(expected.data_vars)], expected, rtol=1e-12)


def test_a_later_format_is_refused_not_taken_for_damage(cli):
    shutil.copytree(SAMPLES / "1", "new")
    file = min(Path("new/checkpoints").iterdir())
    file.write_bytes(file.read_bytes().replace(b"simkit 1 ", b"simkit 99 "))
    assert "upgrade simkit" in cli("status", "new", status=2).err
