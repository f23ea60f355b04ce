"""The paper's tables with the print beside ours, and our versions of its supplementary ones."""

import xarray as xr

from simkit.experiments._shared import named
from simkit.experiments.vanaert2019.design import NARROWER, STUDY_1, STUDY_2
from simkit.report.cubes import measure_name
from simkit.report.formats import Table
from simkit.report.tables import table
from simkit.reproduction.evidence import LeftOut
from simkit.reproduction.paper import Report

_TRAITS = {"zero_cell": "a zero cell", "two_zero_cells": "two zero cells"}


def draw(report: Report) -> None:
    title = "Table 1: mean and standard deviation of the intervals' width on the τ scale, at μ = 0."
    report.printed_table(
        "table_1", "Table 1", title, ["pi_c", "k", "estimator", "measure"], ["tau"]
    )
    title = "Table 2: some of the 961 tables with 30 per arm."
    report.printed_table("table_2", "Table 2", title, ["treated", "control"], ["measure"])
    title = "Section 5: Q and the 95% intervals for τ² in the handedness data."
    report.printed_table("handedness", "Section 5", title, ["cell"], ["measure"])
    title = "Section 7: how often one interval is narrower than another, at most, in two readings."
    report.printed_table("narrower", NARROWER, title, ["reading", "narrower", "wider"], ["measure"])
    title = "Section 9: the moments of Q(τ²) in Figure 3, with 30 per arm unless stated."
    report.printed_table(
        "figure_3_moments", "Figure 3", title, ["condition", "sampling"], ["measure"]
    )
    with report.part("Coverage in study 1"):
        coverage = named(table(report.cube(STUDY_1, mu=0), "coverage"))
        report.table("coverage", coverage, "Coverage in study 1, at μ = 0.")
    for number, study, trait, where, design in (
        (1, STUDY_1, "zero_cell", {"mu": 0}, "study 1 at μ = 0"),
        (2, STUDY_2, "zero_cell", {"variance": "estimated"}, "study 2 with estimated variances"),
        (
            3,
            STUDY_2,
            "two_zero_cells",
            {"variance": "estimated"},
            "study 2 with estimated variances",
        ),
    ):
        with report.part(f"Table S{number}"):
            title = (
                f"Table S{number}: replicates with and without a study that has {_TRAITS[trait]}, "
                f"in {design} and control risk 0.1. Ours alone: we do not hold the supplement."
            )
            cube = report.cube(study, pi_c=0.1, **where)
            report.table(f"table_s{number}", _by_trait(cube, trait), title)


def _by_trait(cube: xr.Dataset, trait: str) -> Table:
    words = {
        f"{trait}_rate": "share with",
        f"coverage_with_{trait}": "coverage with",
        f"coverage_without_{trait}": "coverage without",
    }
    measures = [measure for measure in words if measure in cube]
    if not measures:
        raise LeftOut
    split = table(cube, measures, columns="measure")
    headings = {measure_name(measure): heading for measure, heading in words.items()}
    header = [headings.get(name, name) for name in split.header]
    return named(Table(header, split.rows, split.caption))
