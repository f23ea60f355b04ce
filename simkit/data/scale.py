"""Whether effects are ratios or their logarithms, from all the columns that bear on it."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from simkit._types import Array
from simkit.data.measures import MEASURES
from simkit.data.names import effect_name, log_ratio_in, plain_name, ratio_in, words
from simkit.data.numbers import peek, rounding
from simkit.data.options import hint
from simkit.data.table import Sheet, row_list
from simkit.errors import InputError

# Misfits are in standard errors, beyond what rounding explains.
_FITS = 0.15
_DISAGREES = 0.3
_NEVER_RATIOS = {"yi", "te", "givmean", "smd", "md", "hedgesg", "g", "d", "cohensd", "beta", "rd"}
_NEVER_RATIOS |= {"hedgessg", "stddiffinmeans", "differenceinmeans", "cohend"}
_NEVER_RATIOS |= {"meandifference", "stdmeandifference", "riskdifference", "fishersz", "fisherz"}


class Scale(NamedTuple):
    ratio_effects: bool = False
    ratio_limits: bool = False
    ratio_error: bool = False  # the ratio's own standard error, as Stata prints it


AS_GIVEN = Scale()
RATIOS = Scale(ratio_effects=True, ratio_limits=True)
LOGS_WITH_RATIO_LIMITS = Scale(ratio_limits=True)
ALL_RATIOS = Scale(True, True, True)


def limits_level(sheet: Sheet, columns: dict[str, int], given: float | None) -> float:
    if given is None and "lower" in columns:
        for level in 80, 90, 99:
            if str(level) in words(sheet.header[columns["lower"]]):
                return level / 100
    return given or 0.95


@dataclass
class Evidence:
    """The columns yi, vi, sei, lower and upper, as far as the file has them."""

    sheet: Sheet
    columns: dict[str, int]
    used: set[str]
    level: float

    def _heading(self, role: str) -> str:
        return self.sheet.header[self.columns[role]] if role in self.columns else ""

    def _read(self, role: str, log: bool = False) -> tuple[Array, Array]:
        """Values, and how far rounding can have moved them."""
        column = self.columns[role]
        values, slack = peek(self.sheet, column), rounding(self.sheet, column)
        if log:
            return np.log(values), -np.log1p(-np.minimum(slack / values, 0.9))
        if role == "vi":
            return np.sqrt(values), np.sqrt(values) - np.sqrt(np.maximum(values - slack, 0))
        return values, slack

    @property
    def _error(self) -> str | None:
        present = [role for role in ("vi", "sei") if role in self.columns]
        return min(present, key=lambda role: role not in self.used, default=None)

    def misfit(self, scale: Scale) -> Array:
        """By row; NaN where the columns are not all filled."""
        if not {"yi", "lower", "upper"} <= set(self.columns):
            return np.full(len(self.sheet.rows), np.nan)
        y, y_slack = self._read("yi", scale.ratio_effects)
        lower, lower_slack = self._read("lower", scale.ratio_limits)
        upper, upper_slack = self._read("upper", scale.ratio_limits)
        z = ndtri((1 + self.level) / 2)
        se, slack = (upper - lower) / (2 * z), (lower_slack + upper_slack) / 2
        excess = np.maximum(np.abs(y - (lower + upper) / 2) - y_slack - slack, 0)
        filled = np.isfinite(self._read("yi")[0]) & (
            self._read("upper")[0] > self._read("lower")[0]
        )
        if self._error:
            stated, stated_slack = self._read(self._error)
            filled &= stated > 0
            if scale.ratio_error:
                stated, stated_slack = stated / np.exp(y), stated_slack / np.exp(y) + se * y_slack
            excess += np.maximum(np.abs(stated - se) - stated_slack - slack / z, 0)
        return np.where(filled, np.minimum(np.nan_to_num(excess / se, nan=9), 9), np.nan)

    def _fits(self, scale: Scale) -> bool:
        misfit = self.misfit(scale)
        return not np.isnan(misfit).all() and bool(np.nanmedian(misfit) <= _FITS)

    def _beats(self, scale: Scale, other: Scale) -> bool:
        if not self._fits(scale):
            return False
        ours, theirs = (
            np.minimum(self.misfit(s), 1) for s in (scale, other)
        )  # as a typo can be large
        return bool(np.nanmean(theirs) > np.nanmean(ours) + max(np.nanmedian(ours), 0.02))

    def settle(self, ratio: bool | None, measure: str | None) -> Scale:
        """`ratio` is what the user or the counts say; `measure` what the user or the file does."""
        heading = self._heading("yi")
        if not heading:
            if ratio is None and not (self._read("lower")[0] <= 0).any():
                raise self._question(
                    "it has limits but no effects (yi=COLUMN names them), and they could be ratios"
                )
            return RATIOS if ratio else AS_GIVEN
        called_ratio = bool(ratio_in(heading))
        if ratio or (ratio is None and called_ratio):
            if self._error and self._beats(ALL_RATIOS, RATIOS):
                return ALL_RATIOS
            if ratio or "lower" in self.used:
                return RATIOS
            if self._fits(RATIOS):
                return RATIOS
            raise InputError(
                f"{self.sheet.name}: the column '{heading}' looks like a ratio. Give ratio=true to "
                "take its logarithm, if the variance is already that of the logarithm; or "
                "ratio=false."
            )
        if self._beats(LOGS_WITH_RATIO_LIMITS, AS_GIVEN) and not self._beats(
            RATIOS, LOGS_WITH_RATIO_LIMITS
        ):
            return LOGS_WITH_RATIO_LIMITS
        y = self._read("yi")[0]
        if ratio is False or (y < 0).any() or (y == 0).mean() > 0.5:
            return AS_GIVEN
        return self._of_positive_effects(heading, measure)

    def _of_positive_effects(self, heading: str, measure: str | None) -> Scale:
        wants_ratios = measure is not None and MEASURES[measure].back == "exp"
        if self._beats(RATIOS, AS_GIVEN):
            # Without a standard error, a few skewed limits or those of proportions prove little.
            telling = (self.misfit(AS_GIVEN) > self.misfit(RATIOS)).sum() > 2
            if self._error or wants_ratios or (telling and (self._read("upper")[0] > 1).any()):
                self.sheet.notes.append(f"The limits show that '{heading}' holds ratios.")
                return RATIOS
        if self._error and self._beats(ALL_RATIOS, AS_GIVEN):
            if wants_ratios:
                return ALL_RATIOS
        elif self._beats(AS_GIVEN, RATIOS):
            return AS_GIVEN
        if self._nearer_log_symmetry():
            raise self._question(
                "the limits are symmetric on the log scale, so these look like ratios"
            )
        says_log = log_ratio_in(heading) or {"log", "ln"} & set(words(heading))
        if (
            says_log
            or effect_name(heading) in _NEVER_RATIOS
            or re.fullmatch(r"(yi?|TE)\d+i?", heading)
        ):
            return AS_GIVEN
        if (
            wants_ratios
            or "ratio" in words(heading)
            or {"OR", "RR", "HR"} & set(heading.split("_"))
        ):
            raise self._question(
                f"every value of '{heading}' is positive, and nothing says whether they are "
                "ratios or their logarithms"
            )
        if measure is None and plain_name(heading) != "mean":
            self.sheet.notes.append(
                f"Every value of '{heading}' is positive, and is analysed as it stands. If these "
                "are ratios, give ratio=true."
            )
        return AS_GIVEN

    def _nearer_log_symmetry(self) -> bool:
        if not {"lower", "upper"} <= set(self.columns):
            return False
        y, lower, upper = (self._read(role)[0] for role in ("yi", "lower", "upper"))
        if (lower <= 0).any() or (
            self._error and not ((upper > 1) & (lower < y) & (y < upper)).any()
        ):
            return False
        lower = np.where(lower < upper, lower, np.nan)
        offset = np.abs(y - (lower + upper) / 2) / (upper - lower)
        log_offset = np.abs(np.log(y / np.sqrt(lower * upper))) / np.log(upper / lower)
        return bool(np.nansum(log_offset) < np.nansum(offset) / 2)

    def _question(self, cause: str) -> InputError:
        return InputError(
            f"{self.sheet.name}: {cause}. Give ratio=true to take logarithms, or ratio=false to "
            "analyse them as they stand."
        )

    def check_agreement(self, scale: Scale, named: frozenset[str]) -> None:
        """Stop if the columns that give the precision contradict each other in most rows."""
        error = self._error
        if error is None or error not in self.used:
            return
        rivals: dict[tuple[str, ...], Array] = {("lower", "upper"): self.misfit(scale)}
        if {"vi", "sei"} <= set(self.columns):
            (one, one_slack), (other, slack) = self._read("vi"), self._read("sei")
            gap = np.maximum(np.abs(one - other) - one_slack - slack, 0) / np.minimum(one, other)
            rivals[("sei" if error == "vi" else "vi",)] = np.where(one * other > 0, gap, np.nan)
        for roles, misfit in rivals.items():
            if not (rows := self.sheet.row_numbers(misfit > _DISAGREES)):
                continue
            headings = " and ".join(f"'{self._heading(role)}'" for role in roles)
            clash = f"'{self._heading(error)}' does not agree with {headings}"
            if error not in named and self._contradicts(roles, misfit, scale):
                theirs = " ".join(hint(role, self._heading(role)) for role in roles)
                raise InputError(
                    f"{self.sheet.name}, {row_list(rows)}: {clash}. Say which to trust: {theirs}, "
                    f"or {hint(error, self._heading(error))}."
                )
            self.sheet.notes.append(f"Check {row_list(rows)}: {clash}; the first is used.")

    def _contradicts(self, roles: tuple[str, ...], misfit: Array, scale: Scale) -> bool:
        """Skewed limits, another level or Student's t move the width by less than this."""
        if "lower" not in roles:
            return bool(np.nanmedian(misfit) > _DISAGREES)
        lower, upper = (self._read(role, scale.ratio_limits)[0] for role in roles)
        y, stated = self._read("yi", scale.ratio_effects)[0], self._read(self._error or "")[0]
        factor = (upper - lower) / (2 * ndtri((1 + self.level) / 2)) / stated
        off = (np.abs(np.log(factor)) > np.log(1.4)) & (misfit > _DISAGREES)
        return bool((off & (lower <= y) & (y <= upper)).mean() > 0.5)
