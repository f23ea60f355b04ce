"""Where tasks run: in this process, in local worker processes, or on Dask's workers."""

import logging
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from joblib import Parallel, delayed, parallel_config
from threadpoolctl import threadpool_limits

from simkit.errors import InputError, RunError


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


class _JoblibPool(Pool):
    def _parallel(self) -> Parallel:
        raise NotImplementedError

    def map(
        self, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]
    ) -> Generator[Any, None, None]:
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", module="joblib"
            )  # about tasks left by an interruption
            try:
                results = self._parallel()(delayed(function)(*arguments) for arguments in calls)
                with closing(results):
                    yield from results
            except BrokenExecutor as error:
                raise WorkerLost from error


class LocalPool(_JoblibPool):
    def _parallel(self) -> Parallel:
        with parallel_config("loky", inner_max_num_threads=1, initializer=_start_worker):
            return Parallel(
                self.workers, return_as="generator_unordered", batch_size=1, max_nbytes=None
            )


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@dataclass
class DaskPool(_JoblibPool):
    client: Any = None

    def _parallel(self) -> Parallel:
        with parallel_config("dask", client=self.client):
            return Parallel(-1, return_as="generator_unordered", batch_size=1)

    def map(
        self, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]
    ) -> Generator[Any, None, None]:
        from distributed import KilledWorker

        try:
            yield from super().map(function, calls)
        except KilledWorker as error:
            raise WorkerLost from error

    def on_each_machine(self, function: Callable[..., Any], *arguments: Any) -> None:
        workers = self.client.nthreads()
        by_host = {address.rpartition(":")[0]: address for address in workers}
        options = {"pure": False, "allow_other_workers": True}
        self.client.gather(
            [
                self.client.submit(function, *arguments, workers=[a], **options)
                for a in by_host.values()
            ]
        )


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    distributed = require_extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        reason = str(error).splitlines()[0]
        raise InputError(
            f"no Dask scheduler answers at executor.address={address}: {reason}."
        ) from None
    with client:
        if not client.nthreads():
            logging.getLogger("simkit").warning("Waiting for the first Dask worker to join.")
            client.wait_for_workers(1)
        try:
            yield DaskPool(sum(client.nthreads().values()), client)
        except (OSError, distributed.CancelledError) as error:
            raise RunError(
                f"the Dask scheduler was lost ({error}). Run the same command again to resume."
            ) from None
