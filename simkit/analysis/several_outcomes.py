"""Every method for several outcomes, on one data set."""

from typing import Any

import numpy as np
from scipy.special import chdtrc

from simkit import stats
from simkit.analysis.coefficients import coefficients, fields, term_names
from simkit.data.reading import Studies
from simkit.errors import InputError


def several_outcomes(studies: Studies, settings: dict[str, Any]) -> dict[str, Any]:
    data = studies.y, studies.v, studies.X
    level = settings["level"]
    terms = []
    for term in term_names(studies):
        terms += [{"term": term, "outcome": name} for name in studies.outcomes]
    tested = np.eye(len(terms))
    if studies.covariates:  # the slopes only, which follow one intercept for each outcome
        tested = tested[len(studies.outcomes) :]
    fixed = stats.multivariate(*data, method="fixed")
    q = float(fixed.h2 * fixed.df)
    fits: dict[str, Any] = {}
    for method in "reml", "mm", "matrix_mm":
        try:
            fit = stats.multivariate(
                *data,
                method=method,
                full_information=settings["full_information"] and method == "reml",
            )
        except InputError as error:
            if method == "reml":
                raise
            studies.notes.append(f"No fit by {method}: {error}")
            continue
        refined = {"refined": True, "floor": settings["floor"]}
        fits[method] = fields(fit, "sigma", "h2", "df") | {
            "conventional": coefficients(fit, terms, level),
            "refined": coefficients(fit, terms, level, **refined),
            "joint_pvalue": {
                "conventional": fit.joint_test(tested).pvalue,
                "refined": fit.joint_test(tested, **refined).pvalue,
            },
        }
    sd = np.sqrt(np.diagonal(studies.v, axis1=1, axis2=2))
    return {
        "outcomes": studies.outcomes,
        "q": {"statistic": q, "df": fixed.df, "pvalue": chdtrc(fixed.df, q)},
        "vn": {"statistic": None, "pvalue": None, "note": "Vn is defined for one outcome."},
        "multivariate": fits,
        "studies": [
            {"study": label, "effect": y, "se": se}
            for label, y, se in zip(studies.labels, studies.y, sd, strict=True)
        ],
    }
