"""How far the profile may drop inside a confidence interval for τ².

The χ²₁ quantile is too large near τ² = 0, where the estimate cannot fall far below the truth
(Feldman and Cousins 1998), and too small with few studies. In the normal model with equal
variances s², the drop has an exact distribution. It depends on the number of studies and on the
share h = τ²/(τ² + s²), and the `boundary` cutoff is its quantile.

A row of cutoffs is the share from which they stay the same, then those at even steps up to it.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from simkit._types import Array
from simkit.compiled.decorators import inline

_STEPS = 64


def chi_square_cutoffs(level: float) -> Array:
    drop = special.chdtri(1, 1 - level) / 2
    return np.array([1.0, drop, drop])


@lru_cache(maxsize=4096)
def boundary_cutoffs(level: float, df: int, divisor: int) -> Array:
    """The estimate of τ² + s² is its true value times max(1 − h, X/divisor), for X ~ χ² on df."""
    free = _quantile(level, df, divisor, np.ones(1))
    last_share = 1 - _root(free, divisor, branch=0)[0]
    shares = np.linspace(0, last_share, _STEPS + 1)
    return np.r_[last_share, _quantile(level, df, divisor, shares)]


def _root(drop: Array, divisor: int, branch: int) -> Array:
    """The x below one (branch 0) or above it (−1) with divisor·(x − 1 − log x)/2 = drop."""
    return -special.lambertw(-np.exp(-1 - 2 * drop / divisor), branch).real


def _quantile(level: float, df: int, divisor: int, shares: Array) -> Array:
    rest = 1 - shares
    low, high = np.zeros_like(shares), np.full_like(shares, 100.0)
    for _ in range(40):
        drop = (low + high) / 2
        smallest, largest = _root(drop, divisor, 0), _root(drop, divisor, -1)
        with np.errstate(divide="ignore", invalid="ignore"):  # where τ̂² is zero
            truncated = np.maximum(-np.log(rest) - 2 * drop / divisor, 0) * rest / shares
        smallest = np.where(smallest >= rest, smallest, np.nan_to_num(truncated))
        chance = special.chdtr(df, divisor * largest) - special.chdtr(df, divisor * smallest)
        low, high = np.where(chance < level, drop, low), np.where(chance < level, high, drop)
    return high


@inline
def cutoff_at(cutoffs: Array, share: float) -> float:
    steps = len(cutoffs) - 2
    place = steps * min(max(share / cutoffs[0], 0.0), 1.0)
    step = min(int(place), steps - 1)
    return cutoffs[step + 1] + (place - step) * (cutoffs[step + 2] - cutoffs[step + 1])
