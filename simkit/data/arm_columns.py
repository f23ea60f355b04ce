"""Arms that stand side by side under any names, and the signs of an arm that was overlooked."""

from itertools import permutations
from typing import Any

import numpy as np

from simkit._parameters import known
from simkit.data.columns import NAMED, Columns, Layout
from simkit.data.layouts import KINDS
from simkit.data.names import (
    LOOSE,
    TWICE,
    is_control,
    is_treated,
    log_ratio_in,
    plain_name,
    quantity_and_arm,
    ratio_in,
    roles_of,
    words,
)
from simkit.data.numbers import peek
from simkit.data.options import hint
from simkit.data.table import Sheet, listing
from simkit.errors import InputError

Arms = dict[str, dict[str, int]]  # by the arm's name, the column of each quantity
_ROLES = {
    "events": (("ai", "x1i"), ("ci", "x2i")),
    "others": (("bi",), ("di",)),
    "total": (("n1i",), ("n2i",)),
    "mean": (("m1i",), ("m2i",)),
    "sd": (("sd1i",), ("sd2i",)),
    "se": (("se1i",), ("se2i",)),
    "time": (("t1i",), ("t2i",)),
}
_ENOUGH = (
    ("events", "total"),
    ("events", "others"),
    ("events", "time"),
    ("mean", "sd", "total"),
    ("mean", "se", "total"),
)
_DESCRIPTIVE = {"age", "year", "years", "male", "males", "female", "females", "men", "women", "id"}
_DESCRIPTIVE |= {"follow", "followup", "months", "weeks", "days", "duration", "dose", "quality"}
_DESCRIPTIVE |= {"score", "percent", "pct", "bmi"}


def arms_in_headings(columns: Columns) -> Arms:
    """The arms that have enough columns, if there are several."""
    sheet = columns.sheet
    arms: Arms = {}
    clashing = set()
    for column, heading in enumerate(sheet.header):
        is_numbered = plain_name(heading) in TWICE and columns.names[column] not in TWICE
        quantity, arm = quantity_and_arm(columns.names[column] if is_numbered else heading)
        if quantity and not np.isnan(peek(sheet, column)).all():
            if quantity in arms.setdefault(arm, {}):
                clashing.add(arm)
            arms[arm][quantity] = column
    complete = {
        arm: its
        for arm, its in arms.items()
        if arm not in clashing and any(set(needed) <= set(its) for needed in _ENOUGH)
    }
    if len(complete) > 2:
        complete.pop("", None)  # both arms together
    return complete if len(complete) > 1 else {}


def assign_roles(columns: Columns, arms: Arms, options: dict[str, Any]) -> bool:
    """Whether the options or the arms' names settle which is which."""
    given = {
        key: known(key, quantity_and_arm(options[key][0])[1], arms)
        for key in ("treated", "control")
        if options[key]
    }
    if "control" in given:
        controls = [given["control"]]
    else:
        others = [arm for arm in arms if arm != given.get("treated")]
        controls = [arm for arm in others if _is_control_among(arm, arms)]
        if not controls:
            controls = others if given else [arm for arm in others if not is_treated(arm)]
    treated = [given["treated"]] if "treated" in given else [a for a in arms if a not in controls]
    if len(controls) != 1 or len(treated) != 1 or controls == treated:
        return False
    for side, arm in enumerate((*treated, *controls)):
        for quantity, column in arms[arm].items():
            for role in _ROLES[quantity][side]:
                if given:
                    columns.candidates[role] = {column: NAMED}
                else:
                    columns.candidates.setdefault(role, {}).setdefault(column, LOOSE)
    return True


def _is_control_among(arm: str, arms: Arms) -> bool:
    negations = (f"{word} {other}" for other in arms for word in ("no", "non", "without"))
    return is_control(arm) or arm in negations


def which_is_control(sheet: Sheet, arms: Arms) -> InputError:
    if "" in arms:  # an arm without a name
        ways = [_as_options(sheet, pair) for pair in permutations(arms.values())]
        return InputError(
            f"{sheet.name} has two arms, but does not say which is the control. If it is the "
            f"second, give {ways[0]}; if the first, {ways[1]}."
        )
    names = sorted(arms, key=lambda arm: not is_control(arm))
    if len(arms) == 2:
        advice = " or ".join(hint("control", arm) for arm in names)
        return InputError(
            f"{sheet.name} has the arms {' and '.join(arms)}, but does not say which is the "
            f"control. Give {advice}."
        )
    return InputError(
        f"{sheet.name} has the arms {listing(arms)}. Choose two, as in "
        f"{hint('control', names[0])} {hint('treated', names[1])}."
    )


def _as_options(sheet: Sheet, pair: tuple[dict[str, int], ...]) -> str:
    options = []
    for side, columns in enumerate(pair):
        needed = next(needed for needed in _ENOUGH if set(needed) <= set(columns))
        for quantity in needed:
            roles = _ROLES[quantity][side]
            role = roles[-1] if "time" in needed else roles[0]
            options.append(hint(role, sheet.header[columns[quantity]]))
    return " ".join(options)


def refuse_overlooked_arm(sheet: Sheet, layout: Layout, reserved: set[int | None]) -> None:
    """One arm is read only if no other column looks like a second arm or a comparison."""
    numeric = {
        column: values
        for column, heading in enumerate(sheet.header)
        if heading
        and column not in layout.used | reserved
        and not _DESCRIPTIVE & set(words(heading))
        and not np.isnan(values := peek(sheet, column)).all()
    }
    suspects = [column for column in numeric if _suggests_an_arm(sheet, column, layout)]
    if not suspects:
        size = peek(sheet, list(layout.columns.values())[-1][0])
        suspects = _like_an_arm(numeric, size, layout)
    if not suspects:
        return
    roles = {
        "proportions": ("ai", "n1i", "ci", "n2i"),
        "single_rates": ("x1i", "t1i", "x2i", "t2i"),
        "single_means": ("m1i", "sd1i", "n1i", "m2i", "sd2i", "n2i"),
    }[layout.kind]
    own = " ".join(hint(role, sheet.header[c[0]]) for role, c in layout.columns.items())
    suspect_names = listing(f"'{sheet.header[column]}'" for column in suspects)
    raise InputError(
        f"{sheet.name} seems to compare two arms, since it also has {suspect_names}. Name the "
        f"treated arm's columns and then the control's: {' '.join(f'{r}=COLUMN' for r in roles)}. "
        f"Only if these are {KINDS[layout.kind].name}, give {own}."
    )


def _suggests_an_arm(sheet: Sheet, column: int, layout: Layout) -> bool:
    heading = sheet.header[column]
    quantity, arm = quantity_and_arm(heading)
    if ratio_in(heading) or log_ratio_in(heading):
        return True
    if np.nanmax(peek(sheet, column)) <= 1 and not quantity:  # an indicator
        return False
    roles = roles_of(plain_name(heading))
    is_telling = len(heading) > 2 or not heading.isalpha()
    if is_control(arm) or (is_telling and {"ai", "ci", "n1i", "n2i", "m2i"} & set(roles)):
        return True
    if layout.kind == "single_means":
        return quantity == "sd"
    others = (quantity_and_arm(h)[0] for c, h in enumerate(sheet.header) if c not in layout.used)
    return quantity == "events" and bool(arm) and bool({"total", "time"} & set(others))


def _like_an_arm(numeric: dict[int, Any], size: Any, layout: Layout) -> list[int]:
    """Whatever their headings: sizes like the first arm's, with counts or two more columns."""
    filled = {column: values[~np.isnan(values)] for column, values in numeric.items()}
    for column in layout.spare.values():
        filled.pop(column, None)
    serial = [c for c, values in filled.items() if len(values) > 2 and (np.diff(values) == 1).all()]
    counts = [
        c for c, v in filled.items() if c not in serial and (v >= 0).all() and not (v % 1).any()
    ]
    for total in filled if layout.kind == "single_rates" else counts:
        alike = (numeric[total] <= 12 * size) & (size <= 4 * numeric[total])
        if alike.sum() < 0.6 * len(filled[total]):
            continue
        if layout.kind == "single_means":
            if len(others := [c for c in filled if c != total and abs(c - total) <= 2]) > 1:
                return sorted([*others, total])
            continue
        for events in counts:
            fits = "mi" in layout.columns or not (numeric[events] > numeric[total]).any()
            if events != total and fits:
                return sorted([events, total])
    return []
