"""What the module of a generator of one outcome draws."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simkit._batch import Batch
from simkit._types import Array


@dataclass(frozen=True)
class Studies:
    """Like a `Batch`, but all is said of single studies, so that one can take another's place."""

    y: Array  # (size, k), as are v and the arrays of the last three fields
    v: Array
    X: Array | None  # (size, k, p) if it is drawn, else (k, p)
    truth: dict[str, Any]  # of the population, so the same in every replicate
    traits: dict[str, Array] = field(default_factory=dict)  # whether each study has it
    columns: dict[str, Array] = field(default_factory=dict)
    impossible: dict[str, Array] = field(default_factory=dict)  # by cause: which studies are

    def batch(self) -> Batch:
        """An impossible study fails its replicate."""
        counts = {trait: has.sum(axis=1) for trait, has in self.traits.items()}
        failures: dict[int, str] = {}
        for cause, studies in self.impossible.items():
            failures |= dict.fromkeys(np.flatnonzero(studies.any(axis=1)).tolist(), cause)
        return Batch(self.y, self.v, self.X, self.truth, counts, self.columns, failures)
