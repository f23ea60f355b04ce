"""Reproducing papers: running their studies, then letting their packages render the results."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from simkit._bundled import own_studies
from simkit._files import make_folder, write_atomically
from simkit.engine import submission
from simkit.engine.executors.local import local_pool
from simkit.engine.executors.pool import WorkerLost
from simkit.engine.executors.slurm import Queue
from simkit.engine.runner import Progress, compile_together, run_study
from simkit.errors import InputError, RunError
from simkit.report import style
from simkit.report.pages.content import Page
from simkit.report.pages.html import HTML_FILE, to_html
from simkit.report.pages.markdown import to_markdown
from simkit.reproduction.index import write_index
from simkit.reproduction.paper import Report
from simkit.reproduction.paper_page import paper_page
from simkit.reproduction.planning import Plan, paper_package
from simkit.reproduction.row_tables import comparison_table
from simkit.reproduction.study_page import study_page
from simkit.reproduction.summary import Summary, summarise
from simkit.store.cube import read_cube, study_of
from simkit.store.folder import Folder, differences
from simkit.study.definition import Study, digest
from simkit.study.options import usable_cores

log = logging.getLogger("simkit")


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
            jobs = [submission.submit(study, options) for study, options in runs]
            if merges := [job for job in jobs if job]:
                queue = Queue(plan.out.absolute(), plan.options.executor)
                data = plan.data.absolute() if plan.data else None
                absolute = replace(plan, out=plan.out.absolute(), data=data)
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
    any_supplied = False
    for paper in plan.papers:
        report = Report(
            paper, plan.out / paper, cubes={}, altered=set(), complete=set(), data_folder=plan.data
        )
        for name, expected in getattr(paper_package(paper), "UNAVAILABLE", {}).items():
            if report.supplied(name, expected) is not None:
                any_supplied = True
    if not any_supplied:
        log.warning(
            "No file in %s is named like a missing data set; see the notes in comparison.csv.",
            plan.data,
        )


def render(plan: Plan) -> list[Report]:
    """Write the reports from the cubes in the plan's folder."""
    log.info("Drawing tables and figures.")
    workers = min(plan.options.n_jobs or usable_cores(), len(plan.papers))
    if plan.options.executor["name"] == "slurm":
        workers = 1
    calls = [
        (replace(plan, papers={paper: studies}), paper) for paper, studies in plan.papers.items()
    ]
    try:
        with local_pool(workers) as pool:
            reports = pool.map(_render_paper, calls[::-1])[::-1]
    except WorkerLost:
        raise RunError("a worker died while drawing. Run the same command again.") from None
    if plan.index:
        write_index(plan.out)
    return reports


def open_report(plan: Plan, paper: str) -> Report:
    """A paper's report with its cubes, before anything is judged or drawn."""
    place = plan.out / paper
    report = Report(paper, place, cubes={}, altered=set(), complete=set(), data_folder=plan.data)
    report.full_reps = {name: plan.bundled[name].reps for name in paper_package(paper).STUDIES}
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
    return report


def _render_paper(plan: Plan, paper: str) -> Report:
    package, report = paper_package(paper), open_report(plan, paper)
    is_paper = paper not in own_studies()
    if is_paper:
        package.check(report)
    with style.styled():
        package.draw(report)
    if is_paper:
        write_report(report)
    else:
        _write_page(report, study_page(report, package.TITLE, package.INTRODUCTION))
    return report


def summary_of(report: Report) -> Summary:
    return summarise(report, paper_package(report.paper).TITLE)


def write_report(report: Report) -> None:
    """The verdicts and pages, beside the tables and figures that are already drawn."""
    summary = summary_of(report)
    page = paper_page(report, summary, paper_package(report.paper).CITATION)
    comparison_table(report.rows).save(report.folder / "comparison.csv")
    summary.save(report.folder)
    _write_page(report, page)


def _write_page(report: Report, page: Page) -> None:
    _remove_stale(report)
    write_atomically(report.folder / "README.md", to_markdown(page))
    write_atomically(report.folder / HTML_FILE, to_html(page))


def _altered(bundled: Study, ran: Study) -> bool:
    """Whether anything but the seed, the replicates and the values on the axes has changed."""
    return bool(set(differences(bundled, ran)) - {"seed"})


def _extent(study: Study) -> tuple[Any, ...]:
    return [set(axis.labels) for axis in study.axes], {e.label for e in study.recipe.estimators}


def _remove_stale(report: Report) -> None:
    """A table or figure of an earlier, larger run must not pass for this run's."""
    current = {*report.tables, *report.figures, "comparison", "README", Path(HTML_FILE).stem}
    earlier = report.folder / "README.md"
    listed = earlier.read_text(encoding="utf-8", errors="replace") if earlier.is_file() else ""
    for path in report.folder.glob("*.*"):
        if f"]({path.name})" in listed and path.stem not in current:
            path.unlink()
