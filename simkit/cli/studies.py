"""`simkit run` and `simkit reproduce`."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import xarray as xr
import yaml

from simkit.cli import output
from simkit.engine import submission
from simkit.engine.runner import run_study
from simkit.engine.warm_up import measure_seconds
from simkit.report.formats import Table
from simkit.report.tables import summary
from simkit.store.cube import CUBE_FILE, read_cube
from simkit.study.definition import Study
from simkit.study.options import Options, usable_cores
from simkit.study.overrides import parse_arguments
from simkit.study.validation import load


def run_command(source: str, arguments: list[str]) -> None:
    study, options = load(source, parse_arguments(arguments))
    out = options.out or Path("outputs", study.name)
    options = replace(options, out=out)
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
    seconds, workers = sum(map(measure_seconds, studies)), options.n_jobs or usable_cores()
    for study in studies:
        most = "at most " * bool(study.target_mcse)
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
    trouble = [failure_table(failures), f"See the first with: simkit replay {out}"]
    output.show(
        [
            summary(cube),
            *(trouble if failures else ["No replicate failed."]),
            f"Wrote {out / CUBE_FILE}",
        ]
    )


def reproduce_command(paper: str, arguments: list[str]) -> None:
    from simkit.reproduction.planning import plan_reproduction
    from simkit.reproduction.readme import (
        verdict_table,  # these bring Matplotlib, which `run` can spare
    )
    from simkit.reproduction.running import reproduce

    plan = plan_reproduction(paper, parse_arguments(arguments))
    if plan.options.dry_run:
        _estimate([study for study, _ in plan.runs()], plan.options)
        return
    with output.progress() as progress:
        reports = reproduce(plan, progress)
    if not reports:
        next_step = (
            "When all shards are done, run the command without shard=."
            if plan.options.shard
            else f"Follow with: simkit status {plan.out}"
        )
        print(next_step)
        return
    lines = []
    for report in reports:
        lines.append(f"Wrote {report.folder / 'README.md'}")
        if report.left_out:
            lines.append(f"  Left out by this run: {', '.join(report.left_out)}.")
    if any(report.fewer_reps for report in reports):
        lines.append("With fewer replicates than the papers used, agreement proves little.")
    output.show(
        [
            verdict_table({r.paper: [row.verdict for row in r.rows] for r in reports}, "paper"),
            "\n".join(lines),
        ]
    )
