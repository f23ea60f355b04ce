"""Biggerstaff and Jackson (2008): errata are earned, and verdicts follow the results."""

import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from spoiling import assert_each_claim_can_fail, changed, judged

from simkit import stats
from simkit.data import EXAMPLES
from simkit.experiments._shared import example
from simkit.experiments.biggerstaff2008 import claims, examples, tables

PAPER = "biggerstaff2008"


def verdicts(rows, name):
    return Counter(row.verdict for row in rows if row.cell == name)


def test_two_errors_explain_all_that_does_not_agree_for_diuretics():
    rows = judged(PAPER)
    assert verdicts(rows, "diuretics") == {"agrees": 44, "erratum": 7}
    assert len({row.erratum for row in rows if row.erratum}) == 2
    assert set(verdicts(rows, "glycerol")) == {"no data"}
    assert "near" not in verdicts(rows, "aspirin")
    assert (
        len({row.note for row in rows if row.cell == "aspirin" and row.verdict == "differs"}) == 1
    )
    repeated = {(row.cell, row.measure) for row in rows if row.uninformative}
    assert {("aspirin", "gamma length"), ("diuretics", "gamma estimate")} <= repeated
    assert ("diuretics", "gamma length") not in repeated


def test_a_slightly_smaller_q_accounts_for_five_of_the_seven_differences_for_aspirin(monkeypatch):
    studies = example("aspirin")
    implied = 5 / (1 - 0.4933)  # by the printed I²
    shrunk = replace(
        studies, y=studies.y * np.sqrt(implied / stats.cochran_q(studies.y, studies.v).statistic)
    )
    monkeypatch.setattr(
        examples, "paper_data", lambda report, name, _: shrunk if name == "aspirin" else None
    )
    rows = [row for row in judged(PAPER) if row.cell == "aspirin" and row.verdict == "differs"]
    assert [row.measure for row in rows] == ["I² mean", "I² SD"]


def test_wrong_data_differ_and_earn_no_erratum(tmp_path):
    shutil.copy(EXAMPLES["diuretics"], tmp_path / "glycerol.csv")
    homogeneous = "".join(f"{0.001 * i},{0.1 + 0.01 * i}\n" for i in range(19))
    (tmp_path / "sclerotherapy.csv").write_text("yi,vi\n" + homogeneous)
    rows = judged(PAPER, data=tmp_path)
    for name in "glycerol", "sclerotherapy":
        assert set(verdicts(rows, name)) <= {"differs", "agrees"}
        assert verdicts(rows, name)["differs"] > 35


def test_a_wrong_value_of_ours_is_no_erratum():
    def check(report):
        diuretics = examples.available(report)["diuretics"]
        diuretics.values["I² SD"] += 1
        diuretics.values["exact HM upper"] += 0.01
        tables.check(report, {"diuretics": diuretics})

    assert verdicts(judged(PAPER, check=check), "diuretics")["differs"] == 2


def test_the_mean_of_i2_can_fail(monkeypatch):
    distribution = stats.QDistribution
    spoilings = [
        changed("statistic", lambda mean: mean + 0.05),
        lambda _: monkeypatch.setattr(stats, "QDistribution", lambda v, _: distribution(v, 0.01)),
    ]
    assert_each_claim_can_fail(PAPER, spoilings, check=claims.check_mean_of_i2)


def exchanged(analysed, first, second):
    """With two approximations mistaken for each other."""
    other = {first: second, second: first}

    def relabelled(values):
        split = {key: key.partition(" ") for key in values}
        return {other.get(a, a) + b + c: values[key] for key, (a, b, c) in split.items()}

    return replace(
        analysed,
        values=relabelled(analysed.values),
        cdf=replace(analysed.cdf, by_method=relabelled(analysed.cdf.by_method)),
        power=replace(analysed.power, by_method=relabelled(analysed.power.by_method)),
    )


def test_each_claim_about_the_examples_can_fail():
    right = {}
    judged(PAPER, check=lambda report: right.update(examples.available(report)))
    current = dict(right)

    def each(change):
        return lambda _: current.update({name: change(e) for name, e in right.items()})

    spoilings = [
        each(lambda e: exchanged(e, "gamma", "pearson")),
        each(lambda e: exchanged(e, "gamma", "saddlepoint")),
        each(lambda e: replace(e, values={key: -value for key, value in e.values.items()})),
        lambda _: current.update(aspirin=right["diuretics"], diuretics=right["aspirin"]),
    ]
    assert_each_claim_can_fail(PAPER, spoilings, lambda r: claims.check_examples(r, current))


@pytest.mark.slow
def test_a_small_run(cli):
    cli("reproduce", PAPER, "grid.k=10", "grid.tau2=[0.3]", "reps=200", "n_jobs=1")
    assert "1.570" in Path("outputs/biggerstaff2008/table_2.csv").read_text("utf-8")
