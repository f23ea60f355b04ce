"""A result of the statistics as a table in a notebook."""

from dataclasses import fields
from typing import Any

import numpy as np

from simkit._notebook import grid
from simkit.stats._status import Status

_MOST_ROWS = 20


def result_html(result: Any) -> str:
    """A column for each field if they are numbers or lists of one length; else a row for each."""
    names = [field.name for field in fields(result) if field.repr and field.name[0] != "_"]
    arrays = {name: np.asarray(getattr(result, name)) for name in names}
    caption = type(result).__name__
    shapes = {array.shape for array in arrays.values()} - {()}
    if len(shapes) > 1 or any(len(shape) > 1 for shape in shapes):
        rows = [[name, _text(name, array)] for name, array in arrays.items()]
        return grid(["field", "value"], rows, [False, False], caption)
    columns = dict(zip(names, np.broadcast_arrays(*arrays.values(), [0]), strict=False))
    count = len(columns[names[0]])
    if count > _MOST_ROWS:
        caption += f": the first {_MOST_ROWS} of {count:,}"
        if "status" in columns and columns["status"].any():
            caption += f", of which {np.count_nonzero(columns['status']):,} failed"
    rows = [
        [_text(name, column[row]) for name, column in columns.items()]
        for row in range(min(count, _MOST_ROWS))
    ]
    return grid(names, rows, [name != "status" for name in names], caption)


def _text(name: str, array: Any) -> str:
    if name == "status" and array.ndim:
        return f"{np.count_nonzero(array):,} of {array.size:,} failed"
    if name == "status":
        return Status(int(array)).reason if array else "ok"
    return np.array2string(
        np.asarray(array), threshold=50, edgeitems=2, formatter={"float_kind": "{:.4g}".format}
    )
