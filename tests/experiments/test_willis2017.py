from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from spoiling import assert_each_claim_can_fail, changed, copied, judged

from simkit.experiments.willis2017 import examples, power, type1
from simkit.reproduction.planning import plan_reproduction
from simkit.reproduction.running import reproduce

PAPER, RATE = "willis2017", "rejection_rate"


def simulations(report):
    type1.check(report)
    power.check(report)


@cache
def unspoilt():
    return judged(PAPER)


def count(rows, item):
    return Counter(row.verdict for row in rows if row.item == item and not row.is_claim)


def claims(rows, words):
    return [row.verdict for row in rows if row.is_claim and words in row.printed]


def test_the_tables_agree():
    rows = unspoilt()
    assert count(rows, "Table I") == count(rows, "Table II") == {"agrees": 40}
    assert count(rows, "Table III") == {"agrees": 4, "erratum": 2, "no data": 42}
    assert count(rows, "Table IV") == {"agrees": 117}
    assert set(count(rows, "Table V") + count(rows, "Table VI")) == {"agrees", "near"}
    assert len({row.erratum for row in rows if row.erratum}) == 1


def test_the_values_that_the_counts_were_solved_from_tell_nothing():
    marked = [row for row in unspoilt() if row.item == "Table VI" and row.uninformative]
    assert len(marked) == 21
    assert all(row.measure.startswith("own_") for row in marked)


def test_vn_replaced_by_q_has_no_greater_power():
    assert claims(unspoilt(), "greater power") == ["agrees"] * 4
    rows = judged(PAPER, copied("q", "vn"), check=simulations)
    assert claims(rows, "greater power") == ["inconclusive"] * 4
    assert "agrees" not in claims(rows, "above that of Q")
    assert count(rows, "Table I")["differs"] > 0


def test_swapping_the_tests_contradicts_the_greater_power():
    rows = judged(PAPER, copied("q", "vn", swap=True), check=simulations)
    assert claims(rows, "greater power") == ["differs"] * 4


def test_each_claim_can_fail():
    flat = changed(RATE, lambda rate: 0 * rate + 0.3)
    halved = changed(RATE, lambda rate: rate / 2, estimator=["vn"])
    assert_each_claim_can_fail(PAPER, [flat, halved], check=simulations)


def test_cubes_without_paired_errors_leave_the_comparisons_out():
    def unpaired(cubes):
        for name, cube in cubes.items():
            cubes[name] = cube.drop_vars([v for v in cube.data_vars if "_minus_" in v])

    rows = judged(PAPER, unpaired, check=power.check)
    assert not claims(rows, "greater power")
    assert claims(rows, "around 58%") == ["agrees"]


def test_table_5_confirms_the_erratum():
    # I² = τ²/(τ² + se²), so the printed 59.75% fixes the ratio.
    (row,) = [row for row in unspoilt() if row.cell == "Leeflang" and row.measure == "ratio"]
    assert row.reproduced == pytest.approx(np.sqrt(0.5975 / (1 - 0.5975)), abs=2e-4)


def test_wrong_counts_earn_neither_erratum_nor_near(monkeypatch):
    data = examples.data_sets()
    studies = data["galactomannan"]
    doubled = {name: 2 * counts for name, counts in studies.raw.items()}
    data["galactomannan"] = replace(studies, v=studies.v / 2, raw=doubled)
    monkeypatch.setattr(examples, "data_sets", lambda: data)
    rows = judged(PAPER, check=examples.check)
    assert [row.verdict for row in rows if row.cell == "Leeflang"] == ["differs"] * 3
    (vn,) = [row for row in rows if row.cell == "galactomannan MR" and row.measure == "Vn"]
    assert vn.verdict == "differs"


def test_a_wrong_review_differs(tmp_path):
    (tmp_path / "sng.csv").write_text("yi,vi\n" + "".join(f"{i},0.1\n" for i in range(7)))
    rows = judged(PAPER, data=tmp_path, check=examples.check)
    assert [row.verdict for row in rows if row.cell == "Sng"] == ["differs"] * 3


@pytest.mark.slow
def test_a_small_grid_from_end_to_end(tmp_path):
    grid = {"k": 5, "n": 50, "tau": [0.1], "tau2": [0, 0.05], "sigma2": 1}
    overrides = {f"grid.{axis}": values for axis, values in grid.items()}
    overrides |= {"reps": 2000, "n_jobs": 1, "out": str(tmp_path)}
    (report,) = reproduce(plan_reproduction(PAPER, overrides))
    assert count(report.rows, "Table I") == {"agrees": 2}
    assert not [row for row in report.rows if row.verdict == "differs"]
    assert report.left_out
    assert set(report.figures) == {"figure_1", "figure_2", "factorial", "factorial_power"}
    assert "own_" not in Path(report.folder, "table_6.md").read_text(encoding="utf-8")
