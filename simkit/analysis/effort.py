"""Whether one data set is analysed sooner without compiling anything."""

import numpy as np

from simkit._contract import COUNTS, ONE_ARM
from simkit.data.reading import Studies

# At either limit, running the kernels as Python takes a few seconds, and compiling far longer.
_MOST_WORK = 400
_MOST_TERMS = 500


def is_small(studies: Studies) -> bool:
    """It goes by the data alone, so that the last digits never depend on what is in a cache."""
    coefficients = 1 if studies.X is None else studies.X.shape[1]
    outcomes = max(len(studies.outcomes), 1)
    work = len(studies.y) * (coefficients + 1) ** 2 * outcomes**2
    return work <= _MOST_WORK and _terms(studies) <= _MOST_TERMS


def _terms(studies: Studies) -> float:
    """The sums in a likelihood of counts grow with the root of each study's smallest cell."""
    for names in COUNTS, ONE_ARM:
        if set(names) <= set(studies.raw):
            return float(np.sqrt(np.min([studies.raw[name] for name in names], axis=0)).sum())
    return 0.0
