"""Jackson, Bowden and Baker (2015): the arcsinh interval for τ² against the exact one."""

from simkit.experiments.jackson2015 import claims, examples, simulation
from simkit.reproduction.paper import Report

TITLE = "Jackson, Bowden and Baker (2015)"
CITATION = (
    "Jackson D, Bowden J, Baker R (2015). Approximate confidence intervals for moment-based "
    "estimators of the between-study variance in random effects meta-analysis. *Research Synthesis "
    "Methods* 6, 372–382. doi:10.1002/jrsm.1162"
)
STUDIES = (simulation.STUDY,)
UNAVAILABLE = examples.UNAVAILABLE


def check(report: Report) -> None:
    simulation.check(report)
    claims.check(report)
    examples.check(report)


def draw(report: Report) -> None:
    simulation.draw(report)
    examples.draw(report)
