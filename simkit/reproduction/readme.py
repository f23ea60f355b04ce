"""The README of a paper's reproduction, and the index over several papers."""

import csv
import math
from collections import Counter
from pathlib import Path

from simkit._bundled import bundled_papers
from simkit._files import write_atomically
from simkit.report.formats import Table, markdown_text
from simkit.reproduction.comparison import Row
from simkit.reproduction.paper import Report, fewest_reps
from simkit.reproduction.verdicts import VERDICTS
from simkit.store.cube import study_of

_MEANINGS = (
    "A simulated value `agrees` when it is within half a unit of the last printed digit plus four "
    "standard errors, the paper's and ours combined; a computed one, within one unit; a claim in "
    "words, unless it is contradicted by more than four standard errors. `near`: the paper's "
    "inputs are known only rounded, and that explains the difference. `erratum`: the print is "
    "wrong, as a test shows by an independent route. `no data`: the data set is not available. "
    "`differs`: anything else."
)
_FEWER_REPS = "**This run used fewer replicates than the paper, so agreement proves little.**"
_LISTED = {"erratum": "Errata", "differs": "Values that differ", "near": "Values that are near"}


def comparison_table(rows: list[Row]) -> Table:
    columns = ["paper", "item", "cell", "measure", "printed", "reproduced", "mcse", "verdict"]
    columns += ["note", "reading", "uninformative"]
    lines = [
        [*(getattr(row, column) for column in columns), row.erratum.name if row.erratum else ""]
        for row in rows
    ]
    return Table([*columns, "error"], lines)


def verdict_table(groups: dict[str, list[str]], heading: str) -> Table:
    rows = []
    for name, verdicts in groups.items():
        counts = Counter(verdicts)
        rows.append([name, *(counts[verdict] for verdict in VERDICTS)])
    return Table([heading, *VERDICTS], rows)


def write_paper_readme(report: Report, citation: str) -> None:
    by_item: dict[str, list[str]] = {}
    for row in report.rows:
        by_item.setdefault(row.item, []).append(row.verdict)
    parts = [f"# {report.paper}", citation, f"Written by `simkit reproduce {report.paper}`."]
    parts += ["## Replicates", *_replicates(report)]
    parts += [
        "## Verdicts",
        str(verdict_table(by_item | {"all": [r.verdict for r in report.rows]}, "item")),
    ]
    parts += [f"[comparison.csv](comparison.csv) has a row for each printed value. {_MEANINGS}"]
    if report.left_out:
        parts += ["## Left out", "This run lacks the scenarios, estimators or design for:"]
        bullets = [
            f"- {item} ({count} values)" if count > 1 else f"- {item}"
            for item, count in report.left_out.items()
        ]
        parts += ["\n".join(bullets)]
    for verdict, heading in _LISTED.items():
        if rows := [row for row in report.rows if row.verdict == verdict]:
            parts += [f"## {heading}", str(_details(rows, last_column="note"))]
    if report.notes:
        parts += ["## Notes", "\n".join(f"- {note}" for note in report.notes)]
    if report.tables:
        links = "[Markdown]({0}.md), [CSV]({0}.csv), [LaTeX]({0}.tex)"
        parts += [
            "## Tables",
            "\n".join(f"- {title} {links.format(n)}" for n, title in report.tables.items()),
        ]
    if report.figures:
        parts += ["## Figures"]
    for name, caption in report.figures.items():
        parts += [f"![{name}]({name}.png)", f"{caption} [PDF]({name}.pdf)"]
    parts += ["## Every printed value", "<details><summary>Show the verdicts</summary>"]
    parts += [str(_details(report.rows, last_column="verdict")), "</details>"]
    _write_readme(report.folder, parts)


def _write_readme(folder: Path, paragraphs: list[str]) -> None:
    text = "\n\n".join(paragraph.strip() for paragraph in paragraphs)
    write_atomically(folder / "README.md", text + "\n")


def _replicates(report: Report) -> list[str]:
    rows: list[list[object]] = []
    for name, full in report.full_reps.items():
        if name not in report.cubes:
            rows.append([name, 0, "not run", f"{full:,}", 0])
            continue
        cube = report.cubes[name]
        failed = int(cube["n_failed"].isel(outcome=0, missing_dims="ignore").sum())
        label = f"{name} (design changed)" if name in report.altered else name
        scenarios = len(study_of(cube).scenarios)
        rows.append([label, scenarios, f"{fewest_reps(cube):,}", f"{full:,}", failed])
    table = str(Table(["study", "scenarios", "replicates", "at full size", "failed fits"], rows))
    return [_FEWER_REPS, table] if report.fewer_reps else [table]


def _details(rows: list[Row], last_column: str) -> Table:
    header = ["item", "cell", "measure", "printed", "reproduced", "mcse", last_column]
    return Table(header, [[getattr(row, name) for name in header] for row in rows])


def write_index(out: Path) -> None:
    """From the comparison files, so that papers reproduced at different times all appear."""
    comparisons = {}
    verdicts = {}
    for paper in bundled_papers():
        if (file := out / paper / "comparison.csv").is_file():
            lines = file.read_text(encoding="utf-8").splitlines()
            comparisons[paper] = list(csv.DictReader(lines))
            verdicts[paper] = [row["verdict"] for row in comparisons[paper]]
    counts = verdict_table(verdicts, "paper")
    parts = ["# Reproductions", "Written by `simkit reproduce all`.", str(counts), _MEANINGS]
    for paper, rows in comparisons.items():
        parts += [f"## {paper}", markdown_text(bundled_papers()[paper])]
        parts += [
            f"[Report with tables and figures]({paper}/README.md), [every "
            f"verdict]({paper}/comparison.csv)."
        ]
        if _FEWER_REPS in (out / paper / "README.md").read_text(encoding="utf-8"):
            parts += ["**Run with fewer replicates than the paper.**"]
        for verdict in "erratum", "differs":
            if chosen := [row for row in rows if row["verdict"] == verdict]:
                parts += [f"{_LISTED[verdict]}:", str(_index_details(chosen))]
    _write_readme(out, parts)


def _index_details(rows: list[dict[str, str]]) -> Table:
    """From rows of comparison.csv, in which every cell is text."""
    header = ["item", "cell", "measure", "printed", "reproduced", "note"]
    body = []
    for row in rows:
        reproduced = float(row["reproduced"]) if row["reproduced"] else math.nan
        cells = row | {"reproduced": reproduced}
        body.append([cells[name] for name in header])
    return Table(header, body)
