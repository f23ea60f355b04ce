"""The options for reading a file."""

import shlex
from typing import Any

from simkit._contract import CORRECTION_TO
from simkit._parameters import Parameter, choice, flag, integer, listed, number, text
from simkit.data.measures import MEASURES
from simkit.data.names import ROLES

SHORT_MEASURES = {  # metafor's, then plain words
    "or": "log_odds_ratio",
    "rr": "log_risk_ratio",
    "rd": "risk_difference",
    "peto": "log_peto_odds_ratio",
    "md": "mean_difference",
    "rom": "log_ratio_of_means",
    "mn": "mean",
    "plo": "logit",
    "pr": "proportion",
    "zcor": "fisher_z",
    "cor": "correlation",
    "irr": "log_rate_ratio",
    "ird": "rate_difference",
    "irln": "log_rate",
    "hr": "log_hazard_ratio",
    "sensitivity": "logit_sensitivity",
    "specificity": "logit_specificity",
    "accuracy": "logit_accuracy",
    "dor": "log_diagnostic_odds_ratio",
}
_SHORT_OF = {measure: short for short, measure in SHORT_MEASURES.items()}


def short_measure(measure: str) -> str:
    return _SHORT_OF.get(measure, measure)


def _measure(key: str, value: Any) -> str:
    if str(value).lower() in MEASURES:
        return str(value).lower()
    name = choice(*map(short_measure, MEASURES))(key, value)
    return str(SHORT_MEASURES.get(name, name))


def hint(key: str, value: str) -> str:
    """An option as it can be pasted into a shell."""
    return f"{key}={shlex.quote(value)}"


# On the command line these are taken as typed, since headings and labels can hold anything.
LISTS_OF_TEXT = (*ROLES, "covariates", "cov", "control", "treated", "where")
TEXTS = ("limits", "analysis", "subgroup", "sheet")

READING_OPTIONS = {
    **{key: Parameter(listed(text), None, "") for key in LISTS_OF_TEXT},
    **{key: Parameter(text, None, "") for key in TEXTS},
    "covariates": Parameter(listed(text, empty=True), [], ""),
    "rho": Parameter(number(-1, 1, ends="()"), None, ""),
    "measure": Parameter(_measure, None, ""),
    "correction": Parameter(number(0), 0.5, ""),
    "correction_to": Parameter(choice(*CORRECTION_TO), "zero", ""),
    "double_zeros": Parameter(choice("keep", "drop"), "keep", ""),
    "incomplete": Parameter(choice("stop", "drop"), "stop", ""),
    "summary_rows": Parameter(choice("stop", "drop", "keep"), "stop", ""),
    "ratio": Parameter(flag, None, ""),
    "ci_level": Parameter(number(0, 1, ends="()"), None, ""),
    "skip_rows": Parameter(listed(integer(1, 10**7), empty=True), [], ""),
    "decimal": Parameter(choice("point", "comma"), None, ""),
    "encoding": Parameter(text, None, ""),
}
