"""From a sheet to one row for each effect, and the columns to read."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simkit.data import arm_columns, rows
from simkit.data.arm_rows import pair_arms
from simkit.data.cells import split_cells
from simkit.data.columns import Columns, Layout
from simkit.data.layouts import ONE_ARM, TWO_ARMS
from simkit.data.names import ROLES
from simkit.data.networks import one_comparison
from simkit.data.numbers import peek
from simkit.data.options import hint
from simkit.data.table import Sheet
from simkit.data.unrecognised import unrecognised
from simkit.errors import InputError


@dataclass(frozen=True)
class Choice:
    layout: Layout
    outcome: int | None
    covariates: list[int]
    reversed_rows: set[int]  # contrasts of the control with the treatment
    otherwise: str  # a sentence on other columns, for when rows are unusable


def choose(sheet: Sheet, options: dict[str, Any], prefer_raw: bool) -> Choice:
    """Changes the sheet, and the options that refer to it."""
    ignored = {key for key in ("arm", "outcome") if str(options[key]).lower() == "['none']"}
    options |= dict.fromkeys(ignored)
    reversed_rows = None if "arm" in ignored else one_comparison(sheet, options)
    if reversed_rows is not None:
        options |= {"control": None, "treated": None}
    split_cells(sheet, options)
    named = {role: options[role] for role in ROLES if options[role] and role != "study"}
    columns = Columns(sheet, named)
    covariates = [sheet.find_column("covariates", name) for name in options["covariates"]]
    names_arms = bool(options["control"] or options["treated"])
    arms = {} if options["arm"] or columns.named else arm_columns.arms_in_headings(columns)
    settled = bool(arms) and arm_columns.assign_roles(columns, arms, options)
    prefer_raw |= bool(options["measure"]) or options["double_zeros"] == "drop"
    if arms and not settled:
        kinds = {kind for kind, its in columns.layouts() if its != ("lower", "upper")}
        if names_arms or kinds <= set(ONE_ARM):
            raise arm_columns.which_is_control(sheet, arms)
    layout = columns.choose(options, prefer_raw or (settled and names_arms))
    if layout is None:
        raise unrecognised(columns)
    rows.settle_summary_rows(sheet, layout, options)
    if layout.kind == "correlations":
        rows.refuse_mixed_correlations(sheet)
    otherwise = _complete_effects(columns, layout)
    paired = None if "arm" in ignored or arms else pair_arms(sheet, layout, options)
    vouched = "arm" in ignored or layout.named == set(layout.columns)
    if layout.kind in ONE_ARM and not (paired or vouched):
        arm_columns.refuse_overlooked_arm(sheet, layout, {*covariates, sheet.label})
    if (names_arms or options["arm"]) and not (paired or settled):
        raise InputError(
            f"arm, control and treated are for arms that have a row each, or their names in the "
            f"headings. In {sheet.name}, name the columns: ai, n1i, m1i and sd1i are the treated "
            "arm's."
        )
    if settled and layout.kind in TWO_ARMS and len(arms) > 2:
        sheet.notes.append(f"Two of the {len(arms)} arms are compared.")
    outcome = None if "outcome" in ignored else next(iter(columns.best("outcome")), None)
    return Choice(paired or layout, outcome, covariates, reversed_rows or set(), otherwise)


def _complete_effects(columns: Columns, layout: Layout) -> str:
    """Effects are often given for the studies whose counts are not."""
    sheet = columns.sheet
    for kind, roles in columns.layouts(as_named=False):
        found = {role: columns.best(role) for role in roles}
        if kind != "effects" or "yi" not in roles or found == layout.columns:
            continue
        values = [peek(sheet, its[0]) for its in found.values() if len(its) == 1]
        if len(values) == len(roles) and np.isfinite(values).all() and values[-1].all():
            options = " ".join(hint(role, sheet.header[its[0]]) for role, its in found.items())
            return f" Or use the columns that every row has: {options}."
    return ""
