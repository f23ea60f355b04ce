"""Exact values for a cube's cells: normal studies with known, fixed variances.

The limits of the GENQ and arcsinh intervals increase with Q_a. So each interval comes down to two
critical values for every t: the upper limit exceeds t when Q_a is above the first, and the lower
limit when it is above the second. Coverage is then a probability of Q_a, and a mean limit is the
integral of such probabilities over t.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri, roots_legendre

from simkit._batch import Scenario
from simkit._types import Array
from simkit.estimators import ESTIMATORS
from simkit.generators import model, normal, per_study
from simkit.measures.quantities import Conventions
from simkit.stats import QDistribution
from simkit.stats._genq import moment_estimates, stabilised_shift
from simkit.stats._inputs import samples
from simkit.store.cube import study_of
from simkit.study.definition import Estimator, Study

_NODES, _WEIGHTS = roots_legendre(8)


def exact_values(cube: xr.Dataset) -> xr.Dataset:
    """The cube's measures where theory gives them, and NaN in the other cells."""
    study = study_of(cube)
    found: dict[str, xr.DataArray] = {}
    for scenario in study.scenarios:
        labels = study.labels(scenario.position)
        if _is_tractable(study, scenario.parameters) and _holds(cube, labels):
            for estimator in study.recipe.estimators:
                place = labels | {"estimator": estimator.label}
                if estimator.code.function or not _holds(cube, place):
                    continue
                place = {dim: label for dim, label in place.items() if dim in cube.dims}
                for name, value in _cell(
                    scenario.parameters, estimator, study.recipe.conventions
                ).items():
                    if name in cube:
                        if name == "rejection_rate":
                            value = _at_levels(value, cube, study)
                        found.setdefault(name, xr.full_like(cube[name], np.nan)).loc[place] = value
    return xr.Dataset(found)


def _holds(cube: xr.Dataset, labels: dict[str, Any]) -> bool:
    return all(label in np.ravel(cube[dim].values).tolist() for dim, label in labels.items())


def _at_levels(power: Callable[[float], float], cube: xr.Dataset, study: Study) -> Array:
    levels = cube["alpha"].values if "alpha" in cube.coords else study.recipe.conventions.alpha[0]
    return np.vectorize(power)(levels)


def _is_tractable(study: Study, scenario: Scenario) -> bool:
    if study.recipe.generator.name != "normal" or scenario["v"] is None:
        return False
    drawn = (
        scenario["covariates"]
        and scenario["x"] is None
        and scenario["covariate_design"] == "normal"
    )
    return scenario["effects"] == "normal" and not drawn and not per_study.is_drawn(scenario["v"])


def _cell(scenario: Scenario, estimator: Estimator, conventions: Conventions) -> dict[str, Any]:
    v = per_study.fixed_values(scenario["v"], scenario["k"])
    X = model.design_matrix(scenario, np.random.default_rng(0), 1)  # fixed, so nothing is drawn
    tau2 = float(model.between_variance(scenario, lambda: normal.typical_variance(scenario)))
    function, options = ESTIMATORS[estimator.code.name].function, estimator.options
    weights, tail = options.get("weights", "variance"), (1 - conventions.level) / 2
    q = QDistribution(v, tau2, X, weights=weights)
    if function == "cochran_q":
        return {"rejection_rate": q.power, "statistic": q.mean(), "statistic_sd": q.std()}
    if function in ("i2", "h2m"):
        measure = getattr(q, function)(truncated=options["truncated"])
        return {"statistic": measure.mean(), "statistic_sd": measure.std()}
    if function == "q_profile":
        misses_low = tau2 > 0 or conventions.empty == "miss"
        return {
            "coverage": 1 - tail - tail * misses_low,
            "miss_low": tail * misses_low,
            "miss_high": tail,
        }
    if function == "genq":

        def critical(t: Array, upper_limit: bool) -> Array:
            at_t = QDistribution(v, t, X, weights=weights, method=options.get("method", "exact"))
            return np.asarray(at_t.ppf(tail) if upper_limit else at_t.isf(tail))

    elif function == "arcsinh":
        minus_typical, *coefficients = moment_estimates(samples(0 * v, v, X), weights)[0][0]
        null_mean = QDistribution(v, 0.0, X, weights=weights).mean()

        def critical(t: Array, upper_limit: bool) -> Array:
            estimate = stabilised_shift(
                t, *coefficients, z=ndtri(tail if upper_limit else 1 - tail)
            )
            return np.asarray(null_mean * (1 - estimate / minus_typical))

    else:
        return {}
    return _interval(q, critical, tau2, float(v.min()), conventions)


def _interval(
    q: QDistribution,
    critical: Callable[[Array, bool], Array],
    tau2: float,
    v_min: float,
    conventions: Conventions,
) -> dict[str, float]:
    def exceeds(t: Any, upper_limit: bool) -> Any:
        return q.sf(critical(np.asarray(t), upper_limit))

    # One call for each limit, at zero, at τ², and at ever larger values to see where it never gets.
    ends = (tau2 + v_min) * 4.0 ** np.arange(60 // q.df + 8)
    not_empty, not_low, *beyond = exceeds(np.r_[0.0, tau2, ends], True)
    empty, dropped = 1 - not_empty, conventions.empty == "miss"
    low, high = (1 - not_low) * (tau2 > 0 or dropped), exceeds(tau2, False)
    rates = {"coverage": 1 - low - high, "miss_low": low, "miss_high": high, "empty": empty}
    if beyond[-1] > 1e-13:
        return rates
    # Gauss–Legendre panels on the scale of τ.
    end = ends[np.argmax(np.array(beyond) <= 1e-13)]
    edges = np.geomspace(
        np.sqrt(v_min), np.sqrt(v_min) + np.sqrt(end), 24 + int(4 * q.df**0.5)
    ) - np.sqrt(v_min)
    half = np.diff(edges)[:, None] / 2
    tau, weight = edges[:-1, None] + half * (1 + _NODES), half * _WEIGHTS
    weight = weight * (1 if conventions.scale == "tau" else 2 * tau) / (1 - empty * dropped)
    lower, upper = (float(np.sum(weight * exceeds(tau**2, side))) for side in (False, True))
    return rates | {"lower": lower, "upper": upper, "width": upper - lower}
