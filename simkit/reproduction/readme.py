"""The README of a paper's reproduction, and the index over several papers."""

import csv
from collections import Counter
from dataclasses import astuple, fields
from pathlib import Path

from simkit._bundled import bundled_papers
from simkit._files import write_atomically
from simkit.report.formats import Table, markdown_text
from simkit.reproduction.paper import Report, fewest_reps
from simkit.reproduction.verdicts import VERDICTS, Row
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
    return Table([field.name for field in fields(Row)], [astuple(row) for row in rows])


def verdict_table(groups: dict[str, list[str]], heading: str) -> Table:
    rows = [[name, *(Counter(verdicts)[v] for v in VERDICTS)] for name, verdicts in groups.items()]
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
        parts += [
            "\n".join(
                f"- {item}" + f" ({n} values)" * (n > 1) for item, n in report.left_out.items()
            )
        ]
    for verdict, heading in _LISTED.items():
        if rows := [row for row in report.rows if row.verdict == verdict]:
            parts += [f"## {heading}", str(_details(rows))]
    if report.notes:
        parts += ["## Notes", "\n".join(f"- {note}" for note in report.notes)]
    if report.tables:
        links = "[Markdown]({0}.md), [CSV]({0}.csv), [LaTeX]({0}.tex)"
        parts += [
            "## Tables",
            "\n".join(f"- {title} {links.format(n)}" for n, title in report.tables.items()),
        ]
    parts += ["## Figures"] * bool(report.figures)
    for name, caption in report.figures.items():
        parts += [f"![{name}]({name}.png)", f"{caption} [PDF]({name}.pdf)"]
    parts += ["## Every printed value", "<details><summary>Show the verdicts</summary>"]
    parts += [str(_details(report.rows, verdicts=True)), "</details>"]
    write_atomically(
        report.folder / "README.md", "\n\n".join(part.strip() for part in parts) + "\n"
    )


def _replicates(report: Report) -> list[str]:
    rows: list[list[object]] = []
    for name, full in report.full_reps.items():
        if name not in report.cubes:
            rows.append([name, 0, "not run", f"{full:,}", 0])
            continue
        cube = report.cubes[name]
        failed = int(cube["n_failed"].isel(outcome=0, missing_dims="ignore").sum())
        changed = " (design changed)" * (name in report.altered)
        rows.append(
            [
                name + changed,
                len(study_of(cube).scenarios),
                f"{fewest_reps(cube):,}",
                f"{full:,}",
                failed,
            ]
        )
    table = str(Table(["study", "scenarios", "replicates", "at full size", "failed fits"], rows))
    return [_FEWER_REPS, table] if report.fewer_reps else [table]


def _details(rows: list[Row], verdicts: bool = False) -> Table:
    header = [
        "item",
        "cell",
        "measure",
        "printed",
        "reproduced",
        "mcse",
        "verdict" if verdicts else "note",
    ]
    return Table(header, [[getattr(row, name) for name in header] for row in rows])


def write_index(out: Path) -> None:
    """From the comparison files, so that papers reproduced at different times all appear."""
    rows = {}
    for paper in bundled_papers():
        if (file := out / paper / "comparison.csv").is_file():
            rows[paper] = list(csv.DictReader(file.read_text(encoding="utf-8").splitlines()))
    counts = verdict_table(
        {paper: [row["verdict"] for row in found] for paper, found in rows.items()}, "paper"
    )
    parts = ["# Reproductions", "Written by `simkit reproduce all`.", str(counts), _MEANINGS]
    for paper, found in rows.items():
        parts += [f"## {paper}", markdown_text(bundled_papers()[paper])]
        parts += [
            f"[Report with tables and figures]({paper}/README.md), [every "
            f"verdict]({paper}/comparison.csv)."
        ]
        if _FEWER_REPS in (out / paper / "README.md").read_text(encoding="utf-8"):
            parts += ["**Run with fewer replicates than the paper.**"]
        for verdict in "erratum", "differs":
            names = ["item", "cell", "measure", "printed", "reproduced", "note"]
            chosen = [
                row | {"reproduced": float(row["reproduced"] or "nan")}
                for row in found
                if row["verdict"] == verdict
            ]
            if chosen:
                parts += [
                    f"{_LISTED[verdict]}:",
                    str(Table(names, [[row[n] for n in names] for row in chosen])),
                ]
    write_atomically(out / "README.md", "\n\n".join(part.strip() for part in parts) + "\n")
