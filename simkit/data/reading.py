"""From a user's file to studies, with an account of how it was read."""

import os
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from simkit._limits import MAX_STUDIES
from simkit._parameters import read_all
from simkit._types import Array
from simkit.data import EXAMPLES, outcomes, revman, rows, unusable
from simkit.data.choosing import Choice, choose
from simkit.data.conversion import convert
from simkit.data.covariates import by_study, design_matrix
from simkit.data.names import ROLES, header_score
from simkit.data.numbers import MARK_CALLED, Numbers
from simkit.data.options import READING_OPTIONS
from simkit.data.sheets import read_sheet
from simkit.data.table import Sheet, row_list
from simkit.errors import InputError

__all__ = ["READING_OPTIONS", "Studies", "read_studies"]

_MOST_LISTED = 12  # of the unused columns


@dataclass(frozen=True)
class Studies:
    name: str
    labels: list[str]
    y: Array  # (k,), or (k, d) with NaN for a missing outcome
    v: Array  # (k,), or the covariances (k, d, d)
    X: Array | None  # with its intercept column
    covariates: list[str]
    outcomes: list[str]  # empty for one outcome
    measure: str  # a key of measures.MEASURES
    raw: dict[str, Array]  # the counts or means behind the effects
    options: dict[str, Any]
    columns: dict[str, Any]  # role: heading, or a list of them
    notes: list[str] = field(default_factory=list)
    left_out: list[dict[str, Any]] = field(default_factory=list)  # each with row, study and reason


def read_studies(
    source: str | os.PathLike[str], *, prefer_raw: bool = False, **given: Any
) -> Studies:
    """Read a file, or an example data set by its name."""
    options = read_all("option", "", given, READING_OPTIONS)
    path = Path(source).expanduser()
    if not os.path.exists(path):
        path = EXAMPLES.get(str(source), path)
    score = header_score([name for role in ROLES for name in options[role] or []])
    sheet = read_sheet(path, score, options["sheet"], options["encoding"])
    sheet.decimal = MARK_CALLED.get(options["decimal"])
    sheet.label = rows.label_column(sheet, options["study"])
    rows.skip(sheet, options["skip_rows"])
    rows.select(sheet, options["where"])
    stated = revman.select(sheet, options)
    with np.errstate(all="ignore"):  # NaN stands for whatever is unusable
        choice = choose(sheet, dict(options), prefer_raw)
        studies = _usable_studies(sheet, choice, options, stated)
    if len(studies.y) > MAX_STUDIES:
        raise InputError(
            f"{sheet.name} has {len(studies.y):,} studies; the limit is {MAX_STUDIES:,}."
        )
    rows.warn_of_nesting(sheet, studies.labels, choice.layout, len(studies.y) == len(sheet.rows))
    left_out = sorted(sheet.left_out, key=lambda entry: entry["row"])
    return replace(studies, notes=list(dict.fromkeys(sheet.notes)), left_out=left_out)


def _usable_studies(
    sheet: Sheet, choice: Choice, options: dict[str, Any], stated: str | None
) -> Studies:
    """Read again whenever rows are left out, so that the notes speak of the others alone."""
    while True:
        noted = len(sheet.notes)
        try:
            return _studies(sheet, choice, options, stated)
        except _DoubleZeros as found:
            del sheet.notes[noted:]
            sheet.faults = []
            sheet.leave_out(found.args[0], "as double zeros")
        except unusable.UnusableRows:
            del sheet.notes[noted:]
            unusable.leave_out_or_refuse(sheet, options, choice.otherwise)


class _DoubleZeros(Exception):
    """Holds the rows to leave out."""


def _settle_double_zeros(sheet: Sheet, marked: Array | None, options: dict[str, Any]) -> None:
    numbers = [] if marked is None else sheet.row_numbers(marked)
    if options["double_zeros"] == "keep":
        if numbers:
            sheet.notes.append(
                f"Nobody has the event, or everybody, in {row_list(numbers)}; double_zeros=drop "
                "leaves such studies out."
            )
    elif marked is None:
        raise InputError("double_zeros=drop needs the counts of two arms, for one outcome.")
    elif numbers := sorted(set(numbers) - _otherwise_unusable(sheet)):
        raise _DoubleZeros(numbers)


def _otherwise_unusable(sheet: Sheet) -> set[int]:
    return {fault.row for fault in sheet.faults if fault.remedy != unusable.DOUBLE_ZERO}


def _studies(sheet: Sheet, choice: Choice, options: dict[str, Any], stated: str | None) -> Studies:
    layout = choice.layout
    names, places = outcomes.find(sheet, layout, choice.outcome)
    roles = {
        "cov": outcomes.covariance_columns(
            sheet, len(names), options, None if places is None else choice.outcome
        ),
        "covariates": choice.covariates,
    }
    numbers = Numbers(sheet, chain(layout.used, *roles.values()))
    converted = convert(sheet, numbers, layout, options, stated)
    _settle_double_zeros(sheet, converted.double_zeros, options)
    X, covariates = design_matrix(sheet, numbers, roles["covariates"])
    if names and places is None:
        outcomes.require_one(sheet, converted.v, min(layout.used))
    unusable.stop_at_faults(sheet)
    roles = converted.columns | roles
    signs = [[-1 if number in choice.reversed_rows else 1] for number, _ in sheet.rows]
    y, v = converted.y * signs, converted.v
    labels = [""] * len(y) if sheet.label is None else sheet.texts(sheet.label)
    labels = [label or f"study {index + 1}" for index, label in enumerate(labels)]
    if sheet.label is not None:
        roles["study"] = [sheet.label]
    if sheet.control_columns:
        roles["arm"] = [layout.spare["arm"]]
    if places is not None and choice.outcome is not None:
        roles["outcome"] = [choice.outcome]
        y = np.where(places >= 0, y[places, 0], np.nan)
        v = np.where(places >= 0, v[places, 0], np.nan)
        X = by_study(sheet, X, places, roles["covariates"])
        labels = [labels[row] for row in places.max(axis=1)]
    raw = {} if names or choice.reversed_rows else converted.raw
    if converted.measure == "logit_accuracy" and layout.kind == "diagnostic":
        if names:
            raise InputError(
                f"{sheet.name} has several outcomes, so give measure=sensitivity, specificity "
                "or dor."
            )
        names = ["sensitivity", "specificity"]
        v = v[:, :, None] * np.eye(2)  # they come from different people
        sheet.notes.append(
            "Sensitivity and specificity are two outcomes. For one, give measure=sensitivity, "
            "measure=specificity or measure=dor."
        )
    elif names:
        v = outcomes.within_covariances(sheet, numbers, v, roles["cov"], options["rho"], places)
    else:
        y, v = y[:, 0], v[:, 0]
    columns = _account(
        sheet, roles, numbers, swapped=bool(options["control"] or options["treated"])
    )
    measure = converted.measure
    return Studies(sheet.name, labels, y, v, X, covariates, names, measure, raw, options, columns)


def _account(
    sheet: Sheet, roles: dict[str, list[int]], numbers: Numbers, swapped: bool
) -> dict[str, Any]:
    """The heading read for each role. The other columns go into the notes."""
    used = {column for columns in roles.values() for column in columns}
    if numbers.decimal == ",":
        sheet.notes.append("Commas are decimal marks.")
    unused = [
        name
        for column, name in enumerate(sheet.header)
        if name and column not in used | sheet.control_columns
    ]
    if len(unused) > _MOST_LISTED:
        unused = [*unused[:_MOST_LISTED], "…"]
    if unused:
        sheet.notes.append(f"Columns not used: {', '.join(unused)}.")
    headings: dict[str, Any] = {}
    repeated = False
    for role, columns in roles.items():
        names = [sheet.header[column] or "row names" for column in columns]
        if any(sheet.header.count(name) > 1 for name in names):
            repeated = True
        if len(names) == 1 and role != "covariates":
            headings[role] = names[0]
        elif names:
            headings[role] = names
    if repeated and not sheet.control_columns and not swapped:
        sheet.notes.append("Where a heading appears twice, the first is the treated arm's.")
    return headings
