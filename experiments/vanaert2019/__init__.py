"""van Aert, van Assen and Viechtbauer (2019): intervals for τ² with odds ratios."""

from simkit.experiments.vanaert2019 import (
    design,
    example,
    figures,
    side_studies,
    study1,
    study1_coverage,
    study1_widths,
    study2,
    tables,
)
from simkit.reproduction.paper import Report

TITLE = "van Aert, van Assen and Viechtbauer (2019)"
CITATION = (
    "van Aert RCM, van Assen MALM, Viechtbauer W (2019). Statistical properties of methods based "
    "on the Q-statistic for constructing a confidence interval for the between-study variance in "
    "meta-analysis. *Research Synthesis Methods* 10, 225–239. doi:10.1002/jrsm.1336"
)
STUDIES = (
    design.STUDY_1,
    design.BIAS,
    design.HEAT_K,
    design.HEAT_N,
    design.STUDY_2,
    design.PIVOT,
    design.PIVOT_MEANS,
    design.RISKS,
    design.SMD,
)


def check(report: Report) -> None:
    report.names.update(design.NAMES)
    example.check(report)
    study1.check_table_1(report)
    for module in study1, study1_coverage, study1_widths, study2, side_studies:
        module.check(report)


def draw(report: Report) -> None:
    tables.draw(report)
    figures.draw(report)
