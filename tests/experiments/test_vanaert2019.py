"""Van Aert's verdicts follow the results: on the committed cubes, spoilt, and on a small grid."""

import csv
from collections import Counter
from functools import cache
from pathlib import Path

import pytest
from spoiling import assert_each_claim_can_fail, changed, copied, judged

from simkit.experiments.vanaert2019 import (
    design,
    example,
    readings,
    side_studies,
    study1,
    study1_coverage,
    study1_widths,
    study2,
)
from simkit.reproduction.evidence import Evidence

PAPER = "vanaert2019"


@cache
def unspoilt():
    return judged(PAPER)


def verdicts(rows, text):
    return [row.verdict for row in rows if text in f"{row.item} {row.cell} {row.printed}"]


def together(*spoilings):
    def spoil(cubes):
        for spoiling in spoilings:
            spoiling(cubes)

    return spoil


def backwards(*dims):
    """The results in reverse order along these axes."""

    def spoil(cubes):
        for name, cube in cubes.items():
            axes = [dim for dim in dims if dim in cube.dims]
            flipped = cube.isel({dim: slice(None, None, -1) for dim in axes})
            cubes[name] = flipped.assign_coords({dim: cube[dim].values for dim in axes})

    return spoil


def constant(value, *measures):
    return together(*(changed(measure, lambda old: old * 0 + value) for measure in measures))


SUBSETS = "coverage_with_zero_cell", "coverage_without_zero_cell"
FLAT = constant(0, "coverage", "zero_cell_rate", "width")
ALIKE = together(constant(0.95, "coverage", *SUBSETS), constant(0.5, "miss_high"))
ONE_OFF = changed("coverage", lambda old: old - 0.3, estimator=["q_profile"], pi_c=[0.3])


@pytest.mark.parametrize(
    ("module", "spoilings"),
    [
        (study1_coverage, [constant(0, "coverage", *SUBSETS), together(ALIKE, ONE_OFF), FLAT]),
        (study1_widths, [FLAT, changed("width_sd", lambda sd: 5 * sd, estimator=["genq_se"])]),
        (study2, [constant(0, "coverage", *SUBSETS)]),
        (side_studies, [FLAT, ALIKE]),
    ],
    ids=["coverage", "widths", "study 2", "side studies"],
)
def test_each_claim_can_fail(module, spoilings):
    assert_each_claim_can_fail(PAPER, spoilings, module.check)


def test_the_printed_tables_agree():
    assert verdicts(unspoilt(), "Table 1") == ["agrees"] * 360
    assert verdicts(unspoilt(), "Table 2") == ["agrees"] * 7
    assert verdicts(unspoilt(), "Figure 3") == ["agrees"] * 18


def test_the_shares_of_narrower_intervals_are_read_twice():
    assert verdicts(unspoilt(), "reading=as worded") == ["agrees", "differs"] * 2
    inferred = [row for row in unspoilt() if row.where.get("reading") == "inferred"]
    assert len(inferred) == 4
    assert all(row.verdict == "agrees" and row.uninformative for row in inferred)


def test_mu_and_tau_do_move_coverage():
    assert verdicts(unspoilt(), "hardly affected by μ") == ["differs"]
    assert verdicts(unspoilt(), "With 30 per arm, τ has only a small effect") == ["differs"]


def test_no_code_name_is_in_a_claim_or_note():
    texts = [row.note for row in unspoilt()] + [row.printed for row in unspoilt()]
    assert not [text for text in texts if "_" in text]


def test_scaled_widths_lose_table_1():
    rows = judged(PAPER, changed("width", lambda width: 1.1 * width), check=study1.check_table_1)
    assert {row.verdict for row in rows if row.measure == "width"} == {"differs"}


def test_swapped_methods_lose_the_quoted_coverages():
    rows = judged(PAPER, copied("q_profile", "genq_se", swap=True), check=study1.check)
    quoted = [row.verdict for row in rows if row.measure == "coverage"]
    assert quoted == ["differs", "agrees", "differs"]


def test_a_reversed_trend_differs():
    rows = judged(PAPER, backwards("k"), check=study1_widths.check)
    assert verdicts(rows, "narrower as k grows") == ["differs"]


def test_the_risk_difference_claims_do_not_agree_at_coverage_zero():
    assert verdicts(unspoilt(), "risk difference") == ["agrees"] * 3
    spoil = changed("coverage", lambda coverage: 0 * coverage, design.RISKS)
    assert "agrees" not in verdicts(
        judged(PAPER, spoil, check=side_studies.check), "risk difference"
    )


def test_wrong_example_data_differ(monkeypatch):
    wrong = example.example("bcg")
    monkeypatch.setattr(example, "example", lambda *_, **__: wrong)
    rows = judged(PAPER, check=example.check)
    assert Counter(verdicts(rows, "Section 5")) == {"differs": 7, "agrees": 1}  # p < 0.0001 holds


@pytest.mark.parametrize(
    ("values", "expected"), [([3, -1, 2], 2), ([4, 3, -1, -2], -1), ([float("nan"), 1, 5, 2], 2)]
)
def test_a_majority_is_more_than_half(values, expected):
    assert float(readings.majority(Evidence.of(values))) == expected


@pytest.mark.slow
def test_a_small_grid_end_to_end(cli, monkeypatch):
    monkeypatch.setattr("simkit.report.style.save", lambda _figure, path: Path(path).touch())
    axes = ["mu=0", "k=5", "tau=[0,0.5]", "pi_c=[0.1,0.5]", "n=30", "condition=over"]
    shown = cli("reproduce", PAPER, *(f"grid.{axis}" for axis in axes), "reps=1000", "n_jobs=1").out
    folder = Path("outputs", PAPER)
    rows = list(csv.DictReader((folder / "comparison.csv").read_text("utf-8").splitlines()))
    assert [row["verdict"] for row in rows if row["item"] == "Table 1"] == ["agrees"] * 24
    assert "differs" not in {row["verdict"] for row in rows}
    assert "Left out" in shown
    for name in "figure_1.png", "figure_2.pdf", "hedges_g.png", "table_1.csv", "table_1.tex":
        assert (folder / name).exists()
