"""Performance measures and their Monte Carlo standard errors (Morris, White and Crowther 2019)."""

from collections.abc import Callable

import numpy as np

from simkit._types import Array
from simkit.measures.tallies import COUNT, M2, M4, SUM, Tallies

Formula = Callable[[Array], tuple[Array, Array]]


def proportion(moments: Array) -> tuple[Array, Array]:
    p = moments[SUM] / moments[COUNT]
    return p, np.sqrt(p * (1 - p) / moments[COUNT])


def mean(moments: Array) -> tuple[Array, Array]:
    n = moments[COUNT]
    return moments[SUM] / n, np.sqrt(moments[M2] / (n * (n - 1)))


def standard_deviation(moments: Array) -> tuple[Array, Array]:
    """Its error uses the fourth moment: sd/√(2(n − 1)) holds for normal quantities only."""
    n = moments[COUNT]
    variance = np.where(n > 1, moments[M2] / (n - 1), np.nan)
    of_variance = np.maximum(moments[M4] / n - variance**2 * (n - 3) / (n - 1), 0) / n
    return np.sqrt(variance), np.where(variance == 0, 0.0, np.sqrt(of_variance / (4 * variance)))


def root_mean(moments: Array) -> tuple[Array, Array]:
    value, error = mean(moments)
    return np.sqrt(value), np.where(value == 0, 0.0, error / (2 * np.sqrt(value)))


_NOT_PROPORTIONS: dict[str, dict[str, Formula]] = {
    "lower": {"lower": mean},
    "upper": {"upper": mean},
    "width": {"width": mean, "width_sd": standard_deviation},
    "statistic": {"statistic": mean, "statistic_sd": standard_deviation},
    "error": {"bias": mean, "empirical_se": standard_deviation},
    "squared_error": {"rmse": root_mean, "mse": mean},
    "relative_error": {"relative_bias": mean},
    "model_variance": {"model_se": root_mean},
}


def formulas(quantity: str) -> dict[str, Formula]:
    """The measures that come from one tallied quantity."""
    if "/" in quantity:  # joint moments, which serve the errors of other measures
        return {}
    default = mean if quantity.endswith("_studies") else proportion
    return _NOT_PROPORTIONS.get(quantity, {quantity: default})


# Those that come from several quantities, or from quantiles.
DERIVED = ("se_ratio", "median_width", "adjusted_power")


def is_proportion(measure: str) -> bool:
    derived = measure in DERIVED or any(measure in names for names in _NOT_PROPORTIONS.values())
    paired = "_minus_" in measure or measure.startswith("width_over_")
    return not (derived or paired) and formulas(measure) == {measure: proportion}


def measures(quantity: str, moments: Array) -> dict[str, tuple[Array, Array]]:
    """Values and standard errors; NaN where no replicate counts."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return {name: formula(moments) for name, formula in formulas(quantity).items()}


def shortfall(tallies: Tallies, targets: dict[str, float]) -> float:
    """The largest ratio of a standard error to its target; NaN if no target applies.

    A proportion's error is taken with two successes and two failures added, so that a run
    without a single miss so far does not look infinitely precise.
    """
    ratios = []
    for quantity in tallies.names:
        for name, formula in formulas(quantity).items():
            if (target := targets.get(name.partition("@")[0])) is not None:
                moments = tallies[quantity]
                if formula is proportion:
                    p = (moments[SUM] + 2) / (moments[COUNT] + 4)
                    variance = np.maximum(p * (1 - p), moments[M2] / np.maximum(moments[COUNT], 1))
                    error = np.sqrt(variance / np.maximum(moments[COUNT], 1e-300))
                else:
                    error = measures(quantity, moments)[name][1]
                ratios.append(np.nan_to_num(error, nan=np.inf, posinf=np.inf).max() / target)
    return float(max(ratios, default=np.nan))
