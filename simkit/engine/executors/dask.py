"""The workers of a Dask scheduler."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from simkit.engine.executors.pool import Pool, WorkerLost, require_extra
from simkit.errors import InputError, RunError

_PATIENCE = 30  # seconds to wait for a new worker once all are gone
_LOOK_SECONDS = 1.0


class DaskPool(Pool):
    """Each call is tied to one worker, so one that crashes is not passed on to kill the rest."""

    tries = 2

    def __init__(self, client: Any) -> None:
        self._client = client
        self._placed: dict[Any, str] = {}  # the worker of each call under way
        self._lost: set[Any] = set()
        self._news = threading.Event()
        self._look()

    def _look(self) -> None:
        self._threads: dict[str, int] = self._client.nthreads()
        self._looked = time.monotonic()
        self.workers = self.room = max(sum(self._threads.values()), 1)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        deadline = time.monotonic() + _PATIENCE
        while not self._threads:
            if time.monotonic() > deadline:
                raise WorkerLost
            time.sleep(_LOOK_SECONDS)
            self._look()
        busy = Counter(self._placed.values())
        address = min(self._threads, key=lambda worker: busy[worker] / self._threads[worker])
        return self._submit_to(address, function, arguments)

    def _submit_to(self, address: str, function: Callable[..., Any], arguments: Any) -> Any:
        # As a partial, since Dask would search the arguments for tasks of its own.
        call = partial(function, *arguments)
        future = self._client.submit(call, workers=[address], pure=False)
        self._placed[future] = address
        future.add_done_callback(lambda _: self._news.set())
        return future

    def finished(self, futures: Collection[Any]) -> list[Any]:
        while True:
            self._news.clear()
            if time.monotonic() - self._looked >= _LOOK_SECONDS:
                self._look()
                self._lost |= {f for f in futures if self._placed[f] not in self._threads}
            if done := [future for future in futures if future.done() or future in self._lost]:
                return done
            self._news.wait(_LOOK_SECONDS)

    def result(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            while future not in self._lost:
                with suppress(TimeoutError):  # its worker may die between finishing and sending
                    return future.result(timeout=_LOOK_SECONDS)
                self.finished([future])
        except KilledWorker:
            self._look()
        finally:
            del self._placed[future]
        self._lost.discard(future)
        future.cancel()
        raise WorkerLost

    def on_each_machine(self, function: Callable[..., Any], *arguments: Any) -> None:
        by_host = {address.rpartition(":")[0]: address for address in self._threads}
        for future in [self._submit_to(a, function, arguments) for a in by_host.values()]:
            with suppress(WorkerLost):  # the run will meet the same crash, and can say where
                self.result(future)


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
            yield DaskPool(client)
        except (OSError, distributed.CancelledError) as error:
            raise RunError(
                f"the Dask scheduler was lost ({error}). Run the same command again to resume."
            ) from None
