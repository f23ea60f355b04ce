"""The profile-likelihood interval for τ².

Every stretch on which the deviance stays under a ceiling holds a maximum of the likelihood. So
the deviance crosses the ceiling at most once before the first such maximum, and once after the
last. Those two crossings are the limits, however many maxima there are.
"""

import math

from numpy.typing import ArrayLike
from scipy import special

from simkit._types import Array
from simkit.compiled.decorators import kernel, routine
from simkit.compiled.stack import size
from simkit.errors import unknown
from simkit.stats._contrasts import Contrasts, prepare, weighted_sums, workspace
from simkit.stats._inputs import probability, samples
from simkit.stats._likelihood import deviance, maximise, scan, survey
from simkit.stats._results import Tau2Interval, outputs, tau2_interval
from simkit.stats._roots import MAX_ITERATIONS, within

_LOWER, _UPPER = range(2)  # columns of the limits
_LONGEST_STEP = 5.0  # in the log of the total variance


def profile_likelihood(
    y: ArrayLike,
    v: ArrayLike,
    X: ArrayLike | None = None,
    *,
    method: str = "reml",
    level: float = 0.95,
) -> Tau2Interval:
    """The τ² whose log likelihood is within half a χ²₁ quantile of the global maximum.

    If several maxima split those τ² into pieces, the interval spans them all. It is never empty.

    Parameters
    ----------
    y, v, X : array_like
        As for `cochran_q`.
    method : {"reml", "ml"}
        The restricted or the full likelihood.

    References
    ----------
    Hardy and Thompson (1996), Statistics in Medicine 15, 619–629.
    Viechtbauer (2007), Statistics in Medicine 26, 37–52.
    """
    if method not in ("reml", "ml"):
        raise unknown("method", method, ["reml", "ml"])
    quantile = float(special.chdtri(1, 1 - probability("level", level)))
    data = samples(y, v, X)
    limits, status = outputs(data, 2)
    _limits(workspace(data), data.y, data.v, data.X, method == "reml", quantile, limits, status)
    return tau2_interval(data, limits, status)


@kernel
def _limits(
    data: Contrasts,
    y: Array,
    v: Array,
    X: Array,
    restricted: bool,
    quantile: float,
    out: Array,
    status: Array,
) -> None:
    for i in range(len(status)):
        status[i] = prepare(data, y, v, v, X, i)
        if status[i]:
            continue
        terrain = survey(data.base, len(data.base) - size(data.p))
        first = last = best = maximise(data, restricted, 0.0, terrain)
        at_best = deviance(data, restricted, best)
        ceiling = at_best.value + quantile
        if terrain.unimodal_from > 0:
            _, first, last = scan(data, restricted, 0.0, terrain, ceiling)
        at_zero = deviance(data, restricted, 0.0)
        if not math.isfinite(ceiling + first + at_zero.value):
            continue
        # The first guesses are the limits of a Wald interval for the log of the total variance.
        total, scale = at_best.total_variance, terrain.v_min
        reach = math.sqrt(2 * quantile / at_best.information) / total
        if at_zero.value <= ceiling:
            out[i, _LOWER] = 0.0
        else:
            guess = first + total * math.expm1(-reach)
            out[i, _LOWER] = _crossing(data, restricted, ceiling, guess, 0.0, first, scale)
        guess = last + total * math.expm1(reach)
        out[i, _UPPER] = _crossing(data, restricted, ceiling, guess, last, math.inf, scale)
        if restricted and weighted_sums(data, out[i, _UPPER]).determinant < 1e-300:
            out[i, _UPPER] = math.nan  # it has lost digits to underflow


@routine
def _crossing(
    data: Contrasts,
    restricted: bool,
    ceiling: float,
    guess: float,
    low: float,
    high: float,
    scale: float,
) -> float:
    """The one τ² in (low, high) at the ceiling, by Newton's method in the log total variance."""
    rising = high == math.inf
    tau2 = within(guess, low, high, scale)
    for _ in range(MAX_ITERATIONS):
        here = deviance(data, restricted, tau2)
        excess = here.value - ceiling
        if not math.isfinite(excess):
            break
        if (excess > 0) == rising:
            high = tau2
        else:
            low = tau2
        log_step = -excess / (here.slope * here.total_variance)
        step = here.total_variance * math.expm1(min(log_step, _LONGEST_STEP))
        if abs(excess) <= 1e-5 and abs(step) <= 1e-6 * tau2:  # the error is about step²
            return min(max(tau2 + step, low), high)
        if high - low <= 1e-13 * (low + scale):
            return tau2
        tau2 = within(tau2 + step, low, high, scale)
    return math.nan
