"""Timing that survives a noisy machine: rivals take turns, and medians are reported."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from threadpoolctl import threadpool_limits

Timer = Callable[[], float]  # does some work, and gives its seconds per replicate


def timer(work: Callable[[], object], replicates: int = 1) -> Timer:
    def measure() -> float:
        started = time.perf_counter()
        work()
        return (time.perf_counter() - started) / replicates

    return measure


def in_turn(*timers: Timer, rounds: int = 5) -> list[float]:
    return np.median([[measure() for measure in timers] for _ in range(rounds)], axis=0).tolist()


@contextmanager
def one_core() -> Iterator[None]:
    """For this process and those that it starts."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        with threadpool_limits(1):
            yield
    finally:
        os.sched_setaffinity(0, allowed)
