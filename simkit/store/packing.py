"""Histograms as they stand in a checkpoint.

Each is the steps from one key to the next, then the counts: small numbers, which zlib shrinks
to about a byte. All are little-endian 32-bit integers.
"""

import zlib
from collections.abc import Iterator

import numpy as np

from simkit.measures.histograms import Histogram

Sizes = list[dict[str, int]]  # for each record, the number of bins in each of its histograms


def pack_histograms(records: list[dict[str, Histogram]]) -> tuple[Sizes, bytes]:
    parts = []
    for histograms in records:
        for histogram in histograms.values():
            parts += [histogram.keys[:1], np.diff(histogram.keys), histogram.counts]
    sizes = [{name: len(h.keys) for name, h in histograms.items()} for histograms in records]
    return sizes, zlib.compress(b"".join(part.astype("<u4").tobytes() for part in parts), level=1)


def unpack_histograms(sizes: Sizes, packed: bytes) -> Iterator[dict[str, Histogram]]:
    if not sizes:
        return
    numbers, start = np.frombuffer(zlib.decompress(packed), "<u4"), 0
    for record in sizes:
        histograms = {}
        for name, bins in record.items():
            steps, counts = numbers[start : start + 2 * bins].reshape(2, bins)
            histograms[name] = Histogram(np.cumsum(steps, dtype=np.int32), counts.copy())
            start += 2 * bins
        yield histograms
