"""Jackson and Riley (2014): verdicts on the committed results, and on spoilt ones."""

import csv
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from spoiling import assert_each_claim_can_fail, changed, copied, judged

from simkit.experiments.jackson2014 import examples, moments, other_fits
from simkit.experiments.jackson2014.methods import Methods

PAPER = "jackson2014"
FITS = "mm", "matrix_mm", "reml"
REFINED = [f"refined_{fit}" for fit in FITS]


def check_claims(report):
    moments.check(report)
    other_fits.check(report)


def claims(spoil=None):
    rows = judged(PAPER, spoil, check=check_claims)
    return {row.printed: row.verdict for row in rows if row.is_claim}


def no_refinement(cubes):
    for fit in FITS:
        copied(f"conventional_{fit}", f"refined_{fit}")(cubes)


def swapped(cubes):
    for fit in FITS:
        copied(f"conventional_{fit}", f"refined_{fit}", swap=True)(cubes)


def test_without_refinement_no_claim_of_a_difference_between_the_methods_agrees():
    verdicts = claims(no_refinement)
    about_refinement = [words for words in verdicts if "refined" in words.lower()]
    assert len(about_refinement) == 16
    assert "agrees" not in {verdicts[words] for words in about_refinement}


def test_swapping_the_methods_contradicts_the_main_claim():
    words = "The refined method avoids the lowest coverages"
    assert claims()[words] == "agrees"
    assert claims(swapped)[words] == "differs"


def test_intervals_that_always_cover_are_no_improvement():
    verdicts = claims(changed("coverage", lambda c: c * 0 + 1, estimator=REFINED))
    assert verdicts["The refined method avoids the highest coverages"] == "differs"


@pytest.mark.slow
def test_each_claim_can_fail():
    spoilings = [
        no_refinement,
        changed("coverage", lambda c: c * 0 + 0.99, estimator=["conventional_mm", "refined_reml"]),
        changed("coverage", lambda c: c - 0.3, k=[10], estimator=["refined_mm"]),
        changed("coverage", lambda c: c * 0 + 0.99, estimator=["conventional_reml"]),
        changed("width", lambda w: 2 * w, outcome=[1], estimator=["refined_mm"]),
        changed("width", lambda w: 2 * w, estimator=["conventional_reml"]),
    ]
    assert_each_claim_can_fail(PAPER, spoilings, check=check_claims)


def test_cubes_without_paired_errors_leave_out_the_claims_that_need_them():
    def unpaired(cubes):
        for name, cube in cubes.items():
            cubes[name] = cube.drop_vars([v for v in cube if "_minus_" in v or "_over_" in v])

    verdicts = claims(unpaired)
    assert "The refined method avoids the lowest coverages" not in verdicts
    assert verdicts["The refined method performs better with 2 studies than with 3"] == "agrees"


@pytest.mark.parametrize(
    ("refined", "gain", "error"),
    [
        ([0.92, 0.94], 0.02, 0.001),  # lowest in the same run: the paired error
        ([0.94, 0.92], 0.02, np.hypot(0.003, 0.003)),  # in different runs: independent
        ([0.97, 0.98], 0.03, np.sqrt(4 * 0.003**2 - 0.001**2)),  # beyond 0.95: that of the sum
    ],
)
def test_the_error_of_the_gain_at_the_lowest_coverage(refined, gain, error):
    dims = "estimator", "run"
    cube = xr.Dataset(
        {
            "coverage": (dims, [[0.90, 0.93], refined]),
            "coverage_mcse": (dims, np.full((2, 2), 0.003)),
            "coverage_minus_conventional_mm_mcse": (dims, [[np.nan] * 2, [0.001] * 2]),
            "n_reps": (dims, np.full((2, 2), 10_000)),
            "n_failed": (dims, np.zeros((2, 2))),
        },
        {"estimator": ["conventional_mm", "refined_mm"], "run": [1, 2]},
    )
    evidence = Methods(cube, "mm").gain_at_lowest()
    assert (float(evidence.value), float(evidence.mcse)) == pytest.approx((gain, error))


def example_verdicts(item):
    return Counter(row.verdict for row in judged(PAPER, check=examples.check) if row.item == item)


def test_the_examples_agree_up_to_the_rounding_of_their_data():
    assert example_verdicts("Section 5.2") == {"agrees": 37}
    assert set(example_verdicts("Section 5.3")) == {"agrees", "near"}


@pytest.mark.slow
def test_rounding_does_not_excuse_wrong_data(monkeypatch):
    read = examples._data
    monkeypatch.setattr(examples, "_data", lambda name: replace(read(name), y=read(name).y + 0.1))
    uncached = examples._ercc1_before_rounding.__wrapped__
    monkeypatch.setattr(examples, "_ercc1_before_rounding", uncached)
    for item in "Section 5.2", "Section 5.3":
        assert example_verdicts(item)["differs"] == 30  # every estimate and limit


@pytest.mark.slow
def test_a_small_grid_from_end_to_end(cli):
    cli("reproduce", PAPER, "grid.run=[1,9]", "grid.k=[10]", "reps=400", "n_jobs=1")
    folder = Path("outputs", PAPER)
    with (folder / "comparison.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    # Only this claim is about no other runs than these.
    assert [row["measure"] for row in rows if row["cell"] == "claim"] == [
        "ratio of lengths in run 1"
    ]
    assert len(list(folder.glob("figure_*.png"))) == 6
    for name in "reml", "reml_missing":
        assert xr.load_dataset(folder / f"{PAPER}_{name}/cube.nc").n_failed.sum() == 0
    # An independent implementation gave 0.899 and 0.913 here, with 400,000 replicates.
    cell = xr.load_dataset(folder / f"{PAPER}_mm/cube.nc").sel(run=9, k=10, outcome=1)
    assert (abs(cell.coverage - [0.899, 0.913]) < 4 * cell.coverage_mcse).all()
