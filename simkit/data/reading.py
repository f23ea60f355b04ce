"""From a user's file to studies, with an account of how it was read."""

import os
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from simkit._contract import CORRECTION_TO, MEASURES
from simkit._limits import MAX_STUDIES
from simkit._parameters import Parameter, choice, flag, integer, listed, number, read_all, text
from simkit._types import Array
from simkit.data import EXAMPLES, outcomes
from simkit.data.columns import ROLES, Layout, choose_layout, find_column, header_score, plain_name
from simkit.data.effects import Converter
from simkit.data.numbers import Numbers, is_missing, looks_numeric
from simkit.data.sheets import Sheet, cell_text, read_sheet
from simkit.errors import InputError

_SHORT_MEASURES = {
    "or": "log_odds_ratio",
    "rr": "log_risk_ratio",
    "rd": "risk_difference",
    "md": "mean_difference",
}
_ANALYSIS_NUMBERS = ("comparisonnumber", "outcomenumber", "analysisgroup", "analysisnumber")
_MOST_LISTED = 12  # of the unused columns
_POOLED_ROW = re.compile(
    r"((sub)?totals?|overall|pooled|summary)( (effect|estimate|events))?( "
    r"\(.*\))?:?|\d+(\.\d+)+ \D.*|"
    r"(random|fixed|common)[- ]effects? model",
    re.IGNORECASE,
)


def _measure(key: str, value: Any) -> str:
    name = _SHORT_MEASURES.get(str(value).lower(), value)
    return str(choice(*MEASURES, "smd", "mean_difference", "logit")(key, name))


READING_OPTIONS = {
    **{role: Parameter(listed(text), None, "") for role in ROLES},
    "covariates": Parameter(listed(text, empty=True), [], ""),
    "cov": Parameter(listed(text), None, ""),
    "rho": Parameter(number(-1, 1, ends="()"), None, ""),
    "measure": Parameter(_measure, None, ""),
    "correction": Parameter(number(0), 0.5, ""),
    "correction_to": Parameter(choice(*CORRECTION_TO), "zero", ""),
    "ratio": Parameter(flag, None, ""),
    "ci_level": Parameter(number(0, 1, ends="()"), 0.95, ""),
    "skip_rows": Parameter(listed(integer(1, 10**7), empty=True), [], ""),
    "decimal": Parameter(choice("point", "comma"), None, ""),
    "sheet": Parameter(text, None, ""),
    "encoding": Parameter(text, None, ""),
}


@dataclass(frozen=True)
class Studies:
    name: str
    labels: list[str]
    y: Array  # (k,), or (k, d) with NaN for a missing outcome
    v: Array  # (k,), or the covariances (k, d, d)
    X: Array | None  # with its intercept column
    covariates: list[str]
    outcomes: list[str]  # empty for one outcome
    measure: str
    raw: dict[str, Array]  # the counts or means behind the effects
    options: dict[str, Any]
    columns: dict[str, Any]  # role: heading, or a list of them
    notes: list[str] = field(default_factory=list)


def read_studies(
    source: str | os.PathLike[str], *, prefer_raw: bool = False, **given: Any
) -> Studies:
    """Read a file, or an example data set by its name."""
    options = read_all("option", "", given, READING_OPTIONS)
    path = Path(source).expanduser()
    if not os.path.exists(path):
        path = EXAMPLES.get(str(source), path)
    named = {role: options[role] for role in ROLES if options[role]}
    score = header_score([name for names in named.values() for name in names])
    sheet = read_sheet(path, score, options["sheet"], options["encoding"])
    _skip_rows(sheet, options["skip_rows"])
    layout = choose_layout(sheet, named, prefer_raw or options["measure"] is not None)
    if "study" not in named:
        _refuse_summary_rows(sheet, layout)
    studies = _studies(sheet, layout, options)
    if len(studies.y) > MAX_STUDIES:
        raise InputError(
            f"{sheet.name} has {len(studies.y):,} studies; the limit is {MAX_STUDIES:,}."
        )
    if repeated := [label for label, count in Counter(studies.labels).items() if count > 1]:
        sheet.notes.append(
            f"Some labels repeat, such as {repeated[0]}; every row counts as an independent study."
        )
    return replace(studies, notes=list(dict.fromkeys(sheet.notes)))


def _studies(sheet: Sheet, layout: Layout, options: dict[str, Any]) -> Studies:
    names, rows = outcomes.find(sheet, layout)
    roles = layout.columns | {
        "cov": outcomes.covariance_columns(sheet, len(names), options, by_row=rows is not None),
        "covariates": [find_column(sheet, "covariates", name) for name in options["covariates"]],
    }
    numbers = Numbers(sheet, chain(*roles.values()), options["decimal"])
    side_by_side = bool(names) and rows is None
    converters = []
    for outcome_columns in zip(*layout.columns.values(), strict=True):
        column_of = dict(zip(layout.columns, outcome_columns, strict=True))
        converters.append(Converter(sheet, numbers, column_of, options, optional=side_by_side))
    converted = [converter.convert(layout.kind) for converter in converters]
    y = np.array([effects for effects, _ in converted]).T  # a column for each converter
    v = np.array([variances for _, variances in converted]).T
    X, covariates = _design(sheet, numbers, roles["covariates"])
    labels = [label or f"study {index + 1}" for index, label in enumerate(_labels(sheet, layout))]
    if layout.label is not None:
        roles["study"] = [layout.label]
    if rows is not None and layout.outcome is not None:
        roles["outcome"] = [layout.outcome]
        y = np.where(rows >= 0, y[rows, 0], np.nan)
        v = np.where(rows >= 0, v[rows, 0], np.nan)
        X = _by_study(sheet, X, rows, roles["covariates"])
        labels = [labels[row] for row in rows.max(axis=1)]
    if names:
        v = outcomes.within_covariances(sheet, numbers, v, roles["cov"], options["rho"], rows)
    else:
        y, v = y[:, 0], v[:, 0]
    measure = converters[0].measure
    raw = {} if names else converters[0].raw
    columns = _account(sheet, roles, numbers)
    return Studies(sheet.name, labels, y, v, X, covariates, names, measure, raw, options, columns)


def _skip_rows(sheet: Sheet, skipped: list[int]) -> None:
    if stray := set(skipped) - {number for number, _ in sheet.rows}:
        raise InputError(
            f"skip_rows: {sheet.name} has no data in row {min(stray)}. Rows count from the "
            "top of the file."
        )
    if skipped:
        sheet.rows = [(number, cells) for number, cells in sheet.rows if number not in skipped]
        sheet.notes.append(f"Left out as asked: row {', '.join(map(str, skipped))}.")
    if not sheet.rows:
        raise InputError(f"{sheet.name} has no rows of data below its header.")


def _labels(sheet: Sheet, layout: Layout) -> list[str]:
    if layout.label is None:
        return [""] * len(sheet.rows)
    return [cell_text(row[layout.label]) for _, row in sheet.rows]


def _refuse_summary_rows(sheet: Sheet, layout: Layout) -> None:
    """RevMan exports headings and pooled results as rows among the studies."""
    names = [plain_name(heading) for heading in sheet.header]
    suspect = np.array([bool(_POOLED_ROW.fullmatch(label)) for label in _labels(sheet, layout)])
    if "datatype" in names:  # which it fills in for such rows only
        typed = np.array([row[names.index("datatype")] != "" for _, row in sheet.rows])
        if not typed.all():
            suspect |= typed
    if pooled := [sheet.row_number(index) for index in np.flatnonzero(suspect).tolist()]:
        raise sheet.fault(
            pooled[0],
            layout.label or 0,
            "this looks like a heading or a pooled result, not a study. Leave such rows out with "
            f"skip_rows=[{','.join(map(str, pooled))}], or keep them by naming the "
            "column with study=",
        )
    _, first_row = sheet.rows[0]
    for column, name in enumerate(names):
        if name not in _ANALYSIS_NUMBERS:
            continue
        for line, row in sheet.rows:
            if row[column] != first_row[column]:
                raise sheet.fault(line, column, "a second analysis begins. Keep the rows of one")


def _design(sheet: Sheet, numbers: Numbers, columns: list[int]) -> tuple[Array | None, list[str]]:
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
            number = next(n for n, row in sheet.rows if is_missing(row[column]))
            raise sheet.fault(
                number, column, f"the value is missing. Fill it in, or use skip_rows=[{number}]"
            )
        else:
            words = np.array([str(cell).casefold() for cell in cells])
            reference, *levels = sorted(set(words.tolist()))
            values = {f"{heading}: {level}": (words == level).astype(float) for level in levels}
            if not levels:  # one category only, which is refused below
                values = {heading: intercept}
            sheet.notes.append(
                f"'{heading}' holds categories; each is compared with '{reference}'."
            )
        if any(np.ptp(value) == 0 for value in values.values()):
            raise InputError(
                f"{sheet.name}: the covariate '{heading}' is constant, so collinear with "
                "the intercept."
            )
        design += values.values()
        names += values
    return np.column_stack(design), names


def _by_study(sheet: Sheet, X: Array | None, rows: Array, columns: list[int]) -> Array | None:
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


def _account(sheet: Sheet, roles: dict[str, list[int]], numbers: Numbers) -> dict[str, Any]:
    """The heading read for each role. The other columns go into the notes."""
    used = {column for columns in roles.values() for column in columns}
    if numbers.decimal == ",":
        sheet.notes.append("Commas are decimal marks.")
    unused = [name for column, name in enumerate(sheet.header) if name and column not in used]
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
    if repeated:
        sheet.notes.append("Where a heading appears twice, the first is the treated arm's.")
    return headings
