"""What all bundled generators of one outcome have in common, around their own `draw`."""

from dataclasses import dataclass, replace
from functools import partial
from types import ModuleType

import numpy as np
from numpy.random import Generator

from simkit._batch import Batch, Scenario
from simkit._contract import Design
from simkit.generators import model, selection


@dataclass(frozen=True)
class Univariate:
    """A generator's module, with publication selection and two more truths."""

    module: ModuleType

    def describe(self, scenario: Scenario) -> Design:
        design: Design = self.module.describe(scenario)
        selection.check(scenario, partial(self.module.draw, scenario))
        return replace(design, targets=(*design.targets, "new_effect", "selection"))

    def draw(self, scenario: Scenario, rng: Generator, size: int) -> Batch:
        draw_studies = partial(self.module.draw, scenario)
        batch = selection.published(scenario, draw_studies, rng, size).batch()
        # Drawn last, so that the studies' data do not depend on it.
        deviation = np.sqrt(batch.truth["tau2"]) * model.standard_effects(scenario, rng, (size, 1))
        added = {
            "new_effect": scenario["mu"] + deviation,
            "selection": float(selection.is_selective(scenario)),
        }
        if hasattr(self.module, "analysed_truth"):  # its effects may act on another scale than y's
            added |= self.module.analysed_truth(scenario, rng, size)
        return replace(batch, truth=batch.truth | added)
