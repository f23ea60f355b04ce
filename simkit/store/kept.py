"""Each replicate's results. They can fill the memory, so only the cube's arrays hold them."""

from collections import defaultdict
from typing import Any

import numpy as np

from simkit._types import Array
from simkit.store.records import Record
from simkit.study.definition import Study


class KeptResults:
    def __init__(self, study: Study) -> None:
        estimators = len(study.recipe.estimators)  # their units come before the comparisons'
        outcomes = max(scenario.outcomes or 1 for scenario in study.scenarios)
        self._shape = (*study.shape, estimators, outcomes, study.reps)
        self._arrays: dict[str, Array] = {}
        # By scenario and unit. One estimator under two labels has two places.
        self._places: dict[tuple[str, str], list[Any]] = defaultdict(list)
        for scenario in study.scenarios:
            for member, unit in enumerate(study.recipe.units[:estimators]):
                place = (*scenario.position, member, slice(scenario.outcomes or 1))
                self._places[scenario.key, unit.key].append(place)
        self._blocks: dict[tuple[str, str], dict[range, list[str]]] = defaultdict(dict)

    def put(self, record: Record, start: int) -> None:
        """`start` is the block's first replicate. Blocks may come in any order."""
        assert record.kept is not None
        cell = record.scenario, record.unit
        self._blocks[cell][range(start, start + record.count)] = list(record.kept)
        for name, values in record.kept.items():
            if name not in self._arrays:
                self._arrays[name] = np.empty(self._shape)  # takes memory only as it is filled
            for place in self._places[cell]:
                self._arrays[name][*place, start : start + record.count] = values

    def arrays(self, n_reps: Array) -> dict[str, Array]:
        """By field, as far as each cell's `n_reps`, with NaN where there is no result."""
        filled: dict[str, list[Any]] = defaultdict(list)
        for cell, places in self._places.items():
            reps = n_reps[places[0]].max()
            blocks = self._blocks[cell]
            for block in sorted(blocks, key=lambda block: block.start):
                if block.start < reps:  # under target_mcse, later ones are surplus
                    for name in blocks[block]:
                        filled[name] += [(*at, slice(block.start, block.stop)) for at in places]
        arrays = {}
        for name, parts in filled.items():
            arrays[name] = self._arrays[name][..., : n_reps.max()]
            absent = np.ones(arrays[name].shape, bool)
            for part in parts:
                absent[part] = False
            np.copyto(arrays[name], np.nan, where=absent)
        return arrays
