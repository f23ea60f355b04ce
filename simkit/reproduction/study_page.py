"""The results page of one of simkit's own studies, which has no print to be compared with."""

from simkit.report.pages.content import Block, Link, Page, Paragraph, paragraph, prose, section
from simkit.reproduction.paper import Report, fewest_reps
from simkit.reproduction.paper_page import figure_blocks, opening


def study_page(report: Report, title: str, introduction: tuple[str, ...]) -> Page:
    design: list[Block] = [paragraph(text) for text in introduction]
    for name, cube in report.cubes.items():
        made = f"`simkit reproduce {report.paper}` wrote this page from "
        replicates = f", which holds every scenario, at {fewest_reps(cube):,} replicates."
        design.append(Paragraph([*prose(made), Link("the cube", f"{name}/cube.nc"), replicates]))
    blocks = [
        *(paragraph(text) for text in cautions(report)),
        opening(report.findings),
        *section("The study", design),
        *section("Figures", figure_blocks(report)),
        *section("Tables", list(report.tables.values())),
    ]
    return Page(title, blocks)


def cautions(report: Report) -> list[str]:
    """How this run departs from the bundled study."""
    texts = []
    if report.fewer_reps:
        texts.append("This run has fewer replicates than the study, so its extremes overstate.")
    if report.altered:
        texts.append("This run changed the design, which the text below does not reflect.")
    if set(report.cubes) - report.complete:
        texts.append("This run's scenarios or estimators are not those of the bundled study.")
    if report.left_out:
        texts.append(f"Left out by this run: {', '.join(report.left_out)}.")
    return texts
