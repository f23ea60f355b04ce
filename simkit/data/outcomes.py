"""Several outcomes: one row per study or one per estimate, and the within-study covariances."""

from itertools import combinations
from typing import Any

import numpy as np

from simkit._limits import MAX_OUTCOMES
from simkit._types import Array
from simkit.data.columns import Layout
from simkit.data.names import plain_name
from simkit.data.numbers import Numbers, is_missing
from simkit.data.rows import where_hint
from simkit.data.table import Fault, Sheet, cell_text
from simkit.data.unusable import INCOMPLETE, stop_at_faults
from simkit.errors import InputError


def covariance_columns(
    sheet: Sheet, d: int, options: dict[str, Any], outcome: int | None
) -> list[int]:
    """One per pair, in the order 12, 13, 23; or with a row per estimate, metafor's v1i, v2i."""
    if not d:
        if options["rho"] is not None or options["cov"]:
            raise InputError(
                f"rho and cov are for several outcomes, but {sheet.name} has one. Name theirs, as "
                "in yi=[a,b] vi=[c,d]."
            )
        return []
    otherwise = "" if outcome is None else f" {_one_outcome(sheet, outcome)}."
    if d > MAX_OUTCOMES:
        raise InputError(f"{sheet.name} has {d} outcomes; the limit is {MAX_OUTCOMES}.{otherwise}")
    if options["rho"] is not None:
        if options["cov"]:
            raise InputError("give either rho or cov, not both.")
        return []
    pairs = [f"{r + 1}{s + 1}" for r, s in combinations(range(d), 2)]
    if outcome is not None:
        spellings = [[f"v{r + 1}i"] for r in range(d)]
    else:
        spellings = [[f"cov{pair}", f"v{pair}", f"s{pair}"] for pair in pairs]
    columns = [sheet.find_column("cov", name) for name in options["cov"] or []]
    if not columns:
        for names in spellings:
            columns += [i for i, heading in enumerate(sheet.header) if plain_name(heading) in names]
    if len(columns) != len(spellings):
        expected = ", ".join(names[0] for names in spellings)
        raise InputError(
            f"{sheet.name} has {d} outcomes, so it needs their within-study covariances: columns "
            f"{expected} (or others named by cov=[…]), or one correlation for all, as in rho=0.7."
            + otherwise
        )
    return columns


def _one_outcome(sheet: Sheet, outcome: int) -> str:
    return (
        f"To ignore the column '{sheet.header[outcome]}' and take every row as a study, give "
        f"outcome=none; to analyse one outcome, select it, as in {where_hint(sheet, outcome)}"
    )


def require_one(sheet: Sheet, v: Array, column: int) -> None:
    """Where outcomes stand side by side, a study needs at least one."""
    explained = {fault.row for fault in sheet.faults}
    for number in set(sheet.row_numbers(np.isnan(row).all() for row in v)) - explained:
        sheet.faults.append(Fault(number, column, "the row has no outcome", remedy=INCOMPLETE))


def find(sheet: Sheet, layout: Layout, outcome: int | None) -> tuple[list[str], Array | None]:
    """The outcomes' names, if there are several; with a row per estimate, each study's rows too."""
    first, *others = layout.columns.values()
    if any(len(columns) != len(first) for columns in others):
        roles = " and ".join(layout.columns)
        raise InputError(f"{roles} must each name as many columns as there are outcomes.")
    if len(first) > 1:
        return [sheet.header[column] for column in first], None
    return _by_row(sheet, sheet.label, outcome) or ([], None)


def _by_row(sheet: Sheet, study: int | None, outcome: int | None) -> tuple[list[str], Array] | None:
    """The row is −1 where a study lacks the outcome."""
    if outcome is None:
        return None
    names = list(dict.fromkeys(cell_text(cells[outcome]) for _, cells in sheet.rows))
    if len(names) < 2:
        return None
    labels = [cell_text(cells[study]) for _, cells in sheet.rows] if study is not None else []
    if len(set(labels)) == len(labels):
        sheet.notes.append(
            f"The column '{sheet.header[outcome]}' has several values, but no study has two rows: "
            "all rows are analysed as one outcome."
        )
        return None
    studies = {label: index for index, label in enumerate(dict.fromkeys(labels))}
    rows = np.full((len(studies), len(names)), -1)
    for index, ((number, cells), label) in enumerate(zip(sheet.rows, labels, strict=True)):
        for column in study or 0, outcome:
            if is_missing(cells[column]):
                raise sheet.fault(
                    number, column, f"the value is missing. {_one_outcome(sheet, outcome)}"
                )
        place = studies[label], names.index(cell_text(cells[outcome]))
        if rows[place] >= 0:
            earlier = sheet.row_number(rows[place])
            raise sheet.fault(
                number,
                outcome,
                f"{label} already has this outcome, in row {earlier}. "
                + _one_outcome(sheet, outcome),
            )
        rows[place] = index
    return names, rows


def within_covariances(
    sheet: Sheet,
    numbers: Numbers,
    v: Array,
    columns: list[int],
    rho: float | None,
    rows: Array | None,
) -> Array:
    """Shape (k, d, d). `rows` is what `find` gave, if there is a row per estimate."""
    k, d = v.shape
    S = np.sqrt(v[:, :, None] * v[:, None, :]) * np.where(np.eye(d), 1.0, rho or 0.0)
    values = [numbers.column(column, optional=True) for column in columns]
    stop_at_faults(sheet)
    pairs = list(combinations(range(d), 2)) if columns else []
    for pair, (r, s) in enumerate(pairs):
        for study in np.flatnonzero(~np.isnan(v[:, r] + v[:, s])).tolist():
            if rows is None:  # the study's row has a column for each pair
                row, source = study, pair
            else:  # outcome r's row has a column for each outcome
                row, source = rows[study, r], s
            covariance = values[source][row]
            if not abs(covariance) < np.sqrt(v[study, r] * v[study, s]):
                problem = "the covariance is missing, or implies a correlation outside (-1, 1)"
                raise sheet.fault(sheet.row_number(row), columns[source], problem)
            if rows is not None and not np.isclose(
                covariance, values[r][rows[study, s]], rtol=1e-6, atol=0
            ):
                raise sheet.fault(
                    sheet.row_number(row),
                    columns[source],
                    "this study's two rows give different covariances",
                )
            S[study, r, s] = S[study, s, r] = covariance
    for study in range(k):
        seen = ~np.isnan(v[study])
        number = sheet.row_number(study if rows is None else rows[study].max())
        if np.linalg.eigvalsh(S[study][np.ix_(seen, seen)]).min() <= 0:
            raise InputError(
                f"{sheet.name}, row {number}: these within-study correlations are "
                "impossible together."
            )
    return S
