"""From the columns named as covariates to a design matrix."""

import numpy as np

from simkit._types import Array
from simkit.data.numbers import Numbers, is_missing, looks_numeric, missing
from simkit.data.table import Sheet
from simkit.errors import InputError


def design_matrix(
    sheet: Sheet, numbers: Numbers, columns: list[int]
) -> tuple[Array | None, list[str]]:
    """A column of text becomes indicators, against its first value in alphabetical order."""
    if not columns:
        return None, []
    intercept = np.ones(len(sheet.rows))
    design = [intercept]
    names: list[str] = []
    for column in columns:
        heading = sheet.header[column]
        cells = [row[column] for _, row in sheet.rows]
        if any(looks_numeric(cell) for cell in cells):
            values = {heading: numbers.column(column)}
        elif any(is_missing(cell) and str(cell).lower() != "none" for cell in cells):
            unfilled = (is_missing(cell) and str(cell).lower() != "none" for cell in cells)
            sheet.faults += [missing(number, column) for number in sheet.row_numbers(unfilled)]
            continue
        else:
            words = np.array([str(cell).casefold() for cell in cells])
            reference, *levels = sorted(set(words.tolist()))
            values = {f"{heading}: {level}": (words == level).astype(float) for level in levels}
            if not levels:  # one category only, which is refused below
                values = {heading: intercept}
            sheet.notes.append(
                f"'{heading}' holds categories; each is compared with '{reference}'."
            )
        if not sheet.faults and any(np.ptp(value) == 0 for value in values.values()):
            raise InputError(
                f"{sheet.name}: the covariate '{heading}' is constant, so collinear with "
                "the intercept."
            )
        design += values.values()
        names += values
    return np.column_stack(design), names


def by_study(sheet: Sheet, X: Array | None, rows: Array, columns: list[int]) -> Array | None:
    if X is None:
        return None
    study_design = X[rows.max(axis=1)]
    differing = rows[(rows >= 0) & (X[rows] != study_design[:, None]).any(axis=2)]
    if len(differing):
        listed_names = ", ".join(sheet.header[column] for column in columns)
        raise InputError(
            f"{sheet.name}, row {sheet.row_number(differing[0])}: the covariates "
            f"({listed_names}) differ between this study's rows."
        )
    return study_design
