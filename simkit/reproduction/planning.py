"""What `simkit reproduce` is asked for: the papers, and their studies under the overrides.

A paper's package in `experiments` has `TITLE`, `CITATION`, `STUDIES`, `check` and `draw`. If it
lacks data sets that users may supply, `UNAVAILABLE` maps their names to what is `Wanted`.
One of simkit's own studies has `TITLE`, `INTRODUCTION`, `STUDIES` and `draw`.
"""

from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from simkit._bundled import bundled_papers, own_studies
from simkit._parameters import flag, known, text
from simkit.errors import InputError, unknown
from simkit.study.definition import Study
from simkit.study.options import OPTION_KEYS, Options, folder
from simkit.study.overrides import Overrides
from simkit.study.validation import STUDY_KEYS, load

_KEYS = (*OPTION_KEYS, "reps", "seed", "profile", "grid", "fixed", "estimators", "data", "redraw")


@dataclass(frozen=True)
class Plan:
    """What `simkit reproduce` was asked for, all checked."""

    papers: dict[str, dict[str, Study]]
    bundled: dict[str, Study]  # as they are without overrides
    options: Options
    out: Path
    data: Path | None
    redraw: bool
    index: bool

    def runs(self) -> list[tuple[Study, Options]]:
        return [
            (study, replace(self.options, out=self.out / paper / name))
            for paper, studies in self.papers.items()
            for name, study in studies.items()
        ]


def paper_package(paper: str) -> Any:
    return import_module(f"simkit.experiments.{paper}")


def plan_reproduction(paper: str, overrides: Overrides) -> Plan:
    name = known("paper", paper, [*bundled_papers(), *own_studies(), "all"])
    shared = {}
    for key, value in overrides.items():
        head, dot, rest = key.partition(".")
        if head in STUDY_KEYS and head not in _KEYS:
            raise InputError(
                f"reproduce cannot change {head}. Use `simkit run` on one of the paper's studies."
            )
        shared[known("key", head, _KEYS) + dot + rest] = value
    out = folder("out", shared.pop("out", None) or "outputs")
    data_text = shared.pop("data", None)
    data = None if data_text is None else Path(text("data", data_text)).expanduser()
    if data and not data.is_dir():
        raise InputError(f"data={data} is not a folder.")
    redraw = flag("redraw", shared.pop("redraw", False))
    chosen = list(bundled_papers()) if name == "all" else [name]
    bundled = {}
    for paper_name in chosen:
        for study_name in paper_package(paper_name).STUDIES:
            bundled[study_name], _ = load(study_name, {})
    _check_reach(shared, list(bundled.values()))
    papers: dict[str, dict[str, Study]] = {paper_name: {} for paper_name in chosen}
    options = Options()
    for paper_name, studies in papers.items():
        for study_name in paper_package(paper_name).STUDIES:
            applicable = _overrides_for(bundled[study_name], shared)
            if applicable is None:
                continue
            if applicable:
                studies[study_name], options = load(study_name, applicable)
            else:
                studies[study_name] = bundled[study_name]
    for studies in papers.values():
        for study_name, changed in studies.items():
            _check_axes_kept(study_name, bundled[study_name], changed)
    return Plan(papers, bundled, options, out, data, redraw, index=name == "all")


def _check_axes_kept(name: str, bundled: Study, changed: Study) -> None:
    if lost := set(_targets(bundled, "grid")) - set(_targets(changed, "grid")):
        raise InputError(
            f"the report needs the axis {min(lost)} of {name}: set grid.{min(lost)} instead."
        )


def _targets(study: Study, section: str) -> list[str]:
    """The names that a shared override can reach in this study."""
    if section == "grid":
        return [axis.name for axis in study.axes]
    return [
        *study.defaults,
        *study.fixed,
        *(axis.name for axis in study.axes if axis.name not in study.config["sets"]),
    ]


def _check_reach(overrides: Overrides, studies: list[Study]) -> None:
    for key, value in overrides.items():
        section, _, name = key.partition(".")
        if section in ("grid", "fixed"):
            allowed = dict.fromkeys(
                target for study in studies for target in _targets(study, section)
            )
            if name.partition(".")[0] not in allowed:
                raise unknown("axis" if section == "grid" else "parameter", name, allowed)
        elif key == "estimators":
            labels = dict.fromkeys(e.label for study in studies for e in study.recipe.estimators)
            for label in value if isinstance(value, list) else [value]:
                if not isinstance(label, str) or label not in labels:
                    raise unknown("estimator for this paper", label, labels)


def _overrides_for(study: Study, overrides: Overrides) -> Overrides | None:
    """An override applies to the studies that have its axis or parameter. None: nothing to run."""
    applicable = {}
    for key, value in overrides.items():
        section, _, name = key.partition(".")
        if key == "estimators":
            labels = value if isinstance(value, list) else [value]
            pairs = zip(study.recipe.estimators, study.config["estimators"], strict=True)
            applicable[key] = [entry for estimator, entry in pairs if estimator.label in labels]
            if not applicable[key]:
                return None
        elif section == "fixed" and name in _targets(study, "grid"):
            applicable[f"grid.{name}"] = [value]  # the reports need the axis
        elif section not in ("grid", "fixed") or name.partition(".")[0] in _targets(study, section):
            applicable[key] = value
    return applicable
