"""Sums over the studies for LANES fits at once, each of which leaves out another study.

Throughout, sums[n] = Σ wⁿ⁺¹ c c′, where c holds a study's row of the design and its effect.
"""

import numpy as np

from simkit._types import Array
from simkit.compiled.decorators import inline
from simkit.compiled.lanes import LANES, Lanes, load, load_some, spread, total
from simkit.compiled.stack import size
from simkit.stats._contrasts import Contrasts

Weights = tuple[Lanes, Lanes]  # Σw and Σw²


def kept_window(k: int) -> Array:
    """Ones around a zero at index k. Read as lanes, it leaves one study out of each."""
    kept = np.ones(2 * k + LANES)
    kept[k] = 0.0
    return kept


@inline
def sums_without(kept: Array, data: Contrasts, first: int, tau2: Lanes, sums: Array) -> Weights:
    """Lane l leaves out place `first` + l."""
    p, k = size(data.p), len(data.base)
    weight = weight2 = spread(0.0)
    for pair in range((k + 1) // 2):  # division is slow, so two studies share one
        i, j = 2 * pair, min(2 * pair + 1, k - 1)
        variance_i, variance_j = data.base[i] + tau2, data.base[j] + tau2
        reciprocal = 1 / (variance_i * variance_j)
        w_i = load(kept, k + first - i) * variance_j * reciprocal
        w_j = load(kept, k + first - j) * variance_i * reciprocal * (j - i)  # none if k is odd
        _add_study(data, i, w_i, sums)
        _add_study(data, j, w_j, sums)
        weight += w_i + w_j
        weight2 += w_i * w_i + w_j * w_j
    for n in range(3):
        for a in range(p + 1):
            for b in range(a):
                sums[n, b, a] = sums[n, a, b]
    return weight, weight2


@inline
def _add_study(data: Contrasts, place: int, w: Lanes, sums: Array) -> None:
    j, w2 = np.uintp(place), w * w
    for a in range(size(data.p) + 1):
        for b in range(a + 1):
            term = data.columns[a, j] * data.columns[b, j]
            sums[0, a, b] += w * term
            sums[1, a, b] += w2 * term
            sums[2, a, b] += w2 * w * term


@inline
def whole_sums(data: Contrasts, tau2: float, sums: Array) -> Weights:
    """With no study left out, in every lane. Fills the lower triangles."""
    weight = weight2 = spread(0.0)
    for first in range(0, len(data.base), LANES):
        w = add_own_terms(data, first, tau2, sums)
        weight, weight2 = weight + w, weight2 + w * w
    for n in range(3):
        for a in range(size(data.p) + 1):
            for b in range(a + 1):
                sums[n, a, b] = spread(total(sums[n, a, b]))
    return spread(total(weight)), spread(total(weight2))


@inline
def add_own_terms(data: Contrasts, first: int, tau2: float, sums: Array) -> Lanes:
    """Add place `first` + l to lane l of the lower triangles, and give its weight."""
    k = len(data.base)
    w = 1 / (load_some(data.base, first, k - first, np.inf) + tau2)
    for a in range(size(data.p) + 1):
        for b in range(a + 1):
            term = load_some(data.columns, a * k + first, k - first, 0.0)
            term *= load_some(data.columns, b * k + first, k - first, 0.0)
            for n in range(3):
                term *= w
                sums[n, a, b] += term
    return w
