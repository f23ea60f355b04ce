"""Reading metafor's fits and their confint(), from the parts that values.R sends of them."""

from typing import Any

import numpy as np

from simkit._batch import slope_name
from simkit.errors import InputError
from simkit.plugins.base import Expected

ByTarget = dict[str, dict[str, Any]]


def is_fit(answer: Any) -> bool:
    return isinstance(answer, dict) and ".metafor" in answer


def by_target(who: str, fit: dict[str, Any], expected: Expected) -> ByTarget:
    if expected.replicates is not None:
        raise InputError(f"{who} returned one fit for a batch. Leave out batched: true.")
    if fit["alpha"] is not None and abs(1 - fit["alpha"][0] - expected.level) > 1e-9:
        raise InputError(
            f"{who} returned a fit at the level {1 - fit['alpha'][0]:g}, but the study's is "
            f"{expected.level:g}. Take the argument level, and write rma(…, level = 100 * level)."
        )
    results: ByTarget = {}
    if coefficients := fit["coefficients"]:
        count = len(coefficients["estimate"])
        if not expected.outcomes:
            names = [slope_name(number + 1) for number in range(count)]
            if fit["intercept"][0]:
                names = ["mu", *names[:-1]]
            for place, name in enumerate(names):
                results[name] = {field: values[place] for field, values in coefficients.items()}
        elif (count,) == expected.outcomes and not fit["intercept"][0]:  # ~ outcome - 1
            results["mu"] = coefficients
    if (tau2 := fit["tau2"]) and len(tau2["estimate"]) in (1, *expected.outcomes):
        results["tau2"] = {field: np.squeeze(values) for field, values in tau2.items()}
    return results


def for_target(who: str, results: ByTarget, target: str) -> dict[str, Any]:
    if target not in results:
        raise InputError(
            f"{who} returned a result of metafor in which {target} cannot be found (only "
            f"{', '.join(results) or 'other things'}). Return its numbers, as in "
            "list(estimate = …, lower = …, upper = …)."
        )
    return results[target]
