"""van Aert, van Assen and Viechtbauer (2019): intervals for τ² with odds ratios."""

from simkit.experiments.vanaert2019 import example, side_studies, study1, study2
from simkit.reproduction.paper import Report

CITATION = (
    "van Aert RCM, van Assen MALM, Viechtbauer W (2019). Statistical properties of methods based "
    "on the Q-statistic for constructing a confidence interval for the between-study variance in "
    "meta-analysis. *Research Synthesis Methods* 10, 225–239. doi:10.1002/jrsm.1336"
)
STUDIES = tuple(
    f"vanaert2019_{name}"
    for name in (
        "study1",
        "bias",
        "heatmap_k",
        "heatmap_n",
        "study2",
        "pivot",
        "pivot_means",
        "risks",
        "smd",
    )
)


def render(report: Report) -> None:
    for module in example, study1, study2, side_studies:
        module.render(report)
