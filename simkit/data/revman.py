"""The rows of RevMan 5 and RevMan Web exports: analyses, subgroups and their headings."""

from typing import Any

import numpy as np

from simkit._parameters import known
from simkit.data.names import plain_name, ratio_in
from simkit.data.numbers import is_missing, peek
from simkit.data.options import hint
from simkit.data.table import Sheet, listing, row_list
from simkit.errors import InputError

_NUMBERS = ("comparisonnumber", "analysisgroup", "outcomenumber", "analysisnumber")
_DIFFERENCES = {
    "rd": "risk_difference",
    "riskdifference": "risk_difference",
    "md": "mean_difference",
    "wmd": "mean_difference",
    "meandifference": "mean_difference",
    "smd": "smd",
    "stdmeandifference": "smd",
}
_APPLICABILITIES = ("subgroupandoverall", "subgrouponly", "overallonly")
_OF_POOLED_ROWS = ("q", "pq", "i2", "tau2", "z", "pz", "df")


def is_export(sheet: Sheet) -> bool:
    return sheet.column_called(*_NUMBERS, "effectestimate", "givmean") is not None


def select(sheet: Sheet, options: dict[str, Any]) -> str | None:
    """Keep the studies of one analysis. Gives the measure that its heading states."""
    _one_analysis(sheet, options["analysis"])
    stated = None
    subgroups = _texts(sheet, "subgroup", "subgroupname")
    names = dict(zip((number for number, _ in sheet.rows), subgroups, strict=True))
    if is_export(sheet):
        headings = _analysis_headings(sheet)
        for is_heading, name in zip(headings, _texts(sheet, "effectmeasure"), strict=True):
            if is_heading and name:
                stated = _DIFFERENCES.get(plain_name(name)) or ratio_in(name)
        if any(headings):
            sheet.leave_out(sheet.row_numbers(headings), "as the heading of the analysis")
        if sheet.column_called("subgroupnumber") is not None and not any(subgroups):
            names = _without_subgroup_headings(sheet)
    _one_subgroup(sheet, [names[number] for number, _ in sheet.rows], options["subgroup"])
    return stated


def _texts(sheet: Sheet, *names: str) -> list[str]:
    column = sheet.column_called(*names)
    return [""] * len(sheet.rows) if column is None else sheet.texts(column)


def _labels(sheet: Sheet) -> list[str]:
    return [""] * len(sheet.rows) if sheet.label is None else sheet.texts(sheet.label)


def _analysis_headings(sheet: Sheet) -> list[bool]:
    """RevMan 5 gives the data type in the heading's row alone."""
    typed = [not is_missing(text) for text in _texts(sheet, "datatype")]
    return [False] * len(typed) if all(typed) else typed


def _refuse_strays(sheet: Sheet, name: str, fits: list[bool], allowed: str) -> None:
    """Rows that a column does not place, as it does the others."""
    column = sheet.column_called(name)
    if column is not None and any(fits) and not all(fits):
        strays = sheet.row_numbers(not fit for fit in fits)
        raise InputError(
            f"{sheet.name}, {row_list(strays)}, column '{sheet.header[column]}': the value must be "
            f"{allowed}. Correct it, or give {sheet.skip_hint(strays)}."
        )


def _one_analysis(sheet: Sheet, wanted: str | None) -> None:
    if sheet.column_called("outcomenumber") is not None:  # a comparison's title is outcome 0
        has_data = (sum(cell not in ("", "0") for cell in cells) > 3 for _, cells in sheet.rows)
        pairs = zip(_texts(sheet, "outcomenumber"), has_data, strict=True)
        of_outcome = [text != "0" and (text != "" or filled) for text, filled in pairs]
        if any(of_outcome):
            sheet.keep(of_outcome)
    parts = [_texts(sheet, name) for name in _NUMBERS]
    for name, texts in zip(_NUMBERS, parts, strict=True):
        _refuse_strays(sheet, name, [text[:1].isdigit() for text in texts], "a number")
    titles = _texts(sheet, "analysisname", "outcomename")
    keys = [".".join(filter(None, numbers)) for numbers in zip(*parts, strict=True)]
    if not any(keys):
        keys = _texts(sheet, "analysisname")
    headings = _analysis_headings(sheet) if is_export(sheet) else [False] * len(keys)
    if not any(keys) and any(headings):
        keys = [str(max(count, 1)) for count in np.cumsum(headings)]
    analyses: dict[str, str] = {}
    for key, title, label, is_heading in zip(keys, titles, _labels(sheet), headings, strict=True):
        analyses[key] = analyses.get(key) or title or (label if is_heading else "")
    if wanted is None:
        if len(analyses) > 1:
            second = sheet.row_number(keys.index(list(analyses)[1]))
            lines = [
                f"  {hint('analysis', key)}  {title}".rstrip() for key, title in analyses.items()
            ]
            start = f"{sheet.name}, row {second}: a second analysis begins. Choose one of these:"
            raise InputError("\n".join([start, *lines]))
        return
    if not any(keys):
        raise InputError(
            f"analysis: {sheet.name} does not number its analyses. Select rows with "
            "where=COLUMN:VALUE."
        )
    by_title = [key for key, title in analyses.items() if title.casefold() == wanted.casefold()]
    chosen = by_title[0] if len(by_title) == 1 else known("analysis", wanted, analyses)
    sheet.keep(key == chosen for key in keys)
    sheet.notes.append(f"Analysis {chosen} {analyses[chosen]}".strip() + ".")


def _without_subgroup_headings(sheet: Sheet) -> dict[int, str]:
    """Gives each row's subgroup, by the name in its heading if there is one."""
    numbers, labels = _texts(sheet, "subgroupnumber"), _labels(sheet)
    names: dict[int, str] = {}
    headings = []
    for subgroup in dict.fromkeys(numbers):
        members = [index for index, number in enumerate(numbers) if number == subgroup]
        name = "" if subgroup == "0" else subgroup
        if name and _heads(sheet, members):
            headings.append(sheet.row_number(members[0]))
            name = labels[members[0]] or name
        names |= {sheet.row_number(index): name for index in members}
    sheet.leave_out(headings, "as headings of subgroups")
    return names


def _heads(sheet: Sheet, members: list[int]) -> bool:
    """Whether a subgroup's first row sums up the others. An export need not have such rows."""

    def values(*names: str) -> list[Any]:
        columns = (sheet.column_called(name) for name in names)
        return [np.nan_to_num(peek(sheet, c)[members]) for c in columns if c is not None]

    if any(column[0] and not column[1:].any() for column in values(*_OF_POOLED_ROWS)):
        return len(members) > 1
    sizes = [column for column in values("total1", "total2") if column.any()]
    own_data = values("sd1", "se", "var")
    if len(members) == 1:  # the heading of a subgroup without studies is empty
        return not sizes and not any(map(np.any, own_data + values("effectestimate", "ciend")))
    summed = [*sizes, *values("events1", "events2")] if sizes else values("weight")
    summed = [column for column in summed if column.any()]
    slack = 0 if sizes else 0.06 * len(members)  # weights are rounded
    adds_up = [abs(column[0] - column[1:].sum()) <= slack for column in summed]
    lacks_own_data = any(not column[0] and column[1:].all() for column in own_data)
    if len(members) == 2 and not lacks_own_data:  # two studies can be of one size
        adds_up += [np.isclose(a, b, rtol=0.01) for a, b in values("effectestimate")]
    return all(adds_up) if summed else lacks_own_data


def _one_subgroup(sheet: Sheet, subgroups: list[str], wanted: str | None) -> None:
    applies = [plain_name(text) for text in _texts(sheet, "applicability")]
    allowed = "SUBGROUP_AND_OVERALL, SUBGROUP_ONLY or OVERALL_ONLY"
    if any(use in _APPLICABILITIES for use in applies):
        _refuse_strays(
            sheet, "applicability", [use in ("", *_APPLICABILITIES) for use in applies], allowed
        )
    names = list(dict.fromkeys(filter(None, subgroups)))
    if wanted is not None:
        numbers = dict(zip(_texts(sheet, "subgroupnumber"), subgroups, strict=True))
        chosen = numbers.get(wanted) or known("subgroup", wanted, names)
        pairs = zip(subgroups, applies, strict=True)
        sheet.keep(name == chosen and use != "overallonly" for name, use in pairs)
        sheet.notes.append(f"Subgroup: {chosen}.")
        return
    choices = listing((hint("subgroup", name) for name in names), 40)
    apart = [use == "subgrouponly" for use in applies]
    labels = _labels(sheet)
    if not all(apart):
        sheet.leave_out(sheet.row_numbers(apart), "as they apply to a subgroup only")
    elif len(set(labels)) < len(labels) and len(names) > 1:
        raise InputError(
            f"{sheet.name}: every row applies to its subgroup only, and some studies are in "
            f"several. Choose one: {choices}."
        )
    if len(names) > 1 and is_export(sheet):
        sheet.notes.append(f"The subgroups are analysed together. For one, give {choices}.")
