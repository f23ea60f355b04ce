"""A user's function as an estimator."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass
from inspect import Parameter
from typing import Any

import numpy as np

from simkit._batch import Batch
from simkit._contract import SELECTION, Needs
from simkit._result import Call, Result
from simkit._types import Array
from simkit.errors import InputError
from simkit.plugins.answers import ANY_TARGET, Fields, read_answer
from simkit.plugins.base import Expected, Invocation, Plugin, Raised

SUPPLIED = ("y", "v", "S", "X", "level", "rng")  # and the generator's columns, by name
Outcome = Fields | str  # of one replicate: its fields, or why it failed


@dataclass(frozen=True)
class OwnEstimator:
    """Calls the function with the arguments that it names, on a batch or on each data set."""

    function: Plugin
    options: dict[str, Any]
    target: str
    batched: bool
    several_targets: bool  # so an answer must say which it is about

    @property
    def key(self) -> str:
        """The same for all targets of one fit."""
        return json.dumps([self.function.digest, self.options, self.batched], sort_keys=True)

    def needs(self) -> Needs:
        """The columns among its arguments that neither the config nor a default can fill."""
        required = [
            name
            for name, default in self.function.arguments().items()
            if default is Parameter.empty and name not in self.options
        ]
        return Needs(
            several_outcomes=None,
            columns=tuple(name for name in required if name not in SUPPLIED),
            effects=bool({"y", "v", "S"} & set(required)),
            truth=self.target != SELECTION,
            spare_studies=None,
        )

    def __call__(self, call: Call) -> Result:
        batch = call.batch
        if self.batched and not batch.failures and len(batch) > 1:
            (answer,) = self._answers(call, [(0, len(batch))])
            outcome = self._outcome(answer, batch)
            if isinstance(outcome, dict):
                shape = (len(batch), *batch.y.shape[2:])
                return Result({name: np.broadcast_to(a, shape) for name, a in outcome.items()})
        # A batch that raises is taken again one by one, so the failure spares its neighbours.
        return collected(list(self.one_by_one(call, range(len(batch)))), batch)

    def one_by_one(
        self, call: Call, rows: Sequence[int], deadline: float = math.inf
    ) -> Iterator[Outcome]:
        """The outcomes of the rows, or of the first few if the deadline passes."""
        failures = call.batch.failures
        spans = [(row, row + 1) for row in rows if row not in failures]
        answers = self._answers(call, spans, deadline)
        for row in rows:
            if row in failures:
                yield failures[row]
            elif (answer := next(answers, None)) is None:
                return
            else:
                yield self._outcome(answer, call.batch)

    def _answers(
        self, call: Call, spans: list[tuple[int, int]], deadline: float = math.inf
    ) -> Iterator[dict[str, Fields] | Raised]:
        """For each span of replicates. All targets of one function share its calls."""
        known = call.fits.setdefault(self.key, {})
        invocations = self._invocations(call, [span for span in spans if span not in known])
        fresh = self.function.answers(invocations, deadline)
        for start, stop in spans:
            if (start, stop) not in known:
                try:
                    answer = next(fresh)
                except StopIteration:
                    return
                count, outcomes = stop - start if self.batched else None, call.batch.y.shape[2:]
                if not isinstance(answer, Raised):
                    expected = Expected(self.target, call.level, count, outcomes)
                    answer = self.function.as_estimate(answer, expected)
                if not isinstance(answer, Raised):
                    answer = read_answer(str(self.function), answer, self.target, count, outcomes)
                known[start, stop] = answer
            yield known[start, stop]

    def _outcome(self, answer: dict[str, Fields] | Raised, batch: Batch) -> Outcome:
        if isinstance(answer, Raised):
            return f"it {answer.message}"
        fields = answer.get(self.target, answer.get(ANY_TARGET))
        if fields is None or (fields and self.several_targets and ANY_TARGET in answer):
            raise InputError(
                f"{self.function} gave nothing for {self.target}. With several targets it returns "
                f"a result under each one's name, as in {{'{self.target}': (lower, upper), …}}."
            )
        if fields and self.target == SELECTION:
            if "pvalue" in fields:  # a test, whose estimate and interval are of something else
                return {name: fields[name] for name in ("pvalue", "statistic") if name in fields}
            if SELECTION not in batch.truth:
                raise InputError(f"{self.function} tests for {SELECTION}, so must give a pvalue.")
        return fields or "it returned None"

    def _invocations(self, call: Call, spans: Iterable[tuple[int, int]]) -> Iterator[Invocation]:
        batch, names = call.batch, self.function.arguments()
        constant = {"level": call.level} if "level" in names else {}
        data = {
            name: values
            for name, values in _data(batch).items()
            if name in names and name not in self.options
        }
        for start, stop in spans:
            rows: Any = slice(start, stop) if self.batched else start
            if batch.present is not None:
                rows = (start, batch.present[start])
            # Copies, so that no estimator can change what the next one sees.
            arguments = {name: values[rows].copy() for name, values in data.items()}
            seed = [*call.seed, call.first + start + 1]  # 0 would be the data's own stream

            def rng(seed: list[int] = seed) -> np.random.Generator:
                return np.random.default_rng(seed)

            yield Invocation(arguments | constant | deepcopy(self.options), rng)


def _data(batch: Batch) -> dict[str, Array]:
    size, k = batch.y.shape[:2]
    X = np.ones((k, 1)) if batch.X is None else batch.X
    X = np.broadcast_to(X, (size, k, X.shape[-1]))
    return {**batch.columns, "y": batch.y, "v": batch.v, "S": batch.v, "X": X}


def collected(outcomes: Sequence[Outcome], batch: Batch) -> Result:
    """A field that a replicate omits stays NaN, and so fails it."""
    values: dict[str, Array] = {}
    failures = {}
    for row, outcome in enumerate(outcomes):
        if isinstance(outcome, str):
            failures[row] = outcome
            continue
        for name, array in outcome.items():
            if name not in values:
                values[name] = np.full((len(outcomes), *batch.y.shape[2:]), np.nan)
            values[name][row : row + 1] = array
    return Result(values, failures)
