"""The examples: short files that run by name, and agree with their authors' results."""

import math

import pytest

import simkit
from simkit._bundled import bundled_examples, bundled_papers, bundled_studies, study_files

NAMES = [
    "beisemann2020",
    "held2025",
    "inthout2014",
    "kronthaler2025",
    "langan2019",
    "peters2006",
    "zhang2021",
]


def assert_agrees(cell, measure, theirs, their_mcse):
    error = math.hypot(cell[f"{measure}_mcse"].item(), their_mcse)
    assert cell[measure].item() == pytest.approx(theirs, abs=4 * error)


def test_the_examples_are_listed_apart_from_the_papers(cli):
    assert list(bundled_examples()) == NAMES
    assert not set(NAMES) & {*bundled_studies(), *bundled_papers()}
    assert [line.split()[0] for line in cli("list", "examples").out.splitlines()[1:]] == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_an_example_is_short_and_runs(name):
    assert len(study_files()[name].read_text(encoding="utf-8").splitlines()) <= 25
    cube = simkit.run(name, grid={"k": [30]}, reps=10, n_jobs=1)
    assert (cube.n_reps == 10).all()
    assert (cube.n_failed == 0).all()


def test_held_hofmann_and_pawel():
    """Their figures are from github.com/felix-hof/confMeta_simulation, at 79ff7c0."""
    grid = {"shape": ["normal"], "k": [3], "i2": [0.9], "large": [1]}
    cube = simkit.run({"defaults": ["held2025"]}, grid=grid, n_jobs=1)
    assert_agrees(cube.sel(estimator="hartung_knapp_reml"), "coverage", 0.923, 0.00189)
    assert_agrees(cube.sel(estimator="hartung_knapp_reml"), "width", 2.28348, 0.00888)
    assert_agrees(cube.sel(estimator="wald_reml"), "coverage", 0.8009, 0.00282)
    assert_agrees(cube.sel(estimator="wald_reml"), "width", 1.04714, 0.00397)


def test_kronthaler_and_held():
    """Their figures are from github.com/davidkronthaler-dk/sim-edgemeta, at 5ab7e44."""
    grid = {"shape": ["normal"], "k": [10], "i2": [0.3], "large": [2]}
    cube = simkit.run("kronthaler2025", grid=grid, n_jobs=1)
    assert_agrees(cube, "coverage", 0.833014, 0.00342)
    assert_agrees(cube, "width", 0.559563, 0.00497)


def test_zhang_and_others():
    """Their figures, from 1,000 replicates, are in github.com/zcyhp/Meta_Heterogeneity, 80a502c."""
    grid = {"k": [20], "mu": [1], "split": [0.5], "ratio": [2], "tau2": [0, 0.3]}
    cube = simkit.run("zhang2021", grid=grid, reps=4000, n_jobs=1)
    rare = cube.sel(pi_c=cube.pi_c.min())
    for tau2, measure, theirs in [(0, "rejection_rate", 0.002), (0.3, "adjusted_power", 0.478)]:
        cell = rare.sel(tau2=tau2)
        # They give no errors. A quarter of the replicates makes them twice ours.
        assert_agrees(cell, measure, theirs, 2 * cell[f"{measure}_mcse"].item())


def test_a_report_says_what_a_named_rule_stands_for(cli, tmp_path):
    cli("run", "peters2006", "fixed.k=6", "fixed.mu=0", "fixed.i2=0", "reps=10", f"out={tmp_path}")
    cli("report", tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "cutoffs = (0.05, 0.2, 0.5)" in page
