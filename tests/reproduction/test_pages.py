"""A paper's pages follow its verdicts."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import xarray as xr
from matplotlib.figure import Figure
from support import ROOT

from simkit.report.formats import Table
from simkit.reproduction.comparison import REPEATED
from simkit.reproduction.evidence import Evidence
from simkit.reproduction.index import write_index
from simkit.reproduction.paper import Report
from simkit.reproduction.running import summary_of, write_report
from simkit.reproduction.verdicts import Erratum, Slip
from simkit.store.cube import read_cube

SLIP = Erratum("the variance of Q", "A term is missing.")


def empty(paper="jackson2015"):
    return Report(paper, Path(paper), {}, set(), set(), None)


def claim(report, words, value, mcse=0.01):
    evidence = Evidence(xr.DataArray(value), xr.DataArray(mcse))
    report.claim("Section 4", words, "miss_high", evidence, above=0.5)


def mixed(paper="jackson2015"):
    report = empty(paper)
    where = {"k": 5, "estimator": "q_profile"}
    report.computed("Table 1", where, "narrower_than_genq_se", "1.50", 1.5, note="Shared remark.")
    report.computed("Table 2", "again", "Q", "1.50", 1.5, uninformative=REPEATED)
    for name in "first", "second":
        slip = Slip(SLIP, wrong=2.0, right=3.0)
        report.computed("Table 2", name, "Q", "2.00", 3.0, slip=slip, note="Shared remark. More.")
    report.computed("Table 3", "<b>third</b>", "Q", "2.00", 9.0)
    report.no_data("Table 3", "glycerol", "Q", "4.00", "glycerol")
    claim(report, "it is high", 0.9)
    claim(report, "it is higher", 0.5)
    claim(report, "it is highest", 0.1)
    report.printed_table("table_1", "Table 1", "Table 1.", ["k", "estimator"], ["measure"])
    return report


def pages(report):
    write_report(report)
    files = (report.folder / name for name in ("README.md", "report.html"))
    return [file.read_text(encoding="utf-8") for file in files]


def test_the_opening_tells_each_kind_of_verdict():
    summary = summary_of(mixed())
    assert summary.opening == {
        "What held": "We reproduce 1 of the 4 printed values compared. "
        "Our results support 1 of 3 claims.",
        "What did not": "The print is wrong in the variance of Q (1 error, in 2 values). "
        "1 printed value differs from ours, in Table 3. "
        "Our results contradict 1 claim: “it is highest” (Section 4).",
        "What could not be checked": "We lack the data for 1 printed value. "
        "1 claim is inconclusive. We hold the paper as machine-converted text, so no figure was "
        "compared with its original, and a misprint may be the conversion's.",
    }
    assert list(summary.counts.values()) == [2, 1, 0, 2, 1, 2, 1]


@pytest.mark.parametrize(
    ("value", "support", "contradicted"), [(0.9, 1, False), (0.51, 0, False), (0.1, 0, True)]
)
def test_spoiling_a_result_changes_the_opening(value, support, contradicted):
    report = empty()
    claim(report, "it is high", value)
    opening = summary_of(report).opening
    assert opening["What held"] == f"Our results support {support} of 1 claim."
    assert ("it is high" in opening["What did not"]) == contradicted


def test_a_repeated_row_that_differs_is_not_passed_over():
    report = empty()
    report.computed("Table 1", "a", "Q", "1.50", 7.0, uninformative=REPEATED)
    assert "differ in 1 row" in summary_of(report).opening["What did not"]


def test_a_short_or_reduced_run_says_so_and_an_empty_one_claims_nothing():
    report = empty()
    report.cubes["old"] = read_cube(ROOT / "tests/formats/1")
    report.full_reps["old"] = 260
    assert "Caution" not in summary_of(report).opening
    report.full_reps["old"] = 10_000
    report.left_out["Table 1"] = 12
    for text in pages(report):
        start = text[: text.index("This report was written")]
        assert "fewer replicates than the paper" in start
        assert "Nothing was compared." in start
        assert "left out all or some of Table 1." in start


def test_both_pages_have_the_same_sections_each_note_once_and_no_code_names():
    markdown, page = pages(mixed())
    headings = [html.unescape(text) for text in re.findall(r"<h2[^>]*>(.*?)</h2>", page)]
    assert headings == re.findall("^## (.*)", markdown, re.MULTILINE)
    assert headings[:4] == ["The paper's tables", "Claims", "Errata", "Differences"]
    for text in markdown, page:
        assert text.count("Shared remark.") == text.count("A term is missing.") == 1
        assert not re.search("miss_high|narrower_than|q_profile|genq_se", text)
        assert "<b>third" not in text.replace("\\<", "")


def test_contradicted_claims_come_first_and_small_differences_show():
    report = mixed()
    report.computed("Table 3", "large", "Q", "561.06", 561.091)
    markdown, _ = pages(report)
    assert markdown.index("| it is highest |") < markdown.index("| it is high |")
    assert "| 561.06 | 561.091 |" in markdown


def test_figures_are_embedded_and_those_of_an_earlier_run_removed():
    report = mixed()
    report.figure("figure_1", Figure(figsize=(1, 1)), "Figure 1.")
    report.table("long", Table(["n"], [[n] for n in range(300)]), "Only linked.")
    assert re.findall(r'src="(.{22})', pages(report)[1]) == ["data:image/png;base64,"]
    (report.folder / "mine.csv").touch()
    pages(empty())
    left = {path.name for path in report.folder.iterdir()}
    assert left == {"README.md", "report.html", "comparison.csv", "summary.json", "mine.csv"}


def test_the_index_adds_up_the_summaries_and_names_a_paper_without_one():
    for paper in "jackson2015", "willis2017", "jackson2014":
        write_report(mixed(paper))
        Path(paper, "README.md").unlink()
    Path("jackson2014/summary.json").unlink()
    write_index(Path())
    index = Path("README.md").read_text(encoding="utf-8")
    assert "| all | 4 | 2 | 0 | 4 | 2 | 4 | 2 | 2 |" in index
    assert index.count("The print is wrong in the variance of Q") == 2
    assert "simkit reproduce jackson2014 redraw=true" in index


_FILTERING = """<script>
const shown = [["", ""], ["erratum", ""], ["erratum", "SECOND table"], ["", "nowhere"]].map(
  ([verdict, text]) => {
    const choice = document.querySelector("select"), search = document.querySelector("input");
    choice.value = verdict;
    choice.dispatchEvent(new Event("change"));
    search.value = text;
    search.dispatchEvent(new Event("input"));
    const rows = [...document.querySelectorAll(".filterable tbody tr")];
    return rows.filter(row => row.offsetHeight).length;
  });
document.title = JSON.stringify(shown);
</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="no Chromium here")
def test_the_filter_in_a_browser(tmp_path):
    file = tmp_path / "filtering.html"
    file.write_text(pages(mixed())[1] + _FILTERING, encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # or it refuses to start
    command = ["chromium", *flags, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    shown = subprocess.run([*command, file.as_uri()], capture_output=True, check=True, timeout=120)
    title = re.search("<title>(.*?)</title>", shown.stdout.decode())[1]
    assert json.loads(title) == [9, 2, 1, 0]
