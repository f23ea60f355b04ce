"""Verdicts on printed values."""

import math
from dataclasses import dataclass
from decimal import Decimal

VERDICTS = ("agrees", "near", "erratum", "no data", "differs")
_ERRORS = 4  # standard errors


@dataclass(frozen=True)
class Estimate:
    """A simulated value. `trials` is set for a proportion: the replicates that it is a share of."""

    value: float
    mcse: float
    reps: int
    trials: float = math.nan


@dataclass(frozen=True)
class Row:
    paper: str
    item: str
    cell: str
    measure: str
    printed: str
    reproduced: float
    mcse: float
    verdict: str
    note: str


def last_digit(printed: str) -> float:
    """0.001 for "0.830", and 1e-4 for "3e-4"."""
    return 10.0 ** int(Decimal(printed).as_tuple().exponent)


def simulation_agrees(printed: str, ours: Estimate, paper_reps: float) -> bool:
    """Within half a unit of the last digit plus four standard errors, theirs and ours."""
    value, our_error = float(printed), ours.mcse
    paper_error = our_error * math.sqrt(ours.reps / paper_reps)
    if ours.trials > 0:  # a proportion's error follows from the value itself
        variance = value * (1 - value)
        paper_error = math.sqrt(variance * ours.reps / (ours.trials * paper_reps))
        if our_error == 0:
            our_error = math.sqrt(variance / ours.trials)
    tolerance = last_digit(printed) / 2 + _ERRORS * math.hypot(our_error, paper_error)
    return abs(ours.value - value) <= tolerance


def computation_agrees(printed: str, low: float, high: float) -> bool:
    """Within one unit of the last digit of a value in the range: papers may truncate."""
    if printed.startswith("<"):
        return low < float(printed[1:])
    # A bare 0 or 1 stands among three decimals: a truncated limit, or a ratio to itself.
    unit = 5e-4 if printed in ("0", "1") else last_digit(printed) * (1 + 1e-9)
    return low - unit <= float(printed) <= high + unit


def not_contradicted(margin: float, mcse: float) -> bool:
    """For a claim in words that holds where the margin is positive."""
    return margin >= -_ERRORS * mcse
