"""What is recorded of each replicate: whether it covers, how wide it is, and so on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simkit._batch import Batch
from simkit._result import Result
from simkit._types import Array

Quantities = dict[str, tuple[Array, Array | None]]  # values, and the replicates that count


@dataclass(frozen=True)
class Conventions:
    """The study's options that decide how results are scored."""

    level: float
    alpha: list[float]
    scale: str  # "tau2" or "tau": for limits and estimates of τ²
    empty: str  # "zero": [0, 0], which covers τ² = 0; "miss": never covers, and has no width
    split_by: list[str]


def rejection_name(alpha: float) -> str:
    return f"rejection_rate@{alpha!r}"


def scaled(result: Result, truth: Any, target: str, conventions: Conventions) -> dict[str, Array]:
    """The result's fields and the truth on the study's scale, as (outcomes, replicates)."""
    values = {name: array.T for name, array in result.values.items()}
    if not values:
        return {}
    values["truth"] = np.asarray(truth, dtype=float).reshape(-1, 1)
    if target == "tau2":
        if "upper" in values and "empty" not in values:
            values["empty"] = np.where(np.isnan(values["upper"]), np.nan, values["upper"] <= 0)
        if "empty" in values and "upper" in values:
            for name in "lower", "upper":
                values[name] = np.where(values["empty"] > 0, 0.0, values[name])
        if conventions.scale == "tau":
            for name in {"estimate", "lower", "upper", "truth"} & set(values):
                values[name] = np.sqrt(np.maximum(values[name], 0))
    return values


def quantities(values: dict[str, Array], batch: Batch, conventions: Conventions) -> Quantities:
    """Score the output of `scaled`."""
    if not values:
        return {}
    truth, used = values["truth"], _succeeded(values)
    found: Quantities = {}
    if "lower" in values:
        lower, upper = values["lower"], values["upper"]
        low, high, measured = upper < truth, lower > truth, _measured(values, conventions)
        if "empty" in values and conventions.empty == "miss":
            low, high = low | (values["empty"] > 0), high & (values["empty"] == 0)
        covered = ~(low | high)
        found |= {"coverage": (covered, used), "miss_low": (low, used), "miss_high": (high, used)}
        if "empty" in values:
            found["empty"] = values["empty"] > 0, used
        found |= {"lower": (lower, measured), "upper": (upper, measured)}
        found["width"] = upper - lower, measured
        for trait in conventions.split_by:
            present = batch.counts[trait][None] > 0
            found[f"{trait}_rate"] = present, used
            found[f"coverage_with_{trait}"] = covered, _both(used, present)
            found[f"coverage_without_{trait}"] = covered, _both(used, ~present)
    if "pvalue" in values:
        for alpha in conventions.alpha:
            found[rejection_name(alpha)] = values["pvalue"] < alpha, used
        found["null_holds"] = truth == 0, None
    if "statistic" in values:
        found["statistic"] = values["statistic"], used
    if "estimate" in values:
        error = values["estimate"] - truth
        found |= {"error": (error, used), "squared_error": (error * error, used)}
    for trait, count in batch.counts.items():
        found[f"{trait}_studies"] = count[None].astype(float), None
    return found


def compared_widths(
    first: dict[str, Array], second: dict[str, Array], conventions: Conventions
) -> Quantities:
    """How often each of two intervals is the narrower, where both have a width."""
    if "lower" not in first or "lower" not in second:
        return {}
    used = _both(_measured(first, conventions), _measured(second, conventions))
    difference = (first["upper"] - first["lower"]) - (second["upper"] - second["lower"])
    return {"first_narrower": (difference < 0, used), "second_narrower": (difference > 0, used)}


def _succeeded(values: dict[str, Array]) -> Array | None:
    failed = np.isnan(next(iter(values.values())))
    return ~failed if failed.any() else None


def _measured(values: dict[str, Array], conventions: Conventions) -> Array | None:
    if conventions.empty == "miss" and "empty" in values:
        return np.asarray(values["empty"] == 0)  # false for the NaN of a failure, too
    return _succeeded(values)


def _both(first: Array | None, second: Array | None) -> Array | None:
    if first is None or second is None:
        return second if first is None else first
    return first & second
