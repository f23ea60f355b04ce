"""Willis and Riley (2017): the validation statistic Vn against Q."""

from simkit.experiments.willis2017 import design, examples, figures, power, tables, type1
from simkit.reproduction.paper import Report

TITLE = "Willis and Riley (2017)"
CITATION = (
    "Willis BH, Riley RD (2017). Measuring the statistical validity of summary meta-analysis and "
    "meta-regression results for use in clinical practice. *Statistics in Medicine* 36, 3283–3301. "
    "doi:10.1002/sim.7372"
)
STUDIES = (design.TYPE1, design.CURVES, design.LEEFLANG, design.FACTORIAL)
UNAVAILABLE = examples.UNAVAILABLE


def check(report: Report) -> None:
    report.names.update(examples.NAMES)
    type1.check(report)
    power.check(report)
    examples.check(report)


def draw(report: Report) -> None:
    tables.draw(report)
    figures.draw(report)
