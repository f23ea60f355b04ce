"""The paper's simulation studies, and what the claims about them share."""

import math

import numpy as np
import xarray as xr

from simkit.reproduction.evidence import Evidence, difference, measured
from simkit.reproduction.paper import Report

TYPE1, CURVES = "willis2017_type1", "willis2017_curves"
LEEFLANG, FACTORIAL = "willis2017_leeflang", "willis2017_power"
PAPER_REPS = 40_000
RATE = "rejection_rate"
SE = 0.1  # of a study in the power curves: σ = 1 and n = 100
MODELS = {0: "meta-analysis", 1: "meta-regression"}  # by number of covariates
BOTH_MODELS = list(MODELS)
SIMILAR = 0.01  # how far apart two rates may be that the paper calls "similar" or "around"
HALF_UNIT = 0.0005  # of a rate printed to three decimals


def rate(report: Report, study: str, estimator: str, **where: object) -> Evidence:
    return measured(report.evidence(study, estimator=estimator, **where), RATE)


def gap(report: Report, study: str, **where: object) -> Evidence:
    """The rejection rate of Vn minus that of Q, on the same data."""
    return difference(report.evidence(study, estimator=["vn", "q"], **where), RATE, "vn", "q")


def steps(evidence: Evidence, dim: str) -> Evidence:
    """Each value minus the one before it along a dimension."""
    return evidence - Evidence(evidence.value.shift({dim: 1}), evidence.mcse.shift({dim: 1}))


def model_name(covariates: int) -> str:
    return MODELS.get(covariates, f"{covariates} covariates")


def claim(
    report: Report,
    item: str,
    words: str,
    measure: str,
    evidence: Evidence,
    *,
    above: float = -math.inf,
    below: float = math.inf,
    note: str = "",
    if_differs: str = "",
) -> None:
    """A claim that says, if it differs, in which scenario it is furthest out."""
    margins = np.minimum(evidence.value - above, below - evidence.value)
    assert isinstance(margins, xr.DataArray)
    if margins.dims and margins.notnull().any():
        if_differs = f"Furthest out: {_lowest_scenario(margins)}. {if_differs}".strip()
    report.claim(
        item, words, measure, evidence, above=above, below=below, note=note, if_differs=if_differs
    )


def _lowest_scenario(margins: xr.DataArray) -> str:
    indices = np.unravel_index(np.nanargmin(margins.values), margins.shape)
    settings = []
    for dim, index in zip(margins.dims, indices, strict=True):
        value = margins[dim].values[index]
        if dim == "covariates":
            settings.append(model_name(value))
        elif dim == "tau":
            settings.append(f"τ/se = {value / SE:g}")
        else:
            settings.append(f"{dim} = {value:g}")
    return ", ".join(settings)
