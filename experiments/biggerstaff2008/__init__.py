"""Biggerstaff and Jackson (2008): the exact distribution of Cochran's Q."""

from simkit.experiments.biggerstaff2008 import claims, examples, figures, tables
from simkit.reproduction.paper import Report

TITLE = "Biggerstaff and Jackson (2008)"
CITATION = (
    "Biggerstaff BJ, Jackson D (2008). The exact distribution of Cochran's heterogeneity statistic "
    "in one-way random effects meta-analysis. *Statistics in Medicine* 27, 6093–6110. "
    "doi:10.1002/sim.3428"
)
STUDIES = (claims.STUDY,)
UNAVAILABLE = examples.UNAVAILABLE


def check(report: Report) -> None:
    available = examples.available(report)
    tables.check(report, available)
    claims.check_mean_of_i2(report)
    claims.check_examples(report, available)


def draw(report: Report) -> None:
    tables.draw(report)
    figures.draw(report, examples.available(report))
