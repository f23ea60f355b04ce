"""Biggerstaff and Jackson (2008): the exact distribution of Cochran's Q."""

from simkit.experiments.biggerstaff2008 import figures, tables
from simkit.reproduction.paper import Report

CITATION = (
    "Biggerstaff BJ, Jackson D (2008). The exact distribution of Cochran's heterogeneity statistic "
    "in one-way random effects meta-analysis. *Statistics in Medicine* 27, 6093–6110. "
    "doi:10.1002/sim.3428"
)
STUDIES = ("biggerstaff2008",)
UNAVAILABLE = tables.UNAVAILABLE


def render(report: Report) -> None:
    tables.render(report)
    figures.render(report)
