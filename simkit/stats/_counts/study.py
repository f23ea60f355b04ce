"""The distribution of one study's count at a given true effect θ.

P(j | θ) = Cⱼe^(jθ)/ΣC·e^(jθ). For a 2×2 table with m events in all, Cⱼ = C(n₁, j)·C(n₂, m − j);
for a single proportion, Cⱼ = C(n₁, j). The sum is taken outwards from its largest term, by the
ratios Cⱼ₊₁/Cⱼ, and stops where the terms no longer matter. So nothing overflows, and an arm of a
million takes some thousands of steps.
"""

import math
from typing import NamedTuple

from simkit.compiled.decorators import inline
from simkit.compiled.functions import exp
from simkit.compiled.lanes import Lanes, spread

_NEGLIGIBLE = 1e-11  # a term, against the largest
_ROUGHLY_NEGLIGIBLE = 1e-5  # where the sum only guides the search for a mode
_CERTAIN = 100.0  # beyond this |θ| the count is at an end of its range, to all digits
_LARGE_VARIANCE = 2.0  # from which Cornfield's large-sample moments will do for that search
_FEW_STEPS = 24


class Study(NamedTuple):
    observed: float  # count
    n1: float
    n2: float  # zero for a single proportion
    events: float  # in both arms
    lowest: float  # possible count
    highest: float


@inline
def table(a: float, b: float, c: float, d: float) -> Study:
    return Study(a, a + b, c + d, a + c, max(0.0, a - d), min(a + b, a + c))


@inline
def proportion(events: float, others: float) -> Study:
    return Study(events, events + others, 0.0, 0.0, 0.0, events + others)


@inline
def _ratio(study: Study, j: float) -> tuple[float, float]:
    """Cⱼ₊₁/Cⱼ, as numerator and denominator."""
    if study.n2 == 0:
        return study.n1 - j, j + 1
    return (study.n1 - j) * (study.events - j), (j + 1) * (study.n2 - study.events + j + 1)


@inline
def _odds(theta: float) -> float:
    return math.exp(min(max(theta, -_CERTAIN), _CERTAIN))


@inline
def _likeliest(study: Study, odds: float) -> float:
    """Within one of the mode."""
    return min(max(math.floor(_fitted(study, odds) + 0.5), study.lowest), study.highest)


@inline
def _fitted(study: Study, odds: float) -> float:
    """The count, not whole, at which the table has these odds."""
    n1, n2, m = study.n1, study.n2, study.events
    if n2 == 0:
        return n1 * odds / (1 + odds)
    linear = odds * (n1 + m) + n2 - m
    root = math.sqrt(
        (odds * (n1 - m)) ** 2 + 2 * odds * (n1 * n2 + m * (n1 + n2 - m)) + (n2 - m) ** 2
    )
    return 2 * odds * n1 * m / (linear + root) if linear > 0 else (root - linear) / (2 - 2 * odds)


@inline
def score_and_information(study: Study, theta: float) -> tuple[float, float]:
    """The observed count minus its mean, and its variance; well enough to place the nodes."""
    odds = _odds(theta)
    fitted = _fitted(study, odds)
    reciprocals = 1 / fitted + 1 / (study.n1 - fitted)
    if study.n2 > 0:
        others = study.events - fitted
        reciprocals += 1 / others + 1 / (study.n2 - others)
    if study.lowest + 1 < fitted < study.highest - 1 and reciprocals < 1 / _LARGE_VARIANCE:
        return study.observed - fitted, 1 / reciprocals
    anchor = _likeliest(study, odds)
    mass, first, second = 1.0, 0.0, 0.0
    term, j = 1.0, anchor
    while j < study.highest and term > _ROUGHLY_NEGLIGIBLE:
        above, below = _ratio(study, j)
        term *= odds * above / below
        j += 1
        mass += term
        first += term * (j - anchor)
        second += term * (j - anchor) ** 2
    term, j = 1.0, anchor
    while j > study.lowest and term > _ROUGHLY_NEGLIGIBLE:
        j -= 1
        above, below = _ratio(study, j)
        term *= below / (odds * above)
        mass += term
        first += term * (j - anchor)
        second += term * (j - anchor) ** 2
    mean = first / mass
    return study.observed - anchor - mean, second / mass - mean * mean


@inline
def likelihoods(
    study: Study, theta: float, offsets: Lanes, reach: float, log_factors: Lanes
) -> tuple[Lanes, float]:
    """P(count | θ + offsets)·exp(log_factors), as values and the logarithm of a common factor.

    No offset is further from zero than `reach`.
    """
    odds, stretch = _odds(theta), math.exp(reach)
    anchor = _likeliest(study, odds)
    up = exp(offsets)
    down, mass = 1 / up, spread(1.0)
    term, bound, j = spread(1.0), 1.0, anchor
    while j < study.highest and bound > _NEGLIGIBLE:
        above, below = _ratio(study, j)
        ratio = odds * above / below
        term *= ratio * up
        bound *= ratio * stretch
        mass += term
        j += 1
    term, bound, j = spread(1.0), 1.0, anchor
    while j > study.lowest and bound > _NEGLIGIBLE:
        j -= 1
        above, below = _ratio(study, j)
        ratio = below / (odds * above)
        term *= ratio * down
        bound *= ratio * stretch
        mass += term
    excess = study.observed - anchor
    return exp(excess * offsets + log_factors) / mass, excess * theta + _log_ways(study, anchor)


@inline
def _log_ways(study: Study, anchor: float) -> float:
    """log(C at the observed count / C at the anchor)."""
    if abs(study.observed - anchor) > _FEW_STEPS:
        return _log_factorials(study, anchor) - _log_factorials(study, study.observed)
    if study.observed == anchor:
        return 0.0
    log_sum, product, j = 0.0, 1.0, min(study.observed, anchor)
    while j < max(study.observed, anchor):
        above, below = _ratio(study, j)
        product *= above / below
        if not 1e-200 < product < 1e200:
            log_sum, product = log_sum + math.log(product), 1.0
        j += 1
    return math.copysign(1.0, study.observed - anchor) * (log_sum + math.log(product))


@inline
def _log_factorials(study: Study, j: float) -> float:
    """Of the cells, if the count were j."""
    first_arm = math.lgamma(j + 1) + math.lgamma(study.n1 - j + 1)
    if study.n2 == 0:
        return first_arm
    others = study.events - j
    return first_arm + math.lgamma(others + 1) + math.lgamma(study.n2 - others + 1)
