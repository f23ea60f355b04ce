"""The README over several papers."""

from pathlib import Path

from simkit._bundled import bundled_papers, own_studies
from simkit._files import write_atomically
from simkit.report.pages.content import Block, Heading, Link, Page, Paragraph, paragraph, section
from simkit.report.pages.html import HTML_FILE
from simkit.report.pages.markdown import to_markdown
from simkit.reproduction.paper_page import meanings, opening
from simkit.reproduction.summary import counts_table, read_summary


def write_index(out: Path) -> None:
    """From the papers' summaries, so that those reproduced at different times all appear."""
    summaries = []
    papers: list[Block] = []
    for paper, subject in bundled_papers().items():
        if summary := read_summary(out / paper):
            summaries.append(summary)
            report = Link("Report", f"{paper}/README.md")
            html = Link("as HTML", f"{paper}/{HTML_FILE}")
            rows = Link("every verdict", f"{paper}/comparison.csv")
            links = Paragraph([f"{subject} ", report, ", ", html, ", ", rows, "."])
            papers += [Heading(summary.title), links, opening(summary.opening)]
        elif (out / paper / "comparison.csv").is_file():
            hint = f"Not counted above until `simkit reproduce {paper} redraw=true` is run on it."
            papers += [Heading(paper), paragraph(hint)]
    for study, subject in own_studies().items():
        if (out / study / "README.md").is_file():
            link = Link("Results", f"{study}/README.md")
            papers += [Heading("Beyond the papers"), Paragraph([f"{subject} ", link, "."])]
    blocks = [
        paragraph("Written by `simkit reproduce all`."),
        counts_table(summaries),
        *papers,
        *section("The verdicts", [meanings()]),
    ]
    write_atomically(out / "README.md", to_markdown(Page("Reproductions", blocks)))
