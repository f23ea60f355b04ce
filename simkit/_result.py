"""What an estimator gives for a batch."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from simkit._batch import Batch
from simkit._types import Array

FIELDS = ("estimate", "se", "lower", "upper", "empty", "pvalue", "statistic")


@dataclass(frozen=True)
class Call:
    """The data, and what all estimators of a block share."""

    batch: Batch
    level: float
    seed: tuple[int, ...]  # of the block, for estimators that draw random numbers
    fits: dict[Any, Any] = field(default_factory=dict)  # so that two estimators can share a fit
    first: int = 0  # the place in the block of the batch's first replicate
    # By label, for estimators that prepare the counts in their own way. Each has its own fits.
    prepared: dict[str, "Call"] = field(default_factory=dict)
    negligible_pvalue: float = 0.0  # nothing tells smaller ones apart, so they may be given as zero

    def on(self, batch: Batch, first: int) -> "Call":
        """The same call for some of its replicates."""
        return replace(self, batch=batch, first=first, fits={}, prepared={})

    def seen_by(self, label: str) -> "Call":
        return self.prepared.get(label, self)


@dataclass(frozen=True)
class Result:
    """Some of `FIELDS`, each of shape (size,) or (size, outcomes)."""

    values: dict[str, Array]
    failures: dict[int, str] = field(default_factory=dict)  # as in `Batch`

    def checked(self, batch: Batch) -> "Result":
        """With every unusable replicate listed as failed, and NaN in all its fields."""
        outcomes = batch.y.shape[2] if batch.y.ndim == 3 else 1
        values = {}
        for name, given in self.values.items():
            # Outcomes come first from here on, so that sums run along rows.
            values[name] = np.empty((outcomes, len(batch)))
            values[name][:] = given.T
        faults = {f"its {name} is NaN": np.isnan(array) for name, array in values.items()}
        if "lower" in values:
            faults["its lower limit is above the upper"] = values["lower"] > values["upper"]
        if "se" in values:
            faults["its standard error is negative"] = values["se"] < 0
        if "pvalue" in values:
            faults["its p-value is outside [0, 1]"] = np.abs(values["pvalue"] - 0.5) > 0.5
        failures = self.failures | batch.failures
        for cause, faulty in faults.items():
            if faulty.any():
                for replicate in np.flatnonzero(faulty.any(axis=0)).tolist():
                    failures.setdefault(replicate, cause)
        if failures:
            for array in values.values():
                array[:, list(failures)] = np.nan
        return Result({name: array.T for name, array in values.items()}, failures)
