"""Begg's rank correlation test for an asymmetric funnel plot."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simkit._limits import MAX_MAGNITUDE
from simkit._types import Array
from simkit.compiled.decorators import inline, kernel
from simkit.compiled.lanes import LANES, Lanes, if_negative, load_some, magnitude, spread, total
from simkit.stats._inputs import Samples, row, samples
from simkit.stats._results import HypothesisTest, outputs
from simkit.stats._status import Status

_MOST_EXACT = 170  # as far as metafor's exact p-value goes
_MOST_BY_PAIRS = 1500  # for more studies, sorting is quicker than visiting every pair
_TAU, _SCORE, _VARIANCE, _TIES = range(4)  # columns of `_compare_pairs`


def begg(y: ArrayLike, v: ArrayLike) -> HypothesisTest:
    """Begg's test: Kendall's τ between vᵢ and (yᵢ − μ̂)/√(vᵢ − Var μ̂), for the common effect μ̂.

    The statistic is τ_b, and has no `df`. The two-sided p-value is exact for up to 170 studies
    without ties. Otherwise it is normal, with the variance corrected for ties and no continuity
    correction. `y` and `v` are as for `cochran_q`.

    References
    ----------
    Begg and Mazumdar (1994), Biometrics 50, 1088–1101.
    """
    data = samples(y, v, None)
    deviates, status = outputs(data, data.k)
    _standardise(data.y, data.v, deviates, status)
    correlate = _by_pairs if data.k <= _MOST_BY_PAIRS else _by_sorting
    tau, pvalue = correlate(data, deviates, status)
    return HypothesisTest(data.shaped(tau), data.shaped(pvalue), np.nan, data.checked(status))


def _by_pairs(data: Samples, deviates: Array, status: Array) -> tuple[Array, Array]:
    values, _ = outputs(data, 4)
    _compare_pairs(deviates, data.v, values, status)
    score = np.abs(values[:, _SCORE])
    pvalue = 2 * special.ndtr(-score / np.sqrt(values[:, _VARIANCE]))
    if data.k <= _MOST_EXACT:
        untied = values[:, _TIES] == 0
        rarer_pairs = (math.comb(data.k, 2) - score[untied].astype(int)) // 2
        pvalue[untied] = np.minimum(2 * _inversions_cdf(data.k)[rarer_pairs], 1.0)
    return values[:, _TAU].copy(), pvalue


def _by_sorting(data: Samples, deviates: Array, status: Array) -> tuple[Array, Array]:
    from scipy.stats import kendalltau  # slow to import, and rarely needed

    tau, pvalue = np.full((2, data.count), np.nan)
    variances = np.broadcast_to(data.v, deviates.shape)
    for i in np.flatnonzero(status == Status.OK):
        tau[i], pvalue[i] = kendalltau(deviates[i], variances[i], method="asymptotic")
    return tau, pvalue


@cache
def _inversions_cdf(k: int) -> Array:
    """Of the discordant pairs in a random order: item n adds 0 to n − 1, all equally likely."""
    chances = np.ones(1)
    for n in range(2, k + 1):
        chances = np.convolve(chances, np.full(n, 1 / n))
    return np.cumsum(chances)


@kernel
def _standardise(y: Array, v: Array, out: Array, status: Array) -> None:
    k = y.shape[1]
    for i in range(len(status)):
        effects, variances = y[row(y, i)], v[row(v, i)]
        weight = weighted = 0.0
        faults = other_effects = other_variances = 0
        for j in range(k):
            reach = abs(effects[j]) + variances[j]
            faults += not ((variances[j] > 1 / MAX_MAGNITUDE) & (reach < MAX_MAGNITUDE))
            other_effects += effects[j] != effects[0]
            other_variances += variances[j] != variances[0]
            w = 1 / variances[j]
            weight += w
            weighted += w * effects[j]
        mean, variance_of_mean = weighted / weight, 1 / weight
        for j in range(k):
            variance = variances[j] - variance_of_mean
            faults += not variance > 1e-12 * variances[j]  # one study outweighs all precision
            out[i, j] = (effects[j] - mean) / math.sqrt(abs(variance))
        if faults:
            status[i] = Status.INVALID_DATA.value
        elif not other_variances:
            status[i] = Status.EQUAL_PRECISION.value
        elif not other_effects:
            status[i] = Status.NO_SCATTER.value


@kernel
def _compare_pairs(deviates: Array, v: Array, out: Array, status: Array) -> None:
    """Kendall's τ_b; concordant minus discordant pairs; that score's null variance; the ties."""
    k = deviates.shape[1]
    pairs, triples = k * (k - 1) / 2, k * (k - 1) * (k - 2) / 6
    for i in range(len(status)):
        if status[i]:
            continue
        z, variances = deviates[i], v[row(v, i)]
        scores = spread(0.0)
        z_pairs = z_triples = v_pairs = v_triples = 0.0  # those that are tied
        for j in range(1, k):
            z_differing = v_differing = spread(0.0)
            for start in range(0, j, LANES):
                z_sign = _sign(load_some(z, start, j - start, z[j]) - z[j])
                v_sign = _sign(load_some(variances, start, j - start, variances[j]) - variances[j])
                scores = scores + z_sign * v_sign
                z_differing = z_differing + magnitude(z_sign)
                v_differing = v_differing + magnitude(v_sign)
            z_equal, v_equal = j - total(z_differing), j - total(v_differing)
            z_pairs, z_triples = z_pairs + z_equal, z_triples + z_equal * (z_equal - 1) / 2
            v_pairs, v_triples = v_pairs + v_equal, v_triples + v_equal * (v_equal - 1) / 2
        untied_pairs = (pairs - z_pairs) * (pairs - v_pairs)
        untied_triples = (triples - z_triples) * (triples - v_triples)
        out[i, _SCORE] = total(scores)
        out[i, _TAU] = out[i, _SCORE] / math.sqrt(untied_pairs)
        out[i, _VARIANCE] = untied_pairs / pairs + 2 / 3 * untied_triples / max(triples, 1.0)
        out[i, _TIES] = z_pairs + v_pairs


@inline
def _sign(x: Lanes) -> Lanes:
    return if_negative(x, spread(-1.0), if_negative(0.0 - x, spread(1.0), spread(0.0)))
