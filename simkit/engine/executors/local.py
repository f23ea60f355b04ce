"""Worker processes on this machine."""

import os
import signal
import threading
import time

from joblib import Parallel, parallel_config

from simkit.engine.executors.pool import JoblibPool


class LocalPool(JoblibPool):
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
