"""Study 1: Table 1, and the values that sections 6 and 7 quote."""

import math

import numpy as np
from scipy.special import ndtri

from simkit.experiments.vanaert2019.design import (
    BIAS,
    METHODS,
    NARROWER,
    SHOWN_K,
    STUDY_1,
    STUDY_1_REPS,
    TAUS,
    WORST,
)
from simkit.reproduction.evidence import Evidence, measured
from simkit.reproduction.paper import Report, as_estimate, printed_values
from simkit.reproduction.verdicts import Estimate

_ITEM = "Section 7"
# The print, the narrower method and the wider one. "100%" has its neighbours' precision.
_AS_WORDED = (
    ("0.938", "genq_variance", "q_profile"),
    ("1.000", "genq_variance", "genq_se"),
    ("0.593", "q_profile", "genq_variance"),
    ("0.983", "q_profile", "genq_se"),
)
_AS_INFERRED = (*_AS_WORDED[:-1], ("0.983", "genq_se", "genq_variance"))


def check(report: Report) -> None:
    report.notes.append(
        "Widths are on the scale of τ and averaged over the non-empty intervals, and an empty "
        "interval does not cover. The paper leaves the first two conventions unstated."
    )
    limit = ndtri(0.975) * max(TAUS)
    report.computed("Section 6", "τ = 0.5", "95% prediction limit", "0.980", limit)
    report.computed("Section 6", "τ = 0.5", "that limit's odds ratio", "2.66", math.exp(limit))
    for method, printed in zip(METHODS, ("0.808", "0.782", "0.847"), strict=True):
        report.compare(
            _ITEM, printed, STUDY_1, "coverage", STUDY_1_REPS, mu=0, **WORST, estimator=method
        )
    for check_part in _zero_cells, _bias, _narrower_as_worded, _narrower_as_inferred:
        with report.part(_ITEM):
            check_part(report)


def check_table_1(report: Report) -> None:
    for row in printed_values(__file__, "table_1.csv"):
        where = {axis: float(row[axis]) for axis in ("mu", "pi_c", "k", "tau")}
        report.compare(
            "Table 1",
            row["printed"],
            STUDY_1,
            row["measure"],
            STUDY_1_REPS,
            **where,
            estimator=row["estimator"],
        )


def _zero_cells(report: Report) -> None:
    cube = report.evidence(STUDY_1, estimator="q_profile")
    for cell, measure, printed, cells in (
        ("control risks 0.3 and 0.5", "zero_cell_rate", "0.077", cube.sel(pi_c=[0.3, 0.5])),
        ("all conditions", "two_zero_cells_rate", "0.09", cube),
    ):
        ours = as_estimate(cells, measure, "highest")
        report.simulated(_ITEM, f"largest over {cell}", measure, printed, ours, STUDY_1_REPS)


def _narrower_as_worded(report: Report) -> None:
    cube = report.evidence(STUDY_1, mu=0, pi_c=0.5, k=SHOWN_K, tau=TAUS, estimator=METHODS)
    for printed, narrower, wider in _AS_WORDED:
        ours = as_estimate(cube.sel(estimator=narrower), f"narrower_than_{wider}", "highest")
        cell = {"reading": "as worded", "narrower": narrower, "wider": wider}
        report.simulated(
            NARROWER,
            cell,
            "largest share",
            printed,
            ours,
            STUDY_1_REPS,
            if_differs="See the inferred reading of the same sentence.",
        )


def _narrower_as_inferred(report: Report) -> None:
    cube = report.evidence(STUDY_1, pi_c=0.5, estimator=METHODS)
    for printed, narrower, wider in _AS_INFERRED:
        ours = as_estimate(cube.sel(estimator=narrower), f"narrower_than_{wider}", "highest")
        cell = {"reading": "inferred", "narrower": narrower, "wider": wider}
        report.simulated(
            NARROWER,
            cell,
            "largest share",
            printed,
            ours,
            STUDY_1_REPS,
            uninformative="a reading chosen to fit the print",
        )
    report.notes.append(
        "Section 7's four shares of narrower intervals are read twice, at control risk 0.5. As "
        "worded, they are the largest over Table 1's conditions. The inferred reading takes every "
        "μ and k, and assumes that the last share is mislabelled and compares GENQ's SE weights "
        "with its variance weights. It was chosen to fit the print, so it is counted apart."
    )


def _bias(report: Report) -> None:
    bias = measured(report.evidence(BIAS, estimator="pooled"), "bias")
    for method, printed in zip(METHODS, ("-0.18", "-0.227", "-0.258"), strict=True):
        cube = report.evidence(STUDY_1, estimator=method)
        r, error = _correlation(bias, measured(cube, "coverage"))
        ours = Estimate(r, error, int(cube["n_reps"].min()))
        cell = {"cell": "all conditions", "estimator": method}
        measure = "correlation of bias and coverage"
        report.simulated(_ITEM, cell, measure, printed, ours, STUDY_1_REPS)


def _correlation(first: Evidence, second: Evidence) -> tuple[float, float]:
    """Over the cells, with its error by the delta method from their independent errors."""
    x, y = _standardised(first), _standardised(second)
    r = float((x.value * y.value).mean())
    terms = ((y.value - r * x.value) * x.mcse) ** 2 + ((x.value - r * y.value) * y.mcse) ** 2
    return r, float(np.sqrt(terms.sum())) / terms.size


def _standardised(evidence: Evidence) -> Evidence:
    return (evidence - Evidence.of(evidence.value.mean())) * (1 / evidence.value.std())
