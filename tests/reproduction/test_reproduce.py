"""Each paper end to end, on part of its grid."""

import csv
import shutil
from collections import Counter
from pathlib import Path

import pytest
import xarray as xr
from support import ROOT

from simkit.data import EXAMPLES


def verdicts(paper, out="outputs"):
    rows = list(csv.DictReader(Path(out, paper, "comparison.csv").read_text().splitlines()))
    assert list(rows[0]) == [
        "paper",
        "item",
        "cell",
        "measure",
        "printed",
        "reproduced",
        "mcse",
        "verdict",
        "note",
    ]
    return rows


def count(rows, item, cell=""):
    return Counter(
        row["verdict"] for row in rows if row["item"].startswith(item) and cell in row["cell"]
    )


@pytest.fixture(autouse=True)
def coarse_figures(monkeypatch):
    """Rendering pixels is most of the time. test_docs.py draws a paper's figures for real."""
    monkeypatch.setattr("simkit.report.style.save", lambda _figure, path: Path(path).touch())


def test_vanaert2019(cli):
    axes = [
        "grid.mu=0",
        "grid.k=[5,10]",
        "grid.tau=[0,0.5]",
        "grid.pi_c=[0.1,0.5]",
        "grid.n=30",
        "grid.condition=over",
    ]
    shown = cli("reproduce", "vanaert2019", *axes, "reps=2000", "n_jobs=1").out
    rows = verdicts("vanaert2019")
    assert count(rows, "Table 1") == {"agrees": 48}
    assert count(rows, "Section 5") == {"agrees": 8}
    assert count(rows, "Section 9", "over") == {"agrees": 7}
    readme = Path("outputs/vanaert2019/README.md").read_text()
    assert "- Table 1 (312 values)" in readme
    assert "fewer replicates than the paper" in readme
    assert "Left out" in shown
    for name in "figure_1.png", "figure_1.pdf", "table_1.csv", "table_1.md", "table_1.tex":
        assert Path("outputs/vanaert2019", name).exists()


def test_willis2017(cli):
    cli(
        "reproduce",
        "willis2017",
        "grid.k=5",
        "grid.n=50",
        "grid.tau=[0.1]",
        "grid.tau2=0.05",
        "grid.sigma2=1",
        "reps=10000",
        "n_jobs=1",
    )
    rows = verdicts("willis2017")
    assert count(rows, "Table I", "n=50") == {"agrees": 4}
    assert count(rows, "Table IV") == {"agrees": 117}
    assert count(rows, "Table V", "bcg") == {"agrees": 14}
    assert count(rows, "Table III") == {"agrees": 4, "erratum": 2, "no data": 42}
    assert count(rows, "")["differs"] == 0


def test_jackson2015_with_supplied_data_and_then_a_changed_design(cli):
    Path("mine").mkdir()
    shutil.copy(EXAMPLES["diuretics"], "mine/Glycerol.csv")  # as many studies, so it is taken
    cli("reproduce", "jackson2015", "grid.k=5", "reps=20000", "data=mine", "n_jobs=1")
    rows = verdicts("jackson2015")
    assert count(rows, "Table 1") + count(rows, "Table 2") == {"agrees": 62, "erratum": 3}
    assert count(rows, "Table 3", "diuretics") == {"agrees": 11}
    assert count(rows, "Table 3", "glycerol")["differs"] == 11
    assert count(rows, "Table 3")["no data"] == 66
    cli(
        "reproduce",
        "jackson2015",
        "grid.k=5",
        "grid.tau2=0",
        "reps=50",
        "fixed.v=0.1",
        "out=changed",
    )
    assert not count(verdicts("jackson2015", "changed"), "Table 1")
    shutil.copy(EXAMPLES["aspirin"], "mine/smoking.csv")
    assert (
        "the paper's smoking has 111"
        in cli("reproduce", "jackson2015", "data=mine", "out=o", status=2).err
    )


def test_biggerstaff2008(cli):
    cli("reproduce", "biggerstaff2008", "grid.k=10", "grid.tau2=[0.1]", "reps=1000")
    rows = verdicts("biggerstaff2008")
    assert count(rows, "Table", "diuretics") == {"agrees": 44, "erratum": 7}
    assert set(count(rows, "Table", "aspirin")) == {"agrees", "near", "erratum"}
    assert set(count(rows, "Table", "glycerol")) == {"no data"}


def test_jackson2014(cli):
    cli("reproduce", "jackson2014", "grid.run=[1,9,17]", "grid.k=[4,10]", "reps=2000", "n_jobs=1")
    rows = verdicts("jackson2014")
    assert count(rows, "Section 5.2") == {"agrees": 37}
    assert set(count(rows, "Section 5.3")) == {"agrees", "near"}
    for name in "reml", "reml_missing":
        assert (
            xr.load_dataset(f"outputs/jackson2014/jackson2014_{name}/cube.nc").n_failed.sum() == 0
        )
    # An independent implementation gave 0.899 and 0.913 here, with 400,000 replicates.
    cell = xr.load_dataset("outputs/jackson2014/jackson2014_mm/cube.nc").sel(run=9, k=10, outcome=1)
    assert (abs(cell.coverage - [0.899, 0.913]) < 4 * cell.coverage_mcse).all()


def test_the_committed_results_follow_from_the_committed_cubes(cli):
    shutil.copytree(
        ROOT / "results/vanaert2019",
        "again/vanaert2019",
        ignore=shutil.ignore_patterns("checkpoints"),
    )
    cli("reproduce", "vanaert2019", "out=again", "redraw=true")
    ours, committed = verdicts("vanaert2019", "again"), verdicts("vanaert2019", ROOT / "results")
    assert [row["verdict"] for row in ours] == [row["verdict"] for row in committed]
    assert count(ours, "Table 1") == {"agrees": 360}
    assert not list(Path("again").rglob("checkpoints"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("vanaert2018", "Did you mean 'vanaert2019'?"),
        ("jackson2015 grid.tua2=[0]", "Did you mean 'tau2'?"),
        ("jackson2015 estimators=[vn]", "unknown estimator for this paper"),
        ("jackson2015 data=nowhere", "is not a folder"),
        ("jackson2015 redraw=true", "cannot read the cube"),
    ],
)
def test_mistakes(cli, arguments, message):
    assert message in cli("reproduce", *arguments.split(), status=2).err
