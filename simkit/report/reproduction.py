"""Reproducing papers: running their studies, then letting their packages render the results.

A paper's package in `experiments` has `CITATION`, `STUDIES` and `render(report)`. If it lacks
data sets that users may supply, `UNAVAILABLE` maps their names to what is `Wanted`.
"""

import logging
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from simkit._bundled import bundled_papers
from simkit._files import make_folder
from simkit._parameters import flag, known, text
from simkit.engine import submission
from simkit.engine.executors.local import LocalPool
from simkit.engine.executors.pool import Pool, WorkerLost
from simkit.engine.executors.slurm import Queue
from simkit.engine.runner import Progress, compile_together, run_study
from simkit.errors import InputError, RunError, unknown
from simkit.report import style
from simkit.report.paper import Report
from simkit.report.readme import comparison_table, write_index, write_paper_readme
from simkit.store.cube import read_cube, study_of
from simkit.store.folder import Folder, differences
from simkit.study.definition import Study, digest
from simkit.study.options import OPTION_KEYS, Options, folder, usable_cores
from simkit.study.overrides import Overrides
from simkit.study.validation import STUDY_KEYS, load

log = logging.getLogger("simkit")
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


def _package(paper: str) -> Any:
    return import_module(f"simkit.experiments.{paper}")


def plan_reproduction(paper: str, overrides: Overrides) -> Plan:
    name = known("paper", paper, [*bundled_papers(), "all"])
    shared = {}
    for key, value in overrides.items():
        head, dot, rest = key.partition(".")
        if head in STUDY_KEYS and head not in _KEYS:
            raise InputError(
                f"reproduce cannot change {head}. Use `simkit run` on one of the paper's studies."
            )
        shared[known("key", head, _KEYS) + dot + rest] = value
    out = folder("out", shared.pop("out", None) or "outputs")
    data = (
        None
        if (given := shared.pop("data", None)) is None
        else Path(text("data", given)).expanduser()
    )
    if data and not data.is_dir():
        raise InputError(f"data={data} is not a folder.")
    redraw = flag("redraw", shared.pop("redraw", False))
    names = {p: list(_package(p).STUDIES) for p in bundled_papers() if name in (p, "all")}
    bundled = {study: load(study, {})[0] for studies in names.values() for study in studies}
    _check_reach(shared, list(bundled.values()))
    papers: dict[str, dict[str, Study]] = {p: {} for p in names}
    options = Options()
    for p, studies in names.items():
        for study in studies:
            if (own := _overrides_for(bundled[study], shared)) is not None:
                papers[p][study], options = load(study, own) if own else (bundled[study], options)
    for study_name, changed in (item for studies in papers.values() for item in studies.items()):
        if lost := set(_targets(bundled[study_name], "grid")) - set(_targets(changed, "grid")):
            raise InputError(
                f"the report needs the axis {min(lost)} of {study_name}: set "
                f"grid.{min(lost)} instead."
            )
    return Plan(papers, bundled, options, out, data, redraw, name == "all")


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
    own = {}
    for key, value in overrides.items():
        section, _, name = key.partition(".")
        if key == "estimators":
            wanted = value if isinstance(value, list) else [value]
            pairs = zip(study.recipe.estimators, study.config["estimators"], strict=True)
            own[key] = [entry for estimator, entry in pairs if estimator.label in wanted]
            if not own[key]:
                return None
        elif section == "fixed" and name in _targets(study, "grid"):
            own[f"grid.{name}"] = [value]  # the reports need the axis
        elif section not in ("grid", "fixed") or name.partition(".")[0] in _targets(study, section):
            own[key] = value
    return own


def reproduce(plan: Plan, progress: Progress | None = None) -> list[Report]:
    """The finished reports; none if the work was only submitted, or was one shard."""
    make_folder(plan.out)
    runs = plan.runs()
    if plan.data:
        _check_data(plan)
    if not plan.redraw:
        for study, options in runs:
            Folder(Path(str(options.out))).check(study)
        if plan.options.executor["name"] == "slurm":
            if merges := [job for run in runs if (job := submission.submit(*run))]:
                queue = Queue(plan.out.absolute(), plan.options.executor)
                absolute = replace(
                    plan, out=plan.out.absolute(), data=plan.data and plan.data.absolute()
                )
                job = queue.submit_last(f"{'-'.join(plan.papers)}-report", merges, render, absolute)
                log.info(
                    "Job %s will write the report in %s when the studies are merged.", job, plan.out
                )
                return []
        else:
            compile_together(
                [list(studies.values()) for studies in plan.papers.values()], plan.options
            )
            for study, options in runs:
                run_study(study, options, progress)
            if plan.options.shard:
                return []
    return render(plan)


def _check_data(plan: Plan) -> None:
    """Read the user's data sets now, so that a fault in one does not wait for the simulations."""
    found = 0
    for paper in plan.papers:
        report = Report(paper, plan.out / paper, {}, set(), set(), plan.data)
        for name, wanted in getattr(_package(paper), "UNAVAILABLE", {}).items():
            found += report.supplied(name, wanted) is not None
    if not found:
        log.warning(
            "No file in %s is named like a missing data set; see the notes in comparison.csv.",
            plan.data,
        )


def render(plan: Plan) -> list[Report]:
    """Write the reports from the cubes in the plan's folder."""
    log.info("Drawing tables and figures.")
    workers = min(plan.options.n_jobs or usable_cores(), len(plan.papers))
    pool = (
        LocalPool(workers) if workers > 1 and plan.options.executor["name"] != "slurm" else Pool()
    )
    calls = [
        (replace(plan, papers={paper: studies}), paper) for paper, studies in plan.papers.items()
    ]
    try:
        reports = sorted(pool.map(_render_paper, calls[::-1]), key=lambda report: report.paper)
    except WorkerLost:
        raise RunError("a worker died while drawing. Run the same command again.") from None
    if plan.index:
        write_index(plan.out)
    return reports


def _render_paper(plan: Plan, paper: str) -> Report:
    package, place = _package(paper), plan.out / paper
    report = Report(paper, place, {}, set(), set(), plan.data)
    report.full_reps = {name: plan.bundled[name].reps for name in package.STUDIES}
    for name, asked in plan.papers[paper].items():
        report.cubes[name] = read_cube(Folder(place / name).cube)
        ran = study_of(report.cubes[name])
        if not plan.redraw and digest(ran.config) != digest(asked.config):
            raise InputError(
                f"the cube in {place / name} is not yet that of this study. Run the command again."
            )
        if _altered(plan.bundled[name], ran):
            report.altered.add(name)
        if _extent(ran) == _extent(plan.bundled[name]):
            report.complete.add(name)
    with style.styled():
        package.render(report)
    _remove_stale(report)
    comparison_table(report.rows).save(place / "comparison.csv")
    write_paper_readme(report, package.CITATION)
    return report


def _altered(bundled: Study, ran: Study) -> bool:
    """Whether anything but the seed, the replicates and the values on the axes has changed."""
    return bool(set(differences(bundled, ran)) - {"seed"})


def _extent(study: Study) -> tuple[Any, ...]:
    return [set(axis.labels) for axis in study.axes], {e.label for e in study.recipe.estimators}


def _remove_stale(report: Report) -> None:
    """A table or figure of an earlier, larger run must not pass for this run's."""
    current = {*report.tables, *report.figures}
    earlier = report.folder / "README.md"
    listed = earlier.read_text(encoding="utf-8", errors="replace") if earlier.is_file() else ""
    for path in report.folder.glob("*.*"):
        if f"]({path.name})" in listed and path.stem not in current | {"comparison"}:
            path.unlink()
