"""What is recorded of each replicate: whether it covers, how wide it is, and so on."""

import numpy as np

from simkit._batch import Batch
from simkit._contract import Conventions, Null
from simkit._result import Result
from simkit._types import Array
from simkit.measures.histograms import SMALLEST_PVALUE
from simkit.measures.tallies import Quantities


def at_level(name: str, alpha: float) -> str:
    """The name of a test's quantity or measure at one level."""
    return f"{name}@{alpha!r}"


def is_about_data(quantity: str) -> bool:
    """Whether it is the same for every estimator."""
    return quantity == "null_holds" or quantity.endswith(("_studies", "_rate"))


def scaled(result: Result, batch: Batch, target: str, conventions: Conventions) -> dict[str, Array]:
    """The result's fields and the truth on the study's scale, as (outcomes, replicates)."""
    values = {name: array.T for name, array in result.values.items()}
    if not values:
        return {}
    values["truth"] = batch.truth_by_outcome(target)
    if target == "tau2":
        if "upper" in values and "empty" not in values:
            values["empty"] = np.where(np.isnan(values["upper"]), np.nan, values["upper"] <= 0)
        if "empty" in values and "upper" in values:
            for name in "lower", "upper":
                values[name] = np.where(values["empty"] > 0, 0.0, values[name])
        if conventions.scale == "tau":
            values.pop("se", None)  # that of τ̂² says nothing about τ̂
            for name in {"estimate", "lower", "upper", "truth"} & set(values):
                values[name] = np.sqrt(np.maximum(values[name], 0))
    return values


def quantities(
    values: dict[str, Array], batch: Batch, target: str, null: Null, conventions: Conventions
) -> Quantities:
    """Score the output of `scaled`."""
    if not values:
        return {}
    used = _succeeded(values)
    scored: Quantities = {}
    if "lower" in values:
        scored |= _of_intervals(values, batch, used, conventions)
    if "pvalue" in values:
        for alpha in conventions.alpha:
            scored[at_level("rejection_rate", alpha)] = values["pvalue"] < alpha, used
        under_null = batch.truth_by_outcome(null.truth)
        scored["null_holds"] = null.holds(under_null), ~np.isnan(under_null)
    if "statistic" in values:
        scored["statistic"] = values["statistic"], used
    if "estimate" in values:
        scored |= _of_estimates(values, target, used)
    if "se" in values:
        scored["model_variance"] = values["se"] ** 2, used
    for trait, count in batch.traits.items():
        scored[f"{trait}_studies"] = count[None].astype(float), None
    return scored


def _of_intervals(
    values: dict[str, Array], batch: Batch, used: Array | None, conventions: Conventions
) -> Quantities:
    lower, upper, truth = values["lower"], values["upper"], values["truth"]
    low, high, measured = upper < truth, lower > truth, _measured(values, conventions)
    if "empty" in values and conventions.empty == "miss":
        low, high = low | (values["empty"] > 0), high & (values["empty"] == 0)
    covered = ~(low | high)
    scored: Quantities = {}
    scored |= {"coverage": (covered, used), "miss_low": (low, used), "miss_high": (high, used)}
    if "empty" in values:
        scored["empty"] = values["empty"] > 0, used
    scored |= {"lower": (lower, measured), "upper": (upper, measured)}
    scored["width"] = upper - lower, measured
    scored["unbounded"] = np.isinf(lower) | np.isinf(upper), used
    for trait in conventions.split_by:
        present = batch.traits[trait][None] > 0
        scored[f"{trait}_rate"] = present, used
        scored[f"coverage_with_{trait}"] = covered, counted_in_both(used, present)
        scored[f"coverage_without_{trait}"] = covered, counted_in_both(used, ~present)
    return scored


def _of_estimates(values: dict[str, Array], target: str, used: Array | None) -> Quantities:
    truth = values["truth"]
    error = values["estimate"] - truth
    scored: Quantities = {"error": (error, used), "squared_error": (error * error, used)}
    defined = np.broadcast_to(truth != 0, error.shape)
    scored["relative_error"] = error / truth, counted_in_both(used, defined)
    if target == "tau2":
        scored["zero_estimates"] = values["estimate"] <= 0, used
    if "se" in values:  # for the error of the ratio of the two standard errors
        scored["se_and_error/total"] = values["se"] ** 2 + error, used
        scored["se_and_error/gap"] = values["se"] ** 2 - error, used
    return scored


def binned(values: dict[str, Array], scored: Quantities) -> Quantities:
    """The quantities whose quantiles are wanted."""
    wanted: Quantities = {}
    if "width" in scored:
        width, measured = scored["width"]
        # Both limits at one infinity leave no width to speak of, and no bound.
        wanted["width"] = np.where(np.isnan(width), np.inf, width), measured
    if "pvalue" in values:
        wanted["pvalue"] = np.maximum(values["pvalue"], SMALLEST_PVALUE), _succeeded(values)
    return wanted


def compared_widths(
    first: dict[str, Array], second: dict[str, Array], conventions: Conventions
) -> Quantities:
    """How often each of two intervals is the narrower, where both have a width."""
    if "lower" not in first or "lower" not in second:
        return {}
    used = counted_in_both(_measured(first, conventions), _measured(second, conventions))
    difference = (first["upper"] - first["lower"]) - (second["upper"] - second["lower"])
    return {"first_narrower": (difference < 0, used), "second_narrower": (difference > 0, used)}


def _succeeded(values: dict[str, Array]) -> Array | None:
    failed = np.isnan(next(iter(values.values())))
    return ~failed if failed.any() else None


def _measured(values: dict[str, Array], conventions: Conventions) -> Array | None:
    if conventions.empty == "miss" and "empty" in values:
        return np.asarray(values["empty"] == 0)  # false for the NaN of a failure, too
    return _succeeded(values)


def counted_in_both(first: Array | None, second: Array | None) -> Array | None:
    if first is None or second is None:
        return second if first is None else first
    return first & second
