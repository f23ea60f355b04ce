import numpy as np
import pytest
import xarray as xr

from simkit.reproduction.comparison import REPEATED, Comparison
from simkit.reproduction.evidence import Evidence, LeftOut, difference, measured
from simkit.reproduction.side_by_side import side_by_side
from simkit.reproduction.verdicts import (
    Erratum,
    Estimate,
    Misprint,
    Rounding,
    Slip,
    computation_agrees,
    simulation_verdict,
)

ERROR = Erratum("a table", "Because.")


def row_of(method, *arguments, **options):
    comparison = Comparison("paper")
    getattr(comparison, method)("Table 1", *arguments, **options)
    return comparison.rows[0]


def test_values_at_their_boundaries():
    limit = 0.0005 + 4 * np.hypot(0.003, 0.006)  # the paper had a quarter of our replicates
    ours = [Estimate(0.83 + factor * limit, 0.003, 4000) for factor in (0.99, 1.01)]
    assert [simulation_verdict("0.830", e, 1000) for e in ours] == ["agrees", "differs"]
    assert [computation_agrees("3e-4", x) for x in (3.99e-4, 4.1e-4)] == [True, False]
    assert [computation_agrees("0", x) for x in (0.0, 0.002)] == [True, False]
    assert [computation_agrees("<0.0001", x) for x in (1e-9, 2e-4)] == [True, False]


@pytest.mark.parametrize(
    ("printed", "ours", "verdict"),
    [
        ("3e-6", Estimate(0.0, 0.0, 250, often_zero=True), "inconclusive"),
        ("3e-6", Estimate(9e-6, 7e-6, 250, often_zero=True), "inconclusive"),
        ("0.500", Estimate(0.45, 0.01, 250), "inconclusive"),
        ("0.500", Estimate(0.25, 0.01, 250), "differs"),
        ("0.950", Estimate(0.996, 0.004, 250, trials=250), "agrees"),
        ("0.950", Estimate(1.0, 0.0, 10_000, trials=10_000), "differs"),
    ],
)
def test_errors_that_cannot_be_trusted_yet(printed, ours, verdict):
    assert simulation_verdict(printed, ours, 100_000) == verdict


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ([0.921, 0.99], "agrees"),
        ([0.919, 0.99], "inconclusive"),
        ([0.861, 0.99], "inconclusive"),
        ([0.859, 0.99, np.nan], "differs"),
    ],
)
def test_a_claim_needs_support_in_every_cell(values, verdict):
    row = row_of("claim", "It covers", "coverage", Evidence.of(values, 0.01), above=0.9)
    assert (row.verdict, row.reproduced) == (verdict, values[0])
    assert row.reading == "above 0.9 in all 2 cells"


def test_no_events_are_no_proof_and_unpaired_methods_are_left_out():
    values = {"coverage": 1.0, "coverage_mcse": 0.0, "n_reps": 250, "n_failed": 0}
    cube = xr.Dataset(
        {name: ("estimator", [value] * 2) for name, value in values.items()},
        {"estimator": ["a", "b"]},
    )
    assert row_of("claim", "", "", measured(cube, "coverage"), above=0.99).verdict == "inconclusive"
    with pytest.raises(LeftOut):
        difference(cube, "coverage", "a", "b")


@pytest.mark.parametrize(
    ("explanation", "verdict"),
    [
        ({"slip": Slip(ERROR, wrong=1.501, right=2.0)}, "erratum"),
        ({"slip": Slip(ERROR, wrong=1.6, right=2.0)}, "differs"),
        ({"slip": Slip(ERROR, wrong=1.5, right=2.1)}, "differs"),
        ({"rounding": Rounding([1.504, 2.5], "the inputs")}, "near"),
        ({"rounding": Rounding([1.506, 2.5], "the inputs")}, "differs"),
    ],
)
def test_an_explanation_is_earned(explanation, verdict):
    assert row_of("computed", "a", "b", "1.50", 2.0, **explanation).verdict == verdict


@pytest.mark.parametrize(
    ("ours", "right", "verdict"),
    [(9.7, 9.72, "erratum"), (5, 9.72, "differs"), (9.9, 9.9, "agrees")],
)
def test_a_misprint_needs_our_value_confirmed(ours, right, verdict):
    estimate, misprint = Estimate(ours, 0.03, 100_000), Misprint(ERROR, right)
    row = row_of("simulated", "a", "b", "9.970", estimate, 100_000, misprint=misprint)
    assert row.verdict == verdict


def test_rows_that_tell_nothing_are_marked_unless_they_differ():
    assert row_of("computed", "a", "b", "0", 0.0).uninformative == "a bare 0 or 1"
    assert row_of("computed", "a", "b", "0", 0.3).uninformative == ""
    assert row_of("computed", "a", "b", "2.0", 3, uninformative=REPEATED).uninformative == REPEATED


def test_the_print_stands_beside_ours():
    comparison = Comparison("paper")
    comparison.computed("Table 1", {"k": 5}, "Q", "1.50", 1.5012)
    comparison.computed("Table 1", {"k": 10}, "Q", "2.50", 2.7)
    table = side_by_side(comparison.rows, ["measure"], ["k"], str)
    assert [table.header, *table.shown()] == [
        ["", "source", "k = 5", "k = 10"],
        ["Q", "print", "1.50", "2.50 differs"],
        ["Q", "ours", "1.501", "2.700"],
    ]
