"""Files that name each row's treatments, as treat1 and treat2, in no fixed order."""

import re
from collections import Counter
from typing import Any

from simkit._parameters import known
from simkit.data.names import is_control, plain_name, roles_of
from simkit.data.numbers import is_missing, looks_numeric
from simkit.data.options import hint
from simkit.data.table import Sheet, cell_text
from simkit.errors import InputError

_TREATMENT = re.compile(r"(?:treatment|treat|trt|t|arm|intervention)([1-9])")


def one_comparison(sheet: Sheet, options: dict[str, Any]) -> set[int] | None:
    """Arms get a row each. Of contrasts one pair is kept, and the reversed rows are given."""
    treatments = {
        match[1]: column
        for column, heading in enumerate(sheet.header)
        if (match := _TREATMENT.fullmatch(plain_name(heading)))
        and (len(match[0]) > 3 or not any(map(looks_numeric, sheet.texts(column))))
    }
    if not {"1", "2"} <= set(treatments):
        return None
    first, second = (sheet.texts(treatments[number]) for number in "12")
    shared = {name for name in set(first) & set(second) if not is_missing(name)}
    has_third = "3" in treatments and not all(map(is_missing, sheet.texts(treatments["3"])))
    control_first = any(map(is_control, first)) and not any(map(is_control, second))
    if not (shared or has_third or control_first or options["control"] or options["treated"]):
        return None
    names = [plain_name(heading) for heading in sheet.header]
    if options["yi"] or any("yi" in roles_of(name) for name in names):
        return _one_contrast(sheet, first, second, options)
    _a_row_for_each_arm(sheet, treatments, names)
    return None


def _one_contrast(
    sheet: Sheet, first: list[str], second: list[str], options: dict[str, Any]
) -> set[int]:
    pairs = list(zip(first, second, strict=True))
    if not (options["control"] and options["treated"]):
        commonest, _ = Counter(tuple(sorted(pair)) for pair in pairs).most_common(1)[0]
        one, other = sorted(commonest, key=is_control)
        raise InputError(
            f"{sheet.name}: the rows do not all set a treatment against a control, in that order, "
            "and simkit fits no networks. Choose one comparison, as in "
            f"{hint('treated', one)} {hint('control', other)}. To pool the rows as they are, give "
            "arm=none."
        )
    treated, control = (
        {known(key, name, dict.fromkeys(first + second)) for name in options[key]}
        for key in ("treated", "control")
    )
    forward = [one in treated and other in control for one, other in pairs]
    backward = [one in control and other in treated for one, other in pairs]
    reversed_rows = set(sheet.row_numbers(backward))
    sheet.keep(map(max, forward, backward))
    if not sheet.rows:
        raise InputError(f"{sheet.name}: no row compares these treatments.")
    sheet.notes.append(
        f"Only rows that compare {', '.join(sorted(treated))} with {', '.join(sorted(control))}; "
        f"{len(reversed_rows)} in the other order have their signs changed."
    )
    return reversed_rows


def _a_row_for_each_arm(sheet: Sheet, treatments: dict[str, int], names: list[str]) -> None:
    """n1, n2 and n3 become n."""
    stems = [name[:-1] for name in names if name.endswith("1") and name[:-1] + "2" in names]
    stems.remove(names[treatments["1"]][:-1])
    numbered = {stem + number for stem in stems for number in treatments}
    common = [
        column
        for column, name in enumerate(names)
        if name not in numbered and name not in stems and column not in treatments.values()
    ]
    label = sheet.label
    year = sheet.column_called("year")
    labels = [
        f"row {number}" if label is None else cell_text(cells[label])
        for number, cells in sheet.rows
    ]
    if year is not None and len(set(labels)) < len(labels):
        labels = [f"{name} {when}" for name, when in zip(labels, sheet.texts(year), strict=True)]
    rows = []
    for (number, cells), name in zip(sheet.rows, labels, strict=True):
        study = f"{name}, row {number}" if labels.count(name) > 1 else name
        by_name = dict(zip(names, cells, strict=True))
        for arm, column in treatments.items():
            if not is_missing(cells[column]):
                own = [by_name.get(stem + arm, "") for stem in stems]
                others = [cells[c] for c in common if c != label]
                rows.append((number, [study, cells[column], *own, *others]))
    heading = "study" if label is None else sheet.header[label] or "study"
    sheet.header = [heading, "arm", *stems, *(sheet.header[c] for c in common if c != label)]
    sheet.rows, sheet.label = rows, 0
    sheet.notes.append("Columns numbered by arm are read without their numbers.")
