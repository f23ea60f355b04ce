"""Checking counts, and arranging them as a batch."""

import numpy as np
from numpy.typing import ArrayLike

from simkit._types import Array
from simkit.errors import InputError
from simkit.stats._inputs import Samples, as_numbers, batch_shape, design_matrix, flatten, require

MAX_COUNT = 1e10


def are_counts(values: Array) -> Array:
    return (values >= 0) & (values <= MAX_COUNT) & (values == np.floor(values))


def count_samples(counts: dict[str, ArrayLike], X: ArrayLike | None) -> Samples:
    """A checked batch, whose `y` holds each study's cells along its last axis."""
    arrays = {name: np.atleast_1d(as_numbers(name, values)) for name, values in counts.items()}
    lengths = {array.shape[-1] for array in arrays.values()}
    if len(lengths) > 1:
        raise InputError(f"{', '.join(arrays)} all need one count per study on their last axis.")
    design = design_matrix(X, lengths.pop())
    for name, array in arrays.items():
        if array.ndim == 1:
            require(name, array, are_counts(array), "a count: whole, and not negative")
    shape = batch_shape(**{name: a.shape[:-1] for name, a in arrays.items()}, X=design.shape[:-2])
    k = design.shape[-2]
    cells = np.stack([np.broadcast_to(array, (*shape, k)) for array in arrays.values()], axis=-1)
    return Samples(flatten(cells, 2, shape), np.empty(0), flatten(design, 2, shape), shape)
