import shutil
from pathlib import Path

import pytest
import xarray as xr
from support import ROOT

import simkit
from simkit.reproduction.planning import paper_package, plan_reproduction
from simkit.reproduction.running import open_report

RESULTS = ROOT / "results"


@pytest.fixture(scope="module")
def cube():
    return xr.load_dataset(RESULTS / "rare_events/rare_events/cube.nc")


def test_it_holds_in_every_cell_of_van_aerts_studies(cube):
    published = cube.sel(design=["study1", "study2"])
    ours = published.sel(estimator="conditional")
    assert int((ours.n_reps == 4000).sum()) == 540 + 36
    assert (ours.coverage * (1 - ours.n_failed / 4000)).min() >= 0.92  # even if failures are misses
    widths = published.median_width.sel(pi_c=0.5)
    ratios = (widths.sel(estimator="conditional") / widths.sel(estimator="q_profile")).to_series()
    # One cell of the 198 is more than 5% wider than Q-profile, by 0.2 of a percentage point.
    assert ratios[ratios > 1.05].round(3).to_dict() == {("study2", 0, 160, 0): 1.052}


@pytest.mark.filterwarnings("ignore:.*fits failed")
def test_the_committed_cube_is_what_the_study_gives(cube):
    where = {"design": "study2", "mu": 0, "pi_c": 0.1, "k": 5, "tau": 0.5}
    fresh = simkit.run("rare_events", n_jobs=1, **{f"grid.{a}": [v] for a, v in where.items()})
    for name in "coverage", "median_width", "n_failed":
        xr.testing.assert_allclose(fresh[name].sel(where), cube[name].sel(where), atol=1e-3)


def test_the_opening_follows_the_cube():
    plan = plan_reproduction("rare_events", {"out": str(RESULTS), "redraw": True})
    report, findings = open_report(plan, "rare_events"), paper_package("rare_events").findings
    findings.state(report)
    page = (RESULTS / "rare_events/README.md").read_text(encoding="utf-8")
    assert all(sentences in page for sentences in report.findings.values())
    coverage = report.cubes["rare_events"].coverage
    coverage.loc[{"estimator": "conditional"}] = coverage.sel(estimator="q_profile")
    findings.state(report)
    assert report.findings["On van Aert's designs"] not in page
    assert report.findings["Beyond them"] not in page


def test_a_reduced_run_says_so_and_all_leaves_it_out(cli, monkeypatch):
    monkeypatch.setattr(
        "simkit.report.style.save_for_print",
        lambda _, stem: shutil.copy(RESULTS / "rare_events/coverage.png", f"{stem}.png"),
    )
    reduced = "grid.design=[study2]", "grid.k=[5]", "grid.tau=[0.5]", "reps=50", "n_jobs=1"
    printed = cli("reproduce", "rare_events", *reduced).out
    page = Path("outputs/rare_events/README.md").read_text(encoding="utf-8")
    for text in printed, page:
        assert "fewer replicates" in text
        assert "Left out by this run: Beyond them" in text
    assert "rare_events" not in plan_reproduction("all", {}).papers
