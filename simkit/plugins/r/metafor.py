"""Reading metafor's fits and their confint(), from the parts that values.R sends of them."""

import math
from itertools import islice
from typing import Any

from simkit._batch import slope_name
from simkit.errors import InputError
from simkit.plugins.base import Expected

ByTarget = dict[str, dict[str, Any]]
Parts = dict[str, list[float]]  # by metafor's names; empty where the fit has none

_OF_COEFFICIENTS = {
    "beta": "estimate",
    "se": "se",
    "ci.lb": "lower",
    "ci.ub": "upper",
    "pval": "pvalue",
}
_OF_TAU2 = {
    "tau2": "estimate",
    "se.tau2": "se",
    "ci.lb.tau2": "lower",
    "ci.ub.tau2": "upper",
    "ci.null": "empty",
}
_OF_MODEL = ("level", "int.incl", "coef.na", "sigma2", "withS", "withG", "withH")
_PARTS = (*_OF_COEFFICIENTS, *_OF_TAU2, *_OF_MODEL)


def is_fit(answer: Any) -> bool:
    return isinstance(answer, dict) and ".metafor" in answer


def by_target(who: str, answer: dict[str, Any], expected: Expected) -> ByTarget:
    if expected.replicates is not None:
        raise InputError(f"{who} returned one fit for a batch. Leave out batched: true.")
    numbers = iter(answer[".metafor"].tolist())
    lengths = list(islice(numbers, len(_PARTS)))
    fit = {name: list(islice(numbers, int(n))) for name, n in zip(_PARTS, lengths, strict=True)}
    for alpha in fit["level"]:
        if abs(1 - alpha - expected.level) > 1e-9:
            raise InputError(
                f"{who} returned a fit at the level {1 - alpha:g}, but the study's is "
                f"{expected.level:g}. Take the argument level, and write "
                "rma(…, level = 100 * level)."
            )
    return _coefficients(fit, expected.outcomes) | _tau2(fit, expected.outcomes)


def _coefficients(fit: Parts, outcomes: tuple[int, ...]) -> ByTarget:
    fields = {field: fit[part] for part, field in _OF_COEFFICIENTS.items() if fit[part]}
    if not fields:
        return {}
    # A redundant moderator is dropped from the fit, and must not shift those after it.
    for place, dropped in enumerate(fit["coef.na"]):
        if dropped:
            for values in fields.values():
                values.insert(place, math.nan)
    count, intercept = len(fields["estimate"]), all(fit["int.incl"])
    if outcomes:
        return {"mu": fields} if (count,) == outcomes and not intercept else {}  # ~ outcome - 1
    names = [slope_name(number + 1) for number in range(count)]
    if intercept:
        names = ["mu", *names[:-1]]
    return {
        name: {field: values[place] for field, values in fields.items()}
        for place, name in enumerate(names)
    }


def _tau2(fit: Parts, outcomes: tuple[int, ...]) -> ByTarget:
    if sum(fit["withS"] + fit["withG"] + fit["withH"]) > 1:  # rma.mv with several random terms
        return {}
    if any(fit["withS"]):
        fit = fit | {"tau2": fit["sigma2"]}
    if len(fit["tau2"]) not in (1, *outcomes):
        return {}
    return {
        "tau2": {
            field: fit[part] if len(fit[part]) > 1 else fit[part][0]
            for part, field in _OF_TAU2.items()
            # A method that has no standard error gives NA for it.
            if part == "tau2" or not all(map(math.isnan, fit[part]))
        }
    }


def for_target(who: str, results: ByTarget, target: str) -> dict[str, Any]:
    if target not in results:
        raise InputError(
            f"{who} returned a result of metafor in which {target} cannot be found (only "
            f"{', '.join(results) or 'other things'}). Return its numbers, as in "
            "list(estimate = …, lower = …, upper = …)."
        )
    return results[target]
