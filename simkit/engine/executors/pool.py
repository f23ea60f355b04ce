"""What all pools of workers share."""

import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor
from contextlib import closing
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from simkit.errors import InputError


def require_extra(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"executor={extra} needs the package {module}. Install it with: pip install {module} "
            f'(or, in a clone, pip install ".[{extra}]" for simkit[{extra}]).'
        ) from None


class WorkerLost(Exception):
    """A worker died. What it was doing can be planned again."""


@dataclass
class Pool:
    """Runs calls in this process."""

    workers: int = 1

    def map(
        self, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]
    ) -> Generator[Any, None, None]:
        """The results, in any order."""
        with threadpool_limits(1):
            for arguments in calls:
                yield function(*arguments)

    def on_each_machine(self, function: Callable[..., Any], *arguments: Any) -> None:
        function(*arguments)


class JoblibPool(Pool):
    def _parallel(self) -> Parallel:
        raise NotImplementedError

    def map(
        self, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]
    ) -> Generator[Any, None, None]:
        with warnings.catch_warnings():
            # joblib warns about the tasks that an interruption leaves.
            warnings.filterwarnings("ignore", module="joblib")
            try:
                results = self._parallel()(delayed(function)(*arguments) for arguments in calls)
                with closing(results):
                    yield from results
            except BrokenExecutor as error:
                raise WorkerLost from error
