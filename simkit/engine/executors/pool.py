"""What all pools of workers do, and the simplest: this process."""

import threading
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import Future
from importlib import import_module
from typing import Any

from threadpoolctl import ThreadpoolController

from simkit.errors import InputError

# BLAS has one thread limit for the process, so runs in several threads take turns, call by call.
_TURN = threading.RLock()


def require_extra(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"executor={extra} needs the package {module}. Install it with: pip install {module} "
            f'(or, in a clone, pip install ".[{extra}]" for simkit[{extra}]).'
        ) from None


class WorkerLost(Exception):
    """A worker died, and this call with it."""


class Pool:
    """Runs calls in this process."""

    workers = 1
    room = 1  # calls that may be under way at once
    tries = 1  # for a call whose worker dies

    def __init__(self) -> None:
        self._libraries = ThreadpoolController()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Start a call, and give a handle for `finished` and `result`."""
        future: Future[Any] = Future()
        with _TURN, self._libraries.limit(limits=1):
            future.set_result(function(*arguments))
        return future

    def finished(self, futures: Collection[Any]) -> list[Any]:
        """Wait for at least one."""
        return list(futures)

    def result(self, future: Any) -> Any:
        """Raises what the call raised, or `WorkerLost`."""
        return future.result()

    def on_each_machine(self, function: Callable[..., Any], *arguments: Any) -> None:
        function(*arguments)

    def map(self, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> list[Any]:
        futures = [self.submit(function, *arguments) for arguments in calls]
        return [self.result(future) for future in futures]
