"""What each estimator's numbers are about, from the study that a cube records."""

import re
from dataclasses import dataclass

import xarray as xr

from simkit._contract import SELECTION, Null
from simkit.errors import InputError
from simkit.estimators import ESTIMATORS
from simkit.store.cube import study_of
from simkit.study.components import null_of
from simkit.study.definition import Study

_TRUTHS = {
    "mu": "μ",
    "tau2": "τ²",
    "tau": "τ",
    "new_effect": "a new study's effect",
    "slope": "the slope",
    SELECTION: "publication selection",
}
_SCALES = {"cohens_d": "Cohen's d", "hedges_g": "Hedges' g"}
_RELATIONS = {"two_sided": "=", "greater": "≤", "less": "≥"}
_OF_SCENARIO = "scenario's measure"


@dataclass(frozen=True)
class Subject:
    """All is empty for an estimator that the cube's record lacks, as after renaming it."""

    target: str = ""  # "tau" where the study reports τ² on that scale
    null: Null | None = None
    scale: str = ""  # that it analyses; given only if some estimator of the study has its own
    own_function: bool = False

    def target_words(self) -> str:
        return self._on_scale(_truth_words(self.target))

    def tested_words(self) -> str:
        """The truth that a statistic speaks of."""
        return self._on_scale(_truth_words(self.null.truth)) if self.null else ""

    def null_words(self) -> str:
        if self.null is None:
            return ""
        if self.null.truth == SELECTION:
            return "no publication selection"
        relation = _RELATIONS[self.null.alternative]
        return self._on_scale(f"{_truth_words(self.null.truth)} {relation} 0")

    def _on_scale(self, words: str) -> str:
        if not self.scale or words == _TRUTHS[SELECTION]:
            return words
        return f"{words} [{_SCALES.get(self.scale, self.scale.replace('_', ' '))}]"


def _truth_words(truth: str) -> str:
    return _TRUTHS.get(truth) or re.sub(r"^slope(\d+)$", r"slope \1", truth)


class Subjects(dict[str, Subject]):
    """By label, for all the study's estimators, also those that a selection has left out."""

    def __missing__(self, label: str) -> Subject:
        return Subject()


def subjects_of(cube: xr.Dataset) -> Subjects:
    study = recorded_study(cube)
    if study is None:
        return Subjects()
    estimators = study.recipe.estimators
    usual_scale = _generator_scale(study) if any(e.scale for e in estimators) else ""
    subjects = Subjects()
    for estimator in estimators:
        target = study.recipe.conventions.scale if estimator.target == "tau2" else estimator.target
        own_function = estimator.code.function is not None
        null = null_of(estimator) if own_function or estimator.code.name in ESTIMATORS else None
        scale = estimator.scale or usual_scale
        subjects[estimator.label] = Subject(target, null, scale, own_function)
    return subjects


def recorded_study(cube: xr.Dataset) -> Study | None:
    """None if the attributes were lost, as they are in arithmetic on a cube."""
    try:
        return study_of(cube)
    except InputError:
        return None


def scale_axes(cube: xr.Dataset) -> list[str]:
    """The axes along which the generator changes the scale of the effects."""
    study = recorded_study(cube)
    if study is None or study.recipe.generator.function:
        return []
    return [
        axis.name
        for axis in study.axes
        if axis.name in cube.dims and len({s.get("measure") for s in axis.settings}) > 1
    ]


def _generator_scale(study: Study) -> str:
    scales = {study.parameters(position).get("measure") for position in study.positions()}
    if len(scales) > 1:
        return _OF_SCENARIO
    return str(scales.pop() or "generator's scale")
