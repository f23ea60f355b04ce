"""Counts in fixed bins, for quantiles. Being whole numbers, they merge exactly.

The bins are those of a float's own leading bits, so they are equally fine at every scale, and
zero and infinity have bins of their own.
"""

from dataclasses import dataclass

import numpy as np

from simkit._types import Array

_MANTISSA_BITS = 52
_OUTCOME_SHIFT = 20  # a key is the outcome times 2²⁰, plus the bin
# Each doubling is cut into 2ⁿ bins. P-values span many more doublings, and need less detail.
BITS = {"width": 7, "pvalue": 4}
SMALLEST_PVALUE = 2.0**-60  # smaller ones share its bin


@dataclass(frozen=True)
class Histogram:
    """Only the bins that hold something."""

    keys: Array  # increasing
    counts: Array

    @classmethod
    def of(cls, name: str, values: Array, used: Array | None) -> "Histogram":
        """Values that are not negative, in shape (outcomes, replicates)."""
        keys = np.ascontiguousarray(np.abs(values)).view(np.int64) >> _MANTISSA_BITS - BITS[name]
        keys += np.arange(len(values))[:, None] << _OUTCOME_SHIFT
        keys = keys.ravel() if used is None else keys[np.broadcast_to(used, keys.shape)]
        distinct, counts = np.unique(keys.astype(np.int32), return_counts=True)
        return cls(distinct, counts.astype(np.uint32))

    def merged(self, other: "Histogram") -> "Histogram":
        keys = np.concatenate([self.keys, other.keys])
        order = np.argsort(keys, kind="stable")
        keys, counts = keys[order], np.concatenate([self.counts, other.counts])[order]
        firsts = np.flatnonzero(np.diff(keys, prepend=-1))
        return Histogram(keys[firsts], np.add.reduceat(counts, firsts, dtype=np.uint32))

    def distribution(self, name: str, outcome: int) -> "Distribution | None":
        """None if no replicate counts."""
        chosen = self.keys >> _OUTCOME_SHIFT == outcome
        if not chosen.any():
            return None
        bins = self.keys[chosen].astype(np.int64) - (outcome << _OUTCOME_SHIFT)
        low, high = ((b << _MANTISSA_BITS - BITS[name]).view(float) for b in (bins, bins + 1))
        high = np.where((low == 0) | np.isinf(low), low, high)
        return Distribution(low, high, self.counts[chosen].astype(float))


@dataclass(frozen=True)
class Distribution:
    """The values in each bin are taken as evenly spread."""

    low: Array
    high: Array
    counts: Array

    @property
    def count(self) -> float:
        return float(self.counts.sum())

    def quantile(self, share: float) -> float:
        index, inside = self._place(share)
        low, high = self.low[index], self.high[index]
        return float(low if low == high else low + inside * (high - low))

    def resolution(self, share: float) -> float:
        """The width of the bin that holds this quantile."""
        index, _ = self._place(share)
        low, high = self.low[index], self.high[index]
        return 0.0 if low == high else float(high - low)

    def share_below(self, value: float) -> float:
        return (
            float(self.counts @ np.clip((value - self.low) / (self.high - self.low), 0, 1))
            / self.count
        )

    def _place(self, share: float) -> tuple[int, float]:
        """The quantile's bin, and how far through it."""
        reached, wanted = np.cumsum(self.counts), min(max(share, 0.0), 1.0) * self.count
        index = int(np.searchsorted(reached, wanted))
        return index, 1 - (reached[index] - wanted) / self.counts[index]
