"""Section 5's handedness example, and Table 2."""

import numpy as np

from simkit import stats
from simkit._effect_sizes import from_counts
from simkit.experiments._shared import example
from simkit.reproduction.paper import Report

_INTERVALS = {
    "q_profile": ("0.268", "0.674"),
    "genq_variance": ("0.169", "0.633"),
    "genq_se": ("0.244", "0.622"),
}
_TABLE_2 = {
    (0, 0): "0",
    (1, 0): "1.132",
    (2, 0): "1.677",
    (3, 0): "2.049",
    (4, 0): "2.338",
    (0, 1): "-1.132",
    (30, 30): "0",
}


def check(report: Report) -> None:
    studies = example("handedness", correction_to="all")
    y, v = studies.y, studies.v
    q = stats.cochran_q(y, v)
    report.computed("Section 5", "handedness", "Q", "561.06", q.statistic)
    report.computed("Section 5", "handedness", "p-value of Q", "<0.0001", q.pvalue)
    intervals = [stats.q_profile(y, v), stats.genq(y, v), stats.genq(y, v, weights="se")]
    for (name, printed), interval in zip(_INTERVALS.items(), intervals, strict=True):
        for limit, value in zip(("lower", "upper"), printed, strict=True):
            report.computed(
                "Section 5", f"handedness {name}", limit, value, getattr(interval, limit)
            )
    report.notes.append(
        "The handedness example uses all 96 rows of the data set, as the paper does. They count 21 "
        "of the 54 samples twice, once whole and once by sex, so the rows are not independent."
    )
    _table_2(report)


def _table_2(report: Report) -> None:
    treated, control = np.array(list(_TABLE_2)).T
    cells = treated, 30 - treated, control, 30 - control
    effects = from_counts(*cells, measure="log_odds_ratio", correction=0.5, correction_to="all")[0]
    for (a, c), printed, effect in zip(_TABLE_2, _TABLE_2.values(), effects, strict=True):
        report.computed("Table 2", {"treated": a, "control": c}, "log odds ratio", printed, effect)
