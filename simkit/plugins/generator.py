"""A user's function as a generator."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from simkit._batch import Batch, Scenario, slope_name
from simkit._contract import Design
from simkit._types import Array
from simkit.errors import InputError, unknown
from simkit.plugins.python_files import UserFunction, describe, user_traceback

_DATA = ("y", "v", "S", "X")
_TRUTHS = ("tau2", "mu", *(slope_name(n) for n in range(1, 10)))


@dataclass(frozen=True)
class OwnGenerator:
    """Calls `function(rng, **scenario)` per data set, or once if it has the argument `size`."""

    function: UserFunction

    def describe(self, scenario: Scenario) -> Design:
        """Found by a trial, since the function declares nothing."""
        batch = self.draw(scenario, np.random.default_rng(0), 4)
        if len(batch.failures) == len(batch):
            batch = self.draw(scenario, np.random.default_rng(0), 100)
            if len(batch.failures) == len(batch):
                raise InputError(f"every trial failed: {batch.failures[0].splitlines()[0]}.")
        if scenario.get("k") not in (None, batch.y.shape[1]):
            raise InputError(f"{self.function} gave {batch.y.shape[1]} studies, not k.")
        outcomes = batch.y.shape[2] if batch.y.ndim == 3 else None
        coefficients = 1 if batch.X is None else batch.X.shape[-1]
        return Design(batch.y.shape[1], coefficients, tuple(batch.truth), outcomes)

    def draw(self, scenario: Scenario, rng: Generator, size: int) -> Batch:
        function, arguments = self.function.load(), self.function.arguments()
        batched = "size" in arguments
        extra = {"size": size} if batched else {}
        given = {name: value for name, value in scenario.items() if value is not None}
        drawn, failures = {}, {}
        for call in range(1 if batched else size):
            try:
                drawn[call] = function(rng=rng, **deepcopy(given), **extra)
            except Exception as error:
                cause = f"the generator {describe(error)}\n{user_traceback(error)}"
                failures.update(dict.fromkeys(range(size) if batched else [call], cause))
        if not drawn:
            return Batch(np.empty((size, 0)), np.empty((size, 0)), None, {}, failures=failures)
        results = {call: self._named(result) for call, result in drawn.items()}
        first = next(iter(results.values()))
        truth = {name: first[name] for name in _TRUTHS if name in first}
        for name in truth:
            if any(not np.array_equal(r.get(name, np.nan), truth[name]) for r in results.values()):
                raise InputError(f"{self.function} must give one true {name} for all replicates.")
        names: list[str] = [name for name in ("y", "v", "X") if name in first]
        data = first if batched else {name: self._stack(results, name, size) for name in names}
        y, v = self._checked(data, size)
        truth = _implied_truths(arguments | given) | truth
        for name, value in truth.items():
            if np.shape(value) not in ((), y.shape[2:]):
                raise InputError(
                    f"{self.function}: the true {name} must be one number per outcome."
                )
        return Batch(y, v, data.get("X"), truth, failures=failures)

    def _named(self, result: Any) -> dict[str, Array]:
        if isinstance(result, tuple) and len(result) in (2, 3):
            result = dict(zip(("y", "v", "X"), result, strict=False))
        if not isinstance(result, dict) or "y" not in result or not {"v", "S"} & set(result):
            raise InputError(f"{self.function} must return (y, v), or a dict with y and v or S.")
        named = {}
        for name, value in result.items():
            if name not in _DATA + _TRUTHS:
                raise unknown(f"key in the result of {self.function}", name, _DATA + _TRUTHS[:4])
            try:
                if value is not None:
                    named["v" if name == "S" else name] = np.array(value, dtype=float)
            except (TypeError, ValueError):
                raise InputError(f"{self.function}: {name} is not an array of numbers.") from None
        return named

    def _stack(self, results: dict[int, dict[str, Array]], name: str, size: int) -> Array:
        shapes = {result[name].shape if name in result else () for result in results.values()}
        if len(shapes) > 1:
            raise InputError(f"{self.function} must give {name} the same shape in every replicate.")
        stacked = np.full((size, *shapes.pop()), np.nan)
        for replicate, result in results.items():
            stacked[replicate] = result[name]
        return stacked

    def _checked(self, data: dict[str, Array], size: int) -> tuple[Array, Array]:
        y, v, X = data["y"], data["v"], data.get("X")
        full = y.shape + y.shape[2:]
        usable = y.ndim in (2, 3) and len(y) == size and v.shape in (full, full[1:])
        if not usable or (X is not None and X.shape[:-1] not in (y.shape[:2], y.shape[1:2])):
            shapes = ", ".join(f"{name} {data[name].shape}" for name in _DATA if name in data)
            raise InputError(
                f"{self.function} gave {shapes} for {size} replicates. Each replicate needs y (k,) "
                "and v (k,), or y (k, d) and S (k, d, d); X is (k, p)."
            )
        return y, np.broadcast_to(v, full).copy()


def _implied_truths(scenario: Scenario) -> dict[str, Any]:
    """Parameters called mu, tau2 or tau are the true values, unless the function gives others."""
    truth = {}
    for name, target, power in ("mu", "mu", 1), ("tau", "tau2", 2), ("tau2", "tau2", 1):
        if np.asarray(scenario.get(name)).dtype.kind in "if":
            truth[target] = np.asarray(scenario[name], dtype=float) ** power
    return truth
