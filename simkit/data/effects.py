"""From the columns of each layout to effects and variances, checking every row."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtri

from simkit import _effect_sizes as sizes
from simkit._types import Array
from simkit.data import revman
from simkit.data.layouts import KINDS
from simkit.data.measures import ONE_COUNT, TABLES
from simkit.data.numbers import Numbers
from simkit.data.options import short_measure
from simkit.data.scale import AS_GIVEN, Scale
from simkit.data.table import Fault, Sheet, cell_text, row_list
from simkit.data.unusable import DOUBLE_ZERO, INCOMPLETE
from simkit.errors import InputError


@dataclass
class Converter:
    """Converts the columns of one outcome. The sheet collects the faults."""

    sheet: Sheet
    numbers: Numbers
    columns: dict[str, int]
    options: dict[str, Any]
    measure: str
    optional: bool = False  # whether a study may lack this outcome
    scale: Scale = AS_GIVEN
    raw: dict[str, Array] = field(default_factory=dict)
    double_zeros: Array | None = None

    def convert(self, kind: str) -> tuple[Array, Array]:
        allowed = KINDS[kind].measures
        if allowed and self.measure not in allowed:
            raise InputError(
                f"measure={short_measure(self.measure)} does not fit {KINDS[kind].name}; it can "
                f"be {', '.join(map(short_measure, allowed))}."
            )
        with np.errstate(all="ignore"):
            y, v = getattr(self, f"_{kind}")()
        usable = np.isfinite(y) & np.isfinite(v) & (v > 0)
        if self.optional:
            usable |= np.isnan(y) & np.isnan(v)
        explained = {fault.row for fault in self.sheet.faults}
        usable |= np.array([number in explained for number, _ in self.sheet.rows])
        role = next(iter(self.columns))
        if self.double_zeros is not None:
            problem = "no events, or only events, leave no effect without a correction"
            self._require(role, usable | ~self.double_zeros, problem, DOUBLE_ZERO)
            usable |= self.double_zeros
        if {"ai", "xi", "x1i", "tp"} & set(self.columns):
            problem = "a zero cell leaves no usable effect and variance. Use a positive correction="
        else:
            problem = "an effect and its variance must be given together"
        self._require(role, usable, problem)
        return y, v

    def _get(self, role: str, whole: bool = False) -> Array:
        self.raw[role] = self.numbers.column(
            self.columns[role], whole=whole, optional=self.optional
        )
        return self.raw[role]

    def _above(self, role: str, limit: float, problem: str, whole: bool = False) -> Array:
        values = self._get(role, whole)
        unfilled = (values == 0) & revman.is_export(self.sheet)  # its zero is an empty cell
        self._require(role, ~unfilled, problem, INCOMPLETE)
        self._require(role, ~(values <= limit) | unfilled, problem)
        return np.where(values > limit, values, np.nan)

    def _positive(self, role: str, what: str, whole: bool = False) -> Array:
        return self._above(role, 0, f"{what} must be positive", whole)

    def _require(self, role: str, holds: Array, problem: str, remedy: str = "") -> None:
        column = self.columns[role]
        for index in np.flatnonzero(~holds).tolist():
            number, cells = self.sheet.rows[index]
            self.sheet.faults.append(
                Fault(number, column, problem, f"'{cell_text(cells[column])}'", remedy)
            )

    def _check(self, marked: Array, doubt: str) -> None:
        if marked.any():
            self.sheet.notes.append(f"Check {row_list(self.sheet.row_numbers(marked))}: {doubt}.")

    def _arm(self, events: str, others: str, total: str) -> tuple[Array, Array]:
        count = self._get(events, whole=True)
        if others in self.columns:
            rest = self._get(others, whole=True)
            self._check(
                count + rest == 0, "an arm is empty, so its risk comes from the correction alone"
            )
        else:
            rest = self._positive(total, "the number of participants", whole=True) - count
            self._require(events, ~(rest < 0), "there are more events than participants")
        return count, rest

    def _correction(self, has_zero: Array, what: str) -> Array:
        """What is added in each study."""
        correction = self.options["correction"]
        corrected = has_zero | (self.options["correction_to"] == "all")
        if corrected.any() and correction:
            self.sheet.notes.append(
                f"A correction of {correction:g} is added to {what} in {corrected.sum()} of the "
                "studies."
            )
        return np.where(corrected, correction, 0.0)

    def _tables(self, cells: tuple[Array, ...], measure: str) -> tuple[Array, Array]:
        self.raw = dict(zip(TABLES, cells, strict=True))
        a, b, c, d = cells
        self.double_zeros = (a + c == 0) | (b + d == 0)
        correction, to = self.options["correction"], self.options["correction_to"]
        corrected = int(np.count_nonzero(sizes.zero_cells(a, b, c, d)))
        if correction and (corrected or to == "all"):
            which = "all tables" if to == "all" else f"the tables with a zero cell ({corrected})"
            self.sheet.notes.append(
                f"A correction of {correction:g} is added to the cells of {which}."
            )
        return sizes.from_counts(
            a, b, c, d, measure=measure, correction=correction, correction_to=to
        )

    def _counts(self) -> tuple[Array, Array]:
        cells = (*self._arm("ai", "bi", "n1i"), *self._arm("ci", "di", "n2i"))
        return self._tables(cells, self.measure)

    def _one_count(self, events: Array, others: Array) -> tuple[Array, Array]:
        self.raw |= dict(zip(ONE_COUNT, (events, others), strict=True))
        added = self._correction(events * others == 0, "both counts")
        scale = "risk_difference" if self.measure == "proportion" else "log_odds_ratio"
        counts = events + added, others + added
        return sizes.arm_effect(scale, *counts), sizes.arm_variance(scale, *counts)

    def _proportions(self) -> tuple[Array, Array]:
        return self._one_count(*self._arm("xi", "mi", "ni"))

    def _diagnostic(self) -> tuple[Array, Array]:
        if self.measure == "logit_sensitivity":
            return self._one_count(*self._arm("tp", "fn", "diseased"))
        tn, fp = self._arm("tn", "fp", "healthy")
        if self.measure == "logit_specificity":
            return self._one_count(tn, fp)
        return self._tables((*self._arm("tp", "fn", "diseased"), fp, tn), "log_odds_ratio")

    def _rates(self) -> tuple[Array, Array]:
        x1, x2 = self._get("x1i", whole=True), self._get("x2i", whole=True)
        t1, t2 = (self._positive(role, "the time at risk") for role in ("t1i", "t2i"))
        self.double_zeros = x1 + x2 == 0
        added = self._correction(x1 * x2 == 0, "both counts")
        x1, x2 = x1 + added, x2 + added
        if self.measure == "rate_difference":
            return x1 / t1 - x2 / t2, x1 / t1**2 + x2 / t2**2
        return np.log(x1 / t1 / (x2 / t2)), 1 / x1 + 1 / x2

    def _single_rates(self) -> tuple[Array, Array]:
        events = self._get("xi", whole=True)
        events = events + self._correction(events == 0, "the count")
        return np.log(events / self._positive("ti", "the time at risk")), 1 / events

    def _mean(self, arm: str) -> tuple[Array, Array, Array]:
        n = self._above(f"n{arm}i", 1, "an arm needs at least 2 participants", whole=True)
        if f"se{arm}i" in self.columns:
            sd = self.raw[f"sd{arm}i"] = self._positive(f"se{arm}i", "a standard error") * n**0.5
        else:
            sd = self._positive(f"sd{arm}i", "a standard deviation")
        role = f"m{arm}i" if arm else "mean"
        if self.measure == "log_ratio_of_means":
            return self._positive(role, "for a ratio, a mean"), sd, n
        return self._get(role), sd, n

    def _means(self) -> tuple[Array, Array]:
        (m1, sd1, n1), (m2, sd2, n2) = self._mean("1"), self._mean("2")
        if self.measure == "mean_difference":
            return m1 - m2, sd1**2 / n1 + sd2**2 / n2
        if self.measure == "log_ratio_of_means":
            return np.log(m1 / m2), (sd1 / m1) ** 2 / n1 + (sd2 / m2) ** 2 / n2
        pooled = np.sqrt(((n1 - 1) * sd1**2 + (n2 - 1) * sd2**2) / (n1 + n2 - 2))
        return sizes.hedges_g((m1 - m2) / pooled, n1, n2)

    def _single_means(self) -> tuple[Array, Array]:
        mean, sd, n = self._mean("")
        self.raw["mi"] = self.raw.pop("mean")
        return mean, sd**2 / n

    def _correlations(self) -> tuple[Array, Array]:
        r = self._get("ri")
        self._require("ri", ~(np.abs(r) >= 1), "a correlation must lie between -1 and 1")
        n = self._above("ni", 3, "a correlation needs more than 3 participants")
        if self.measure == "correlation":
            return r, (1 - r**2) ** 2 / (n - 1)
        return np.arctanh(r), 1 / (n - 3)

    def _o_minus_e(self) -> tuple[Array, Array]:
        if "oe" in self.columns:
            difference = self._get("oe")
        else:
            difference = self._get("observed") - self._get("expected")
        information = self._positive("vi", "a variance")
        self.sheet.notes.append("The effects are (O − E)/V, with variance 1/V.")
        return difference / information, 1 / information

    def _variance(self, arm: str = "") -> Array:
        if f"v{arm}i" in self.columns:
            return self._positive(f"v{arm}i", "a variance")
        return self._positive(f"se{arm}i", "a standard error") ** 2

    def _arm_effects(self) -> tuple[Array, Array]:
        return self._get("y1i") - self._get("y2i"), self._variance("1") + self._variance("2")

    def _effects(self) -> tuple[Array, Array]:
        def on_scale(role: str, is_ratio: bool) -> Array:
            return np.log(self._positive(role, "a ratio")) if is_ratio else self._get(role)

        if self.scale.ratio_effects:
            self.sheet.notes.append("The effects are ratios, and their logarithms are analysed.")
        if "lower" not in self.columns:
            return on_scale("yi", self.scale.ratio_effects), self._variance()
        lower, upper = (on_scale(role, self.scale.ratio_limits) for role in ("lower", "upper"))
        self._require("upper", ~(upper <= lower), "the upper limit must be above the lower")
        y = middle = (lower + upper) / 2
        if "yi" in self.columns:
            y = on_scale("yi", self.scale.ratio_effects)
            outside = ((y < lower) | (y > upper)) & (lower < upper)
            self._require("yi", ~outside, "the effect lies outside its limits")
            self._check(
                np.abs(y - middle) > 0.1 * (upper - lower),
                "the effect is far from the middle of its limits",
            )
        level = self.options["ci_level"]
        self.sheet.notes.append(
            f"Variances come from the limits, as normal {100 * level:g}% intervals."
        )
        return y, ((upper - lower) / (2 * ndtri((1 + level) / 2))) ** 2
