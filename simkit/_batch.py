"""What a generator hands to the estimators."""

from dataclasses import dataclass, field, replace
from typing import Any

from simkit._types import Array

Scenario = dict[str, Any]


@dataclass(frozen=True)
class Batch:
    """Meta-analyses along the first axis of every array but a shared, two-dimensional X."""

    y: Array  # (size, k), or (size, k, d) with NaN for a missing outcome
    v: Array  # (size, k), or the covariances (size, k, d, d)
    X: Array | None
    truth: dict[str, Any]  # "tau2", "mu", "slope", "slope2", ...: a number, or one per outcome
    traits: dict[str, Array] = field(default_factory=dict)  # how many studies have each
    columns: dict[str, Array] = field(
        default_factory=dict
    )  # further (size, k) data, such as events
    failures: dict[int, str] = field(default_factory=dict)  # replicate: cause, then any traceback

    def __len__(self) -> int:
        return len(self.y)

    def part(self, start: int, stop: int) -> "Batch":
        rows = slice(start, stop)
        return replace(
            self,
            y=self.y[rows],
            v=self.v[rows],
            X=self.X[rows] if self.X is not None and self.X.ndim == 3 else self.X,
            traits={name: values[rows] for name, values in self.traits.items()},
            columns={name: values[rows] for name, values in self.columns.items()},
            failures={i - start: why for i, why in self.failures.items() if start <= i < stop},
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
