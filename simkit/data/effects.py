"""From the columns of each layout to effects and variances, checking every row."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtri

from simkit._contract import MEASURES
from simkit._effect_sizes import arm_effect, arm_variance, from_counts, hedges_g, zero_cells
from simkit._types import Array
from simkit.data.columns import RATIOS, plain_name
from simkit.data.numbers import Numbers
from simkit.data.sheets import Sheet
from simkit.errors import InputError

_MEASURES_OF = {
    "counts": MEASURES,
    "means": ("smd", "mean_difference"),
    "proportions": ("logit",),
    "effects": ("effect",),
}


@dataclass
class Converter:
    """Converts the columns of one outcome."""

    sheet: Sheet
    numbers: Numbers
    columns: dict[str, int]
    options: dict[str, Any]
    optional: bool  # whether a study may lack this outcome
    raw: dict[str, Array] = field(default_factory=dict)
    measure: str = ""

    def convert(self, kind: str) -> tuple[Array, Array]:
        allowed = _MEASURES_OF[kind]
        self.measure = self.options["measure"] or allowed[0]
        if self.measure not in allowed and kind != "effects":
            raise InputError(
                f"measure={self.measure} does not fit {kind}; it can be {', '.join(allowed)}."
            )
        y, v = getattr(self, f"_{kind}")()
        usable = np.isfinite(y) & np.isfinite(v) & (v > 0)
        if self.optional:
            usable |= np.isnan(y) & np.isnan(v)
        first_role = next(iter(self.columns))
        self._require(first_role, usable, self._unusable(kind))
        return y, v

    def _unusable(self, kind: str) -> str:
        if kind in ("counts", "proportions"):
            return "a zero cell leaves no usable effect and variance. Use a positive correction="
        return "an effect and its variance must be given together"

    def _get(self, role: str, whole: bool = False) -> Array:
        self.raw[role] = self.numbers.column(
            self.columns[role], whole=whole, optional=self.optional
        )
        return self.raw[role]

    def _positive(self, role: str, what: str, whole: bool = False) -> Array:
        values = self._get(role, whole)
        self._require(role, ~(values <= 0), f"{what} must be positive")
        return values

    def _require(self, role: str, holds: Array, problem: str) -> None:
        if not holds.all():
            number, cells = self.sheet.rows[int(np.argmin(holds))]
            column = self.columns[role]
            raise self.sheet.fault(number, column, f"{problem} (the cell holds '{cells[column]}')")

    def _row_numbers(self, marked: Array) -> str:
        numbers = [number for number, _ in self.sheet.rows]
        return ", ".join(str(numbers[index]) for index in np.flatnonzero(marked))

    def _arm(self, events: str, others: str, total: str) -> tuple[Array, Array]:
        count = self._get(events, whole=True)
        if others in self.columns:
            rest = self._get(others, whole=True)
            if empty := self._row_numbers(count + rest == 0):
                self.sheet.notes.append(
                    f"Check row {empty}: an arm is empty, so its risk comes from the "
                    "correction alone."
                )
        else:
            rest = self._positive(total, "the number of participants", whole=True) - count
            self._require(events, ~(rest < 0), "there are more events than participants")
        return count, rest

    def _counts(self) -> tuple[Array, Array]:
        cells = (*self._arm("ai", "bi", "n1i"), *self._arm("ci", "di", "n2i"))
        self.raw = dict(zip(("ai", "bi", "ci", "di"), cells, strict=True))
        correction, to = self.options["correction"], self.options["correction_to"]
        if to == "all":
            corrected = len(self.sheet.rows)
            which = "all tables"
        else:
            corrected = int(np.count_nonzero(zero_cells(*cells)))
            which = f"the tables with a zero cell ({corrected})"
        if corrected and correction:
            self.sheet.notes.append(
                f"A correction of {correction:g} is added to the cells of {which}."
            )
        return from_counts(*cells, measure=self.measure, correction=correction, correction_to=to)

    def _proportions(self) -> tuple[Array, Array]:
        events, others = self._arm("xi", "mi", "ni")
        corrected = (events * others == 0) | (self.options["correction_to"] == "all")
        if corrected.any():
            self.sheet.notes.append(
                f"A correction of {self.options['correction']:g} is added to both counts in "
                f"{corrected.sum()} of the studies."
            )
        added = np.where(corrected, self.options["correction"], 0.0)
        counts = events + added, others + added
        with np.errstate(divide="ignore", invalid="ignore"):
            return arm_effect("log_odds_ratio", *counts), arm_variance("log_odds_ratio", *counts)

    def _means(self) -> tuple[Array, Array]:
        n1 = self._get("n1i", whole=True)
        n2 = self._get("n2i", whole=True)
        for role in "n1i", "n2i":
            self._require(role, ~(self.raw[role] < 2), "an arm needs at least 2 participants")
        sd1 = self._positive("sd1i", "a standard deviation")
        sd2 = self._positive("sd2i", "a standard deviation")
        difference = self._get("m1i") - self._get("m2i")
        if self.measure == "mean_difference":
            return difference, sd1**2 / n1 + sd2**2 / n2
        pooled = np.sqrt(((n1 - 1) * sd1**2 + (n2 - 1) * sd2**2) / (n1 + n2 - 2))
        return hedges_g(difference / pooled, n1, n2)

    def _effects(self) -> tuple[Array, Array]:
        heading = self.sheet.header[self.columns["yi"]] if "yi" in self.columns else ""
        ratio = self.options["ratio"]
        if ratio is None and plain_name(heading) in RATIOS:
            if "lower" not in self.columns:
                raise InputError(
                    f"{self.sheet.name}: the column '{heading}' looks like a ratio. Give "
                    "ratio=true to take its logarithm, if the variance is already that of the "
                    "logarithm; or ratio=false."
                )
            ratio = True
        if ratio:
            self.measure = self.options["measure"] or "log_ratio"
            self.sheet.notes.append("The effects are ratios, and their logarithms are analysed.")

        def on_scale(role: str) -> Array:
            return np.log(self._positive(role, "a ratio")) if ratio else self._get(role)

        if "vi" in self.columns:
            return on_scale("yi"), self._positive("vi", "a variance")
        if "sei" in self.columns:
            return on_scale("yi"), self._positive("sei", "a standard error") ** 2
        lower, upper = on_scale("lower"), on_scale("upper")
        self._require("upper", ~(upper <= lower), "the upper limit must be above the lower")
        if "yi" not in self.columns and ratio is None and not (lower <= 0).any():
            raise InputError(
                f"{self.sheet.name} has limits but no effects, and they could be ratios. Give "
                "ratio=true or ratio=false."
            )
        if "yi" in self.columns:
            y = on_scale("yi")
            self._check_centred(y, lower, upper, ratio)
        else:
            y = (lower + upper) / 2
        level = self.options["ci_level"]
        self.sheet.notes.append(
            f"Variances come from the limits, as normal {100 * level:g}% intervals."
        )
        return y, ((upper - lower) / (2 * ndtri((1 + level) / 2))) ** 2

    def _check_centred(self, y: Array, lower: Array, upper: Array, ratio: bool | None) -> None:
        self._require("yi", ~((y < lower) | (y > upper)), "the effect lies outside its limits")
        offset = np.abs(y - (lower + upper) / 2) / (upper - lower)
        if ratio is None and not (lower <= 0).any():
            log_offset = np.abs(np.log(y / np.sqrt(lower * upper))) / np.log(upper / lower)
            if np.nansum(log_offset) < np.nansum(offset) / 2:
                self._require(
                    "yi",
                    offset != np.nanmax(offset),
                    "the limits are symmetric on the log scale, so these look like ratios. "
                    "Give ratio=true, or ratio=false",
                )
        if lopsided := self._row_numbers(offset > 0.1):
            self.sheet.notes.append(
                f"Check row {lopsided}: the effect is far from the middle of its limits."
            )
