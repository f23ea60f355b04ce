"""Values that can differ by study: a number, a recycled list, or a distribution."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, ndtri

from simkit._batch import Scenario
from simkit._types import Array
from simkit.errors import InputError
from simkit.generators.checks import UNBOUNDED

_GRID = (np.arange(2000) + 0.5) / 2000
_STRIDES = (1, 763, 1113, 273)  # steps through the grid, which pair its points like a lattice
_COPIES = 16  # of that lattice, shifted, where far tails make one too coarse
_MOST_COPIES_BY_STUDIES = 2000  # fewer copies for many studies, to spare memory
_NEAREST_END = 2.0**-53  # of chances, whose normal quantiles must be finite


def is_drawn(value: Any) -> bool:
    return isinstance(value, dict) and not value["quantiles"]


def values(value: Any, k: int, rng: Generator, size: int) -> Array:
    """Shape (size, k) if they are drawn, else (k,)."""
    if not is_drawn(value):
        return fixed_values(value, k)
    accepted = np.empty(0)
    if value["distribution"] == "truncated_chi2":  # rejection is quicker than inverting
        drawn = value["scale"] * rng.standard_normal(size * k * 3 // 2) ** 2
        inside = (drawn >= value["low"]) & (drawn <= value["high"])
        accepted = np.compress(inside, drawn)[: size * k]
    rest = quantiles(value, rng.random(size * k - len(accepted)))
    return np.concatenate([accepted, rest]).reshape(size, k)


def fixed_values(value: Any, k: int) -> Array:
    if not isinstance(value, dict):
        return np.resize(np.asarray(value, dtype=float), k)
    if value["distribution"] in UNBOUNDED or k == 1:
        return quantiles(value, (np.arange(k) + 0.5) / k)
    return quantiles(value, np.linspace(0, 1, k))


def representative(value: Any, k: int, axis: int = 0) -> Array:
    """Values without randomness: drawn ones as a grid of quantiles, shape (2000, 1).

    Grids with different `axis` are paired so that they are nearly independent. An unbounded
    distribution on a later axis is paired in several ways, which gives it a further first axis.
    """
    if not is_drawn(value):
        return fixed_values(value, k)
    order = np.arange(len(_GRID)) * _STRIDES[axis]
    if value["distribution"] in UNBOUNDED and axis > 0:
        copies = np.clip(_MOST_COPIES_BY_STUDIES // k, 1, _COPIES)
        order = order + (2 * np.arange(copies)[:, None] + 1) * len(_GRID) // (2 * copies)
    order %= len(_GRID)
    if value["distribution"] == "lognormal":
        return _lognormal_grid(value)[order, None]
    return quantiles(value, _GRID)[order, None]


def _lognormal_grid(spec: dict[str, Any]) -> Array:
    """The means of equally likely slices: harmonic below the median, arithmetic above it.

    Their middles would miss the far tails, on which the means of x and of 1/x depend.
    """
    first, last, sign = _normal_chances(spec)
    edges = np.sort(sign * ndtri(np.linspace(first, last, len(_GRID) + 1)))
    power = np.where(edges[1:] > 0, 1, -1)
    # Mirrored, so that both halves lie in the lower tail, where chances are precise.
    start, stop, log_sd = -power * edges[:-1], -power * edges[1:], spec["log_sd"]
    tilted = (ndtr(stop + log_sd) - ndtr(start + log_sd)) / (ndtr(stop) - ndtr(start))
    means = spec["median"] * (np.exp(log_sd**2 / 2) * tilted) ** power
    return np.where(tilted > 0, means, quantiles(spec, _GRID))  # unless rounding left nothing


def reference_variance(scenario: Scenario, v: Array) -> float:
    """The variance that I² refers to, from representative ones."""
    return float(v.mean()) if scenario["i2_reference"] == "mean" else typical_variance(v)


def typical_variance(v: Array) -> float:
    """Higgins and Thompson's s² of fixed variances; for drawn ones its limit, 1/E[1/v]."""
    w = 1 / v
    if v.ndim > 1:
        return float(1 / w.mean())
    earlier = np.cumsum(w)[:-1]  # (Σw)² − Σw² without the cancellation
    return float((len(w) - 1) * w.sum() / (2 * np.sum(w[1:] * earlier)))


def whole(sizes: Array, smallest: int) -> Array:
    return np.maximum(np.floor(sizes + 0.5), smallest).astype(np.int64)


def check(key: str, value: Any) -> None:
    """Refuse a distribution that has next to no probability between its limits."""
    name = value.get("distribution") if isinstance(value, dict) else None
    if name is not None and "uniform" not in name:
        low, high, _ = _normal_chances(value)
        if not high > low:
            raise InputError(f"{key}: this distribution has no probability between low and high.")


def quantiles(spec: dict[str, Any], chances: Array) -> Array:
    name, (low, high) = spec["distribution"], _limits(spec)
    if name == "uniform":
        return low + (high - low) * chances
    if name == "log_uniform":
        return low * (high / low) ** chances
    if name in UNBOUNDED:
        chances = np.clip(chances, _NEAREST_END, 1 - _NEAREST_END)
    first, last, sign = _normal_chances(spec)
    z = sign * ndtri(first + (last - first) * (chances if sign > 0 else 1 - chances))
    if name == "truncated_chi2":
        drawn = spec["scale"] * z * z
    elif name in ("normal", "truncated_normal"):
        drawn = spec["mean"] + spec["sd"] * z
    else:
        drawn = spec["median"] * np.exp(spec["log_sd"] * z)
    return np.clip(drawn, low, high)


def _limits(spec: dict[str, Any]) -> tuple[float, float]:
    """No value per study can be negative."""
    return spec.get("low", 0), spec.get("high", np.inf)


def _normal_chances(spec: dict[str, Any]) -> tuple[float, float, int]:
    """The limits as normal probabilities, mirrored (sign −1) if that keeps them precise."""
    ends = np.array(_limits(spec), dtype=float)
    if spec["distribution"] == "truncated_chi2":
        z = np.sqrt(ends / spec["scale"])
    elif spec["distribution"] in ("normal", "truncated_normal"):
        z = (ends - spec["mean"]) / spec["sd"]
    else:
        with np.errstate(divide="ignore"):
            z = np.log(ends / spec["median"]) / spec["log_sd"]
    sign = -1 if z[0] > 0 else 1
    first, last = np.sort(ndtr(sign * z))
    return first, last, sign
