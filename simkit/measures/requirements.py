"""What each measure needs, so that one that is lacking can be told from a misspelt one."""

import re

from simkit.estimators import ESTIMATORS
from simkit.generators import GENERATORS
from simkit.measures.performance import DERIVED

_INTERVAL = ("coverage", "miss_low", "miss_high", "unbounded", "lower", "upper")
_WIDTH = ("width", "width_sd", "median_width")
_ESTIMATE = ("bias", "relative_bias", "empirical_se", "rmse", "mse")
# For each measure of a single estimator, the field of its result that it is made from.
FIELD_OF = {
    **dict.fromkeys(_INTERVAL + _WIDTH, "lower"),
    "empty": "empty",
    **dict.fromkeys(("rejection_rate", "adjusted_power", "null_holds"), "pvalue"),
    **dict.fromkeys((*_ESTIMATE, "zero_estimates"), "estimate"),
    **dict.fromkeys(("statistic", "statistic_sd"), "statistic"),
    **dict.fromkeys(("model_se", "se_ratio"), "se"),
}
STOPPING_MEASURES = [name for name in FIELD_OF if name not in (*DERIVED, "null_holds")]
_NEEDS = {
    "lower": "an interval",
    "empty": "an interval for τ²",
    "pvalue": "a p-value",
    "estimate": "an estimate",
    "statistic": "a statistic",
    "se": "a standard error of an estimate other than τ's",
}
_MOST_EXAMPLES = 4


def gives(name: str, target: str, measure: str, scale: str = "tau2") -> bool:
    """Whether the catalogue's estimator gives the measure, where the scenario allows it."""
    field, fields = FIELD_OF[measure], ESTIMATORS[name].fields(target)
    if measure == "empty":
        return target == "tau2" and "upper" in fields
    if measure == "zero_estimates" and target != "tau2":
        return False
    if field == "se" and target == "tau2" and scale == "tau":
        return False
    return field in fields


def estimator_needed(measure: str) -> str:
    """As in "a p-value, as from q, vn"."""
    need = "an estimate of τ²" if measure == "zero_estimates" else _NEEDS[FIELD_OF[measure]]
    givers = [name for name, spec in ESTIMATORS.items() if gives(name, spec.target, measure)]
    examples = f"{', '.join(givers[:_MOST_EXAMPLES])} or " if givers else ""
    return f"{need}, as from {examples}your own function"


def trait_of(measure: str) -> str | None:
    """The trait that a measure counts or splits by, if a generator of the catalogue has it."""
    for trait in {trait for spec in GENERATORS.values() for trait in spec.traits}:
        if re.fullmatch(f"coverage_with(out)?_{trait}|{trait}_(rate|studies)", measure):
            return trait
    return None


def comparison_in(measure: str) -> tuple[str, str] | None:
    """Of a measure that compares two estimators: what is compared, and the rival's suffix."""
    if match := re.fullmatch("(?:narrower_than|width_over)_(.+)", measure):
        return "width", match[1]
    match = re.fullmatch("(.+?)_minus_(.+)", measure)
    if match and (match[1] in FIELD_OF or trait_of(match[1])):
        return match[1], match[2]
    return None
