"""The kinds of data that a file can hold, and the columns that make up each."""

from typing import NamedTuple


class Kind(NamedTuple):
    name: str
    measures: tuple[str, ...]  # the default first


KINDS = {
    "counts": Kind(
        "counts", ("log_odds_ratio", "log_risk_ratio", "risk_difference", "log_peto_odds_ratio")
    ),
    "means": Kind("means", ("smd", "mean_difference", "log_ratio_of_means")),
    "rates": Kind("incidence rates", ("log_rate_ratio", "rate_difference")),
    "o_minus_e": Kind(
        "O − E and V", ("log_ratio", "log_hazard_ratio", "log_peto_odds_ratio", "log_odds_ratio")
    ),
    "diagnostic": Kind(
        "diagnostic tables",
        ("logit_accuracy", "logit_sensitivity", "logit_specificity", "log_diagnostic_odds_ratio"),
    ),
    "proportions": Kind("single proportions", ("logit", "proportion")),
    "single_means": Kind("single means", ("mean",)),
    "single_rates": Kind("single rates", ("log_rate",)),
    "correlations": Kind("correlations", ("fisher_z", "correlation")),
    "effects": Kind("effects", ()),  # here a measure only says what they are
    "arm_effects": Kind("arms' estimates", ()),
}
ONE_ARM = ("proportions", "single_means", "single_rates")
TWO_ARMS = ("counts", "means", "rates")

# Of two that are as evident, the earlier is read.
LAYOUTS: tuple[tuple[str, tuple[str, ...]], ...] = (
    ("counts", ("ai", "bi", "ci", "di")),
    ("counts", ("ai", "n1i", "ci", "n2i")),
    ("means", ("m1i", "sd1i", "n1i", "m2i", "sd2i", "n2i")),
    ("o_minus_e", ("oe", "vi")),
    ("effects", ("yi", "vi")),
    ("effects", ("yi", "sei")),
    ("effects", ("yi", "lower", "upper")),
    ("effects", ("lower", "upper")),
    ("o_minus_e", ("observed", "expected", "vi")),
    ("means", ("m1i", "se1i", "n1i", "m2i", "se2i", "n2i")),
    ("rates", ("x1i", "t1i", "x2i", "t2i")),
    ("diagnostic", ("tp", "fn", "fp", "tn")),
    ("diagnostic", ("tp", "diseased", "tn", "healthy")),
    ("correlations", ("ri", "ni")),
    ("proportions", ("xi", "mi")),
    ("proportions", ("xi", "ni")),
    ("single_rates", ("xi", "ti")),
    ("single_means", ("mean", "sdi", "ni")),
)
