"""Verdicts on the committed cubes, as they are and after spoiling them.

A spoiling takes a paper's cubes by their studies' names, and changes them in place.
"""

import os
from dataclasses import replace
from functools import cache

from support import ROOT

from simkit.reproduction.planning import paper_package, plan_reproduction
from simkit.reproduction.running import open_report

RESULTS = os.environ.get("SIMKIT_TEST_RESULTS", str(ROOT / "results"))


@cache
def _opened(paper):
    return open_report(plan_reproduction(paper, {"out": RESULTS, "redraw": True}), paper)


def judged(paper, spoil=None, data=None, check=None):
    """The rows of a paper's `check`, or of one part of it."""
    opened = _opened(paper)
    cubes = {name: cube.copy(deep=True) for name, cube in opened.cubes.items()}
    if spoil:
        spoil(cubes)
    report = replace(opened, cubes=cubes, data_folder=data, rows=[], notes=[])
    report.left_out = type(opened.left_out)()
    (check or paper_package(paper).check)(report)
    return report.rows


def assert_each_claim_can_fail(paper, spoilings, check=None):
    """Every claim that agrees must lose that verdict, and not its row, under some spoiling."""

    def claims(spoil):
        rows = [row for row in judged(paper, spoil, check=check) if row.is_claim]
        verdicts = {(row.item, row.printed, row.measure): row.verdict for row in rows}
        assert len(verdicts) == len(rows), "two claims have the same words and measure"
        return verdicts

    standing = {claim for claim, verdict in claims(None).items() if verdict == "agrees"}
    assert standing
    for spoil in spoilings:
        standing -= {claim for claim, verdict in claims(spoil).items() if verdict != "agrees"}
    assert not standing


def _each(cubes, studies):
    return [cube for name, cube in cubes.items() if not studies or name in studies]


def copied(source, target, *studies, swap=False):
    """One estimator's measures in place of another's, or the two swapped."""

    def spoil(cubes):
        for cube in _each(cubes, studies):
            if {source, target} <= set(cube.estimator.values):
                for name, array in cube.data_vars.items():
                    if "_minus_" not in name and "_over_" not in name:
                        before = array.loc[{"estimator": target}].values.copy()
                        array.loc[{"estimator": target}] = array.loc[{"estimator": source}].values
                        if swap:
                            array.loc[{"estimator": source}] = before

    return spoil


def changed(measure, change, *studies, **where):
    """A function applied to a measure, in the cubes that have these axes."""

    def spoil(cubes):
        for cube in _each(cubes, studies):
            present = all(dim in cube.dims for dim in where)
            if measure in cube and present:
                chosen = cube[measure].notnull()
                for dim, labels in where.items():
                    chosen = chosen & cube[dim].isin(labels)
                cube[measure] = cube[measure].where(~chosen, change(cube[measure]))

    return spoil
