"""Batched estimators on meta-analyses that differ in their number of studies."""

from collections.abc import Callable

import numpy as np

from simkit._contract import Needs
from simkit._result import Call, Result
from simkit._types import Array


def by_number_of_studies(estimator: Callable[[Call], Result], needs: Needs, call: Call) -> Result:
    """Apply the estimator to each group of replicates with equally many."""
    batch = call.batch
    if batch.present is None:
        return estimator(call)
    numbers = batch.present.sum(axis=1)
    numbers[list(batch.failures)] = -1
    coefficients = 1 if batch.X is None else batch.X.shape[-1]
    fewest = 0 if needs.spare_studies is None else coefficients + needs.spare_studies
    values: dict[str, Array] = {}
    failures: dict[int, str] = {}
    for k in np.unique(numbers[numbers >= 0]).tolist():
        rows = np.flatnonzero(numbers == k)
        if not fewest <= k <= needs.most_studies:
            cause = "too few studies for the model" if k < fewest else "too many studies"
            failures |= dict.fromkeys(rows.tolist(), cause)
            continue
        key = ("studies", k)
        if key not in call.fits:  # one call for all estimators, so that they still share fits
            call.fits[key] = call.on(batch.existing(rows), first=int(rows[0]))
        result = estimator(call.fits[key])
        for name, array in result.values.items():
            if name not in values:
                values[name] = np.full((len(batch), *array.shape[1:]), np.nan)
            values[name][rows] = array
        failures |= {int(rows[index]): cause for index, cause in result.failures.items()}
    return Result(values, failures)
