"""The study's cells as a data frame, and its words for them."""

import pandas as pd

from simkit.experiments._shared import NAMES
from simkit.reproduction.evidence import LeftOut
from simkit.reproduction.paper import Report

STUDY = "rare_events"
ADEQUATE = 0.92  # coverage; some nine standard errors below the level at the full 4,000 replicates
PUBLISHED = {"study1": "study 1", "study2": "study 2"}
BEYOND = {
    "equal_arms": "equal arms",
    "random_baseline": "random baseline",
    "split_effect": "split effect",
    "unequal_arms": "unequal arms",
    "skewed_effects": "skewed effects",
}
DESIGNS = PUBLISHED | BEYOND
FOR_TAU2 = {
    "conditional": "Conditional",
    "conditional_boundary": "Conditional, boundary cutoff",
    **{name: NAMES[name] for name in ("q_profile", "genq_variance", "genq_se")},
}
FOR_MU = {
    "conditional_mu": "Conditional",
    "hartung_knapp": "Hartung–Knapp",
    "mantel_haenszel": "Mantel–Haenszel",
    "peto": "Peto",
}
SCENARIO = ["design", "mu", "pi_c", "k", "tau"]
_MEASURES = ["coverage", "miss_low", "miss_high", "median_width"]


def cells(report: Report, **where: object) -> pd.DataFrame:
    """A row for each scenario and estimator that was run. A list selects several values."""
    cube = report.cube(STUDY)
    names = [*_MEASURES, *(f"{name}_mcse" for name in _MEASURES), "n_reps", "n_failed"]
    frame = cube[names].to_dataframe().reset_index()
    frame = frame[frame["n_reps"] > 0]
    frame = frame.assign(no_result=frame["n_failed"] / frame["n_reps"])
    for axis, values in where.items():
        frame = frame[frame[axis].isin(values if isinstance(values, list) else [values])]
    if frame["coverage"].isna().all():
        raise LeftOut
    return frame


def extreme(frame: pd.DataFrame, measure: str, *, highest: bool = False) -> pd.Series:
    return frame.sort_values(measure, ascending=not highest).iloc[0]


def width_ratios(report: Report, estimator: str, **where: object) -> pd.Series:
    """The median width over Q-profile's, in each scenario."""
    ours, theirs = (
        cells(report, estimator=name, **where).set_index(SCENARIO)["median_width"]
        for name in (estimator, "q_profile")
    )
    return (ours / theirs).dropna()


def scenario_in_words(cell: pd.Series) -> str:
    effect = f", μ = {cell['mu']:g}" if cell["mu"] else ""
    return (
        f"{DESIGNS[cell['design']]}, risk {cell['pi_c']:g}, k = {cell['k']}, "
        f"τ = {cell['tau']:g}{effect}"
    )
