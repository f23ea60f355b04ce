"""The cube's measures that come from histograms: the median width and the size-adjusted power."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from simkit._types import Array
from simkit.measures.histograms import Distribution
from simkit.measures.quantiles import adjusted_power, median
from simkit.measures.quantities import at_level
from simkit.store.ledger import Ledger
from simkit.study.definition import Study

Place = tuple[int, ...]  # in the cube: the scenario's position, the estimator and the outcome


def quantile_measures(
    ledger: Ledger, shape: tuple[int, ...], others: dict[str, Array]
) -> dict[str, Array]:
    """Each is followed by its Monte Carlo error. `others` are the measures from moments."""
    arrays: dict[str, Array] = {}

    def put(names: tuple[str, str], place: Any, value_and_error: tuple[float, float]) -> None:
        for name, number in zip(names, value_and_error, strict=True):
            if name not in arrays:
                arrays[name] = np.full(shape, np.nan)
            arrays[name][place] = number

    for place, widths in _distributions(ledger, "width"):
        mean, sd = others["width"][place], others["width_sd"][place]
        put(("median_width", "median_width_mcse"), place, median(widths, mean, sd))
    null_holds = others.get("null_holds")
    if null_holds is None:
        return arrays
    nulls = {place: p for place, p in _distributions(ledger, "pvalue") if null_holds[place] == 1}
    for place, pvalues in _distributions(ledger, "pvalue"):
        partner = _null_partner(ledger.study, null_holds, place) if null_holds[place] == 0 else None
        for alpha in ledger.study.recipe.conventions.alpha:
            names = at_level("adjusted_power", alpha), at_level("adjusted_power_mcse", alpha)
            if partner in nulls:
                put(names, place, adjusted_power(pvalues, nulls[partner], alpha))
    return arrays


def _distributions(ledger: Ledger, name: str) -> Iterator[tuple[Place, Distribution]]:
    estimators = len(ledger.study.recipe.estimators)
    for scenario in ledger.study.scenarios:
        for member, cell in enumerate(ledger.cells(scenario)[:estimators]):
            histogram = cell.tallies.histograms.get(name)
            if histogram is None:
                continue
            for outcome in range(scenario.outcomes or 1):
                if distribution := histogram.distribution(name, outcome):
                    yield (*scenario.position, member, outcome), distribution


def _null_partner(study: Study, null_holds: Array, place: Place) -> Place | None:
    """The cell in which the null holds, and which differs from this in one parameter only.

    Of several, as with a one-sided test, it is the one in which that parameter is zero.
    """
    ours = study.parameters(place[:-2])
    partners: dict[Place, Any] = {}  # with the value of the parameter that differs
    for axis in range(len(study.axes)):
        before, after = place[:axis], place[axis + 1 :]
        along: Any = (*before, slice(None), *after)
        for index in np.flatnonzero(null_holds[along] == 1).tolist():
            partner = (*before, index, *after)
            theirs = study.parameters(partner[:-2])
            differing = [name for name in ours | theirs if ours.get(name) != theirs.get(name)]
            if len(differing) == 1:
                partners[partner] = theirs.get(differing[0])
    if len(partners) > 1:
        partners = {partner: value for partner, value in partners.items() if value == 0}
    return next(iter(partners)) if len(partners) == 1 else None
