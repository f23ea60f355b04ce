import csv
import shutil
from collections import Counter
from pathlib import Path

import pytest
from support import ROOT

RELEASED_COLUMNS = "paper item cell measure printed reproduced mcse verdict note"


def verdicts(paper, out):
    with Path(out, paper, "comparison.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def count(rows, item, cell=""):
    return Counter(
        row["verdict"] for row in rows if row["item"].startswith(item) and cell in row["cell"]
    )


@pytest.fixture(autouse=True)
def coarse_figures(monkeypatch):
    """Rendering pixels is most of the time. test_docs.py draws a paper's figures for real."""
    monkeypatch.setattr("simkit.report.style.save", lambda _figure, path: Path(path).touch())


@pytest.mark.slow
def test_the_committed_results_follow_from_the_committed_cubes(cli):
    shutil.copytree(
        ROOT / "results/vanaert2019",
        "again/vanaert2019",
        ignore=shutil.ignore_patterns("checkpoints"),
    )
    cli("reproduce", "vanaert2019", "out=again", "redraw=true")
    ours, committed = verdicts("vanaert2019", "again"), verdicts("vanaert2019", ROOT / "results")
    assert [row["verdict"] for row in ours] == [row["verdict"] for row in committed]
    assert list(ours[0])[:9] == RELEASED_COLUMNS.split()
    assert count(ours, "Table 1")["agrees"] >= 360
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
