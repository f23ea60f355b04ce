"""Differences between two estimators' measures, with errors from the replicates that they share.

Every measure is, to first order, a mean of one term for each replicate. The correlation ρ of two
estimators' terms gives Var(difference) = se₁² + se₂² − 2ρ·se₁·se₂. The cross moments for ρ follow
from the moments of the sum and of the difference, so they merge like all other tallies. The
estimators need not count the same replicates, as when one fails or gives an empty interval.
"""

import re
from typing import NamedTuple

import numpy as np

from simkit._types import Array
from simkit.measures.performance import formulas, measures, standard_deviation
from simkit.measures.quantities import counted_in_both, is_about_data
from simkit.measures.tallies import COUNT, M2, M3, M4, SUM, Quantities


class Joint(NamedTuple):
    """A quantity's moments over the replicates that count for both estimators."""

    first: Array
    second: Array
    total: Array
    gap: Array


def as_suffix(label: str) -> str:
    """An estimator's label, as part of a variable's name."""
    return re.sub(r"\W", "_", label)


def difference_name(measure: str, rival: str) -> str:
    """A test's level stays at the end, as in `at_level`."""
    name, at, alpha = measure.partition("@")
    return f"{name}_minus_{as_suffix(rival)}{at}{alpha}"


def ratio_name(rival: str) -> str:
    return f"width_over_{as_suffix(rival)}"


def joint_quantities(first: Quantities, second: Quantities) -> Quantities:
    """What to tally for a pair, named as "quantity/field of Joint"."""
    joint: Quantities = {}
    masks: dict[tuple[int, int], Array | None] = {}  # quantities with one mask are tallied at once
    for name, (ours, used) in first.items():
        if name in second and formulas(name) and not is_about_data(name):
            theirs, also_used = second[name]
            both = masks.setdefault((id(used), id(also_used)), counted_in_both(used, also_used))
            joint[f"{name}/first"] = ours, both
            joint[f"{name}/second"] = theirs, both
            joint[f"{name}/total"] = np.add(ours, theirs, dtype=float), both
            joint[f"{name}/gap"] = np.subtract(ours, theirs, dtype=float), both
    return joint


def paired_measures(
    quantity: str, first: Array, second: Array, joint: Joint, rival: str
) -> dict[str, tuple[Array, Array]]:
    """Values and standard errors, from each estimator's own moments and the joint ones."""
    ours, theirs = measures(quantity, first), measures(quantity, second)
    paired = {}
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for name, formula in formulas(quantity).items():
            if formula is standard_deviation:
                correlation = _correlation_of_squares(first, second, joint)
            else:
                correlation = _correlation(first, second, joint)
            (value, error), (other, other_error) = ours[name], theirs[name]
            paired[difference_name(name, rival)] = (
                value - other,
                _error_of_difference(error, other_error, correlation),
            )
            if name == "width":
                ratio = value / other
                ratio_error = _error_of_difference(error, ratio * other_error, correlation) / other
                paired[ratio_name(rival)] = ratio, ratio_error
    return paired


def se_ratio(variance: Array, error: Array, total: Array, gap: Array) -> tuple[Array, Array]:
    """The model's standard error over the empirical one, from one estimator's moments.

    They are those of its squared standard error x, its error y, x + y and x − y.
    """
    model, model_error = measures("model_variance", variance)["model_se"]
    empirical, empirical_error = measures("error", error)["empirical_se"]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        xyy = (total[M3] + gap[M3] - 2 * variance[M3]) / 6
        correlation = xyy / np.sqrt(variance[M2] * (error[M4] - error[M2] ** 2 / error[COUNT]))
        ratio = model / empirical
        spread = _error_of_difference(model_error, ratio * empirical_error, correlation)
        return ratio, spread / empirical


def _error_of_difference(first: Array, second: Array, correlation: Array) -> Array:
    rho = np.clip(np.nan_to_num(correlation), -1, 1)  # a constant correlates with nothing
    return np.sqrt((first - second) ** 2 + 2 * (1 - rho) * first * second)


def _offset(shared: Array, whole: Array) -> Array:
    """The mean over the shared replicates, minus that over all that the estimator counts."""
    return shared[SUM] / shared[COUNT] - whole[SUM] / whole[COUNT]


def _correlation(first: Array, second: Array, joint: Joint) -> Array:
    """Of two means."""
    xy = (joint.first[M2] + joint.second[M2] - joint.gap[M2]) / 2
    xy += joint.gap[COUNT] * _offset(joint.first, first) * _offset(joint.second, second)
    return xy / np.sqrt(first[M2] * second[M2])


def _correlation_of_squares(first: Array, second: Array, joint: Joint) -> Array:
    """Of two variances. x and y are deviations from the means over the shared replicates."""
    n, xx, yy = joint.gap[COUNT], joint.first[M2], joint.second[M2]
    xy = (xx + yy - joint.gap[M2]) / 2
    xxy = (joint.total[M3] - joint.gap[M3] - 2 * joint.second[M3]) / 6
    xyy = (joint.total[M3] + joint.gap[M3] - 2 * joint.first[M3]) / 6
    xxyy = (joint.total[M4] + joint.gap[M4] - 2 * joint.first[M4] - 2 * joint.second[M4]) / 12
    # The terms are (x + a)² − variance = x² + 2ax + c, and likewise y² + 2by + d.
    a, b = _offset(joint.first, first), _offset(joint.second, second)
    c, d = a**2 - first[M2] / first[COUNT], b**2 - second[M2] / second[COUNT]
    products = xxyy + 2 * b * xxy + 2 * a * xyy + 4 * a * b * xy + d * xx + c * yy + n * c * d
    spreads = [moments[M4] - moments[M2] ** 2 / moments[COUNT] for moments in (first, second)]
    return products / np.sqrt(spreads[0] * spreads[1])
