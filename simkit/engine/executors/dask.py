"""The workers of a Dask scheduler."""

import logging
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from joblib import Parallel, parallel_config

from simkit.engine.executors.pool import JoblibPool, Pool, WorkerLost, require_extra
from simkit.errors import InputError, RunError


@dataclass
class DaskPool(JoblibPool):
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
        futures = [
            self.client.submit(function, *arguments, workers=[address], **options)
            for address in by_host.values()
        ]
        self.client.gather(futures)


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
