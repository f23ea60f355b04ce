"""A user's function as a generator."""

from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from simkit._batch import Batch, Scenario
from simkit._contract import Design
from simkit.errors import InputError
from simkit.plugins.base import Invocation, Plugin, Raised
from simkit.plugins.drawn import from_batch, from_replicates

_TRIALS = (4, 100)  # replicates; the more only if all of the first fail


@dataclass(frozen=True)
class OwnGenerator:
    """Calls `function(rng, **scenario)` per data set, or once if it has the argument `size`."""

    function: Plugin

    def describe(self, scenario: Scenario) -> Design:
        """Found by a trial, since the function declares nothing."""
        for size in _TRIALS:
            batch = self.draw(scenario, np.random.default_rng(0), size)
            if len(batch.failures) < size:
                break
        else:
            raise InputError(f"every trial failed: {batch.failures[0].splitlines()[0]}.")
        return Design(
            k=max(batch.y.shape[1], 1),
            coefficients=1 if batch.X is None else batch.X.shape[-1],
            targets=tuple(batch.truth),
            outcomes=batch.y.shape[2] if batch.y.ndim == 3 else None,
            columns=tuple(batch.columns),
            effects=not (batch.columns and np.isnan(batch.y).all()),
        )

    def draw(self, scenario: Scenario, rng: Generator, size: int) -> Batch:
        who, arguments = str(self.function), self.function.arguments()
        given = {name: value for name, value in scenario.items() if value is not None}
        batched = "size" in arguments
        if batched:
            calls = [Invocation(deepcopy(given) | {"size": size}, lambda: rng)]
        else:
            calls = [Invocation(deepcopy(given), lambda: rng) for _ in range(size)]
        drawn = {}
        failures: dict[int, str] = {}
        for row, answer in enumerate(self.function.answers(calls)):
            if isinstance(answer, Raised):
                rows = range(size) if batched else [row]
                failures |= dict.fromkeys(rows, f"the generator {answer.message}")
            else:
                drawn[row] = deepcopy(answer)  # the function may fill the same arrays again
        if not drawn:
            return Batch(np.empty((size, 0)), np.empty((size, 0)), None, {}, failures=failures)
        drawn = self.function.as_drawn(drawn, size if batched else None)
        batch = from_batch(who, drawn[0], size) if batched else from_replicates(who, drawn, size)
        truth = _implied_truths(arguments | given) | batch.truth
        for name, value in truth.items():
            if np.ndim(value) < 2 and np.shape(value) not in ((), batch.y.shape[2:]):
                raise InputError(f"{who}: the true {name} must be one number per outcome.")
            unusable = np.broadcast_to(~np.isfinite(np.atleast_2d(value)).all(axis=1), size)
            for row in np.flatnonzero(unusable).tolist():
                failures.setdefault(row, f"the generator gave no finite true {name}")
        return replace(batch, truth=truth, failures=failures)


def _implied_truths(scenario: Scenario) -> dict[str, Any]:
    """Parameters called mu, tau2 or tau are the true values, unless the function gives others."""
    truth = {}
    for name, target, power in ("mu", "mu", 1), ("tau", "tau2", 2), ("tau2", "tau2", 1):
        values = np.asarray(scenario.get(name))
        if values.dtype.kind in "if" and values.ndim < 2:
            truth[target] = values.astype(float) ** power
    return truth
