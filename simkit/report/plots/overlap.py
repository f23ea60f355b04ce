"""Moving lines sideways where one would hide another."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.transforms import offset_copy

NOTE = "Lines that coincide are moved sideways."
_CLOSE = 0.01  # of the axis, which is about a line's thickness
_STEP, _MOST_SPREAD = 3.5, 18.0  # points


def spread(ax: Any, lines: Sequence[Any]) -> bool:
    """Whether any had to move. They move on the page only, and keep their data."""
    low, high = ax.get_ylim()
    groups = [group for group in _coinciding(lines, _CLOSE * (high - low)) if len(group) > 1]
    for group in groups:
        step = min(_STEP, _MOST_SPREAD / (len(group) - 1))
        for rank, index in enumerate(sorted(group)):
            shift = step * (rank - (len(group) - 1) / 2)
            moved = offset_copy(ax.transData, ax.figure.figure, x=shift, units="points")
            lines[index].set_transform(moved)
    return bool(groups)


def _coinciding(lines: Sequence[Any], tolerance: float) -> set[frozenset[int]]:
    """Two lines coincide if they are close in most of the points that both have."""
    group_of = [frozenset([index]) for index in range(len(lines))]
    for first, second in combinations(range(len(lines)), 2):
        gaps = np.abs(lines[first].get_ydata() - lines[second].get_ydata())
        if 2 * np.sum(gaps <= tolerance) > np.isfinite(gaps).sum():
            joined = group_of[first] | group_of[second]
            for index in joined:
                group_of[index] = joined
    return set(group_of)
