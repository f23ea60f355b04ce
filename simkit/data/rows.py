"""Which rows are studies, and whether they are independent."""

import re
from collections import Counter
from typing import Any

import numpy as np

from simkit._parameters import known
from simkit.data.columns import Layout
from simkit.data.names import LABELS, plain_name, words
from simkit.data.numbers import is_missing, looks_numeric, peek
from simkit.data.options import hint
from simkit.data.table import Sheet, listing, row_list
from simkit.errors import InputError

_POOLED = re.compile(
    r"((grand |sub-?)?totals?|overall|pooled|summary|combined|all (studies|trials))"
    r"( (effects?|estimate|events|results?|or|rr|hr|md|smd|es|prevalence|proportion))?|"
    r"(random|fixed|common|equal)([- ]effects?)?( model| estimate)?|[rfec]e model( for .*)?|"
    r"(d\+l|i-v|m-h|iv|mh|dl|reml),? (overall|subtotal|pooled).*|(overall|subgroup), \w+|"
    r"prediction interval|heterogeneity\b.*|test for .*",
    re.IGNORECASE,
)
_NUMBERED_HEADING = re.compile(r"\d+(\.\d+)+ \D.*")
_SUMMED = {"ai", "bi", "ci", "di", "n1i", "n2i", "x1i", "x2i", "xi", "ni", "ti"}
_SUMMED |= {"tp", "fp", "fn", "tn"}
_OTHER_LABELS = re.compile(
    r"(study|trial|paper|article|publication|report|reference|ref|citation|fullcitation|rct|"
    r"firstauthor|author|authoryear)(id|no|nr|number|name|label)?|id"
)
_CLUSTERS = re.compile(
    r"(study|trial|paper|article|publication|reference|citation|fullcitation|doi|sample|cohort|"
    r"experiment|lab|laboratory|district|school|cluster|dataset|site|centre|center)"
    r"(id|no|nr|number|name)?"
)


def label_column(sheet: Sheet, named: list[str] | None) -> int | None:
    if named:
        return sheet.find_column("study", named[0])
    column = sheet.column_called(*LABELS)
    return 0 if column is None and sheet.header[0] == "" else column  # R's row names


def study_column(sheet: Sheet) -> int | None:
    """The column that tells which rows share a study. Row names never do."""
    if sheet.label is not None and sheet.header[sheet.label]:
        return sheet.label
    names = map(plain_name, sheet.header)
    return next((c for c, name in enumerate(names) if _OTHER_LABELS.fullmatch(name)), None)


def skip(sheet: Sheet, skipped: list[int]) -> None:
    if stray := set(skipped) - {number for number, _ in sheet.rows}:
        raise InputError(
            f"skip_rows: {sheet.name} has no data in row {min(stray)}. Rows count from the "
            "top of the file."
        )
    if not sheet.rows:
        raise InputError(f"{sheet.name} has no rows of data below its header.")
    sheet.skipped = skipped
    sheet.leave_out(skipped, "as asked")


def select(sheet: Sheet, conditions: list[str] | None) -> None:
    """Values of one column are alternatives."""
    allowed: dict[int, list[str]] = {}
    for condition in conditions or []:
        name, colon, value = condition.partition(":")
        if not colon:
            raise InputError(f"where is '{condition}'; it must be COLUMN:VALUE.")
        column = sheet.find_column("where", name)
        values = dict.fromkeys(sheet.texts(column))
        allowed.setdefault(column, []).append(known(f"value of {name}", value.strip(), values))
    for column, chosen in allowed.items():
        folded = {value.casefold() for value in chosen}
        sheet.keep(text.casefold() in folded for text in sheet.texts(column))
        sheet.notes.append(f"Only rows where '{sheet.header[column]}' is {' or '.join(chosen)}.")
    if not sheet.rows:
        raise InputError(f"where: no row of {sheet.name} meets all these conditions.")


def where_hint(sheet: Sheet, column: int) -> str:
    return hint("where", f"{sheet.header[column]}:{next(filter(None, sheet.texts(column)), '')}")


def _says_pooled(text: str) -> bool:
    return bool(_POOLED.fullmatch(re.sub(r" ?[(\[].*|:$", "", text)))


def settle_summary_rows(sheet: Sheet, layout: Layout, options: dict[str, Any]) -> None:
    """Programs export headings and pooled results as rows among the studies."""
    if options["summary_rows"] == "keep":
        return
    suspects = _sums(sheet, layout) | _marked_as_pooled(sheet, layout, bool(options["study"]))
    if not suspects:
        return
    # To name the column that would be read anyway is to vouch for its labels.
    vouched = options["study"] and sheet.label == sheet.column_called(*LABELS)
    if options["summary_rows"] == "drop":
        sheet.leave_out(suspects, "as headings or pooled results")
    elif vouched and set(suspects.values()) == {sheet.label}:
        sheet.notes.append(
            f"Check {row_list(suspects)}: it looks like a pooled result, but counts as a study. "
            "summary_rows=drop leaves it out."
        )
    else:
        heading = sheet.header[suspects[min(suspects)]]
        raise InputError(
            f"{sheet.name}, {row_list(suspects)}, column '{heading}': this looks like a heading or "
            f"a pooled result, not a study. Leave such rows out with {sheet.skip_hint(suspects)} "
            "or summary_rows=drop. If they are studies, give summary_rows=keep."
        )


def _marked_as_pooled(sheet: Sheet, layout: Layout, label_is_named: bool) -> dict[int, int]:
    """By row, the column that says so."""
    labels = [""] * len(sheet.rows) if sheet.label is None else sheet.texts(sheet.label)
    has_labels = sheet.label is not None and sheet.header[sheet.label] != ""
    suspects: dict[int, int] = {}
    for column in sorted(set(range(len(sheet.header))) - layout.used):
        texts = sheet.texts(column)
        marked = [_says_pooled(text) for text in texts]
        others = [text for text, mark in zip(texts, marked, strict=True) if text and not mark]
        if column == sheet.label:
            if not label_is_named:
                numbered = map(_NUMBERED_HEADING.fullmatch, texts)
                marked = [mark or bool(match) for mark, match in zip(marked, numbered, strict=True)]
        elif plain_name(sheet.header[column]) == "datatype":
            marked = [bool(text) and not all(texts) for text in texts]
        elif has_labels:  # elsewhere such a word can describe a study, as "random" allocation does
            marked = [
                mark and is_missing(label) for mark, label in zip(marked, labels, strict=True)
            ]
        elif all(marked) or len(set(others)) < len(others) or column > 1:
            continue
        suspects |= dict.fromkeys(sheet.row_numbers(marked), column)
    return suspects


def _sums(sheet: Sheet, layout: Layout) -> dict[int, int]:
    """A row in which every count is the total of the others."""
    columns = [columns[0] for role, columns in layout.columns.items() if role in _SUMMED]
    if len(columns) < 2 or len(sheet.rows) < 4:
        return {}
    counts = np.nan_to_num([peek(sheet, column) for column in columns])
    is_total = (2 * counts == counts.sum(axis=1, keepdims=True)).all(axis=0) & counts.any(axis=0)
    return dict.fromkeys(sheet.row_numbers(is_total), columns[0])


def refuse_mixed_correlations(sheet: Sheet) -> None:
    """A correlation matrix, with one row for each pair of variables."""
    first, second = (
        sheet.column_called("var1", "variable1"),
        sheet.column_called("var2", "variable2"),
    )
    if first is None or second is None:
        return
    pairs = list(dict.fromkeys(zip(sheet.texts(first), sheet.texts(second), strict=True)))
    if len({frozenset(pair) for pair in pairs}) > 1 and not looks_numeric(pairs[0][0]):
        example = f"[{sheet.header[first]}:{pairs[0][0]},{sheet.header[second]}:{pairs[0][1]}]"
        raise InputError(
            f"{sheet.name} holds correlations between different pairs of variables: "
            f"{listing(' with '.join(pair) for pair in pairs)}. Choose a pair, as in "
            f"{hint('where', example)}."
        )


def warn_of_nesting(sheet: Sheet, labels: list[str], layout: Layout, one_row_each: bool) -> None:
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        note = (
            f"Some labels repeat, such as {repeated[0]}; every row counts as an independent study."
        )
        year = sheet.column_called("year") if one_row_each else None
        if year is None or len(set(zip(labels, sheet.texts(year), strict=True))) < len(labels):
            note += " If effects are nested in studies, the intervals are too narrow."
        sheet.notes.append(note)
    if not one_row_each:
        return
    clusters = []
    for column, heading in enumerate(sheet.header):
        if column == sheet.label or column in layout.used:
            continue
        values = [text for text in sheet.texts(column) if not is_missing(text)]
        count = len(set(values))
        is_identifier = _CLUSTERS.fullmatch(plain_name(heading)) or words(heading)[-1:] == ["id"]
        if is_identifier and 1 < count < len(values):
            clusters.append(f"'{heading}' has {count} values")
    if clusters:
        sheet.notes.append(
            f"The effects may be nested: in {len(sheet.rows)} rows, {listing(clusters, 4)}. Every "
            "row counts as an independent study, so the intervals may be too narrow."
        )
