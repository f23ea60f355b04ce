"""How much a data set's counts can tell."""

import numpy as np

from simkit._types import Array
from simkit.analysis.methods import has_raw
from simkit.data.measures import MEASURES, ONE_COUNT, ONE_RATE, TABLES, TWO_RATES
from simkit.data.reading import Studies

_SMALL = 5  # a count below which its logarithm is far from normal
# For each kind of counts: the columns of events, and those of the others, by arm.
_CELLS = {
    TABLES: (("ai", "ci"), ("bi", "di")),
    ONE_COUNT: (("xi",), ("mi",)),
    TWO_RATES: (("x1i", "x2i"), ()),
    ONE_RATE: (("xi",), ()),
}


def _counts(studies: Studies) -> list[Array]:
    """Events, and others if there are such, each as (arms, studies). Empty without counts."""
    if not has_raw(studies):
        return []
    kinds = _CELLS.get(MEASURES[studies.measure].raw, ())
    return [np.array([studies.raw[name] for name in names]) for names in kinds if names]


def blank(studies: Studies) -> str | None:
    """Why the data say nothing, if they do not."""
    measure = MEASURES[studies.measure]
    for who, counts in zip(("nobody", "everybody"), _counts(studies), strict=False):
        if counts.any():
            continue
        if len(counts) == 2 and measure.back:
            return f"{who} had the event, so these data say nothing about the {measure.back_name}"
        return f"{who} had the event, so these data say nothing about how the studies differ"
    return None


def doubt(studies: Studies) -> str | None:
    """Why a simulation would rest on the continuity correction, and not on the data."""
    kinds = _counts(studies)
    if not kinds or blank(studies):
        return blank(studies)
    if np.all([counts.any(axis=0) for counts in kinds], axis=0).sum() < 2:
        what = "both events and non-events" if len(kinds) == 2 else "events"
        return f"fewer than two studies have {what}, so these data say next to nothing"
    measure = MEASURES[studies.measure]
    if measure.back and not all(counts.any(axis=1).all() for counts in kinds):
        return (
            "in one arm nobody had the event in any study, or everybody, so the size of the "
            "effect rests on the continuity correction"
        )
    return None


def sparseness(studies: Studies) -> str | None:
    """The likely cause of the usual methods' faults, if a third of the studies have few counts."""
    kinds = _counts(studies)
    if not kinds:
        return None
    smallest = np.vstack(kinds).min(axis=0)
    small, zero = np.sum(smallest < _SMALL), np.sum(smallest == 0)
    if 3 * small < len(smallest):
        return None
    return (
        f"{small} of the {len(smallest)} studies have a count below {_SMALL}, and {zero} a zero. "
        "Such a study's effect is not normal, and its variance is a poor estimate that moves with "
        "the effect. Methods that start from effects and variances assume otherwise."
    )
