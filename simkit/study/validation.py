"""From a config to a validated study and its options, before any work starts."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from simkit._contract import Conventions
from simkit._limits import MAX_KEPT_RESULTS, MAX_REPS
from simkit._parameters import (
    REQUIRED,
    Parameter,
    anything,
    choice,
    flag,
    integer,
    listed,
    mapping,
    number,
    read_all,
    text,
)
from simkit.errors import InputError, unknown
from simkit.generators import GENERATORS
from simkit.study import components, counts, entries, grid
from simkit.study.comparisons import pair_list, read_pairs, read_widths
from simkit.study.config import StudySource, compose_config
from simkit.study.definition import Recipe, Study
from simkit.study.function_objects import Functions
from simkit.study.matching import check_match
from simkit.study.options import OPTION_KEYS, Options
from simkit.study.overrides import Overrides, plain
from simkit.study.stopping import check_targets, read_targets

log = logging.getLogger("simkit")
_PROBABILITY = number(0, 1, ends="()")


def _profile(key: str, value: Any) -> dict[str, Any]:
    allowed = {"max_reps": Parameter(integer(1, MAX_REPS), None, "")}
    return read_all(f"key of {key}", f"{key}.", mapping(key, value), allowed)


STUDY_KEYS = {
    "generator": Parameter(anything, REQUIRED, "name one from `simkit list`, such as binomial"),
    "grid": Parameter(mapping, {}, ""),
    "sets": Parameter(mapping, {}, ""),
    "fixed": Parameter(mapping, {}, ""),
    "exclude": Parameter(listed(anything, empty=True), [], ""),
    "estimators": Parameter(listed(anything), REQUIRED, "list some from `simkit list`"),
    "reps": Parameter(integer(1, MAX_REPS), 1000, ""),
    "seed": Parameter(integer(0, 2**63 - 1), 1, ""),
    "level": Parameter(_PROBABILITY, 0.95, ""),
    "alpha": Parameter(listed(_PROBABILITY), [0.05], ""),
    "scale": Parameter(choice("tau2", "tau"), "tau2", ""),
    "empty": Parameter(choice("zero", "miss"), "zero", ""),
    "split_by": Parameter(listed(text, empty=True), [], ""),
    "compare_widths": Parameter(listed(text, empty=True), [], ""),
    "pairs": Parameter(pair_list, [], ""),
    "target_mcse": Parameter(read_targets, {}, ""),
    "keep_replicates": Parameter(flag, False, ""),
}
ALL_KEYS = STUDY_KEYS | OPTION_KEYS | {"profile": Parameter(_profile, {"max_reps": None}, "")}


def load(source: StudySource, overrides: Overrides) -> tuple[Study, Options]:
    functions = Functions()
    if isinstance(source, Mapping):
        source = functions.set_aside(plain("study", source))
    name, config = compose_config(source, functions.set_aside(overrides))
    return validate(name, functions.put_back(config))


def validate(name: str, config: dict[str, Any]) -> tuple[Study, Options]:
    _refuse_misplaced(config)
    values = read_all("key", "", config, ALL_KEYS)
    values["reps"] = min(values["reps"], values["profile"]["max_reps"] or MAX_REPS)
    options = Options(**{key: values[key] for key in OPTION_KEYS})
    if options.shard and options.executor["name"] == "slurm":
        raise InputError("executor=slurm makes its own shards: set executor.shards, not shard.")
    return _study(name, values), options


def _refuse_misplaced(config: dict[str, Any]) -> None:
    for key in config:
        if key not in ALL_KEYS and any(key in spec.parameters for spec in GENERATORS.values()):
            raise InputError(f"{key} is a generator's parameter: write fixed.{key} or grid.{key}.")


def _study(name: str, values: dict[str, Any]) -> Study:
    generator, parameters = entries.read_generator(values["generator"])
    fixed = grid.read_settings("fixed", values["fixed"], parameters)
    axes = grid.read_axes(values["grid"], values["sets"], parameters)
    grid.check_complete(fixed, axes, parameters)
    estimators = entries.read_estimators(values["estimators"])
    if len(set(values["alpha"])) < len(values["alpha"]):
        raise InputError("alpha has a value twice. Give each once.")
    conventions = Conventions(
        *(values[key] for key in ("level", "alpha", "scale", "empty", "split_by"))
    )
    stopping = bool(values["target_mcse"])
    compared = read_widths(values["compare_widths"], estimators, stopping)
    pairs = read_pairs(values["pairs"], estimators, stopping)
    recipe = Recipe(
        generator,
        estimators,
        conventions,
        values["seed"],
        compared,
        values["keep_replicates"],
        pairs,
    )
    defaults = {n: p.default for n, p in parameters.items() if p.default is not REQUIRED}
    exclude = grid.read_exclusions(values["exclude"], axes)
    resolved = {key: values[key] for key in STUDY_KEYS} | {
        "generator": entries.generator_as_written(generator),
        "fixed": fixed,
        "estimators": [entries.as_written(estimator) for estimator in estimators],
    }
    reps, targets = values["reps"], values["target_mcse"]
    study = Study(name, recipe, defaults, fixed, axes, exclude, reps, targets, resolved)
    check_targets(study)
    study = replace(study, sizes=_check_scenarios(study))
    counts.warn_of_unknown_truths(study)
    results = sum(outcomes or 1 for _, outcomes in study.sizes) * len(estimators) * study.reps
    if recipe.keep_replicates and results > MAX_KEPT_RESULTS:
        raise InputError(
            f"keep_replicates would store {results:,} results; the limit is {MAX_KEPT_RESULTS:,}. "
            "Use fewer reps, scenarios or estimators."
        )
    return study


def _check_scenarios(study: Study) -> list[list[Any]]:
    """Let the generator and every estimator object to each scenario; give the scenarios' sizes."""
    recipe, positions = study.recipe, study.positions()
    if not positions:
        raise InputError("exclude leaves no scenario.")
    for rule in study.exclude:
        if not all(set(rule[a.name]) & set(a.labels) for a in study.axes if a.name in rule):
            log.warning("exclude: %s matches no scenario of this grid.", rule)
    sizes, accepted = [], set()
    for position in positions:
        try:
            parameters = study.parameters(position)
            design = components.describe(recipe.generator, parameters)
            seen = [
                counts.check(e, recipe.generator, parameters, design) for e in recipe.estimators
            ]
            if design not in accepted:
                for trait in recipe.conventions.split_by:
                    if trait not in design.traits:
                        raise unknown("trait in split_by", trait, design.traits)
                for estimator, its_design in zip(recipe.estimators, seen, strict=True):
                    check_match(estimator, recipe.generator.name, its_design)
                accepted.add(design)
        except InputError as error:
            where = f"scenario {study.describe(position)}: " if study.axes else ""
            raise InputError(f"{where}{error}") from None
        sizes.append([design.k, design.outcomes])
    return sizes
