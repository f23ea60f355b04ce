"""Calling a user's Python function, and telling its failures from the machine's."""

import inspect
import math
import time
import traceback
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from simkit.errors import InputError, RunError
from simkit.plugins.base import Invocation, Plugin, Raised

# These say nothing about a replicate, and may not happen on the next try or the next machine.
_OF_THE_MACHINE = (MemoryError, OSError, ImportError)
_MOST_LOADED = 64
_loaded: dict[str, Callable[..., Any]] = {}  # by token, the oldest first


class PythonPlugin(Plugin):
    @abstractmethod
    def _load(self) -> Callable[..., Any]:
        """Run whatever defines the function."""

    def function(self) -> Callable[..., Any]:
        """Loaded once in each process."""
        function = _loaded.get(self.token)
        if function is None:
            self.check_data()
            function = _loaded[self.token] = self._load()
            for token in list(_loaded)[:-_MOST_LOADED]:
                _loaded.pop(token, None)
        return function

    def arguments(self) -> dict[str, Any]:
        function = self.function()
        try:
            parameters = inspect.signature(function).parameters.values()
        except (TypeError, ValueError):
            raise InputError(
                f"the arguments of {self} cannot be read. Wrap it, as in lambda y: f(y)."
            ) from None
        bound = function.keywords if isinstance(function, partial) else {}
        return {
            parameter.name: parameter.default
            for parameter in parameters
            if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
            and parameter.name not in bound
        }

    def answers(
        self, invocations: Iterable[Invocation], deadline: float = math.inf
    ) -> Iterator[Any]:
        function, takes_rng = self.function(), "rng" in self.arguments()
        for invocation in invocations:
            random = {"rng": invocation.rng()} if takes_rng else {}
            try:
                answer = function(**invocation.arguments, **random)
            except SystemExit:
                raise RunError(
                    f"{self} called sys.exit(). To fail a replicate, raise an exception."
                ) from None
            except Exception as error:
                self._stop_for_the_machine(error)
                answer = Raised(f"{describe(error)}\n{self._traceback(error)}")
            yield answer
            if time.monotonic() > deadline:
                return

    def _stop_for_the_machine(self, error: BaseException) -> None:
        for cause in _chain(error):
            if isinstance(cause, _OF_THE_MACHINE):
                raise RunError(
                    f"{self} {describe(cause)}. That is a fault of the machine or its files, so "
                    "it is not stored as a failed replicate. Mend it, and run the command again."
                ) from None

    def _traceback(self, error: BaseException) -> str:
        """From the user's function down."""
        frames = error.__traceback__.tb_next if error.__traceback__ else None
        return "".join(traceback.format_exception(type(error), error, frames))


def _chain(error: BaseException) -> list[BaseException]:
    """The error, and those that it was raised from or while handling."""
    chain = [error]
    while (earlier := chain[-1].__cause__ or chain[-1].__context__) and earlier not in chain:
        chain.append(earlier)
    return chain


def describe(error: BaseException) -> str:
    """One line on an exception from a user's code."""
    message = " ".join(str(error).split())[:120]
    return f"raised {type(error).__name__}" + (f": {message}" if message else "")
