"""Jackson, Bowden and Baker (2015): verdicts follow the results, and the misprints are right."""

import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import oracles
import pytest
from scipy import optimize, stats
from spoiling import assert_each_claim_can_fail, changed, copied, judged

from simkit.data import EXAMPLES
from simkit.experiments.jackson2015 import claims, examples, simulation

PAPER = "jackson2015"
ONES = np.ones((5, 1))
V = np.array([0.009, 0.046144, 0.121663, 0.264819, 0.6])


def tables_for_five_studies(report):
    """The exact values of the whole grid take too long."""
    report.cubes[PAPER] = report.cubes[PAPER].sel(k=[5])
    simulation.check(report)


def test_the_tables_agree_but_for_three_misprints():
    rows = judged(PAPER, check=tables_for_five_studies)
    assert Counter(row.verdict for row in rows) == {"agrees": 62, "erratum": 3}
    assert len({row.erratum for row in rows if row.erratum}) == 1
    assert sum(bool(row.uninformative) for row in rows) == 2


def test_wrong_results_differ_and_earn_no_erratum():
    rows = judged(PAPER, copied("genq_variance", "arcsinh_variance"), check=tables_for_five_studies)
    assert {row.verdict for row in rows if "arcsinh_variance" in row.cell} >= {"differs"}
    assert not any(row.verdict == "erratum" for row in rows)


def test_each_claim_about_the_simulation_can_fail():
    spoilings = [
        copied("genq_variance", "arcsinh_variance", swap=True),
        copied("genq_variance", "genq_se", swap=True),
        changed("coverage", lambda coverage: coverage - 0.05),
        changed("miss_high", lambda share: 0 * share + 0.04),
        changed("width", lambda width: 2 * width, estimator=["arcsinh_variance", "arcsinh_se"]),
    ]
    assert_each_claim_can_fail(PAPER, spoilings, check=claims.check)


def test_each_claim_about_the_examples_can_fail(monkeypatch):
    table_3 = examples.table_3

    def tripled(y, v):
        return {key: 3 * x if "arcsinh" in key else x for key, x in table_3(y, v).items()}

    spoilings = [lambda cubes: monkeypatch.setattr(examples, "table_3", tripled)]
    assert_each_claim_can_fail(PAPER, spoilings, check=examples.check)


def test_wrong_data_differ(tmp_path):
    shutil.copy(EXAMPLES["diuretics"], tmp_path / "Glycerol.csv")  # as many studies
    rows = judged(PAPER, data=tmp_path, check=examples.check)
    assert Counter(row.verdict for row in rows if row.cell == "glycerol") == {"differs": 11}
    assert Counter(row.verdict for row in rows if row.cell == "diuretics") == {"agrees": 11}


def test_data_with_another_number_of_studies_are_refused(cli):
    Path("mine").mkdir()
    shutil.copy(EXAMPLES["aspirin"], "mine/smoking.csv")
    assert "the paper's smoking has 111" in cli("reproduce", PAPER, "data=mine", status=2).err


@pytest.mark.parametrize(("design", "compared"), [([], True), (["fixed.v=0.1"], False)])
def test_a_small_run_is_compared_only_under_the_papers_design(cli, design, compared):
    cli("reproduce", PAPER, "grid.k=5", "grid.tau2=0", "reps=200", "n_jobs=1", *design)
    assert Path("outputs/jackson2015/table_1.csv").exists() == compared
    assert ",differs," not in Path("outputs/jackson2015/comparison.csv").read_text("utf-8")


def arcsinh_limits(q):
    """Equations 7 and 8 as printed, with the matrices written out."""
    B, D = oracles.residual_matrix(1 / V, ONES), np.diag(V)
    traces = np.array([2 * np.trace(B @ D @ B @ D), 4 * np.trace(B @ D @ B), 2 * np.trace(B @ B)])
    c0, c1, c2 = traces / np.trace(B) ** 2
    x = (q - 4) / np.trace(B)
    f = np.log(2 * c2 * x + c1 + 2 * np.sqrt(c2 * (c2 * x**2 + c1 * x + c0)))
    grown = [np.exp(f + z * np.sqrt(c2)) for z in (-1.959964, 1.959964)]
    return [np.maximum((g - 2 * c1 + (c1**2 - 4 * c0 * c2) / g) / (4 * c2), 0) for g in grown]


def test_the_mean_width_is_9_72_not_9_970():
    values = oracles.eigenvalues(1 / V, V + 1.3023189, ONES)
    lower, upper = arcsinh_limits(np.random.default_rng(0).chisquare(1, (2_000_000, 4)) @ values)
    assert abs(np.mean(upper - lower) - 9.72) < 0.005 + 4 * stats.sem(upper - lower) < 0.05


@pytest.mark.parametrize(("tau2", "right"), [(0.0293756, 0.0006), (0.0685431, 0.0009)])
def test_two_miss_rates_are_a_tenth_of_the_print(tau2, right):
    q = optimize.brentq(lambda q: arcsinh_limits(q)[0] - tau2, 1, 1e3)
    values = oracles.eigenvalues(1 / V, V + tau2, ONES)
    assert 1 - oracles.ruben_cdf(values, q) == pytest.approx(right, abs=1e-4)
