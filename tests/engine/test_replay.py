"""`simkit replay` shows the data that each estimator had."""

import math
from pathlib import Path

import pytest

STUDY = """
generator: binomial
fixed: {k: 12, n: 20, pi_c: 0.04}
estimators:
  - {name: wald, method: fixed, label: plain}
  - {name: wald, method: fixed, label: own, measure: risk_difference, double_zeros: drop}
  - {name: q, measure: risk_difference, double_zeros: drop}
reps: 5
"""


def rows(text):
    return [line.split() for line in text.splitlines() if line.strip()[:1].isdigit()]


def test_the_effects_shown_for_an_estimator_give_its_estimate(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study.yaml").write_text(STUDY)
    cli("run", "study.yaml", "out=o", "n_jobs=1")
    drawn, prepared = cli("replay", "o", "replicate=3").out.split("As prepared for own, q.")

    double_zeros = [row[0] for row in rows(drawn) if row[1] == row[3] == "0"]
    assert double_zeros
    assert [row[0] for row in rows(prepared) if row[1] == "dropped"] == double_zeros
    kept = [(float(row[1]), float(row[2])) for row in rows(prepared) if row[1] != "dropped"]
    pooled = math.fsum(y / v for y, v in kept) / math.fsum(1 / v for _, v in kept)
    estimate = prepared.split("own: estimate = ")[1].split(",")[0]
    assert float(estimate) == pytest.approx(pooled)
