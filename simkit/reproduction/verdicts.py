"""The rules by which a printed value or a claim earns its verdict."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

VERDICTS = ("agrees", "inconclusive", "near", "erratum", "no data", "differs")
TOLERATED_ERRORS = 4  # standard errors by which a value may miss, or a claim be contradicted
SUPPORTING_ERRORS = 2  # standard errors by which a claim must hold
FEW_TERMS = 10  # a standard error that rests on fewer events, or non-zero terms, is not trusted
_SHORT_RUN = 1000  # with fewer replicates, that of a skewed quantity can be half the true one


@dataclass(frozen=True)
class Estimate:
    """A simulated value."""

    value: float
    mcse: float
    reps: int
    trials: float = math.nan  # for a proportion: the replicates that it is a share of
    often_zero: bool = False  # a mean of terms that are zero or positive, such as lower limits


@dataclass(frozen=True)
class Erratum:
    """One error in a paper, however many printed values it touches."""

    name: str  # a few words, which finish the sentence "The print is wrong in ..."
    explanation: str


@dataclass(frozen=True)
class Slip:
    """A wrong route to a computed value. Both routes are taken on the same inputs as ours."""

    erratum: Erratum
    wrong: float  # what the slip gives
    right: float  # the right value, by another route than ours


@dataclass(frozen=True)
class Misprint:
    """A simulated value that is thought misprinted, with the right one by an independent route."""

    erratum: Erratum
    right: float


@dataclass(frozen=True)
class Rounding:
    """What a value comes to under inputs that all round to the printed inputs."""

    values: ArrayLike
    inputs: str  # such as "the covariate, which is printed to two decimals"

    @property
    def span(self) -> tuple[float, float]:
        return float(np.min(self.values)), float(np.max(self.values))


def last_digit(printed: str) -> float:
    """0.001 for "0.830", and 1e-4 for "3e-4"."""
    return 10.0 ** int(Decimal(printed).as_tuple().exponent)


def simulation_verdict(printed: str, ours: Estimate, paper_reps: float) -> str:
    """Within half a unit of the last digit plus four standard errors, theirs and ours."""
    excess = abs(ours.value - float(printed)) - last_digit(printed) / 2
    if excess <= 0:
        return "agrees"
    if ours.often_zero and ours.value**2 <= FEW_TERMS * ours.mcse**2:
        return "inconclusive"  # (mean/error)² is about the number of terms that make up the mean
    error = _combined_error(float(printed), ours, paper_reps)
    if excess <= TOLERATED_ERRORS * error:
        return "agrees"
    if ours.reps < _SHORT_RUN and excess <= 2 * TOLERATED_ERRORS * error:
        return "inconclusive"
    return "differs"


def _combined_error(printed: float, ours: Estimate, paper_reps: float) -> float:
    if not ours.trials > 0:
        return ours.mcse * math.sqrt(1 + ours.reps / paper_reps)
    # A proportion's error follows from the value itself. A few events say little about it.
    variance = printed * (1 - printed)
    paper_error = math.sqrt(variance * ours.reps / (ours.trials * paper_reps))
    if min(ours.value, 1 - ours.value) * ours.trials < FEW_TERMS:
        return math.hypot(max(ours.mcse, math.sqrt(variance / ours.trials)), paper_error)
    return math.hypot(ours.mcse, paper_error)


def is_misprint(printed: str, ours: Estimate, right: float, paper_reps: float) -> bool:
    """The independent value confirms ours, and is too far from the print for chance."""
    if ours.trials > 0:
        error = math.sqrt(right * (1 - right) / ours.trials)
        slack = 1 / ours.trials  # one event, since so small a count is far from normal
    else:
        error, slack = ours.mcse, 0.0
    confirmed = abs(ours.value - right) <= TOLERATED_ERRORS * error + slack
    paper_error = error * math.sqrt(ours.reps / paper_reps)
    excess = abs(right - float(printed)) - last_digit(printed) / 2
    return confirmed and excess > TOLERATED_ERRORS * paper_error


def is_bare(printed: str) -> bool:
    """A 0 or 1 among three decimals: a truncated limit, or a ratio to itself."""
    return printed in ("0", "1")


def _unit(printed: str) -> float:
    return 5e-4 if is_bare(printed) else last_digit(printed) * (1 + 1e-9)


def computation_agrees(printed: str, value: float) -> bool:
    """Within one unit of the last digit, since papers sometimes truncate."""
    if printed.startswith("<"):
        return value < float(printed[1:])
    return abs(value - float(printed)) <= _unit(printed)


def slip_explains(printed: str, value: float, slip: Slip) -> bool:
    right = math.isclose(value, slip.right, rel_tol=1e-4, abs_tol=1e-9)
    return right and computation_agrees(printed, slip.wrong)


def rounding_explains(printed: str, rounding: Rounding) -> bool:
    """Whether some of the inputs give a value that rounds to the print. Those between do too."""
    low, high = rounding.span
    if printed.startswith("<"):
        return low < float(printed[1:])
    return low - _unit(printed) / 2 <= float(printed) <= high + _unit(printed) / 2


def claim_verdicts(margins: ArrayLike, errors: ArrayLike) -> list[str]:
    """Cell by cell, for a claim that holds where the margin is positive."""
    verdicts = []
    for margin, error in zip(np.ravel(margins), np.ravel(errors), strict=True):
        if margin > SUPPORTING_ERRORS * error:
            verdicts.append("agrees")
        elif margin < -TOLERATED_ERRORS * error:
            verdicts.append("differs")
        else:
            verdicts.append("inconclusive")
    return verdicts
