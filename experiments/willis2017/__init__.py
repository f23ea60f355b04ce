"""Willis and Riley (2017): the validation statistic Vn against Q."""

from simkit.experiments.willis2017 import examples, simulation
from simkit.reproduction.paper import Report

CITATION = (
    "Willis BH, Riley RD (2017). Measuring the statistical validity of summary meta-analysis and "
    "meta-regression results for use in clinical practice. *Statistics in Medicine* 36, 3283–3301. "
    "doi:10.1002/sim.7372"
)
STUDIES = tuple(f"willis2017_{name}" for name in ("type1", "curves", "leeflang", "power"))
UNAVAILABLE = examples.UNAVAILABLE


def render(report: Report) -> None:
    simulation.render(report)
    examples.render(report)
