"""What the effects in a file can be: an entry for each value of `Studies.measure`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

_BACK = {"exp": np.exp, "logistic": expit, "tanh": np.tanh}


@dataclass(frozen=True)
class Measure:
    """`Studies.raw` holds the keys in `raw` whenever the file has them for every study.

    Effects can be known to be log odds ratios in a file without counts, and a file with effects of
    unknown scale can have counts beside them. So look at the keys as well as at the measure.
    """

    name: str  # in words, on the scale of the analysis
    raw: tuple[str, ...] = ()  # under metafor's names
    back: str | None = None  # exp, logistic or tanh: to the scale on which people report it
    back_name: str | None = None

    @property
    def transform(self) -> Callable[[Any], Any] | None:
        return _BACK[self.back] if self.back else None


TABLES = ("ai", "bi", "ci", "di")  # in a diagnostic table: TP, FN, FP, TN
ONE_COUNT = ("xi", "mi")  # TP and FN for a sensitivity, TN and FP for a specificity
TWO_RATES = ("x1i", "t1i", "x2i", "t2i")
ONE_RATE = ("xi", "ti")
CORRELATIONS = ("ri", "ni")
ONE_MEAN = ("mi", "sdi", "ni")
TWO_MEANS = ("m1i", "sd1i", "n1i", "m2i", "sd2i", "n2i")

MEASURES = {
    "log_odds_ratio": Measure("log odds ratio", TABLES, "exp", "odds ratio"),
    "log_risk_ratio": Measure("log risk ratio", TABLES, "exp", "risk ratio"),
    "risk_difference": Measure("risk difference", TABLES),
    "log_peto_odds_ratio": Measure("log Peto odds ratio", TABLES, "exp", "Peto odds ratio"),
    "smd": Measure("standardised mean difference (Hedges' g)", TWO_MEANS),
    "mean_difference": Measure("mean difference", TWO_MEANS),
    "log_ratio_of_means": Measure("log ratio of means", TWO_MEANS, "exp", "ratio of means"),
    "mean": Measure("mean", ONE_MEAN),
    "logit": Measure("logit proportion", ONE_COUNT, "logistic", "proportion"),
    "proportion": Measure("proportion", ONE_COUNT),
    "fisher_z": Measure("Fisher's z", CORRELATIONS, "tanh", "correlation"),
    "correlation": Measure("correlation", CORRELATIONS),
    "log_rate_ratio": Measure("log rate ratio", TWO_RATES, "exp", "rate ratio"),
    "rate_difference": Measure("rate difference", TWO_RATES),
    "log_rate": Measure("log rate", ONE_RATE, "exp", "rate"),
    "logit_sensitivity": Measure("logit sensitivity", ONE_COUNT, "logistic", "sensitivity"),
    "logit_specificity": Measure("logit specificity", ONE_COUNT, "logistic", "specificity"),
    "logit_accuracy": Measure(  # two outcomes
        "logit sensitivity and specificity", TABLES, "logistic", "sensitivity and specificity"
    ),
    "log_diagnostic_odds_ratio": Measure(
        "log diagnostic odds ratio", TABLES, "exp", "diagnostic odds ratio"
    ),
    "log_hazard_ratio": Measure("log hazard ratio", (), "exp", "hazard ratio"),
    "log_ratio": Measure("log ratio", (), "exp", "ratio"),  # of a kind that the file does not state
    "effect": Measure("effect"),  # on a scale that the file does not state
}
