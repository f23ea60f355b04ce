"""Reading `target_mcse`, and checking it against what the estimators give."""

import logging
from typing import Any

from simkit._parameters import known, number
from simkit.errors import InputError
from simkit.estimators import ESTIMATORS
from simkit.measures import requirements
from simkit.measures.requirements import FIELD_OF, STOPPING_MEASURES
from simkit.study.definition import Estimator, Study

_RATES = ("coverage", "rejection_rate")


def read_targets(key: str, value: Any) -> dict[str, float]:
    """A number is for the rates: coverage and rejection_rate."""
    precision = number(0, ends="()")
    if not isinstance(value, dict):
        return dict.fromkeys(_RATES, float(precision(key, value)))
    return {_measure(key, name): precision(f"{key}.{name}", v) for name, v in value.items()}


def _measure(key: str, name: Any) -> str:
    spelt = str(name).strip().lower()
    if spelt in STOPPING_MEASURES:
        return spelt
    if requirements.comparison_in(spelt):
        why = "it compares two estimators, and each stops by itself"
    elif requirements.trait_of(spelt):
        why = "it depends on how often the data have that trait"
    elif spelt in ("n_reps", "n_failed", "null_holds"):
        why = "it has no Monte Carlo error"
    elif spelt in FIELD_OF:
        why = "its Monte Carlo error is worked out only when the run is over"
    else:
        return known(f"measure in {key}", name, STOPPING_MEASURES)
    raise InputError(
        f"{key}: {name} cannot be a stopping target, as {why}. "
        f"Choose from: {', '.join(STOPPING_MEASURES)}."
    )


def targets_of(estimator: Estimator, targets: dict[str, float]) -> dict[str, float]:
    """A bundled interval with a matching test stops by its coverage, if that is a target."""
    spec = None if estimator.code.function else ESTIMATORS.get(estimator.code.name)
    if spec and "lower" in spec.gives and "coverage" in targets:
        return {name: value for name, value in targets.items() if name != "rejection_rate"}
    return targets


def check_targets(study: Study) -> None:
    estimators, scale = study.recipe.estimators, study.recipe.conventions.scale
    if any(estimator.code.function for estimator in estimators):
        return  # what a user's function gives is known only once it has run
    offered = [
        measure
        for measure in STOPPING_MEASURES
        if any(requirements.gives(e.code.name, e.target, measure, scale) for e in estimators)
    ]
    lacking = [measure for measure in study.target_mcse if measure not in offered]
    if not lacking:
        return
    needs = "; ".join(f"{name} needs {requirements.estimator_needed(name)}" for name in lacking)
    message = f"target_mcse: no estimator gives {' or '.join(lacking)} ({needs})."
    if len(lacking) == len(study.target_mcse):
        raise InputError(
            f"{message} Choose a measure, as in target_mcse.{offered[0]}=0.01, "
            f"from: {', '.join(offered)}."
        )
    if not set(lacking) < set(_RATES) or not set(_RATES) <= set(study.target_mcse):
        logging.getLogger("simkit").warning("%s The other targets decide when to stop.", message)
