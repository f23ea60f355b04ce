"""The options by which an estimator prepares counts for itself. This imports nothing heavy."""

from simkit._contract import CORRECTION_TO, MEASURES
from simkit._parameters import Parameter, choice, number

FORMULA = ("measure", "correction", "correction_to")  # what decides a table's y and v
COUNT_OPTIONS = {
    "measure": Parameter(choice(*MEASURES), None, ", ".join(MEASURES)),
    "correction": Parameter(number(0), None, "continuity correction added to each cell"),
    "correction_to": Parameter(choice(*CORRECTION_TO), None, ", ".join(CORRECTION_TO)),
    "double_zeros": Parameter(
        choice("keep", "drop"), None, "keep or drop tables in which none or all have the event"
    ),
}


def options_for(uses_effects: bool, scale: str | None = None) -> dict[str, Parameter]:
    """Corrections touch only y and v, and an estimator with a scale of its own has no measure."""
    names = ["measure"] if scale is None else []
    if uses_effects:
        names += ["correction", "correction_to"]
    return {name: COUNT_OPTIONS[name] for name in (*names, "double_zeros")}
