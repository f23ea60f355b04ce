"""The profile as a whole: its maxima and its ends, and from those the estimate and the limits.

A search from above finds the furthest maximum, and zero is always looked at. Where the studies
differ much in precision, the profile is also scanned for maxima in between.
"""

import math

from simkit._types import Array
from simkit.compiled.decorators import inline, routine
from simkit.stats._counts.cutoffs import cutoff_at
from simkit.stats._counts.profile import Model, Point, inside_their_range, profile
from simkit.stats._counts.search import LARGEST_TAU2, Search, climb, descend, visit
from simkit.stats._status import Status

# The rows of `landmarks`, from small τ² to large. Each holds the numbers of a `Point`.
ZERO, NEAREST, BEST, FURTHEST, LARGEST = range(5)
TAU2, VALUE, SLOPE, CURVATURE, SHARE = range(5)
SHAPE = (5, 5)
_SCAN_FACTOR = 2.0
_LEAST_RISE = 1e-3  # of a maximum above the profile at infinity, for its place to be known
_HOPELESS = 25.0  # a scan ends where the profile is this far below the best maximum


@routine
def survey(
    model: Model, search: Search, guess: float, landmarks: Array, coef: Array, cov: Array
) -> int:
    """Writes the landmarks, and the fit at the best. Gives the status."""
    point = profile(model, search.k, search.restricted, guess)
    if point.status:
        return point.status
    # Far out, each study whose count is inside its range lowers the profile by log τ, and the
    # adjustment for each coefficient raises it by as much.
    decay = inside_their_range(model, search.k) - (len(coef) if search.restricted else 0)
    if decay < 0:
        return Status.INFINITE_TAU2.value
    landmarks[BEST, VALUE] = landmarks[LARGEST, VALUE] = -math.inf
    above = math.inf  # the last τ² passed at which the profile falls
    while not point.status:
        none_yet = landmarks[BEST, VALUE] == -math.inf
        at_end = point.tau2 <= search.scan_to or point.value < landmarks[BEST, VALUE] - _HOPELESS
        bracketed = point.slope > 0 and (none_yet or above < math.inf)
        if at_end and not (none_yet or bracketed):
            break
        if bracketed or at_end:
            start = point.tau2
            point = climb(model, search, point, above)
            if not point.status:
                _note_maximum(model, point, landmarks, coef, cov)
                if min(start, point.tau2) <= search.scan_to:
                    break
                point = visit(model, search, point, min(start, point.tau2) / _SCAN_FACTOR)
            above = math.inf
        else:
            above = point.tau2 if point.slope <= 0 else math.inf
            point = visit(model, search, point, point.tau2 / _SCAN_FACTOR)
    if point.status:
        return point.status
    return _visit_ends(model, search, point, decay == 0, landmarks, coef, cov)


@routine
def _visit_ends(
    model: Model,
    search: Search,
    point: Point,
    flat: bool,
    landmarks: Array,
    coef: Array,
    cov: Array,
) -> int:
    """`flat`: the profile tends to a constant, which may be its highest value."""
    if point.tau2 > search.floor:
        point = visit(model, search, point, search.floor)
        if point.status:
            return point.status
    _write(landmarks[ZERO], point)
    landmarks[ZERO, VALUE] -= point.slope * search.floor
    if landmarks[ZERO, VALUE] >= landmarks[BEST, VALUE] or landmarks[BEST, TAU2] == search.floor:
        _write(landmarks[BEST], _read(landmarks[ZERO]))
        landmarks[BEST, TAU2] = 0.0
        _keep_fit(model, coef, cov)
    if flat:
        far = profile(model, search.k, search.restricted, LARGEST_TAU2)
        margin = _LEAST_RISE if landmarks[BEST, TAU2] > 0 else 0.0
        if far.status or far.value > landmarks[BEST, VALUE] - margin:
            return Status.INFINITE_TAU2.value
        _write(landmarks[LARGEST], far)
    return Status.OK.value


@routine
def limits(
    model: Model, search: Search, cutoffs: Array, landmarks: Array, coef: Array
) -> tuple[float, float]:
    """The smallest and the largest τ² at which the profile is within its cutoff of the top."""
    top = landmarks[BEST, VALUE]
    first = last = BEST if landmarks[BEST, TAU2] > 0 else ZERO
    for place in range(NEAREST, LARGEST):
        if _is_inside(landmarks[place], top, cutoffs):
            if 0 < landmarks[place, TAU2] < landmarks[first, TAU2]:
                first = place
            if landmarks[place, TAU2] > landmarks[last, TAU2]:
                last = place
    lower, upper = 0.0, math.inf
    if not _is_inside(landmarks[ZERO], top, cutoffs):
        _resume(model, coef)
        lower = descend(model, search, _read(landmarks[first]), top, cutoffs, False)
    if not _is_inside(landmarks[LARGEST], top, cutoffs):
        _resume(model, coef)
        upper = descend(model, search, _read(landmarks[last]), top, cutoffs, True)
    return lower, upper


@inline
def _is_inside(row: Array, top: float, cutoffs: Array) -> bool:
    return row[VALUE] > -math.inf and top - row[VALUE] < cutoff_at(cutoffs, row[SHARE])


@inline
def _note_maximum(model: Model, peak: Point, landmarks: Array, coef: Array, cov: Array) -> None:
    """Maxima are found from the furthest to the nearest."""
    if landmarks[BEST, VALUE] == -math.inf:
        _write(landmarks[FURTHEST], peak)
    _write(landmarks[NEAREST], peak)
    if peak.value > landmarks[BEST, VALUE]:
        _write(landmarks[BEST], peak)
        _keep_fit(model, coef, cov)


@inline
def _write(row: Array, point: Point) -> None:
    row[TAU2], row[VALUE] = point.tau2, point.value
    row[SLOPE], row[CURVATURE], row[SHARE] = point.slope, point.curvature, point.share


@inline
def _read(row: Array) -> Point:
    return Point(row[TAU2], row[VALUE], row[SLOPE], row[CURVATURE], row[SHARE], Status.OK.value)


@inline
def _keep_fit(model: Model, coef: Array, cov: Array) -> None:
    for a in range(len(coef)):
        coef[a] = model.coef[a]
        for b in range(len(coef)):
            cov[a, b] = model.cov[a, b]


@inline
def _resume(model: Model, coef: Array) -> None:
    for a in range(len(coef)):
        model.coef[a], model.drift[a] = coef[a], 0.0
