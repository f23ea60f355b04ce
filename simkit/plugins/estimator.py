"""A user's function as an estimator."""

from copy import deepcopy
from dataclasses import asdict, dataclass, is_dataclass
from inspect import Parameter
from typing import Any

import numpy as np

from simkit._batch import Batch
from simkit._contract import Needs
from simkit._result import FIELDS, Call, Result
from simkit._types import Array
from simkit.errors import InputError, unknown
from simkit.plugins.python_files import UserFunction, describe, user_traceback

SUPPLIED = ("y", "v", "S", "X", "level", "rng")  # and the generator's columns, by name


@dataclass(frozen=True)
class OwnEstimator:
    """Calls the function with the arguments that it names, on a batch or on each data set."""

    function: UserFunction
    batched: bool

    def needs(self, options: dict[str, Any]) -> Needs:
        """The columns among its arguments that neither the config nor a default can fill."""
        columns = tuple(
            name
            for name, default in self.function.arguments().items()
            if default is Parameter.empty and name not in SUPPLIED and name not in options
        )
        return Needs(several_outcomes=None, columns=columns, spare_studies=None)

    def __call__(self, call: Call, **options: Any) -> Result:
        batch, function = call.batch, self.function.load()
        available = {*SUPPLIED, *batch.columns} - set(options)
        names = [name for name in self.function.arguments() if name in available]
        values: dict[str, Array] = {}
        failures = {}
        # A batch that raises is taken again one by one, so the failure spares its neighbours.
        waiting = [(i, i + 1) for i in reversed(range(len(batch))) if i not in batch.failures]
        if self.batched and len(waiting) == len(batch) > 1:
            waiting.append((0, len(batch)))
        while waiting:
            start, stop = waiting.pop()
            arguments = self._arguments(call, names, start, stop)
            try:
                answer = function(**arguments, **deepcopy(options))
            except Exception as error:
                if stop - start == 1:
                    failures[start] = f"it {describe(error)}\n{user_traceback(error)}"
                continue
            fields = self._fields(answer, batch, stop - start)
            for name, array in fields.items():
                if name not in values:  # a field that a replicate omits stays NaN, and fails it
                    values[name] = np.full((len(batch), *batch.y.shape[2:]), np.nan)
                values[name][start:stop] = array
            if not fields and stop - start == 1:
                failures[start] = "it returned None"
            if stop - start > 1 and fields:
                return Result(values)
        return Result(values, failures)

    def _arguments(self, call: Call, names: list[str], start: int, stop: int) -> dict[str, Any]:
        batch = call.batch
        rows: int | slice = slice(start, stop) if self.batched else start
        data = {"y": batch.y, "v": batch.v, "S": batch.v, **batch.columns}
        arguments: dict[str, Any] = {}
        for name in names:
            if name == "level":
                arguments[name] = call.level
            elif name == "rng":
                arguments[name] = np.random.default_rng([*call.seed, start + 1])  # 0 is the data's
            elif name == "X":
                k = batch.y.shape[1]
                X = np.ones((k, 1)) if batch.X is None else batch.X
                arguments[name] = np.broadcast_to(X, (len(batch), k, X.shape[-1]))[rows].copy()
            else:  # copies, so that no estimator can change what the next one sees
                arguments[name] = data[name][rows].copy()
        return arguments

    def _fields(self, answer: Any, batch: Batch, count: int) -> dict[str, Array]:
        if answer is None:
            return {}
        if is_dataclass(answer) and not isinstance(answer, type):
            answer = {name: value for name, value in asdict(answer).items() if name in FIELDS}
        elif hasattr(answer, "pvalue"):  # SciPy's test results
            answer = {"statistic": answer.statistic, "pvalue": answer.pvalue}
        elif isinstance(answer, tuple):
            names = getattr(answer, "_fields", ("lower", "upper") if len(answer) == 2 else ())
            answer = dict(zip(names, answer, strict=False))
        elif not isinstance(answer, dict):
            answer = {"estimate": answer}
        for name in answer:
            if name not in FIELDS:
                raise unknown(f"key in the result of {self.function}", name, FIELDS)
        if not answer or ("lower" in answer) != ("upper" in answer):
            raise InputError(
                f"{self.function} must return an estimate, a pair (lower, upper), or a dict with "
                f"some of {', '.join(FIELDS)}; lower and upper go together."
            )
        leading = (count,) if self.batched else ()
        fields = {}
        for name, value in answer.items():
            try:
                array = np.asarray(value, dtype=float)
            except (TypeError, ValueError):
                raise InputError(f"{self.function} gave a {name} that is not a number.") from None
            if array.shape not in (leading, leading + batch.y.shape[2:]):
                raise InputError(
                    f"{self.function} gave {name} the shape {array.shape}, where batched: "
                    f"{str(self.batched).lower()} needs "
                    f"{leading + batch.y.shape[2:] or 'one number'}."
                )
            fields[name] = array.reshape((count, -1) if batch.y.ndim == 3 else count)
        return fields
