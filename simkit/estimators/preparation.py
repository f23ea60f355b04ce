"""A batch as an estimator sees it that prepares the counts in its own way."""

from dataclasses import replace

import numpy as np

from simkit._batch import Batch
from simkit._contract import COUNTS, LOGIT, ONE_ARM, TWO_RATES
from simkit._effect_sizes import from_counts, from_one_arm


def with_effects(batch: Batch, measure: str, correction: float, correction_to: str) -> Batch:
    """With y and v computed anew from the counts."""
    if measure == LOGIT:
        events, others = (batch.columns[name] for name in ONE_ARM)
        y, v = from_one_arm(events, others, correction=correction, correction_to=correction_to)
    else:
        a, b, c, d = (batch.columns[name] for name in COUNTS)
        y, v = from_counts(
            a, b, c, d, measure=measure, correction=correction, correction_to=correction_to
        )
    return replace(batch, y=y, v=v)


def without_double_zeros(batch: Batch) -> Batch:
    """Without the tables in which nobody has the event, or everybody."""
    if set(COUNTS) <= set(batch.columns):
        a, b, c, d = (batch.columns[name] for name in COUNTS)
        present = (a + c != 0) & (b + d != 0)
    else:
        treated, control = (batch.columns[name] for name in TWO_RATES)
        present = treated + control != 0
    if present.all():
        return batch
    if batch.present is not None:
        present &= batch.present
    emptied = np.flatnonzero(~present.any(axis=1)).tolist()
    failures = dict.fromkeys(emptied, "too few studies for the model") | batch.failures
    return replace(batch, present=present, failures=failures)
