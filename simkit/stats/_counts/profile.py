"""The profile log-likelihood of τ², with or without Cox and Reid's (1987) adjustment.

At each τ² the coefficients maximise ℓ, and J = −∂²ℓ/∂β² there. The restricted profile is
ℓ − ½·log|J|. A normal average M satisfies ∂M/∂τ² = ½·∂²M/∂η², so all derivatives in τ² follow
from those in η, called m₁ to m₄ here.
"""

import math
from typing import NamedTuple

import numpy as np

from simkit._types import Array
from simkit.compiled.decorators import inline, routine
from simkit.stats._counts.quadrature import FIRST, FOURTH, SECOND, THIRD, VALUE, integrate
from simkit.stats._counts.study import Study
from simkit.stats._small import invert, multiply, trace, trace_of_product
from simkit.stats._status import Status

_MAX_STEPS = 100
_CLOSE = 2e-4  # per study: the squared distance from the top, in SEs, that a series bridges
_VERY_CLOSE = 1e-8  # where the profile is nearly flat, and a slight tilt moves its maximum far
_FLAT = 1e-7


class Model(NamedTuple):
    """One data set's informative studies, at the front of each array, and its current fit."""

    studies: Array  # (k, 6): the fields of `Study`
    X: Array
    modes: Array
    derivatives: Array
    coef: Array
    cov: Array  # J⁻¹
    drift: Array  # ∂β̂/∂τ²
    step: Array
    vector: Array
    change: Array  # ∂J/∂τ²
    relative_change: Array


class Point(NamedTuple):
    """The profile at one τ². Its curvature is close, but not exact."""

    tau2: float
    value: float
    slope: float
    curvature: float
    share: float  # τ²/(τ² + s²), for equal variances s² that give the same information
    status: int


@inline
def failure(status: int) -> Point:
    return Point(math.nan, math.nan, math.nan, math.nan, math.nan, status)


def workspace(k: int, p: int) -> Model:
    by_study = [np.zeros((k, columns)) for columns in (len(Study._fields), p, 3, 5)]
    shapes = [p, (p, p), p, p, p, (p, p), (p, p)]
    return Model(*by_study, *(np.zeros(shape) for shape in shapes))


@inline
def along(model: Model, i: int, coefficients: Array) -> float:
    value = 0.0
    for a in range(len(coefficients)):
        value += model.X[i, a] * coefficients[a]
    return value


@inline
def inside_their_range(model: Model, k: int) -> int:
    inside = 0
    for i in range(k):
        count, _, _, _, lowest, highest = model.studies[i]
        inside += lowest < count < highest
    return inside


@routine
def profile(model: Model, k: int, restricted: bool, tau2: float) -> Point:
    """Starts from the model's coefficients, and leaves it fitted at this τ²."""
    previous, share = -math.inf, 0.0
    inside = inside_their_range(model, k)
    close = _CLOSE * inside if inside > len(model.coef) + 2 else _VERY_CLOSE
    for _ in range(_MAX_STEPS):
        value = _evaluate(model, k, tau2)
        if math.isnan(value):
            break
        if value < previous - 1e-5 * k:  # too far, so go half of the way back
            share /= 2
            _move(model, -share)
            continue
        gain, _ = newton_step(model, k)
        # The likelihood is nearly quadratic over changes of η well below this.
        scale, longest = math.sqrt(1 + tau2), 0.0
        for i in range(k):
            longest = max(longest, abs(along(model, i, model.step)))
        is_short = longest < 0.05 * scale
        if is_short and gain < close:
            return _at_maximum(model, k, restricted, tau2)
        if not (is_short or gain > _FLAT):  # a long step that gains nothing
            return failure(Status.INFINITE_EFFECT.value)
        previous, share = value, min(1.0, 2 * scale / longest)
        _move(model, share)
    return failure(Status.NOT_CONVERGED.value)


@inline
def _move(model: Model, share: float) -> None:
    for a in range(len(model.coef)):
        model.coef[a] += share * model.step[a]


@routine
def _evaluate(model: Model, k: int, tau2: float) -> float:
    value = 0.0
    for i in range(k):
        count, n1, n2, events, lowest, highest = model.studies[i]
        study = Study(count, n1, n2, events, lowest, highest)
        integrate(study, along(model, i, model.coef), tau2, model.modes[i], model.derivatives[i])
        value += model.derivatives[i, VALUE]
    return value


@routine
def newton_step(model: Model, k: int) -> tuple[float, float]:
    """Writes J⁻¹ and the step. Gives the step's squared length in standard errors, and log|J|."""
    p, gradient, weights = len(model.coef), model.vector, 0.0
    for i in range(k):
        weights -= model.derivatives[i, SECOND]
    for a in range(p):
        gradient[a] = 0.0
        for i in range(k):
            gradient[a] += model.X[i, a] * model.derivatives[i, FIRST]
        for b in range(p):
            entry = 0.0
            for i in range(k):
                entry -= model.X[i, a] * model.X[i, b] * model.derivatives[i, SECOND]
            model.cov[a, b] = entry * k / weights  # near one, so that |J| cannot overflow
    determinant, negative = invert(p, model.cov)
    gain = 0.0
    for a in range(p):
        model.step[a] = 0.0
        for b in range(p):
            model.cov[a, b] *= k / weights
            model.step[a] += model.cov[a, b] * gradient[b]
        gain += model.step[a] * gradient[a]
    if negative or not weights > 0:
        return math.nan, math.nan
    return gain, math.log(determinant) + p * math.log(weights / k)


@routine
def _at_maximum(model: Model, k: int, restricted: bool, tau2: float) -> Point:
    for _ in range(2):  # the last steps by Taylor's series, which spares the integrals
        _move(model, 1.0)
        for i in range(k):
            m, d = model.derivatives[i], along(model, i, model.step)
            m[VALUE] += d * (m[FIRST] + d * (m[SECOND] / 2 + d * m[THIRD] / 6))
            m[FIRST] += d * (m[SECOND] + d * (m[THIRD] / 2 + d * m[FOURTH] / 6))
            m[SECOND] += d * (m[THIRD] + d * m[FOURTH] / 2)
            m[THIRD] += d * m[FOURTH]
        _, log_determinant = newton_step(model, k)
    value = slope = squared_weights = 0.0
    curvature = _find_drift(model, k)
    for i in range(k):
        m = model.derivatives[i]
        value += m[VALUE]
        squared_weights += m[SECOND] ** 2
        slope += (m[SECOND] + m[FIRST] ** 2) / 2
        curvature += _second_by_tau2(m) / 2 + m[FIRST] * _first_by_tau2(m)
    if restricted:
        p = len(model.coef)
        _find_change(model, k)
        multiply(p, model.cov, model.change, model.relative_change)
        value -= log_determinant / 2
        slope -= trace(p, model.relative_change) / 2
        curvature -= trace_of_product(p, model.relative_change, model.relative_change) / 2
    status = Status.OK.value if math.isfinite(value + slope) else Status.NOT_CONVERGED.value
    return Point(tau2, value, slope, curvature, tau2 * math.sqrt(squared_weights / k), status)


@inline
def _first_by_tau2(m: Array) -> float:
    """∂m₁/∂τ²."""
    return m[THIRD] / 2 + m[FIRST] * m[SECOND]


@inline
def _second_by_tau2(m: Array) -> float:
    """∂m₂/∂τ²."""
    return m[FOURTH] / 2 + m[SECOND] ** 2 + m[FIRST] * m[THIRD]


@inline
def _find_drift(model: Model, k: int) -> float:
    """Writes ∂β̂/∂τ², and gives what it adds to the profile's curvature."""
    p, cross, added = len(model.coef), model.vector, 0.0
    for a in range(p):
        cross[a] = 0.0
        for i in range(k):
            cross[a] += model.X[i, a] * _first_by_tau2(model.derivatives[i])
    for a in range(p):
        model.drift[a] = 0.0
        for b in range(p):
            model.drift[a] += model.cov[a, b] * cross[b]
        added += model.drift[a] * cross[a]
    return added


@inline
def _find_change(model: Model, k: int) -> None:
    p = len(model.coef)
    for a in range(p):
        for b in range(p):
            model.change[a, b] = 0.0
    for i in range(k):
        m = model.derivatives[i]
        rate = _second_by_tau2(m) + m[THIRD] * along(model, i, model.drift)
        for a in range(p):
            for b in range(p):
                model.change[a, b] -= model.X[i, a] * model.X[i, b] * rate
