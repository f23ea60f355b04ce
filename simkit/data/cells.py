"""Cells that hold several numbers: 1.45 (1.10 to 1.91), 4/60 and 12.3 (4.5)."""

import re
from typing import Any

from simkit.data.names import effect_name, is_control, is_treated, quantity_and_arm, roles_of, words
from simkit.data.numbers import SIGNS, is_missing, looks_numeric
from simkit.data.table import Sheet

_NUMBER = r"([+-]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][+-]?\d+)?)"
# In "-0.5 -0.1" the second dash could be a sign, so that form is not read.
_LIMITS = rf"{_NUMBER}(?: ?(?:to|;|,|~|:) ?|- ?| - | (?=\d)){_NUMBER}"
_LEVEL = r"(?:\d\d ?% ?CI[:,= ]*)?"
_INTERVAL = re.compile(rf"[(\[]? ?{_LEVEL}{_LIMITS} ?[)\]]?", re.IGNORECASE)
_ESTIMATE = re.compile(rf"{_NUMBER} ?[(\[] ?{_LEVEL}{_LIMITS} ?[)\]]", re.IGNORECASE)
_FRACTION = re.compile(r"(\d[\d,. ]*?) ?/ ?(\d[\d,. ]*?)(?: ?\([\d.,]+ ?%?\))?")
_MEAN_AND_SD = re.compile(rf"{_NUMBER} ?(?:\(|±|\+/-) ?{_NUMBER}\)?")
_OF_AN_INTERVAL = {"ci", "cis", "cri", "cl", "ic", "ki", "confidence", "interval", "limits"}


def split_cells(sheet: Sheet, options: dict[str, Any]) -> None:
    """The first number stays in its column, and the others get new columns."""

    def named(key: str) -> list[int]:
        names = options[key] or []
        return [sheet.find_column(key, name) for name in names if name in sheet.header]

    if options["lower"] and options["lower"] == options["upper"]:
        options |= {"limits": options["lower"][0], "lower": None, "upper": None}
    limits = sheet.find_column("limits", options["limits"]) if options["limits"] else None
    columns = [c for c in range(len(sheet.header)) if c not in (sheet.label, *named("covariates"))]
    fractions = [column for column in columns if _holds(sheet, column, _FRACTION)]
    for column in columns:
        heading = sheet.header[column]
        is_interval = column == limits or bool(_OF_AN_INTERVAL & set(words(heading)))
        is_effect = column in named("yi") or "yi" in roles_of(effect_name(heading))
        if (is_interval or is_effect) and _holds(sheet, column, _ESTIMATE):
            added = _split(sheet, column, _ESTIMATE, [f"{heading}: lower", f"{heading}: upper"])
            sheet.implied |= dict(zip([column, *added], ("yi", "lower", "upper"), strict=True))
        elif column == limits or (is_interval and _holds(sheet, column, _INTERVAL)):
            added = [column, *_split(sheet, column, _INTERVAL, [f"{heading}: upper"])]
            sheet.implied |= dict(zip(added, ("lower", "upper"), strict=True))
        elif is_interval and "95" in heading and sheet.header[column + 1 : column + 2] == [""]:
            added = [column, column + 1]  # one heading over two columns
            sheet.header[column + 1] = f"{heading}: upper"
            sheet.implied |= dict(zip(added, ("lower", "upper"), strict=True))
        else:
            if column in fractions:
                _split_fraction(sheet, column, is_one_of_two=len(fractions) == 2)
            elif {"mean", "sd"} <= set(words(heading)) and _holds(sheet, column, _MEAN_AND_SD):
                _split_arm(sheet, column, _MEAN_AND_SD, "mean", "SD")
            continue
        if column == limits or column in named("yi"):
            for key, part in zip(("lower", "upper"), added, strict=True):
                if column == limits or not (options["sei"] or options["vi"]):
                    options[key] = options[key] or [sheet.header[part]]


def _match(pattern: re.Pattern[str], text: str) -> re.Match[str] | None:
    """0,134 is one number."""
    return None if looks_numeric(text) else pattern.fullmatch(text.translate(SIGNS))


def _holds(sheet: Sheet, column: int, pattern: re.Pattern[str]) -> bool:
    texts = [text for text in sheet.texts(column) if not is_missing(text)]
    return 2 * sum(bool(_match(pattern, text)) for text in texts) > len(texts)


def _split(sheet: Sheet, column: int, pattern: re.Pattern[str], headings: list[str]) -> list[int]:
    """A cell of another form stays whole, to be refused with its row."""
    parts = []
    for (_, cells), text in zip(sheet.rows, sheet.texts(column), strict=True):
        match = _match(pattern, text)
        cells[column], *others = match.groups() if match else [text] + [""] * len(headings)
        parts.append(others)
    return [
        sheet.add_column(heading, [others[place] for others in parts])
        for place, heading in enumerate(headings)
    ]


def _split_fraction(sheet: Sheet, column: int, is_one_of_two: bool) -> None:
    heading = sheet.header[column]
    quantity, arm = quantity_and_arm(heading)
    if {"sex", "gender", "male", "female", "f", "date"} & set(words(heading)):
        return
    if quantity or is_control(arm) or is_treated(arm) or is_one_of_two:
        _split_arm(sheet, column, _FRACTION, "events", "total")


def _split_arm(
    sheet: Sheet, column: int, pattern: re.Pattern[str], first: str, second: str
) -> None:
    heading = sheet.header[column]
    _, arm = quantity_and_arm(heading)
    sheet.header[column] = f"{arm} {first}".strip()
    (added,) = _split(sheet, column, pattern, [f"{arm} {second}".strip()])
    sheet.notes.append(
        f"'{heading}' is split into '{sheet.header[column]}' and '{sheet.header[added]}'."
    )
