"""Values that can differ by study: a number, a recycled list, or a distribution."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, ndtri

from simkit._batch import Scenario
from simkit._types import Array
from simkit.errors import InputError

_GRID = (np.arange(2000) + 0.5) / 2000
_STRIDES = (1, 763, 1113)  # steps through the grid, which pair its points like a lattice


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
    rest = _quantiles(value, rng.random(size * k - len(accepted)))
    return np.concatenate([accepted, rest]).reshape(size, k)


def fixed_values(value: Any, k: int) -> Array:
    if isinstance(value, dict):
        return _quantiles(value, np.linspace(0, 1, k))
    return np.resize(np.asarray(value, dtype=float), k)


def representative(value: Any, k: int, axis: int = 0) -> Array:
    """Values without randomness: drawn ones as a grid of quantiles, shape (2000, 1).

    Grids with different `axis` are paired so that they are nearly independent.
    """
    if not is_drawn(value):
        return fixed_values(value, k)
    order = np.arange(len(_GRID)) * _STRIDES[axis] % len(_GRID)
    return _quantiles(value, _GRID[order])[:, None]


def typical_variance(v: Array) -> float:
    """Higgins and Thompson's s² of fixed variances; for drawn ones its limit, 1/E[1/v]."""
    w = 1 / v
    if v.ndim == 2:
        return float(1 / w.mean())
    earlier = np.cumsum(w)[:-1]  # (Σw)² − Σw² without the cancellation
    return float((len(w) - 1) * w.sum() / (2 * np.sum(w[1:] * earlier)))


def whole(sizes: Array, smallest: int) -> Array:
    return np.maximum(np.floor(sizes + 0.5), smallest).astype(np.int64)


def check(key: str, value: Any) -> None:
    """Refuse a distribution that has next to no probability between its limits."""
    if isinstance(value, dict) and "uniform" not in value["distribution"]:
        low, high, _ = _normal_chances(value)
        if not high > low:
            raise InputError(f"{key}: this distribution has no probability between low and high.")


def check_arms(scenario: Scenario) -> None:
    if scenario["n_treatment"] is not None and scenario["allocation"] != 1:
        raise InputError("give either n_treatment or allocation, not both.")


def arms(
    scenario: Scenario, smallest: int, rng: Generator | None, size: int
) -> tuple[Array, Array]:
    """Sizes of the treated and control arms; without `rng`, representative ones."""

    def get(name: str, axis: int) -> Array:
        if rng is None:
            return representative(scenario[name], scenario["k"], axis)
        return values(scenario[name], scenario["k"], rng, size)

    control = whole(get("n", 0), smallest)
    if scenario["n_treatment"] is None:
        treated = control * get("allocation", 1)
    else:
        treated = get("n_treatment", 1)
    return whole(treated, smallest), control


def size_columns(treated: Array, control: Array, shape: tuple[int, ...]) -> dict[str, Array]:
    return {"n1i": np.broadcast_to(treated, shape), "n2i": np.broadcast_to(control, shape)}


def _quantiles(spec: dict[str, Any], chances: Array) -> Array:
    name, low, high = spec["distribution"], spec["low"], spec["high"]
    if name == "uniform":
        return low + (high - low) * chances
    if name == "log_uniform":
        return low * (high / low) ** chances
    first, last, sign = _normal_chances(spec)
    z = sign * ndtri(first + (last - first) * (chances if sign > 0 else 1 - chances))
    if name == "truncated_chi2":
        drawn = spec["scale"] * z * z
    elif name == "truncated_normal":
        drawn = spec["mean"] + spec["sd"] * z
    else:
        drawn = spec["median"] * np.exp(spec["log_sd"] * z)
    return np.clip(drawn, low, high)


def _normal_chances(spec: dict[str, Any]) -> tuple[float, float, int]:
    """The limits as normal probabilities, mirrored (sign −1) if that keeps them precise."""
    ends = np.array([spec["low"], spec["high"]], dtype=float)
    if spec["distribution"] == "truncated_chi2":
        z = np.sqrt(ends / spec["scale"])
    elif spec["distribution"] == "truncated_normal":
        z = (ends - spec["mean"]) / spec["sd"]
    else:
        z = np.log(ends / spec["median"]) / spec["log_sd"]
    sign = -1 if z[0] > 0 else 1
    first, last = np.sort(ndtr(sign * z))
    return first, last, sign
