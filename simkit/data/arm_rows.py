"""One row for each arm: noticing it, and putting each study's two arms side by side."""

from collections import Counter
from typing import Any

from simkit._parameters import known
from simkit.data.columns import Layout
from simkit.data.layouts import KINDS, ONE_ARM
from simkit.data.names import is_control, is_treated, plain_name, roles_of
from simkit.data.numbers import is_missing, looks_numeric
from simkit.data.options import hint
from simkit.data.rows import study_column, where_hint
from simkit.data.table import Rows, Sheet, listing, row_list
from simkit.errors import InputError

_ALSO_OF_PEOPLE = ("group", "grp", "condition")  # these can name subgroups as well as arms
_PAIRED = {  # the kind of data that two such rows make, and each role's names in it
    "proportions": ("counts", {"xi": ("ai", "ci"), "mi": ("bi", "di"), "ni": ("n1i", "n2i")}),
    "single_rates": ("rates", {"xi": ("x1i", "x2i"), "ti": ("t1i", "t2i")}),
    "single_means": (
        "means",
        {"mean": ("m1i", "m2i"), "sdi": ("sd1i", "sd2i"), "ni": ("n1i", "n2i")},
    ),
    "effects": (
        "arm_effects",
        {"yi": ("y1i", "y2i"), "vi": ("v1i", "v2i"), "sei": ("se1i", "se2i")},
    ),
}


def pair_arms(sheet: Sheet, layout: Layout, options: dict[str, Any]) -> Layout | None:
    """The layout of the paired rows, or None if the rows are not arms."""
    asked = bool(options["arm"] or options["control"] or options["treated"])
    if layout.kind not in _PAIRED or not set(layout.columns) <= set(_PAIRED[layout.kind][1]):
        return None
    study = study_column(sheet)
    keys = _study_keys(sheet, study)
    if options["arm"]:
        arm: int | None = sheet.find_column("arm", options["arm"][0])
    else:
        arm = _arm_column(sheet, layout, study, keys)
    if not asked and not _looks_like_arms(sheet, layout, arm, keys):
        return None
    alone = f" If the rows are independent {KINDS[layout.kind].name}, give arm=none."
    if arm is None:
        raise InputError(
            f"{sheet.name} seems to have a row for each arm, but no column names the arms. Name "
            f"one with arm=COLUMN, and the studies with study=COLUMN, or add them.{alone}"
        )
    if study is None or len(set(keys)) == len(keys):
        raise InputError(
            f"{sheet.name} seems to have a row for each arm (column '{sheet.header[arm]}'), but "
            f"no column tells which rows share a study. Name one with study=COLUMN.{alone}"
        )
    studies: dict[str, Rows] = {}
    for key, row, label in zip(keys, sheet.rows, _filled_down(sheet.texts(study)), strict=True):
        row[1][study] = label
        studies.setdefault(key, []).append(row)
    sheet.label = study
    treated, control = _chosen_arms(sheet, arm, studies, options, alone)
    _side_by_side(sheet, arm, studies, treated, control)
    kind, roles = _PAIRED[layout.kind]
    width = len(sheet.header) // 2
    columns = {
        roles[role][side]: [column + side * width for column in its]
        for side in (0, 1)
        for role, its in layout.columns.items()
    }
    return Layout(kind, columns, layout.named, {"arm": arm})


def _filled_down(texts: list[str]) -> list[str]:
    """A study's name often stands in its first row alone."""
    filled: list[str] = []
    for text in texts:
        filled.append(text or (filled[-1] if filled else ""))
    return filled


def _study_keys(sheet: Sheet, study: int | None) -> list[str]:
    """One author's studies differ in their years."""
    if study is None or not any(sheet.texts(study)):
        return [str(index) for index in range(len(sheet.rows))]
    keys = [text.casefold() for text in _filled_down(sheet.texts(study))]
    if (year := sheet.column_called("year", "studyyear")) is not None:
        keys = [f"{k} {y}" for k, y in zip(keys, _filled_down(sheet.texts(year)), strict=True)]
    return keys


def _arm_column(sheet: Sheet, layout: Layout, study: int | None, keys: list[str]) -> int | None:
    """The likeliest of the columns that differ within studies."""
    ranked = []
    studies = len(set(keys))
    for column, heading in enumerate(sheet.header):
        if column == study or column in layout.used or not heading:
            continue
        texts = [text.casefold() for text in sheet.texts(column)]
        called_so = "arm" in roles_of(plain_name(heading))
        controls = sum(len(text) > 1 and is_control(text) for text in texts)
        within = len(set(zip(keys, texts, strict=True))) - studies
        if studies == len(keys):  # the labels do not help
            is_comparator = is_control(heading)
            paired = called_so and study is None and 1 < len(set(texts)) <= len(texts) / 2
            alternates = len(texts) > 3 and texts == texts[:2] * (len(texts) // 2)
            paired |= called_so and alternates and texts[0] != texts[1]
            plausible = paired or (len(texts) / 3 <= controls < len(texts) and not is_comparator)
        else:
            is_text = not any(map(looks_numeric, texts))
            plausible = within > 0 and (called_so or is_text or len(set(texts)) == 2)
        if plausible:
            ranked.append((controls > 0, called_so, within, -len(set(texts)), -column))
    return -max(ranked)[-1] if ranked else None


def _looks_like_arms(sheet: Sheet, layout: Layout, arm: int | None, keys: list[str]) -> bool:
    counts = Counter(keys)
    shared = sum(count for count in counts.values() if count > 1) / len(keys)
    called_so = arm is not None and "arm" in roles_of(plain_name(sheet.header[arm]))
    has_control = arm is not None and any(len(t) > 1 and is_control(t) for t in sheet.texts(arm))
    if layout.kind in ONE_ARM:
        labels = [] if sheet.label is None else sheet.texts(sheet.label)
        in_labels = sum(is_control(label) and len(label) > 3 for label in labels) >= len(keys) / 3
        if (
            arm is not None
            and plain_name(sheet.header[arm]) in _ALSO_OF_PEOPLE
            and 0 < shared < 0.5
        ):
            called_so = False
        return called_so or has_control or in_labels or shared > 2 / 3
    # Effects are mostly contrasts already, so these need more evidence.
    name = plain_name(sheet.header[layout.columns["yi"][0]])
    if arm is None or not called_so or not shared or len(layout.columns["yi"]) > 1:
        return False
    if name == "mean" or (has_control and shared > 2 / 3 and name not in ("yi", "te")):
        return True
    sheet.notes.append(
        f"'{sheet.header[arm]}' differs within studies. If each row is an arm and not a "
        "comparison, name the control arm with control=NAME."
    )
    return False


def _chosen_arms(
    sheet: Sheet, arm: int, studies: dict[str, Rows], options: dict[str, Any], alone: str
) -> tuple[set[str], set[str]]:
    """The names of the treated and the control arms, in lower case."""
    if blank := sheet.row_numbers(is_missing(t) and t.lower() != "none" for t in sheet.texts(arm)):
        raise InputError(
            f"{sheet.name}, {row_list(blank)}, column '{sheet.header[arm]}': the arm is not "
            f"named. Fill it in, or give {sheet.skip_hint(blank)}.{alone}"
        )
    spelling = {text.casefold(): text for text in reversed(sheet.texts(arm))}
    of_study = [[_arm_of(row, arm) for row in rows] for rows in studies.values()]
    frequency = Counter(name for names in of_study for name in names)
    order = sorted(frequency, key=lambda name: (not is_control(name), -frequency[name]))
    treated, control = (
        {known(key, name, spelling.values()).casefold() for name in options[key] or []}
        for key in ("treated", "control")
    )
    if treated & control:
        raise InputError("treated and control name the same arm.")
    if treated and not control and len(order) == 2:
        control = set(order) - treated
    start = (
        f"{sheet.name} has a row for each arm, and '{sheet.header[arm]}' names them: "
        f"{listing((spelling[name] for name in order), 30)}."
    )
    if not control:
        likely = [name for name in order if is_control(name)]
        if len(order) == 2 and not likely:
            order.sort(key=is_treated)
            advice = " or ".join(hint("control", spelling[name]) for name in order)
        elif len(likely) > 1 and all(len(set(names) & set(likely)) == 1 for names in of_study):
            advice = hint("control", f"[{','.join(spelling[name] for name in likely)}]")
        else:
            advice = hint("control", spelling[order[0]])
        raise InputError(f"{start} Say which is the control, as in {advice}.{alone}")
    if not treated:
        treated = set(order) - control
        if not treated:
            raise InputError(f"{start} These cannot all be controls.")
        if len(treated) > 1 and any(len(set(n) - control) > 1 for n in of_study):
            beside = Counter(n for names in of_study if control & set(names) for n in names)
            commonest = max(sorted(treated), key=lambda name: beside[name])
            raise InputError(
                f"{start} Some studies compare several treatments, and simkit fits no networks. "
                f"Choose one to set against the control, as in "
                f"{hint('treated', spelling[commonest])}."
            )
    sheet.notes.append(
        f"Each row is an arm: {listing(sorted(spelling[name] for name in treated))} is compared "
        f"with {listing(sorted(spelling[name] for name in control))}, the control."
    )
    return treated, control


def _arm_of(row: tuple[int, list[Any]], arm: int) -> str:
    cell = row[1][arm]
    return cell.casefold() if isinstance(cell, str) else f"{cell:.15g}"


def _side_by_side(
    sheet: Sheet, arm: int, studies: dict[str, Rows], treated: set[str], control: set[str]
) -> None:
    pairs: list[tuple[Any, Any]] = []
    unpaired: list[int] = []
    crowded: list[Rows] = []
    for rows in studies.values():
        sides = [
            [row for row in rows if _arm_of(row, arm) in names] for names in (treated, control)
        ]
        if not all(sides):
            unpaired += [number for number, _ in rows]
        else:
            crowded += [side for side in sides if len(side) > 1]
            pairs.append((sides[0][0], sides[1][0]))
    if crowded:
        raise _several_rows_for_an_arm(sheet, crowded)
    if not pairs:
        raise InputError(f"{sheet.name}: no study has both of these arms.")
    sheet.leave_out(set(unpaired) - {first[0] for first, _ in pairs}, "for lack of one of the arms")
    width = len(sheet.header)
    sheet.header += sheet.header
    sheet.rows = [(number, cells + others) for (number, cells), (_, others) in pairs]
    sheet.control_rows = {first[0]: second[0] for first, second in pairs}
    sheet.control_columns = set(range(width, 2 * width))


def _several_rows_for_an_arm(sheet: Sheet, crowded: list[Rows]) -> InputError:
    numbers = [number for rows in crowded for number, _ in rows]
    advice = "Combine them into one, or keep the first of each with " + sheet.skip_hint(
        number for rows in crowded for number, _ in rows[1:]
    )
    column = sheet.column_called("outcome", "endpoint", "timepoint", "time", "subgroup", "visit")
    if column is not None:
        advice = f"Select rows, as in {where_hint(sheet, column)}"
    return InputError(
        f"{sheet.name}, {row_list(numbers)}: a study has several rows for one arm. {advice}."
    )
