"""Room on the stack for the largest models.

A kernel's stack arrays grow with its counts of coefficients and outcomes, to a few megabytes at
the limits. A thread may have as little as half a megabyte, so such calls get one of their own.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

_LARGEST_SMALL_COUNT = 10  # with which a kernel needs well under 100 kB
_STACK_BYTES = 32 * 2**20
_SIZING = threading.Lock()  # the size of new threads' stacks is one setting for the process


def is_large(work_space: Any) -> bool:
    """Whether a count in these nested named tuples is above what any stack holds."""
    if isinstance(work_space, tuple):
        return any(map(is_large, work_space))
    return isinstance(work_space, int) and work_space > _LARGEST_SMALL_COUNT


def on_large_stack(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    with ThreadPoolExecutor(1) as thread:
        with _SIZING:
            usual = threading.stack_size(_STACK_BYTES)
            try:
                future = thread.submit(function, *arguments)
            finally:
                threading.stack_size(usual)
        return future.result()
