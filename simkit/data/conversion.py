"""From a chosen layout to effects: the measure, the scale, and what the other columns say."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simkit._types import Array
from simkit.data import agreement
from simkit.data.columns import Layout
from simkit.data.effects import Converter
from simkit.data.layouts import KINDS, TWO_ARMS
from simkit.data.measures import MEASURES, TABLES
from simkit.data.names import effect_name, log_ratio_in, ratio_in
from simkit.data.numbers import Numbers
from simkit.data.scale import ALL_RATIOS, AS_GIVEN, Evidence, limits_level
from simkit.data.table import Sheet

_CALLED = {
    "md": "mean_difference",
    "meandifference": "mean_difference",
    "hedgesg": "smd",
    "rd": "risk_difference",
    "riskdifference": "risk_difference",
    "fishersz": "fisher_z",
    "fisherz": "fisher_z",
}


@dataclass(frozen=True)
class Converted:
    y: Array  # a column for each outcome that stands side by side
    v: Array
    measure: str
    raw: dict[str, Array]
    columns: dict[str, list[int]]  # as used in the end
    double_zeros: Array | None = None


def convert(
    sheet: Sheet, numbers: Numbers, layout: Layout, options: dict[str, Any], stated: str | None
) -> Converted:
    """`stated` is the measure that a heading row gives."""
    by_outcome = [
        dict(zip(layout.columns, columns, strict=True))
        for columns in zip(*layout.columns.values(), strict=True)
    ]
    several = len(by_outcome) > 1
    match = None if several else agreement.nearest_measure(sheet, layout, options)
    allowed = KINDS[layout.kind].measures
    if allowed and stated not in allowed:
        stated = allowed[0]
    measure = options["measure"] or stated
    if layout.kind == "effects":
        converters = [
            _of_effects(sheet, numbers, layout, columns, options, measure, match)
            for columns in by_outcome
        ]
    elif measure == "logit_accuracy" and layout.kind == "diagnostic":
        parts = ("logit_sensitivity", "logit_specificity")
        converters = [Converter(sheet, numbers, by_outcome[0], options, part) for part in parts]
    else:
        converters = [
            Converter(sheet, numbers, columns, options, measure or "effect", optional=several)
            for columns in by_outcome
        ]
    y, v = np.transpose([converter.convert(layout.kind) for converter in converters], (1, 2, 0))
    first = converters[0]
    if len(converters) > len(by_outcome):
        sick, well = (converter.raw for converter in converters)
        raw = dict(zip(TABLES, (sick["xi"], sick["mi"], well["mi"], well["xi"]), strict=True))
        return Converted(y, v, "logit_accuracy", raw, layout.columns)
    if several:
        same = len({converter.measure for converter in converters}) == 1
        ratios = all(MEASURES[converter.measure].back == "exp" for converter in converters)
        common = first.measure if same else "log_ratio" if ratios else "effect"
        return Converted(y, v, common, {}, layout.columns)
    raw = first.raw
    agreement.check_totals(sheet, layout)
    if match:
        agreement.report(sheet, layout, match, first.measure)
        if layout.kind == "effects" and (match.holds or match.kind in TWO_ARMS):
            raw = raw | (
                _other_way_round(match.raw) if match.holds and match.opposite else match.raw
            )
    columns = {role: [column] for role, column in first.columns.items()}
    return Converted(y, v, first.measure, raw, columns, first.double_zeros)


def _other_way_round(raw: dict[str, Array]) -> dict[str, Array]:
    cells = {"ai": "ci", "bi": "di", "ci": "ai", "di": "bi"}
    numbers = str.maketrans("12", "21")
    return {cells.get(key, key.translate(numbers)): values for key, values in raw.items()}


def _of_effects(
    sheet: Sheet,
    numbers: Numbers,
    layout: Layout,
    columns: dict[str, int],
    options: dict[str, Any],
    measure: str | None,
    match: agreement.Match | None,
) -> Converter:
    several = len(next(iter(layout.columns.values()))) > 1
    beside = {} if several else layout.spare
    bearing = {r: c for r, c in beside.items() if r in ("vi", "sei", "lower", "upper")} | columns
    level = limits_level(sheet, bearing, options["ci_level"])
    evidence = Evidence(sheet, bearing, set(columns), level)
    ratio = options["ratio"]
    if match and match.holds:
        measure = measure or match.measure
        ratio = match.ratios if ratio is None else ratio
    scale = evidence.settle(ratio, measure)
    if scale == ALL_RATIOS:
        sheet.notes.append("The standard errors are those of the ratios, so they are not used.")
        columns = {role: bearing[role] for role in ("yi", "lower", "upper")}
    else:
        evidence.check_agreement(scale, layout.named)
    heading = sheet.header[columns["yi"]] if "yi" in columns else ""
    if measure is None and scale != AS_GIVEN:
        measure = ratio_in(heading) or log_ratio_in(heading) or "log_ratio"
    measure = measure or log_ratio_in(heading) or _CALLED.get(effect_name(heading), "effect")
    return Converter(
        sheet, numbers, columns, options | {"ci_level": level}, measure, several, scale
    )
