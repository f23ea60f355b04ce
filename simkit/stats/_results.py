"""What the statistics return.

Fields are scalars for one data set and arrays for a batch. In a batch, a data set that fails has
NaN in its fields and the cause in `status` (see `Status`); a single data set raises `InputError`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simkit._types import Array
from simkit.stats._inputs import Samples
from simkit.stats._status import Status


class Shown:
    """A dataclass that a notebook shows as a table."""

    def _repr_html_(self) -> str:
        # Imported here, so that a change of looks leaves kernels and saved results valid.
        from simkit.stats._display import result_html

        return result_html(self)


@dataclass(frozen=True)
class HypothesisTest(Shown):
    """A test statistic with its p-value."""

    statistic: Any
    pvalue: Any
    df: Any
    status: Any


@dataclass(frozen=True)
class Tau2Estimate(Shown):
    """An estimate of τ², truncated at zero."""

    estimate: Any
    status: Any


@dataclass(frozen=True)
class Tau2Interval(Shown):
    """A confidence interval for τ². An empty one has `lower = upper = 0`."""

    lower: Any
    upper: Any
    empty: Any
    status: Any


def outputs(data: Samples, *shape: int) -> tuple[Array, Array]:
    """Room for a kernel's results, NaN until written, and for their status."""
    return np.full((data.count, *shape), np.nan), np.zeros(data.count, np.int8)


def finished(data: Samples, values: Array, status: Array) -> Any:
    """The shaped status. Whatever came out as not finite counts as not converged."""
    if not np.isfinite(values.sum()):
        broken = ~np.isfinite(values.reshape(len(status), -1)).all(axis=1)
        status[broken & (status == Status.OK)] = Status.NOT_CONVERGED
        values[broken] = np.nan
    return data.checked(status)


def tau2_interval(data: Samples, limits: Array, status: Array) -> Tau2Interval:
    shaped_status = finished(data, limits, status)
    lower, upper = np.maximum(limits.T, 0.0, order="C")
    return Tau2Interval(
        data.shaped(lower), data.shaped(upper), data.shaped(upper == 0), shaped_status
    )
