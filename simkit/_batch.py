"""What a generator hands to the estimators."""

from dataclasses import dataclass, field, replace
from typing import Any

from simkit._types import Array

Scenario = dict[str, Any]


@dataclass(frozen=True)
class Design:
    """What is known of a scenario's data before any is drawn."""

    k: int
    coefficients: int
    targets: tuple[str, ...]  # the keys of `Batch.truth`
    outcomes: int | None = None  # None: one outcome, and no axis for it
    counts: tuple[str, ...] = ()
    fewest: int | None = None  # studies that report the rarest outcome, if not all do
    pivotal: int | None = None  # a study, from 1, without which a fixed design loses rank


@dataclass(frozen=True)
class Batch:
    """Meta-analyses along the first axis of every array but a shared, two-dimensional X."""

    y: Array  # (size, k), or (size, k, d) with NaN for a missing outcome
    v: Array  # (size, k), or the covariances (size, k, d, d)
    X: Array | None
    truth: dict[str, Any]  # "tau2", "mu", "slope", "slope2", ...: a number, or one per outcome
    counts: dict[str, Array] = field(default_factory=dict)  # studies with some trait
    raw: dict[str, Array] = field(default_factory=dict)  # further (size, k) data, such as events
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
            counts={name: values[rows] for name, values in self.counts.items()},
            raw={name: values[rows] for name, values in self.raw.items()},
            failures={i - start: why for i, why in self.failures.items() if start <= i < stop},
        )


def slope_name(covariate: int) -> str:
    """The target for covariate 1, 2, ..."""
    return "slope" if covariate == 1 else f"slope{covariate}"
