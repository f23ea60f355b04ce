"""The table that follows a run, and opens a report's tables."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from simkit.report.choosing import first_look, with_stand_ins
from simkit.report.cubes import failure_note, giving, label_text
from simkit.report.formats import Table
from simkit.report.headings import Headings, heading
from simkit.report.subjects import scale_axes
from simkit.report.tables import table

_FULL_SUMMARY_CELLS = 150
_SUMMARY_COLUMNS = 4


def summary(cube: xr.Dataset) -> Table:
    """The main measures: in full if they fit a screen or two, else their range over the grid."""
    main, measures = first_look(cube)
    measures = with_stand_ins(main, measures)
    if sum(int(main[name].notnull().sum()) for name in measures) <= _FULL_SUMMARY_CELLS:
        if cube.sizes["estimator"] <= _SUMMARY_COLUMNS:
            return table(cube)
        by_measure = table(cube, columns="measure")
        # With several targets the measures would make too many columns, most of them blank.
        return by_measure if len(Headings(main).topics(measures)) == 1 else table(cube, columns=[])
    header = ["estimator", "measure", "lowest", "median", "highest", "largest MCSE"]
    order = cube["estimator"].values.tolist()
    rows = [row for measure in measures for row in ranges(main, measure)]
    rows.sort(key=lambda row: order.index(row[0]))
    caption = f"Over all scenarios; `simkit table` shows each. {failure_note(cube)}"
    return Table(header, rows, caption.strip())


def ranges(cube: xr.Dataset, measure: str) -> Iterator[list[Any]]:
    """Rows of estimator, heading, lowest, median, highest and largest error.

    No range mixes type I error with power, levels of α, or scales of the effect.
    """
    headings = Headings(cube)
    values = cube[measure]
    errors = cube.get(f"{measure}_mcse", values * np.nan)
    null_holds = headings.null_holds(measure)
    apart = [dim for dim in (*scale_axes(cube), "alpha") if dim in values.dims]
    for estimator, *labels in product(giving(cube, measure), *(cube[dim].values for dim in apart)):
        place = dict(zip(apart, labels, strict=True))
        setting = "".join(f", {dim}={label_text(label)}" for dim, label in place.items())
        value, error, holds = (
            array.sel(estimator=estimator).sel(place).values.ravel()
            for array in (values, errors, null_holds)
        )
        topic = headings.topic(measure, estimator)
        for state, chosen in (1, holds == 1), (0, holds == 0), (np.nan, ~np.isin(holds, (0, 1))):
            present = chosen & ~np.isnan(value)
            if present.any():
                spread = np.percentile(value[present], [0, 50, 100], method="nearest").tolist()
                largest_error = float(np.fmax.reduce(error[present]))
                yield [estimator, heading(measure, topic, state) + setting, *spread, largest_error]
