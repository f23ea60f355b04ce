"""Measures that rest on quantiles, with their Monte Carlo errors."""

import math

from simkit.measures.histograms import SMALLEST_PVALUE, Distribution

_SPAN = 2  # slopes are taken over so many standard errors on either side


def median(values: Distribution, mean: float, sd: float) -> tuple[float, float]:
    """Its error is that of the middle rank, and includes not knowing its place in its bin."""
    if sd < values.resolution(0.5) / 4:  # a median is within one SD of the mean
        return mean, sd
    step = _SPAN * 0.5 / math.sqrt(values.count)
    low, middle, high = (values.quantile(share) for share in (0.5 - step, 0.5, 0.5 + step))
    if math.isinf(low):
        return middle, 0.0
    return middle, math.hypot((high - low) / (2 * _SPAN), values.resolution(0.5) / math.sqrt(12))


def adjusted_power(pvalues: Distribution, null: Distribution, alpha: float) -> tuple[float, float]:
    """The share of p-values below the α quantile of those under the null.

    Ties at that quantile are shared out, so the size is α even for discrete p-values. The error
    includes that of the quantile.
    """
    cutoff = null.quantile(alpha)
    if cutoff < 2 * SMALLEST_PVALUE or alpha * null.count < 1:
        return math.nan, math.nan
    step = _SPAN * math.sqrt(alpha * (1 - alpha) / null.count)
    low, power, high = (
        pvalues.share_below(null.quantile(share)) for share in (alpha - step, alpha, alpha + step)
    )
    own_variance = max(power * (1 - power), 0.0) / pvalues.count
    return power, math.sqrt(own_variance + ((high - low) / (2 * _SPAN)) ** 2)
