"""What a catalogue entry declares about an estimator."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from simkit._contract import Cost, Needs
from simkit._parameters import Parameter

_CLOSED_FORM = Cost(per_replicate=0.5, per_study=0.05)


@dataclass(frozen=True)
class EstimatorSpec:
    summary: str
    function: str
    gives: tuple[str, ...]  # the fields of its `Result`
    target: str = "tau2"  # the truth that it is about, unless its option `target` names another
    null: str | None = None  # of a test: the truth that is zero under it; by default the target
    needs: Needs = field(default_factory=Needs)
    options: dict[str, Parameter] = field(default_factory=dict)
    preset: dict[str, Any] = field(default_factory=dict)  # what the name stands for
    cost: Cost = _CLOSED_FORM
    exact: str | None = None  # the function in `exact` that gives its measures from theory
    scale: str | None = None  # such as "log_odds_ratio", if it works from the counts themselves
    check: Callable[[str, dict[str, Any]], None] | None = None  # refuses options that clash
    gives_otherwise: tuple[str, ...] | None = None  # for another target, if not the same fields

    def fields(self, target: str) -> tuple[str, ...]:
        return self.gives if target == self.target else self.gives_otherwise or self.gives
