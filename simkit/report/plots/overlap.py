"""Showing a line that another would hide. None is moved, as that would look like a difference."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

NOTE = "Where lines coincide, those beneath are thicker."
_CLOSE = 0.01  # of the axis, which is about a line's thickness
_THINNEST = 0.8  # points
_STEP, _MOST_ADDED = 1.5, 3.0


def uncover(ax: Any, lines: Sequence[Any]) -> bool:
    """Whether any line was hidden. They must be in the order in which they were drawn."""
    low, high = ax.get_ylim()
    groups = [group for group in _coinciding(lines, _CLOSE * (high - low)) if len(group) > 1]
    for group in groups:
        step = min(_STEP, _MOST_ADDED / (len(group) - 1))
        for depth, index in enumerate(sorted(group, reverse=True)):
            line = lines[index]
            line.set_linewidth(_THINNEST + step * depth)
            line.set_markersize(line.get_markersize() + 1.5 * step * depth)
            line.set_markeredgewidth(0)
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
