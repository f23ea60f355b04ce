"""The message for a file whose columns make up no layout."""

import numpy as np

from simkit.data.columns import Columns
from simkit.data.layouts import KINDS, LAYOUTS, ONE_ARM
from simkit.data.names import LOOSE, USUAL
from simkit.data.numbers import peek
from simkit.data.table import listing
from simkit.errors import InputError

_ALL_LAYOUTS = (
    "Data can be effects yi with vi, sei, or lower and upper; counts ai, n1i, ci, n2i or ai, bi, "
    "ci, di; means m1i, sd1i, n1i, m2i, sd2i, n2i; rates x1i, t1i, x2i, t2i; correlations ri, ni; "
    "tp, fn, fp, tn; oe, vi; or, for one arm in a row, xi, ni or xi, ti or mean, sdi, ni."
)
_NOT_CONVERTED = {
    "test statistics": ("tval", "tvalue", "tstat", "fval", "fvalue", "chisq"),
    "reliability coefficients": ("alpha", "cronbachsalpha", "cronbachalpha"),
    "medians": ("median", "median1", "mediane"),
    "percentages or proportions, not counts": (
        "prevalence",
        "proportion",
        "percent",
        "sensitivity",
    ),
}


def unrecognised(columns: Columns) -> InputError:
    sheet, named = columns.sheet, columns.named
    possible = [
        (kind, roles) for kind, roles in LAYOUTS if set(columns.chosen) & named <= set(roles)
    ]
    if not possible:
        return InputError(
            f"the options {', '.join(sorted(named))} do not belong to one kind of data. "
            + _ALL_LAYOUTS
        )
    if not named and (cause := _other_statistic(columns)):
        return InputError(
            f"{sheet.name}: {cause}, from which simkit computes no effects. Add columns with "
            f"each study's effect and variance, called yi and vi. {_ALL_LAYOUTS}"
        )

    def closeness(layout: tuple[str, tuple[str, ...]]) -> tuple[int, float, bool]:
        """How many roles are present, and what share; a tie goes to a layout with effects."""
        _, roles = layout
        present = sum(columns.has(role) for role in roles if role not in ("observed", "expected"))
        return present, present / len(roles), "yi" in roles

    kind, roles = max(possible, key=closeness)
    shown = listing((heading[:30] for heading in sheet.header if heading), 80)
    lacking = [role for role in roles if not columns.has(role)]
    if not lacking:  # a variance that belongs to O − E
        lacking = ["sei"]
    present = [role for role in roles if role not in lacking]
    is_slight = len(present) == 1 and columns.sureness(present[0]) == LOOSE and present != ["ni"]
    if not present or is_slight:
        return InputError(
            f"{sheet.name}: these headings make up no known kind of data: {shown}. Name the "
            f"columns by their roles, each as ROLE=COLUMN. {_ALL_LAYOUTS}"
        )
    if kind in (*ONE_ARM, "correlations") and lacking != ["ni"] and not named and columns.has("ni"):
        return InputError(
            f"{sheet.name}: found the sample sizes, but not what was measured, among: {shown}. "
            "Name it: xi=COLUMN for events, ri=COLUMN for correlations, mean=COLUMN sdi=COLUMN "
            f"for means, or yi=COLUMN vi=COLUMN for effects. {_ALL_LAYOUTS}"
        )
    if kind == "effects" and present == ["yi"]:
        return InputError(
            f"{sheet.name}: found no column for vi, sei or limits among: {shown}. Name a variance "
            "with vi=COLUMN, a standard error with sei=COLUMN, or confidence limits with "
            "lower=COLUMN upper=COLUMN (limits=COLUMN if they share a cell)."
        )
    return InputError(
        f"{sheet.name}: found no column for {' or '.join(lacking)} among: {shown}. For "
        f"{KINDS[kind].name}, name the columns, as in "
        f"{' '.join(f'{role}=COLUMN' for role in lacking)}. {_ALL_LAYOUTS}"
    )


def _other_statistic(columns: Columns) -> str | None:
    sheet = columns.sheet
    if any(columns.has(role) for role in ("vi", "sei", "lower", "xi", "yi")):
        return None
    for what, names in _NOT_CONVERTED.items():
        if (column := sheet.column_called(*names)) is not None:
            return f"'{sheet.header[column]}' holds {what}"
    if columns.sureness("ai") == USUAL and not columns.has("ci"):
        column = columns.best("ai")[0]
        if np.all(np.abs(peek(sheet, column)) < 1):
            return f"'{sheet.header[column]}' holds no counts but fractions, such as reliabilities"
    return None
