"""What a reproduction comes to: its counts, and the sentences that open its report."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from simkit._files import write_atomically
from simkit.report.formats import Table
from simkit.report.words import counted, listed
from simkit.reproduction.comparison import Row
from simkit.reproduction.paper import Report
from simkit.reproduction.verdicts import VERDICTS

SUMMARY_FILE = "summary.json"
APART = "counted apart"
_MOST_NAMED = 3  # more would not be read in passing
_MOST_QUOTED = 240  # characters


@dataclass(frozen=True)
class Summary:
    title: str
    opening: dict[str, str]  # sentences, by the words that lead them
    counts: dict[str, int]  # by verdict, and `APART`
    errors: list[str]  # the distinct errors behind the errata

    def save(self, folder: Path) -> None:
        text = json.dumps(asdict(self), indent=2, ensure_ascii=False)
        write_atomically(folder / SUMMARY_FILE, text + "\n")


def read_summary(folder: Path) -> Summary | None:
    """None if it is damaged, or the report is from a version that wrote none."""
    try:
        return Summary(**json.loads((folder / SUMMARY_FILE).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return None


def summarise(report: Report, title: str) -> Summary:
    errors = list(dict.fromkeys(row.erratum.name for row in report.rows if row.erratum))
    telling = [row for row in report.rows if not row.uninformative]
    opening = {
        "Caution": _cautions(report),
        "What held": _held(telling),
        "What did not": _failed(report.rows, errors),
        "What could not be checked": _unchecked(report, telling),
    }
    sentences = {lead: " ".join(texts) for lead, texts in opening.items() if texts}
    return Summary(title, sentences, count_verdicts(report.rows), errors)


def count_verdicts(rows: Sequence[Row]) -> dict[str, int]:
    counts = Counter(APART if row.uninformative else row.verdict for row in rows)
    return {name: counts[name] for name in (*VERDICTS, APART)}


def counts_table(summaries: Sequence[Summary]) -> Table:
    rows: list[list[str | int]] = [
        [summary.title, *(summary.counts[name] for name in (*VERDICTS, APART)), len(summary.errors)]
        for summary in summaries
    ]
    if len(rows) > 1:
        _, *columns = zip(*rows, strict=True)
        rows.append(["all", *map(sum, columns)])
    return Table(["paper", *VERDICTS, APART, "distinct errors"], rows)


def _cautions(report: Report) -> list[str]:
    sentences = []
    if report.fewer_reps:
        sentences.append(
            "This run used fewer replicates than the paper, so agreement proves little."
        )
    if report.altered:
        sentences.append("Simulations whose design was changed are not compared with the print.")
    return sentences


def _split(rows: Sequence[Row], *verdicts: str) -> tuple[list[Row], list[Row]]:
    """The printed values with these verdicts, and the claims."""
    chosen = [row for row in rows if row.verdict in verdicts]
    return [row for row in chosen if not row.is_claim], [row for row in chosen if row.is_claim]


def _amount(values: Sequence[Row], claims: Sequence[Row]) -> str:
    kinds = {"printed value": values, "claim": claims}
    return listed([counted(len(rows), noun) for noun, rows in kinds.items() if rows])


def _verb(count: int, singular: str, plural: str) -> str:
    return singular if count == 1 else plural


def _places(items: Sequence[str]) -> str:
    places = list(dict.fromkeys(items))
    if len(places) > _MOST_NAMED + 1:
        places = [*places[:_MOST_NAMED], f"{len(places) - _MOST_NAMED} other parts"]
    return listed(places)


def _held(rows: Sequence[Row]) -> list[str]:
    values, claims = _split(rows, *(verdict for verdict in VERDICTS if verdict != "no data"))
    agreeing, supported = map(len, _split(rows, "agrees"))
    near = len(_split(rows, "near")[0])
    sentences = []
    if values:
        text = f"We reproduce {agreeing:,} of the {counted(len(values), 'printed value')} compared"
        if near:
            text += f", and {near:,} more within the rounding of the paper's inputs"
        sentences.append(f"{text}.")
    if claims:
        sentences.append(f"Our results support {supported} of {counted(len(claims), 'claim')}.")
    return sentences or ["Nothing was compared."]


def _failed(rows: Sequence[Row], errors: Sequence[str]) -> list[str]:
    sentences = []
    if errors:
        touched = sum(row.verdict == "erratum" and not row.uninformative for row in rows)
        extent = counted(len(errors), "error")
        if touched:
            extent += f", in {counted(touched, 'value')}"
        sentences.append(f"The print is wrong in {listed(errors, ', and in ')} ({extent}).")
    values, claims = _split([row for row in rows if not row.uninformative], "differs")
    repeats = [row for row in rows if row.uninformative and row.verdict == "differs"]
    if values:
        places = _places([row.item for row in values])
        verb = _verb(len(values), "differs", "differ")
        sentences.append(f"{_amount(values, [])} {verb} from ours, in {places}.")
    if claims:
        quoted = listed(list(dict.fromkeys(f"“{row.printed}” ({row.item})" for row in claims)))
        if len(quoted) <= _MOST_QUOTED:
            detail = f": {quoted}"
        else:
            detail = f", in {_places([row.item for row in claims])}"
        sentences.append(f"Our results contradict {_amount([], claims)}{detail}.")
    if repeats and not values:
        sentences.append(f"Ours differ in {counted(len(repeats), 'row')} of those counted apart.")
    return sentences or ["Nothing that was compared is contradicted."]


def _unchecked(report: Report, rows: Sequence[Row]) -> list[str]:
    sentences = []
    values, claims = _split(rows, "no data")
    if values or claims:
        sentences.append(f"We lack the data for {_amount(values, claims)}.")
    values, claims = _split(rows, "inconclusive")
    if values or claims:
        verb = _verb(len(values) + len(claims), "is", "are")
        sentences.append(f"{_amount(values, claims)} {verb} inconclusive.")
    if report.left_out:
        sentences.append(f"This run left out all or some of {_places(list(report.left_out))}.")
    sentences.append(
        "We hold the paper as machine-converted text, so no figure was compared with its original"
    )
    if any(row.verdict in ("erratum", "differs") for row in report.rows):
        sentences[-1] += ", and a misprint may be the conversion's"
    sentences[-1] += "."
    return sentences
