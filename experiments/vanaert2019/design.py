"""The paper's studies and conditions, and how its words are read as numbers."""

from typing import Any

STUDY_1, BIAS = "vanaert2019_study1", "vanaert2019_bias"
HEAT_K, HEAT_N = "vanaert2019_heatmap_k", "vanaert2019_heatmap_n"
STUDY_2, PIVOT, PIVOT_MEANS = "vanaert2019_study2", "vanaert2019_pivot", "vanaert2019_pivot_means"
RISKS, SMD = "vanaert2019_risks", "vanaert2019_smd"
STUDY_1_REPS, STUDY_2_REPS, PIVOT_REPS = 10_000, 3000, 5000  # the paper's

METHODS = ["q_profile", "genq_variance", "genq_se"]
TAUS = [0, 0.1, 0.2, 0.3, 0.4, 0.5]
SHOWN_K = [5, 10, 40, 80, 160]
ALL_K = [5, 10, 20, 40, 80, 160]
AT_MU_0: dict[str, Any] = {"mu": 0, "tau": TAUS, "estimator": METHODS}
WORST: dict[str, Any] = {"pi_c": 0.1, "k": 160, "tau": 0.5}

NOMINAL = 0.95
ACCEPTABLE = 0.9  # the paper's own threshold
CLOSE = 0.02  # our reading of "close" and "hardly affected", for coverage
SMALL = 0.05  # and of "small" and "comparable"

NARROWER = "Section 7, narrower intervals"
NAMES = {
    "handedness q_profile": "Q-profile",
    "handedness genq_variance": "GENQ, variance weights",
    "handedness genq_se": "GENQ, SE weights",
    "handedness": "Test of homogeneity",
    "lower": "lower limit",
    "upper": "upper limit",
    "width": "mean width",
    "width_sd": "SD of width",
    "zero_cell_rate": "share with a zero cell",
    "two_zero_cells_rate": "share with two zero cells",
    "treated": "treated events",
    "control": "control events",
    "q_pivot": "Q(τ²)",
    "statistic": "mean of Q(τ²)",
    "estimated": "estimated",
    "exact": "true",
    "large": "estimated, 300 per arm",
    "variance": "variances",
    "sampling": "variances",
    "nominal": "nominal coverage",
    "over": "overcoverage",
    "under": "undercoverage",
}
