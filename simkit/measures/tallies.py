"""Summaries of fixed size that merge, so that memory does not grow with the replicates."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simkit._types import Array
from simkit.measures.histograms import Histogram

COUNT, SUM, M2, M3, M4 = range(5)  # Mₙ is the sum of the n-th powers of deviations from the mean
Quantities = dict[str, tuple[Array, Array | None]]  # values, and the replicates that count
_NOTHING = np.zeros((5, 0, 1))


@dataclass(frozen=True)
class Tallies:
    """Named quantities' moments, in an array of shape (5, names, outcomes)."""

    names: tuple[str, ...] = ()
    moments: Array = field(default_factory=lambda: _NOTHING)
    histograms: dict[str, Histogram] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Array:
        return self.moments[:, self.names.index(name)]

    def merged(self, other: "Tallies") -> "Tallies":
        """By Pébay's (2008) formulas. Rounding depends on the order, so callers fix it."""
        if not self.names or not other.names:
            return self if self.names else other
        names = self.names + tuple(name for name in other.names if name not in self.names)
        na, sa, a2, a3, a4 = self._aligned(names)
        nb, sb, b2, b3, b4 = other._aligned(names)
        total = np.maximum(na + nb, 1)
        with np.errstate(invalid="ignore", over="ignore"):  # a user's limits may be infinite
            gap = sb / np.maximum(nb, 1) - sa / np.maximum(na, 1)
            step = gap / total
            cross = gap * step * na * nb
            m3 = cross * step * (na - nb) + 3 * step * (na * b2 - nb * a2)
            m4 = step**2 * (cross * (na * na - na * nb + nb * nb) + 6 * (na**2 * b2 + nb**2 * a2))
            m4 += 4 * step * (na * b3 - nb * a3)
            moments = [na + nb, sa + sb, a2 + b2 + cross, a3 + b3 + m3, a4 + b4 + m4]
        histograms = self.histograms | other.histograms
        for name in self.histograms.keys() & other.histograms.keys():
            histograms[name] = self.histograms[name].merged(other.histograms[name])
        return Tallies(names, np.array(moments), histograms)

    def _aligned(self, names: tuple[str, ...]) -> Array:
        if names == self.names:
            return self.moments
        aligned = np.zeros((5, len(names), self.moments.shape[2]))
        aligned[:, [names.index(name) for name in self.names]] = self.moments
        return aligned


def tally(quantities: Quantities, binned: Quantities | None = None) -> Tallies:
    """Summarise each quantity, shape (outcomes, replicates), over the replicates in its mask.

    `binned` are those whose quantiles are wanted.
    """
    if not quantities:
        return Tallies()
    outcomes = max(len(values) for values, _ in quantities.values())
    moments = np.zeros((5, len(quantities), outcomes))
    with np.errstate(invalid="ignore", over="ignore"):
        for outcome in range(outcomes):
            for places, rows in _stacked(quantities, outcome):
                moments[:, places, outcome] = _moments(rows)
    histograms = {name: Histogram.of(name, *pair) for name, pair in (binned or {}).items()}
    return Tallies(tuple(quantities), moments, histograms)


def _stacked(quantities: Quantities, outcome: int) -> Iterator[tuple[list[int], Array]]:
    """Quantities that are alike as the rows of one array, since calls cost more than sums."""
    pairs = list(quantities.values())
    alike: dict[tuple[Any, ...], list[int]] = {}
    for place, (values, used) in enumerate(pairs):
        alike.setdefault((id(used), values.dtype, values.shape[1]), []).append(place)
    for places in alike.values():
        members = [pairs[place][0] for place in places]
        rows = np.array([values[outcome % len(values)] for values in members])
        _, used = pairs[places[0]]
        yield places, rows if used is None else rows.compress(used[outcome % len(used)], axis=1)


def _moments(rows: Array) -> Array:
    count = rows.shape[1]
    moments = np.zeros((5, len(rows)))
    if count == 0:
        return moments
    moments[COUNT] = count
    if rows.dtype == bool:
        moments[SUM] = ones = np.array([np.count_nonzero(row) for row in rows])
        p = ones / count
        m2 = ones * (1 - p)
        moments[M2:] = m2, m2 * (1 - 2 * p), m2 * (1 - 3 * p * (1 - p))
        return moments
    moments[SUM] = rows.sum(axis=1)
    deviation = rows - moments[SUM, :, None] / count
    square = deviation * deviation
    moments[M2:] = [powers.sum(axis=1) for powers in (square, square * deviation, square * square)]
    return moments
