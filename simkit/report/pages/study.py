"""The page of any study, from its cube alone. No code of the user's is run."""

import json
from collections.abc import Mapping
from typing import Any

import xarray as xr

from simkit.estimators import ESTIMATORS
from simkit.generators import GENERATORS
from simkit.report.cubes import label_text
from simkit.report.formats import Table
from simkit.report.pages import results
from simkit.report.pages.content import (
    Block,
    Folded,
    Items,
    Opening,
    Page,
    Paragraph,
    Span,
    code,
    section,
)
from simkit.report.pages.rerun import how_to_rerun
from simkit.report.subjects import Subjects, subjects_of
from simkit.report.words import counted
from simkit.store.cube import study_of
from simkit.study.definition import Code, Study

_MOST_VALUES = 20  # of a list; the study file has them all
_EMPTY = {"zero": "is taken as [0, 0]"}


def study_page(cube: xr.Dataset) -> Page:
    study = study_of(cube)
    versions = json.loads(cube.attrs["versions"])
    blocks = [
        Opening([Paragraph([overview(cube)])]),
        *section("Design", _design(study)),
        *section("Methods", [_methods(study, subjects_of(cube))]),
        *section("Figures", results.figures(cube)),
        *section("Tables", results.tables(cube)),
        *section("Paired differences", results.paired(cube)),
        *section("Failures", results.failures(cube)),
        *section("Versions", [Table(["software", "version"], list(versions.items()))]),
        *section("How to rerun", how_to_rerun(study)),
    ]
    return Page(study.name, blocks)


def overview(cube: xr.Dataset) -> str:
    study = study_of(cube)
    reps = cube["n_reps"].values[cube["n_reps"].values > 0]
    span = counted(int(reps.max()), "replicate")
    if reps.min() < reps.max():
        span = f"{reps.min():,} to {span}"
    failed = sum(failure["count"] for failure in json.loads(cube.attrs["failures"]))
    failures = "No fit failed."
    if failed:
        failures = f"{counted(failed, 'fit')} failed; the measures leave them out."
    methods = counted(len(study.recipe.estimators), "method")
    return f"{methods} in {counted(len(study.scenarios), 'scenario')}, with {span} each. {failures}"


def _design(study: Study) -> list[Block]:
    generator = study.recipe.generator
    meanings = {}
    if not generator.function and generator.name in GENERATORS:
        meanings = {key: p.meaning for key, p in GENERATORS[generator.name].parameters.items()}
    varied = {key for axis in study.axes for settings in axis.settings for key in settings}

    def parameters(values: Mapping[str, Any], caption: str) -> Table:
        rows = [[code(key), _text(value), meanings.get(key, "")] for key, value in values.items()]
        return Table(["parameter", "values", "meaning"], rows, caption)

    summary = _summary(generator, GENERATORS)
    blocks: list[Block] = [
        Paragraph(["The data come from ", code(generator.name), f": {summary}."])
    ]
    if study.axes:
        blocks.append(parameters({axis.name: axis.labels for axis in study.axes}, "Varied"))
    sets = [
        [code(axis.name), label_text(label), _text(settings)]
        for axis in study.axes
        for label, settings in zip(axis.labels, axis.settings, strict=True)
        if list(settings) != [axis.name] or isinstance(settings[axis.name], dict)
    ]
    if sets:
        blocks.append(Table(["axis", "label", "stands for"], sets, "Named settings"))
    if study.exclude:
        blocks.append(Items([[f"Excluded: {_rule(rule)}"] for rule in study.exclude]))
    if study.fixed:
        blocks.append(parameters(study.fixed, "Fixed"))
    defaults = {
        key: value
        for key, value in study.defaults.items()
        if value is not None and key not in varied and key not in study.fixed
    }
    if defaults:
        blocks.append(Folded("Parameters left at their defaults", [parameters(defaults, "")]))
    return [*blocks, Items(_conventions(study))]


def _conventions(study: Study) -> list[list[Span]]:
    conventions = study.recipe.conventions
    scale = "τ" if conventions.scale == "tau" else "τ²"
    empty = _EMPTY.get(conventions.empty, "does not cover, and is left out of limits and widths")
    lines = [
        f"Intervals have level {conventions.level:g}; tests have α = {_text(conventions.alpha)}.",
        f"Heterogeneity is on the scale of {scale}. An empty interval {empty}.",
        f"The seed is {study.recipe.seed}. All methods see the same data.",
    ]
    if study.target_mcse:
        lines.append(f"A cell stops at these standard errors: {_text(study.target_mcse)}.")
    return [[line] for line in lines]


def _methods(study: Study, subjects: Subjects) -> Table:
    rows = []
    for estimator in study.recipe.estimators:
        source, subject = estimator.code, subjects[estimator.label]
        description = _summary(source, ESTIMATORS)
        target = subject.target_words()
        if subject.null and subject.null.truth != estimator.target:  # a test of something else
            target = subject.tested_words()
        given = estimator.options | estimator.preparation
        options = _text({name: value for name, value in given.items() if value is not None})
        rows.append([estimator.label, code(source.name), description, target, options])
    return Table(["label", "method", "what it is", "target", "options"], rows)


def _summary(source: Code, catalogue: Mapping[str, Any]) -> str:
    if source.function:
        return "the study's own function"
    if source.name not in catalogue:
        return "not in this version's catalogue"
    return str(catalogue[source.name].summary)


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key} = {_inner(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        shown = ", ".join(map(_inner, value[:_MOST_VALUES]))
        return shown if len(value) <= _MOST_VALUES else f"{shown}, … ({len(value):,} values)"
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    return label_text(value)


def _inner(value: Any) -> str:
    return f"({_text(value)})" if isinstance(value, dict | list | tuple) else _text(value)


def _rule(rule: Mapping[str, list[Any]]) -> str:
    return " with ".join(f"{axis} = {_text(labels)}" for axis, labels in rule.items())
