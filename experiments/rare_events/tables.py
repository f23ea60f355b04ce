"""Each design's extremes, and the scenarios in which the conditional interval falls short."""

import pandas as pd

from simkit.experiments.rare_events.cells import (
    ADEQUATE,
    DESIGNS,
    FOR_MU,
    FOR_TAU2,
    cells,
    extreme,
)
from simkit.report.formats import Rounded, Table, Value
from simkit.reproduction.paper import Report


def write(report: Report) -> None:
    for name, target, estimators in ("tau2", "τ²", FOR_TAU2), ("mu", "μ", FOR_MU):
        with report.part(f"intervals for {target}"):
            table = _extremes(cells(report, estimator=list(estimators)), estimators)
            title = f"Intervals for {target}: the extremes over each design's scenarios."
            report.table(f"intervals_for_{name}", table, title)
    with report.part("short scenarios"):
        ours = cells(report, estimator="conditional")
        short = ours[ours["coverage"] < ADEQUATE].sort_values("coverage")
        if len(short):
            title = f"Where the conditional interval for τ² covers less than {ADEQUATE}."
            report.table("short_scenarios", _scenarios(short), title)


def _value(cell: pd.Series, measure: str) -> Value:
    return Value(cell[measure], cell[f"{measure}_mcse"])


def _extremes(frame: pd.DataFrame, estimators: dict[str, str]) -> Table:
    header = ["design", "interval", "lowest coverage", "highest coverage", f"below {ADEQUATE}"]
    header += ["most below the truth", "most above the truth", "most without a result"]
    rows = []
    for design, design_name in DESIGNS.items():
        for estimator, name in estimators.items():
            chosen = frame[(frame["design"] == design) & (frame["estimator"] == estimator)]
            if chosen["coverage"].isna().all():
                continue
            highest = [
                _value(extreme(chosen, measure, highest=True), measure)
                for measure in ("coverage", "miss_low", "miss_high")
            ]
            lowest = _value(extreme(chosen, "coverage"), "coverage")
            short = f"{(chosen['coverage'] < ADEQUATE).sum()} of {len(chosen)}"
            failed = Rounded(chosen["no_result"].max(), 3)
            rows.append([design_name, name, lowest, highest[0], short, *highest[1:], failed])
    return Table(header, rows, "Monte Carlo standard errors are in parentheses.")


def _scenarios(frame: pd.DataFrame) -> Table:
    header = ["design", "μ", "control risk", "k", "τ", "coverage"]
    header += ["below the truth", "above the truth", "without a result"]
    rows = [
        [DESIGNS[cell["design"]], *(cell[axis] for axis in ("mu", "pi_c", "k", "tau"))]
        + [_value(cell, measure) for measure in ("coverage", "miss_low", "miss_high")]
        + [Rounded(cell["no_result"], 3)]
        for _, cell in frame.iterrows()
    ]
    return Table(header, rows, "Monte Carlo standard errors are in parentheses.")
