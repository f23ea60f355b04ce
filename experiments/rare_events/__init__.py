"""An interval for τ² from the conditional likelihood, beside Q-profile and GENQ."""

from simkit.experiments.rare_events import figures, findings, tables
from simkit.experiments.rare_events.cells import STUDY
from simkit.reproduction.paper import Report

TITLE = "An interval for τ² with rare events"
STUDIES = (STUDY,)
INTRODUCTION = (
    "Van Aert, van Assen and Viechtbauer (2019, *Research Synthesis Methods* 10, 225–239) showed "
    "that the Q-profile and GENQ intervals fail when studies are small and events rare. Both rest "
    "on estimated variances and a continuity correction. The *conditional* interval needs neither.",
    "Its model is the hypergeometric-normal one of van Houwelingen, Zwinderman and Stijnen (1993, "
    "*Statistics in Medicine* 12, 2273–2284) and Stijnen, Hamza and Özdemir (2010, *Statistics in "
    "Medicine* 29, 3046–3067). Its profile likelihood has the adjustment of Cox and Reid (1987, "
    "*Journal of the Royal Statistical Society B* 49, 1–39). The *boundary cutoff* replaces the χ² "
    "quantile by one that allows for τ² ≥ 0, after Feldman and Cousins (1998, *Physical Review D* "
    "57, 3873–3889).",
    "Studies 1 and 2 are van Aert's: 30 to 300 per arm, and 30 per arm. The further designs have "
    "μ = 0 and 100 per arm, with one change each: a baseline logit with SD 0.7; the effect split "
    "equally over the arms; 150 treated against 50 controls; or effects with skewness 2. Unless it "
    "is split, the whole effect is in the treated arm.",
    "Intervals are nominally 95%. An empty one is a miss and has no width. Widths are on the scale "
    "of τ. Replicates without a result are left out of the coverage, and counted.",
)


def draw(report: Report) -> None:
    findings.state(report)
    tables.write(report)
    figures.draw(report)
