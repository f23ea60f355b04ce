"""The loop over a batch of data sets of counts."""

import math

from simkit._types import Array
from simkit.compiled.decorators import inline, kernel, routine
from simkit.stats._counts.inputs import MAX_COUNT
from simkit.stats._counts.landmarks import limits, survey
from simkit.stats._counts.profile import Model, along, newton_step
from simkit.stats._counts.quadrature import FIRST, INFORMATION, SCORE, SECOND, THETA
from simkit.stats._counts.search import Search
from simkit.stats._counts.study import proportion, table
from simkit.stats._inputs import row
from simkit.stats._status import Status

# The columns of `summary`.
INFORMATIVE, LOWER, UPPER = range(3)
_FLOOR = 1e-5  # of the smallest variance
_RANK_TOLERANCE = 1e10
_UNEVEN = 30  # with variances this far apart, the profile can have several maxima above zero


@kernel
def fits(
    model: Model,
    cells: Array,
    X: Array,
    restricted: bool,
    cutoffs: Array,
    landmarks: Array,
    summary: Array,
    coef: Array,
    cov: Array,
    status: Array,
) -> None:
    """Estimates if there are no `cutoffs`; else, from an earlier call's `landmarks`, the limits.

    `cells` has the shape (data sets, k, 4), or (data sets, k, 2) for single proportions.
    """
    for index in range(len(status)):
        if status[index]:
            continue
        k = _load(model, cells[index], X[row(X, index)])
        if k <= len(model.coef):
            status[index] = (
                Status.INVALID_COUNTS.value if k < 0 else Status.TOO_FEW_INFORMATIVE.value
            )
            continue
        search, guess = _start(model, k, restricted)
        if math.isnan(guess):
            status[index] = Status.RANK_DEFICIENT.value
        elif len(cutoffs) == 0:
            summary[index, INFORMATIVE] = k
            status[index] = survey(model, search, guess, landmarks[index], coef[index], cov[index])
        else:
            its_cutoffs = cutoffs[row(cutoffs, index)]
            lower, upper = limits(model, search, its_cutoffs, landmarks[index], coef[index])
            summary[index, LOWER], summary[index, UPPER] = lower, upper


@routine
def _load(model: Model, cells: Array, X: Array) -> int:
    """Copy in the studies whose count could have been another. Gives their number, or −1."""
    k = 0
    for i in range(len(cells)):
        for count in cells[i]:
            if not (0 <= count <= MAX_COUNT and count == math.floor(count)):
                return -1
        a, b = cells[i, 0], cells[i, 1]
        effect, variance = _log_odds(a, b)
        study = proportion(a, b)
        if cells.shape[1] == 4:
            c, d = cells[i, 2], cells[i, 3]
            control, control_variance = _log_odds(c, d)
            study, effect, variance = (
                table(a, b, c, d),
                effect - control,
                variance + control_variance,
            )
        if study.lowest < study.highest:
            for column, field in enumerate(study):
                model.studies[k, column] = field
            for column in range(X.shape[1]):
                model.X[k, column] = X[i, column]
            mode = model.modes[k]
            mode[THETA], mode[SCORE], mode[INFORMATION] = effect, 0.0, 1 / variance
            k += 1
    return k


@inline
def _log_odds(events: float, others: float) -> tuple[float, float]:
    """With its variance; only to start from."""
    return math.log((events + 0.5) / (others + 0.5)), 1 / (events + 0.5) + 1 / (others + 0.5)


@routine
def _start(model: Model, k: int, restricted: bool) -> tuple[Search, float]:
    """Least squares on the empirical effects. The τ² that it gives is above any maximum's.

    It is NaN if the informative studies' covariates are collinear.
    """
    p, weights, squares = len(model.coef), 0.0, 0.0
    smallest, largest = math.inf, 0.0
    for i in range(k):
        weight = model.modes[i, INFORMATION]
        weights += weight
        smallest, largest = min(smallest, weight), max(largest, weight)
        model.derivatives[i, FIRST], model.derivatives[i, SECOND] = model.modes[i, THETA], -1.0
    full_rank = not math.isnan(newton_step(model, k)[0])
    for a in range(p):
        model.coef[a] = model.step[a]
        full_rank &= model.cov[a, a] < _RANK_TOLERANCE
    for i in range(k):
        squares += (model.modes[i, THETA] - along(model, i, model.coef)) ** 2
    scan_to = 0.3 / largest if largest > _UNEVEN * smallest else math.inf
    search = Search(k, restricted, k / weights, _FLOOR / largest, scan_to)
    return search, max(squares / (k - p), search.floor) if full_rank else math.nan
