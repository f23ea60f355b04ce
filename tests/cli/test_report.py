"""`simkit report`, on studies of every shape."""

import html
import json
import re
import shutil
from pathlib import Path

import pytest
import xarray as xr
from support import ROOT

import simkit
from simkit.report.pages import results
from simkit.store.cube import read_cube

pytestmark = pytest.mark.filterwarnings("ignore:.* fits failed")
SMALL = {"generator": "smd", "fixed": {"k": 4, "n": 20}, "estimators": ["dl"], "reps": 20}
HOSTILE = "<script>alert(1)</script> & “$x$” `a` {{ 7*7 }} \\${b}"


@pytest.fixture
def report(cli):
    def run(folder="out", **changes):
        if not Path(folder).exists():
            simkit.run(SMALL | changes, out=folder, n_jobs=1)
        cli("report", folder)
        return Path(folder, "report.html").read_text(encoding="utf-8")

    return run


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing is most of the time."""
    monkeypatch.setattr(results, "figures", lambda _cube: [])


def listing(page, language):
    return html.unescape(re.search(f'<pre class="{language}">(.*?)</pre>', page, re.DOTALL)[1])


def assert_reruns(page, folder):
    Path("study.yaml").write_text(listing(page, "yaml"), encoding="utf-8")
    first, again = read_cube(Path(folder)), simkit.run("study.yaml", out="again", n_jobs=1)
    assert json.loads(first.attrs["config"]).items() <= json.loads(again.attrs["config"]).items()
    xr.testing.assert_allclose(first, again[list(first.data_vars)])


def test_one_scenario_with_hostile_labels_and_pairs(report):
    estimators = [{"name": "dl", "label": HOSTILE}, {"name": "dl", "label": "1e3"}]
    page = report(estimators=estimators, pairs=[[HOSTILE, "1e3"]])
    assert re.findall("<h2[^>]*>(.*?)</h2>", page) == [
        *("Design", "Methods", "Figures", "Tables", "Paired differences"),
        *("Failures", "Versions", "How to rerun"),
    ]
    assert "2 methods in 1 scenario, with 20 replicates each. No fit failed." in page
    assert "<script>alert" not in page
    assert "<script>alert(1)</script> & “$x$” `a` {{ 7*7 }}" in html.unescape(page)
    assert {source[:10] for source in re.findall('src="(.*?)"', page)} == {"data:image"}
    assert_reruns(page, "out")


def test_a_format_1_cube_with_sets_alphas_and_failures(report, undrawn):
    shutil.copytree(ROOT / "tests/formats/1", "old")
    page = report("old")
    failed = int(read_cube(Path("old")).n_failed.sum())
    assert f"{failed} fits failed" in page
    assert "α = 0.05, 0.1" in page
    assert "n = (40, 60)" in page
    assert_reruns(page, "old")


def test_own_code_is_shown_and_not_run_even_if_all_failed(cli):
    source = (
        "import pathlib\npathlib.Path('ran').touch()\n\n\n"
        "def mine(y, v):\n    return {'estimate': y[0] * float('nan')}\n"
    )
    Path("mine.py").write_text(source)
    estimators = [{"function": "mine.py:mine", "target": "mu"}]
    simkit.run(SMALL | {"estimators": estimators}, out="out", n_jobs=1)
    Path("ran").unlink()
    Path("mine.py").unlink()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("simkit.plugins.python_files.PythonFile._load", pytest.fail)
        cli("report", "out/cube.nc")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert not Path("ran").exists()
    assert "No result in 1 cell" in page
    Path("mine.py").write_text(listing(page, "python"))
    assert_reruns(page, "out")


def test_several_outcomes(report, undrawn):
    shutil.copytree(ROOT / "results/jackson2014/jackson2014_regression", "out")
    assert "<th>outcome</th>" in report()


def test_a_long_table_gives_way_to_its_range(report, undrawn, monkeypatch):
    monkeypatch.setattr(results, "_MOST_ROWS", 2)
    page = report(grid={"mu": [0, 1, 2]})
    assert "simkit table cube.nc measure=bias" in page
    assert f">{float(read_cube(Path('out')).bias.max()):.4g}<" in page


def test_several_studies_are_linked_and_a_papers_report_is_kept(report, cli, undrawn):
    simkit.run(SMALL, out="all/a #1", n_jobs=1)
    Path("all/b").mkdir()
    shutil.copy("all/a #1/study.json", "all/b")
    page = report("all")
    assert 'href="./a%20%231/report.html"' in page
    assert "No cube yet." in page
    assert Path("all/a #1/report.html").exists()
    assert "simkit status" in cli("report", "all/b", status=2).err
    Path("all/comparison.csv").touch()
    Path("all/report.html").write_text("the paper's")
    assert report("all") == "the paper's"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(".", "holds no study"), ("nowhere", "cannot read the cube"), (". k=5", "takes only")],
)
def test_mistakes(cli, arguments, message):
    assert message in cli("report", *arguments.split(), status=2).err
