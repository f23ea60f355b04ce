"""Simulated values with their Monte Carlo errors, as claims in words are judged by them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from simkit.measures.pairs import difference_name, ratio_name
from simkit.measures.performance import is_proportion
from simkit.reproduction.verdicts import FEW_TERMS


class LeftOut(Exception):
    """This run lacks the scenarios, estimators or measures for something."""


@dataclass(frozen=True)
class Evidence:
    """Values and standard errors over some dimensions, or none."""

    value: xr.DataArray
    mcse: xr.DataArray

    @classmethod
    def of(cls, value: Any, mcse: Any = 0.0) -> "Evidence":
        """From numbers or arrays. Without an error the values are exact."""
        values = xr.DataArray(value).astype(float)
        return cls(values, xr.zeros_like(values) + mcse)

    def __float__(self) -> float:
        return float(self.value)

    def __abs__(self) -> "Evidence":
        return Evidence(abs(self.value), self.mcse)

    def __mul__(self, factor: Any) -> "Evidence":
        return Evidence(self.value * factor, self.mcse * abs(factor))

    def __sub__(self, other: "Evidence") -> "Evidence":
        """For independent values, as of different scenarios. Otherwise see `difference`."""
        return Evidence(self.value - other.value, (self.mcse**2 + other.mcse**2) ** 0.5)

    def sel(self, **where: Any) -> "Evidence":
        return Evidence(self.value.sel(where, drop=True), self.mcse.sel(where, drop=True))

    def where(self, condition: xr.DataArray) -> "Evidence":
        """NaN elsewhere, which no claim counts."""
        return Evidence(self.value.where(condition), self.mcse.where(condition))

    def lowest(self, *dims: str) -> "Evidence":
        """Along these dimensions, or all."""
        if self.value.isnull().all():
            raise LeftOut
        place = self.value.fillna(np.inf).argmin(list(dims) or ...)
        assert isinstance(place, dict)
        return Evidence(self.value.isel(place, drop=True), self.mcse.isel(place, drop=True))

    def highest(self, *dims: str) -> "Evidence":
        return (self * -1).lowest(*dims) * -1

    def mean(self, *dims: str) -> "Evidence":
        """Over independent cells: scenarios, not estimators or outcomes."""
        errors = (self.mcse**2).sum(dims) ** 0.5 / self.value.count(dims)
        return Evidence(self.value.mean(dims), errors)


def measured(cube: xr.Dataset, measure: str) -> Evidence:
    if measure not in cube or cube[measure].isnull().all():
        raise LeftOut
    value, error = cube[measure], cube[f"{measure}_mcse"]
    if is_proportion(measure):
        # With hardly any events the usual error is too small: add two of each kind.
        n = cube["n_reps"] - cube["n_failed"]
        adjusted = (value * n + 2) / (n + 4)
        rare = (value * n < FEW_TERMS) | ((1 - value) * n < FEW_TERMS)
        error = error.where(~rare, np.maximum(error, (adjusted * (1 - adjusted) / n) ** 0.5))
    return Evidence(value, error.transpose(*value.dims))


def difference(cube: xr.Dataset, measure: str, first: str, second: str) -> Evidence:
    """One estimator's measure minus another's. The study must name them in `pairs`, either way."""
    one, other = _estimator(cube, first), _estimator(cube, second)
    value = measured(one, measure).value - measured(other, measure).value
    error = _stored(one, f"{difference_name(measure, second)}_mcse")
    if error is None:
        error = _stored(other, f"{difference_name(measure, first)}_mcse")
    if error is None:
        raise LeftOut
    if is_proportion(measure):
        # Methods that have not disagreed yet still may: count one disagreement each way.
        error = error.clip(min=2**0.5 / one["n_reps"])
    return Evidence(value, error.transpose(*value.dims))


def width_ratio(cube: xr.Dataset, first: str, second: str) -> Evidence:
    """One estimator's mean width over another's. The study must name them in `pairs`, in order."""
    one, other = _estimator(cube, first), _estimator(cube, second)
    value = measured(one, "width").value / measured(other, "width").value
    error = _stored(one, f"{ratio_name(second)}_mcse")
    if error is None:
        raise LeftOut
    return Evidence(value, error.transpose(*value.dims))


def _estimator(cube: xr.Dataset, label: str) -> xr.Dataset:
    if "estimator" not in cube.dims or label not in cube["estimator"]:
        raise LeftOut
    return cube.sel(estimator=label, drop=True)


def _stored(cube: xr.Dataset, name: str) -> xr.DataArray | None:
    return cube[name] if name in cube and cube[name].notnull().any() else None
