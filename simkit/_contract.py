"""What generators give and estimators need, as they declare it before any data are drawn."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from simkit._limits import MAX_STUDIES

COUNTS = ("ai", "bi", "ci", "di")  # events and others if treated, then in controls
ONE_ARM = ("xi", "mi")  # events and others
TWO_RATES = ("x1i", "x2i")  # events over a time at risk, if treated and in controls
SIZES = ("n1i", "n2i")  # of the treated and the control arm
MEASURES = ("log_odds_ratio", "log_risk_ratio", "risk_difference")
LOGIT = "logit"  # the measure of one arm
ALTERNATIVES = ("two_sided", "greater", "less")
SELECTION = "selection"  # the truth that is 0 without publication selection; only tests are of it
CORRECTION_TO = ("all", "zero", "arms")


@dataclass(frozen=True)
class Design:
    """What is known of a scenario's data before any is drawn."""

    k: int  # the most seen, if it differs by replicate
    coefficients: int
    targets: tuple[str, ...]  # the keys of `Batch.truth`
    outcomes: int | None = None  # None: one outcome, and no axis for it
    columns: tuple[str, ...] = ()  # the keys of `Batch.columns`
    traits: tuple[str, ...] = ()  # the keys of `Batch.traits`
    effects: bool = True  # false if there are only columns, without y and v
    fewest: int | None = None  # studies that report the rarest outcome, if not all do
    pivotal: int | None = None  # a study, from 1, without which a fixed design loses rank


@dataclass(frozen=True)
class Needs:
    """What an estimator asks of a `Design`."""

    several_outcomes: bool | None = False  # None: either will do
    columns: tuple[str, ...] = ()
    effects: bool = True
    truth: bool = True  # false for a test that can run without knowing whether its null holds
    covariates: bool = True  # false if it would ignore them, and so estimate something else
    spare_studies: int | None = 1  # beyond one for each coefficient; None: any number will do
    most_studies: int = MAX_STUDIES
    refits_without_each: bool = False  # so no single study may hold the design's rank


class Null(NamedTuple):
    """A test's null hypothesis: that this truth is zero, or not on the alternative's side."""

    truth: str
    alternative: str = "two_sided"

    def holds(self, value: Any) -> Any:
        if self.alternative == "two_sided":
            return value == 0
        return value <= 0 if self.alternative == "greater" else value >= 0


class Cost(NamedTuple):
    """Rough microseconds for one replicate, by which work is shared out."""

    per_replicate: float
    per_study: float
    per_pair_of_studies: float = 0.0

    def at(self, k: int) -> float:
        return self.per_replicate + k * (self.per_study + self.per_pair_of_studies * k)


@dataclass(frozen=True)
class Conventions:
    """The study's options that decide how results are scored."""

    level: float
    alpha: list[float]
    scale: str  # "tau2" or "tau": for limits and estimates of τ²
    empty: str  # "zero": [0, 0], which covers τ² = 0; "miss": never covers, and has no width
    split_by: list[str]
