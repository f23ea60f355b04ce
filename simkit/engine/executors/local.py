"""Worker processes on this machine."""

import os
import signal
import threading
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from typing import Any

import psutil
from joblib.externals.loky import ProcessPoolExecutor

from simkit.engine.executors.pool import Pool, WorkerLost

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
)
_IDLE_SECONDS = 300
_idle: dict[int, Any] = {}  # by their number: workers with kernels loaded, for the next study


class LocalPool(Pool):
    tries = 3  # one death takes all calls under way with it, so the first proves nothing

    def __init__(self, workers: int, executor: Any, isolated: bool) -> None:
        self.workers, self.room = workers, 2 * workers
        self.executor = executor
        self._isolated = isolated

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self.executor is not None:
            try:
                return self.executor.submit(function, *arguments)
            except BrokenExecutor:
                self.stop()
        self.executor = ProcessPoolExecutor(
            self.workers,
            timeout=None if self._isolated else _IDLE_SECONDS,
            initializer=_start_worker,
            initargs=(os.getpid(),),
            env=_environment(),
        )
        return self.executor.submit(function, *arguments)

    def finished(self, futures: Collection[Future[Any]]) -> list[Any]:
        done: Collection[Any] = ()
        while not done:  # in steps, since on Windows Ctrl-C cannot interrupt a wait
            done, _ = wait(futures, timeout=1, return_when=FIRST_COMPLETED)
        return list(done)

    def result(self, future: Future[Any]) -> Any:
        try:
            return future.result()
        except BrokenExecutor as error:
            raise WorkerLost from error

    def on_each_machine(self, function: Callable[..., Any], *arguments: Any) -> None:
        if not self._isolated:
            function(*arguments)
            return
        with suppress(WorkerLost):  # the run will meet the same crash, and can say where
            self.result(self.submit(function, *arguments))

    def stop(self) -> None:
        if self.executor is not None:
            self.executor.shutdown(kill_workers=True)
            self.executor = None


@contextmanager
def local_pool(workers: int, isolated: bool = False) -> Iterator[Pool]:
    """`isolated` is for users' code: it stays out of this process, and gets workers of its own."""
    if workers == 1 and not isolated:
        yield Pool()
        return
    pool = LocalPool(workers, None if isolated else _idle.pop(workers, None), isolated)
    try:
        yield pool
        if not isolated and _idle.setdefault(workers, pool.executor) is pool.executor:
            pool.executor = None
    finally:
        pool.stop()


def _environment() -> dict[str, str]:
    # A crash gets one message. PYTHONFAULTHANDLER=1 adds the line at which it happened.
    quiet = {"PYTHONFAULTHANDLER": os.environ.get("PYTHONFAULTHANDLER", "")}
    return dict.fromkeys(_THREAD_LIMITS, "1") | quiet


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C and a scheduler's warnings to the parent, and never outlive it."""
    for name in "SIGINT", "SIGUSR1", "SIGUSR2":
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)

    def watch() -> None:
        # Not by os.getppid(), which on Windows stays the same when the parent is gone.
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
