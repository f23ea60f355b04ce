"""`simkit run` and `simkit reproduce`."""

import json
import textwrap
from collections import Counter
from dataclasses import replace
from pathlib import Path

import xarray as xr
import yaml

from simkit._bundled import own_studies
from simkit.cli import output
from simkit.engine import submission
from simkit.engine.runner import run_study
from simkit.engine.warm_up import measure_seconds
from simkit.report.formats import Table
from simkit.report.summary import summary
from simkit.store.cube import CUBE_FILE, read_cube
from simkit.study.definition import Study
from simkit.study.options import Options, usable_cores
from simkit.study.overrides import parse_arguments
from simkit.study.validation import load


def run_command(source: str, arguments: list[str]) -> None:
    study, options = load(source, parse_arguments(arguments))
    out = options.out or Path("outputs", study.name)
    options = replace(options, out=out, isolate=True)
    if options.dry_run:
        print(
            yaml.safe_dump(
                study.config, sort_keys=False, default_flow_style=None, allow_unicode=True
            )
        )
        _estimate([study], options)
    elif options.executor["name"] == "slurm":
        if job := submission.submit(study, options):
            print(
                f"Job {job} will merge the shards into {out / CUBE_FILE}. Follow with: simkit "
                f"status {out}"
            )
        else:
            show_cube(read_cube(out), out)
    else:
        with output.progress() as progress:
            cube = run_study(study, options, progress)
        if cube is None:
            print(f"Shard {options.shard} is done. When all are: simkit merge {out}")
        else:
            show_cube(cube, out)


def _estimate(studies: list[Study], options: Options) -> None:
    seconds = sum(measure_seconds(study) for study in studies)
    workers = options.n_jobs or usable_cores()
    for study in studies:
        most = "at most " if study.target_mcse else ""
        print(
            f"{study.name}: {len(study.scenarios):,} scenarios, {most}{study.reps:,} "
            "replicates each"
        )
    print(
        f"Estimated time, measured on a sample: {output.duration(seconds / workers)} with "
        f"n_jobs={workers} ({output.duration(seconds)} of one core)."
    )


def failure_table(failures: Counter[tuple[str, str]]) -> Table:
    rows = [[estimator, count, cause] for (estimator, cause), count in failures.most_common(20)]
    return Table(
        ["estimator", "failed", "cause"], rows, "Failed replicates, which the measures leave out"
    )


def show_cube(cube: xr.Dataset, out: Path) -> None:
    failures: Counter[tuple[str, str]] = Counter()
    for failure in json.loads(cube.attrs["failures"]):
        failures[failure["estimator"], failure["cause"]] += failure["count"]
    sections: list[str | Table] = [summary(cube)]
    if failures:
        sections += [failure_table(failures), f"See the first with: simkit replay {out}"]
    else:
        sections.append("No replicate failed.")
    output.show([*sections, f"Wrote {out / CUBE_FILE}"])


def reproduce_command(paper: str, arguments: list[str]) -> None:
    # These bring Matplotlib, which `run` can spare.
    from simkit.reproduction.planning import paper_package, plan_reproduction
    from simkit.reproduction.running import reproduce, summary_of
    from simkit.reproduction.study_page import cautions
    from simkit.reproduction.summary import counts_table

    plan = plan_reproduction(paper, parse_arguments(arguments))
    if plan.options.dry_run:
        _estimate([study for study, _ in plan.runs()], plan.options)
        return
    with output.progress() as progress:
        reports = reproduce(plan, progress)
    if not reports:
        if plan.options.shard:
            print("When all shards are done, run the command without shard=.")
        else:
            print(f"Follow with: simkit status {plan.out}")
        return
    if reports[0].paper in own_studies():
        (report,) = reports
        title = paper_package(report.paper).TITLE
        output.show([_outcome(title, report.findings, cautions(report), report.folder)])
        return
    summaries = [summary_of(report) for report in reports]
    sections = []
    for report, outcome in zip(reports, summaries, strict=True):
        notes = [f"Left out by this run: {', '.join(report.left_out)}."] if report.left_out else []
        sections.append(_outcome(outcome.title, outcome.opening, notes, report.folder))
    output.show([*sections, counts_table(summaries)])


def _outcome(title: str, opening: dict[str, str], notes: list[str], folder: Path) -> str:
    from simkit.report.pages.html import HTML_FILE

    sentences = [f"{lead}: {text}" for lead, text in opening.items()] + notes
    lines = [
        textwrap.fill(
            text, 100, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
        )
        for text in sentences
    ]
    return "\n".join([title, *lines, f"  Wrote {folder / 'README.md'} and {folder / HTML_FILE}"])
