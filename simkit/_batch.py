"""What a generator hands to the estimators."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from simkit._types import Array

Scenario = dict[str, Any]


@dataclass(frozen=True)
class Batch:
    """Meta-analyses along the first axis of every array but a shared, two-dimensional X."""

    y: Array  # (size, k), or (size, k, d) with NaN for a missing outcome
    v: Array  # (size, k), or the covariances (size, k, d, d)
    X: Array | None
    # By target, such as "tau2", "mu" or "slope": a number, or one per outcome. One that differs
    # by replicate has the shape (size, 1) or (size, d).
    truth: dict[str, Any]
    traits: dict[str, Array] = field(default_factory=dict)  # how many studies have each
    columns: dict[str, Array] = field(default_factory=dict)  # further (size, k) data, by name
    failures: dict[int, str] = field(default_factory=dict)  # replicate: cause, then any traceback
    present: Array | None = None  # (size, k): which studies exist, if their number differs

    def __len__(self) -> int:
        return len(self.y)

    def part(self, start: int, stop: int) -> "Batch":
        failures = {i - start: why for i, why in self.failures.items() if start <= i < stop}
        return self._rows(slice(start, stop), failures)

    def existing(self, rows: Array) -> "Batch":
        """These replicates with only their own studies, of which all must have equally many."""
        failures = {new: self.failures[old] for new, old in enumerate(rows) if old in self.failures}
        chosen = self._rows(rows, failures)
        if chosen.present is None:
            return chosen
        present = chosen.present
        k = int(present[0].sum())

        def packed(values: Array) -> Array:
            return values[present].reshape(len(rows), k, *values.shape[2:])

        X = chosen.X
        if X is not None:
            X = packed(np.broadcast_to(X, (*present.shape, X.shape[-1])))
        columns = {name: packed(values) for name, values in chosen.columns.items()}
        return replace(
            chosen, y=packed(chosen.y), v=packed(chosen.v), X=X, columns=columns, present=None
        )

    def truth_by_outcome(self, target: str) -> Array:
        """In a shape that broadcasts against (outcomes, replicates); NaN if it is unknown."""
        truth = np.asarray(self.truth.get(target, np.nan), dtype=float)
        return truth.T if truth.ndim == 2 else truth.reshape(-1, 1)

    def _rows(self, rows: slice | Array, failures: dict[int, str]) -> "Batch":
        return Batch(
            y=self.y[rows],
            v=self.v[rows],
            X=self.X[rows] if self.X is not None and self.X.ndim == 3 else self.X,
            truth={name: t[rows] if np.ndim(t) == 2 else t for name, t in self.truth.items()},
            traits={name: values[rows] for name, values in self.traits.items()},
            columns={name: values[rows] for name, values in self.columns.items()},
            failures=failures,
            present=None if self.present is None else self.present[rows],
        )


@dataclass(frozen=True)
class KnownNormal:
    """Normal studies with fixed, known variances, for which theory gives exact values."""

    v: Array
    X: Array | None
    tau2: float


def slope_name(covariate: int) -> str:
    """The target for covariate 1, 2, ..."""
    return "slope" if covariate == 1 else f"slope{covariate}"
