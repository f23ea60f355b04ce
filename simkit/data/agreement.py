"""Effects beside the counts or means that they may come from: each is checked by the other."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simkit._types import Array
from simkit.data.columns import Layout
from simkit.data.effects import Converter
from simkit.data.layouts import KINDS, LAYOUTS, TWO_ARMS
from simkit.data.measures import MEASURES
from simkit.data.numbers import Numbers, peek, rounding
from simkit.data.options import hint, short_measure
from simkit.data.table import Sheet, row_list
from simkit.errors import InputError

_PARTS = (("ai", "bi", "n1i"), ("ci", "di", "n2i"), ("xi", "mi", "ni"))


@dataclass(frozen=True)
class Match:
    """The measure that comes nearest to a column of effects."""

    kind: str
    raw: dict[str, Array]  # empty unless every row has them
    measure: str
    ratios: bool
    opposite: bool  # the arms are the other way round
    differs: Array  # by row
    compared: int
    distance: float

    @property
    def holds(self) -> bool:
        return self.compared > 1 and self.differs.sum() <= self.compared / 3


def _all_columns(layout: Layout) -> dict[str, int]:
    return layout.spare | {role: columns[0] for role, columns in layout.columns.items()}


def _trial(
    sheet: Sheet, kind: str, columns: dict[str, int], options: dict[str, Any], measure: str
) -> tuple[Array, Array, dict[str, Array]] | None:
    """Convert without leaving a trace."""
    scratch = replace(sheet, notes=[], faults=[])
    try:
        converter = Converter(
            scratch, Numbers(scratch, columns.values()), columns, options, measure
        )
        y, v = converter.convert(kind)
    except InputError:
        return None
    return y, v, {} if scratch.faults else converter.raw


def nearest_measure(sheet: Sheet, layout: Layout, options: dict[str, Any]) -> Match | None:
    columns = _all_columns(layout)
    if "yi" not in columns:
        return None
    stated, slack = peek(sheet, columns["yi"]), rounding(sheet, columns["yi"])
    if not np.nan_to_num(stated).any():
        return None
    matches = []
    for kind, roles in LAYOUTS:
        is_source = kind == layout.kind or layout.kind == "effects"
        if not is_source or kind == "effects" or not set(roles) <= set(columns):
            continue
        own = {role: columns[role] for role in roles}
        if columns["yi"] in own.values() and kind != "single_means":
            continue
        if kind in ("counts", "rates") and not any(
            np.nan_to_num(peek(sheet, own[role])).any() for role in roles[::2]
        ):  # RevMan's empty cells
            continue
        for measure in KINDS[kind].measures:
            if measure == "logit_accuracy" or not (
                trial := _trial(sheet, kind, own, options, measure)
            ):
                continue
            y, v, raw = trial
            compared = np.isfinite(y + v + stated) & (stated != 0)
            if not compared.any():
                continue
            for sign in (1, -1) if kind in TWO_ARMS else (1,):
                for back in {None, MEASURES[measure].transform}:
                    margin = 0.05 * np.sqrt(v) + 0.05 * np.abs(y) * (measure == "smd")  # d for g
                    low, middle, high = (sign * y + step * margin for step in (-1, 0, 1))
                    if back is not None:
                        low, middle, high = back(low), back(middle), back(high)
                    if back is not None and back is not np.exp and layout.kind == "effects":
                        continue
                    differs = compared & ((stated + slack < low) | (stated - slack > high))
                    distance = np.median((np.abs(stated - middle) / (high - low))[compared])
                    count = int(compared.sum())
                    matches.append(
                        Match(
                            kind, raw, measure, back is np.exp, sign < 0, differs, count, distance
                        )
                    )
    return min(matches, key=lambda match: (not match.holds, match.distance), default=None)


def report(sheet: Sheet, layout: Layout, match: Match, measure: str) -> None:
    """Say where the file's effects are not those of its counts or means."""
    heading = sheet.header[_all_columns(layout)["yi"]]
    source, described = KINDS[match.kind].name, MEASURES[match.measure]
    used = f"'{heading}' is used" if layout.kind == "effects" else f"the {source} are used"
    if not match.holds:
        if match.kind in TWO_ARMS and match.compared > 1:
            note = f"'{heading}' does not follow from the {source} by any measure; {used}."
            if layout.kind == "effects":
                note += (
                    f" measure={short_measure(KINDS[match.kind].measures[0])} uses the {source}."
                )
            else:
                note += f" If it holds adjusted effects, {hint('yi', heading)} uses them."
            sheet.notes.append(note)
        return
    if match.opposite:
        sheet.notes.append(f"Check the arms: '{heading}' has them the other way round; {used}.")
    if match.differs.any():
        rows = row_list(sheet.row_numbers(match.differs))
        sheet.notes.append(f"Check {rows}: '{heading}' does not agree with the {source}; {used}.")
    if match.measure != measure and layout.kind in TWO_ARMS:
        name = described.back_name if match.ratios else described.name
        sheet.notes.append(
            f"'{heading}' holds the {name}; measure={short_measure(match.measure)} analyses that."
        )


def check_totals(sheet: Sheet, layout: Layout) -> None:
    """Where events, others and totals are all given, they must add up."""
    columns = _all_columns(layout)
    for roles in _PARTS:
        if set(roles) <= set(columns) and roles[1] in layout.columns:
            events, others, total = (peek(sheet, columns[role]) for role in roles)
            if rows := sheet.row_numbers(np.abs(events + others - total) > 0):
                first, second, third = (sheet.header[columns[role]] for role in roles)
                sheet.notes.append(
                    f"Check {row_list(rows)}: '{first}' and '{second}', which are used, do not add "
                    f"up to '{third}'."
                )
