"""A measure's name with what it is about: "bias of μ", or "power (null: τ² = 0)"."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from simkit.measures.pairs import as_suffix
from simkit.measures.requirements import FIELD_OF, comparison_in
from simkit.report.cubes import PAIRED, giving, measure_name
from simkit.report.subjects import Subjects, subjects_of

_TAKE_OF = re.compile("coverage|(relative_)?bias|r?mse|(empirical|model)_se")


def field_of(measure: str) -> str | None:
    """The field of a result that the measure is made from; None if it describes the data."""
    comparison = comparison_in(measure)
    own = comparison[0] if comparison else measure
    return "lower" if own.startswith("coverage_with") else FIELD_OF.get(own)


class Headings:
    def __init__(self, cube: xr.Dataset) -> None:
        self.cube = cube
        self.subjects: Subjects = subjects_of(cube)

    def topic(self, measure: str, estimator: str) -> str:
        """The estimator's target in words, or for the measure of a test its null hypothesis."""
        subject, field = self.subjects[estimator], field_of(measure)
        if field == "pvalue":
            return subject.null_words()
        if field == "statistic":
            return subject.tested_words()
        return subject.target_words() if field else ""

    def groups(self, measure: str) -> dict[str, list[str]]:
        """By topic, the estimators that give the measure."""
        groups: dict[str, list[str]] = {}
        for estimator in giving(self.cube, measure):
            groups.setdefault(self.topic(measure, estimator), []).append(estimator)
        return groups

    def topics(self, measures: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(topic for name in measures for topic in self.groups(name)))

    def null_holds(self, measure: str) -> xr.DataArray:
        """In the measure's shape. NaN where it is not known whether a rate is power or error."""
        values = self.cube[measure]
        if "null_holds" not in self.cube or field_of(measure) != "pvalue":
            return xr.full_like(values, np.nan, dtype=float)
        holds = self.cube["null_holds"].broadcast_like(values).transpose(*values.dims)
        if comparison := comparison_in(measure):  # the rival's rate may be of the other kind
            rival = next((e for e in self.subjects if as_suffix(e) == comparison[1]), "")
            null = self.topic(measure, rival)
            alike = [self.topic(measure, e) == null for e in values["estimator"].values.tolist()]
            holds = holds.where(xr.DataArray(alike, dims="estimator"))
        return holds

    def overall(self, measure: str) -> str:
        """One name for all the measure's values, with its topic if there is only one."""
        holds = self.null_holds(measure).values[self.cube[measure].notnull().values]
        topics = self.topics([measure])
        if len(topics) > 1:
            return measure_name(measure, np.nan if len(set(holds)) > 1 else holds)
        return heading(measure, "".join(topics), holds)


def heading(measure: str, topic: str, null_holds: Any = np.nan) -> str:
    name = measure_name(measure, null_holds)
    if not topic:
        return name
    if name.endswith("the null holds"):
        return f"{name.removesuffix('the null holds')}{topic}".replace(
            "where no", "where there is no"
        )
    if field_of(measure) == "pvalue":
        return f"{name} (null: {topic})"
    if paired := PAIRED.fullmatch(measure):
        return f"{heading(paired[1], topic)} {paired[2]} that of {paired[3]}"
    return f"{name} {'of' if _TAKE_OF.fullmatch(measure) else 'for'} {topic}"
