"""Blocks of replicates and their random streams.

A block is always drawn whole, so a replicate's data do not depend on `reps`. Changing anything
here changes every simulated number.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

_LARGEST = 2000
_VALUES_PER_BLOCK = 200_000  # keeps a block's arrays in memory and mostly in cache
_SMALLEST = 250


@dataclass(frozen=True)
class Block:
    number: int
    start: int
    size: int  # drawn
    count: int  # used


def blocks(k: int, outcomes: int | None, reps: int, first: int = 0) -> Iterator[Block]:
    """Blocks end at 250, 500, 1000, 2000, 4000, 6000, ...; sooner for large data sets."""
    fitting = _VALUES_PER_BLOCK // (k * (outcomes or 1) ** 2)
    largest = next((n for n in (_LARGEST, 1000, 500, _SMALLEST, 50, 10) if n <= fitting), 1)
    number = start = 0
    while start < reps:
        size = min(max(start, _SMALLEST), largest)
        if number >= first:
            yield Block(number, start, size, min(size, reps - start))
        # Once the size has stopped growing, the blocks before `first` can be passed in one step.
        skipped = max(first - number, 1) if size == largest else 1
        number += skipped
        start += skipped * size


def block_seed(seed: int, scenario_key: str, block: int) -> tuple[int, ...]:
    """32-bit words of fixed number, so that no two blocks can share them."""
    return (*_words(seed, 2), *_words(int(scenario_key, 16), 3), *_words(block, 1))


def _words(value: int, count: int) -> list[int]:
    """The lowest `count` digits of the value in base 2³², the lowest first."""
    return [(value >> (32 * place)) & 0xFFFFFFFF for place in range(count)]


def stream(seed: tuple[int, ...]) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed)))
