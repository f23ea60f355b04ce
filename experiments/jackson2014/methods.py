"""The conventional and the refined method on the same data, and the ways to compare them."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from simkit.reproduction.evidence import Evidence, difference, measured, width_ratio
from simkit.reproduction.paper import Report

NOMINAL = 0.95
RUNS = list(range(1, 26))
# Our bounds for the paper's words.
SIMILAR_COVERAGE = 0.02
SIMILAR_RATIO = 0.1
LONGER: dict[str, Any] = {"above": 1, "below": 3}
UNDER_COVERS: dict[str, Any] = {"above": 0.75, "below": NOMINAL}
UNPAIRED = "The standard error ignores that the two values share their data."
LOWEST_GAIN = "how much nearer to 0.95 the refined method's lowest coverage is"
HIGHEST_GAIN = "how much nearer to 0.95 the refined method's highest coverage is"


def labels(fit: str) -> list[str]:
    return [f"conventional_{fit}", f"refined_{fit}"]


def within(bound: float) -> dict[str, Any]:
    return {"above": -bound, "below": bound}


def miss(coverage: Evidence) -> Evidence:
    """The distance from the nominal level, so that covering too often is no gain."""
    return abs(coverage - Evidence.of(NOMINAL))


@dataclass(frozen=True)
class Methods:
    """Both methods, with one estimator (`fit`) of the between-study covariance."""

    cube: xr.Dataset
    fit: str

    @classmethod
    def of(cls, report: Report, study: str, fit: str, **where: Any) -> "Methods":
        """In all 25 runs, unless `where` names some."""
        selection = {"run": RUNS, "estimator": labels(fit)} | where
        return cls(report.evidence(f"jackson2014_{study}", **selection), fit)

    def conventional(self, measure: str = "coverage") -> Evidence:
        return measured(self.cube, measure).sel(estimator=f"conventional_{self.fit}")

    def refined(self, measure: str = "coverage") -> Evidence:
        return measured(self.cube, measure).sel(estimator=f"refined_{self.fit}")

    def extra_coverage(self) -> Evidence:
        """Refined minus conventional."""
        conventional, refined = labels(self.fit)
        return difference(self.cube, "coverage", refined, conventional)

    def length_ratio(self) -> Evidence:
        """Refined over conventional."""
        conventional, refined = labels(self.fit)
        return width_ratio(self.cube, refined, conventional)

    def gain(self) -> Evidence:
        """How much nearer to the nominal level the refined method is, run by run."""
        return _gain(self.conventional(), self.refined(), self.extra_coverage().mcse)

    def gain_at_lowest(self) -> Evidence:
        """The same for each method's lowest coverage over the runs."""
        return self._gain_at_extreme(sign=1)

    def gain_at_highest(self) -> Evidence:
        return self._gain_at_extreme(sign=-1)

    def _gain_at_extreme(self, sign: int) -> Evidence:
        conventional, refined = self.conventional(), self.refined()
        first, second = ((sign * method.value).idxmin("run") for method in (conventional, refined))
        conventional, refined = conventional.sel(run=first), refined.sel(run=second)
        paired = _gain(conventional, refined, self.extra_coverage().sel(run=first).mcse)
        # Different runs have independent data.
        independent = miss(conventional) - miss(refined)
        return Evidence(paired.value, paired.mcse.where(first == second, independent.mcse))


def _gain(conventional: Evidence, refined: Evidence, paired_error: xr.DataArray) -> Evidence:
    # On opposite sides of the nominal level the gain varies as the sum of the two coverages.
    same_side = (conventional.value > NOMINAL) == (refined.value > NOMINAL)
    variance_of_sum = 2 * (conventional.mcse**2 + refined.mcse**2) - paired_error**2
    error = paired_error.where(same_side, variance_of_sum.clip(min=paired_error**2) ** 0.5)
    return Evidence(miss(conventional).value - miss(refined).value, error)
