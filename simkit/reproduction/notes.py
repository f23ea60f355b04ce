"""The notes of a paper's rows, each given once and numbered."""

import re
from collections.abc import Sequence

from simkit.reproduction.comparison import Row

_SENTENCE_END = re.compile(r"(?<=[.?!]) (?=[A-Z])")


def group_notes(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """Each note with its rows. Sentences that always come together are one note."""
    sharing: dict[str, list[int]] = {}
    for index, row in enumerate(rows):
        for sentence in dict.fromkeys(_SENTENCE_END.split(row.note)):
            if sentence:
                sharing.setdefault(sentence, []).append(index)
    sentences: dict[tuple[int, ...], list[str]] = {}
    for sentence, indices in sharing.items():
        sentences.setdefault(tuple(indices), []).append(sentence)
    return {" ".join(texts): [rows[i] for i in indices] for indices, texts in sentences.items()}


def note_numbers(notes: dict[str, list[Row]], row: Row) -> str:
    groups = enumerate(notes.values(), 1)
    return ", ".join(str(n) for n, rows in groups if any(row is other for other in rows))
