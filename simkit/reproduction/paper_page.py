"""The content of a paper's report, from which its README and its HTML are both written."""

from collections import Counter

from simkit.report.formats import Table
from simkit.report.pages.content import (
    Block,
    Filterable,
    Folded,
    Heading,
    Items,
    Link,
    Opening,
    Page,
    Paragraph,
    Picture,
    Span,
    Styled,
    code,
    paragraph,
    prose,
    section,
)
from simkit.report.pages.html import HTML_FILE
from simkit.report.words import counted, listed
from simkit.reproduction.comparison import Row
from simkit.reproduction.notes import group_notes
from simkit.reproduction.paper import Report, fewest_reps
from simkit.reproduction.row_tables import claims_table, counts_by_item, values_table
from simkit.reproduction.summary import Summary
from simkit.reproduction.verdicts import SUPPORTING_ERRORS, TOLERATED_ERRORS, Erratum
from simkit.store.cube import study_of

_LONGEST_OPEN = 15  # rows; a longer table is folded, unless it is the paper's own
_LONGEST_FOLDED = 200  # a longer further table is only linked
_MEANINGS = {
    "agrees": "a simulated value is within half a unit of the last printed digit plus "
    f"{TOLERATED_ERRORS} standard errors, the paper's and ours combined; a computed value is "
    f"within one unit; a claim's reading holds by more than {SUPPORTING_ERRORS} standard errors.",
    "inconclusive": f"a claim is neither supported, nor contradicted by {TOLERATED_ERRORS} "
    "standard errors; or the run is too short to trust a value's standard error.",
    "near": "some inputs that round to the printed ones give the printed value.",
    "erratum": "a named slip gives the print and the right route gives ours; or, for a misprint, "
    "an independent route confirms ours.",
    "no data": "the data set is not available.",
    "differs": "anything else.",
    "counted apart": "the row cannot tell anything, for instance because it repeats another.",
}


def meanings() -> Items:
    return Items([[Styled(name, "strong"), f": {text}"] for name, text in _MEANINGS.items()])


def opening(sentences: dict[str, str]) -> Opening:
    leads = sentences.items()
    return Opening([Paragraph([Styled(f"{lead}.", "strong"), f" {text}"]) for lead, text in leads])


def paper_page(report: Report, summary: Summary, citation: str) -> Page:
    further = [name for name in report.tables if name not in report.printed_tables]
    origin: list[Span] = [
        *prose(f"This report was written by `simkit reproduce {report.paper}`, as "),
        Link("Markdown", "README.md"),
        " and as ",
        Link("HTML", HTML_FILE),
        ".",
    ]
    blocks = [
        opening(summary.opening),
        paragraph(citation),
        Paragraph(origin),
        *section("The paper's tables", _printed_tables(report)),
        *section("Claims", _claims(report)),
        *section("Errata", _errata(report)),
        *section("Differences", _differences(report)),
        *section("Figures", figure_blocks(report)),
        *section("Further tables", [_further_table(report, name) for name in further]),
        *section("Notes", _notes(report)),
        *section("Left out", _left_out(report)),
        *section("Replicates", _replicates(report)),
        *section("Every verdict", _verdicts(report)),
    ]
    return Page(summary.title, blocks)


def _files(name: str) -> Paragraph:
    csv, markdown = Link("CSV", f"{name}.csv"), Link("Markdown", f"{name}.md")
    return Paragraph(["As ", csv, ", ", markdown, " or ", Link("LaTeX", f"{name}.tex"), "."])


def _printed_tables(report: Report) -> list[Block]:
    blocks: list[Block] = []
    for name in report.printed_tables:
        blocks += [report.tables[name], _files(name)]
    return blocks


def _further_table(report: Report, name: str) -> Block:
    table = report.tables[name]
    if len(table.rows) > _LONGEST_FOLDED:
        return Paragraph([*prose(f"{table.caption} "), *_files(name).spans])
    return Folded(table.caption, [Table(table.header, table.rows), _files(name)])


def _claims(report: Report) -> list[Block]:
    rows = [row for row in report.rows if row.is_claim]
    if not rows:
        return []
    explanation = paragraph(
        "Each claim in words is read as bounds on a measure. Ours is the value least favourable "
        "to it, with any Monte Carlo standard error in parentheses."
    )
    return [explanation, claims_table(report, rows)]


def _values(report: Report, rows: list[Row]) -> Block:
    table = values_table(report, rows)
    return table if len(rows) <= _LONGEST_OPEN else Folded(counted(len(rows), "value"), [table])


def _errata(report: Report) -> list[Block]:
    errors: dict[str, tuple[Erratum, list[Row]]] = {}
    for row in report.rows:
        if row.erratum:
            errors.setdefault(row.erratum.name, (row.erratum, []))[1].append(row)
    blocks: list[Block] = []
    for name, (erratum, rows) in errors.items():
        blocks += [Heading(f"In {name}", 3), paragraph(erratum.explanation), _values(report, rows)]
    return blocks


def _differences(report: Report) -> list[Block]:
    headings = {
        "differs": "Values that differ",
        "near": "Values within the rounding of the inputs",
        "inconclusive": "Values that this run cannot judge",
    }
    blocks: list[Block] = []
    for verdict, heading in headings.items():
        if rows := [row for row in report.rows if row.verdict == verdict and not row.is_claim]:
            blocks += [Heading(heading, 3), _values(report, rows)]
    return blocks


def figure_blocks(report: Report) -> list[Block]:
    return [
        Picture(
            name,
            (report.folder / f"{name}.png").read_bytes(),
            [*prose(f"{caption} "), Link("PDF", f"{name}.pdf")],
        )
        for name, caption in report.figures.items()
    ]


def _notes(report: Report) -> list[Block]:
    """Those of the rows come first, since the tables refer to them by number."""
    notes = group_notes(report.rows)
    items = []
    for note, rows in notes.items():
        places = listed(list(dict.fromkeys(row.item for row in rows)))
        if len(rows) > 1:
            places += f", {len(rows)} rows"
        items.append([Styled(f"{places}.", "em"), *prose(f" {note}")])
    items += [prose(note) for note in dict.fromkeys(report.notes) if note not in notes]
    return [Items(items, numbered=True)] if items else []


def _left_out(report: Report) -> list[Block]:
    if not report.left_out:
        return []
    items = [
        [f"{item} ({count} values)" if count > 1 else item]
        for item, count in report.left_out.items()
    ]
    return [paragraph("This run lacks the scenarios, methods or design for:"), Items(items)]


def _replicates(report: Report) -> list[Block]:
    rows = []
    for name, full in report.full_reps.items():
        if name not in report.cubes:
            rows.append([code(name), 0, 0, full, 0, "not run"])
            continue
        cube = report.cubes[name]
        failed = int(cube["n_failed"].isel(outcome=0, missing_dims="ignore").sum())
        design = "changed" if name in report.altered else "as bundled"
        if design != "changed" and name not in report.complete:
            design = "other scenarios or methods"
        scenarios = len(study_of(cube).scenarios)
        rows.append([code(name), scenarios, fewest_reps(cube), full, failed, design])
    header = ["folder", "scenarios", "replicates", "at full size", "failed fits", "design"]
    return [Table(header, rows)] if rows else []


def _verdicts(report: Report) -> list[Block]:
    file = Paragraph([Link("comparison.csv", "comparison.csv"), " has every row in full."])
    if not report.rows:
        return [file]
    reasons = Counter(row.uninformative for row in report.rows if row.uninformative)
    blocks: list[Block] = [counts_by_item(report.rows), meanings()]
    if reasons:
        apart = "; ".join(f"{reason} ({count})" for reason, count in reasons.items())
        blocks.append(Paragraph([f"Counted apart here: {apart}."]))
    summary = f"Show {counted(len(report.rows), 'row')}"
    return [*blocks, file, Filterable(values_table(report, report.rows), "verdict", summary)]
