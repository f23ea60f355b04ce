"""From error rates to verdicts.

The limit is twice the nominal error rate: for 95% intervals, van Aert et al.'s coverage of 90%.
Around it lies a borderline band, so that a rate near the limit gets one verdict from every seed.
"""

import math
from typing import NamedTuple

ADEQUATE, BORDERLINE, NOT_JUDGED, SHORT = "adequate", "borderline", "not judged", "short"
_WORST_LAST = (ADEQUATE, BORDERLINE, NOT_JUDGED, SHORT)
_EVIDENCE = 2  # standard errors: of a good rate from the limit, of a bad one from the nominal
_SEED_REACH = 3  # standard errors by which another seed could move a rate


class Band(NamedTuple):
    """Rates of an unwanted event: the ideal one, then the band's edges around the limit."""

    nominal: float
    good: float
    limit: float
    bad: float


class Verdict(NamedTuple):
    word: str
    settled: bool  # whether other seeds would give the same


def error_band(level: float) -> Band:
    """At 95%: adequate up to 8.5% of errors, and short beyond 11.5%."""
    nominal = 1 - level
    room = min(nominal, level / 2)  # at very low levels, twice the rate would be no limit
    return Band(nominal, nominal + 0.7 * room, nominal + room, nominal + 1.3 * room)


def silence_band(level: float) -> Band:
    """A test that hardly ever rejects is no safer. At 5%, its limit is to reject 1% of the time."""
    alpha = 1 - level
    return Band(level, 1 - 0.3 * alpha, 1 - 0.2 * alpha, 1 - 0.1 * alpha)


def judge(rate: float, reps: int, band: Band) -> Verdict:
    words = {_word(end, reps, band) for end in (rate, *_wilson(rate, reps, _SEED_REACH))}
    return Verdict(_word(rate, reps, band), settled=len(words) == 1 and NOT_JUDGED not in words)


def worst_of(verdicts: list[Verdict]) -> Verdict:
    if Verdict(SHORT, settled=True) in verdicts:
        return Verdict(SHORT, settled=True)
    word = max((verdict.word for verdict in verdicts), key=_WORST_LAST.index)
    return Verdict(word, all(verdict.settled for verdict in verdicts))


def _word(rate: float, reps: int, band: Band) -> str:
    low, high = _wilson(rate, reps, _EVIDENCE)
    if rate <= band.good and high < band.limit:
        return ADEQUATE
    if rate > band.bad and low > band.nominal:
        return SHORT
    if low <= band.nominal and high >= band.limit:
        return NOT_JUDGED  # too few replicates to tell the ideal rate from the limit
    return BORDERLINE


def _wilson(rate: float, reps: int, z: float) -> tuple[float, float]:
    """Wilson's limits, which unlike the normal ones stay apart at rates of 0 and 1."""
    pull = z**2 / reps
    centre = (rate + pull / 2) / (1 + pull)
    reach = math.sqrt(max(pull * rate * (1 - rate), 0) + pull**2 / 4) / (1 + pull)
    return max(centre - reach, 0), min(centre + reach, 1)
