"""One study's likelihood, averaged over its true effect θ ~ N(η, τ²).

The nodes are centred on the mode of the integrand and scaled by its width. A narrow integrand is
nearly normal, and Gauss–Hermite rules suit it. A wide one can have a flat side and a steep one,
as with a zero cell, and gets the trapezoidal rule out to wherever it dies away.

Derivatives in η are cumulants of θ under the integrand, from the same nodes.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from simkit._types import Array
from simkit.compiled.decorators import inline, routine
from simkit.compiled.lanes import LANES, Lanes, load, spread, total
from simkit.stats._counts.study import Study, likelihoods, score_and_information

# The columns of a study's row in `derivatives`: its log-likelihood, then four derivatives in η.
VALUE, FIRST, SECOND, THIRD, FOURTH = range(5)
# And in `modes`, which remembers the last mode so that the next is found in a step or two.
THETA, SCORE, INFORMATION = range(3)

# The widths in θ up to which 8 and 16 nodes give the log-likelihood to about 1e-6.
_WIDTH_FOR_8, _WIDTH_FOR_16 = 0.25, 0.6
_COARSEST_STEP, _STEP_IN_WIDTHS = 0.6, 0.9  # of the trapezoidal rule, for the same accuracy
_DIED_AWAY = 1e-8
_MAX_STEPS = 200


def _hermite_rules() -> tuple[Array, Array]:
    """8 nodes and then 16, with weights for a plain integral."""
    nodes, weights = np.concatenate([hermegauss(LANES), hermegauss(2 * LANES)], axis=1)
    return nodes, weights * np.exp(nodes**2 / 2)


_NODES, _WEIGHTS = _hermite_rules()
_OUTERMOST_OF_8, _OUTERMOST_OF_16 = float(_NODES[LANES - 1]), float(_NODES[-1])
_EVEN = np.arange(LANES) - (LANES - 1) / 2


class _Sums(NamedTuple):
    """Of the integrand times the powers of z = (θ − mode)/width."""

    mass: Lanes
    z1: Lanes
    z2: Lanes
    z3: Lanes
    z4: Lanes


@inline
def _added(sums: _Sums, values: Lanes, z: Lanes) -> _Sums:
    by_z, square = values * z, z * z
    return _Sums(
        sums.mass + values,
        sums.z1 + by_z,
        sums.z2 + by_z * z,
        sums.z3 + by_z * square,
        sums.z4 + values * square * square,
    )


@inline
def _nothing() -> _Sums:
    zero = spread(0.0)
    return _Sums(zero, zero, zero, zero, zero)


@routine
def integrate(study: Study, eta: float, tau2: float, mode: Array, derivatives: Array) -> None:
    shift, width = _find_mode(study, eta, tau2, mode)
    if width <= _WIDTH_FOR_16:
        sums, log_factor = _gauss_hermite(study, eta, tau2, shift, width)
    else:
        sums, log_factor = _trapezoid(study, eta, tau2, shift, width)
    mass = total(sums.mass)
    m1, m2 = total(sums.z1) / mass, total(sums.z2) / mass
    m3, m4 = total(sums.z3) / mass, total(sums.z4) / mass
    variance = m2 - m1 * m1
    third = m3 - 3 * m1 * variance - m1**3
    fourth = m4 - 4 * m1 * third - 6 * m1 * m1 * variance - m1**4 - 3 * variance**2
    unit = width / tau2
    derivatives[VALUE] = log_factor + math.log(mass * width / math.sqrt(2 * math.pi * tau2))
    derivatives[FIRST] = shift / tau2 + unit * m1
    derivatives[SECOND] = unit**2 * variance - 1 / tau2
    derivatives[THIRD] = unit**3 * third
    derivatives[FOURTH] = unit**4 * fourth


@inline
def _find_mode(study: Study, eta: float, tau2: float, mode: Array) -> tuple[float, float]:
    """The mode's distance from η, and the integrand's width, by Newton's method in a bracket."""
    precision = 1 / tau2
    low, high = tau2 * (study.observed - study.highest), tau2 * (study.observed - study.lowest)
    pull = mode[SCORE] + mode[INFORMATION] * (mode[THETA] - eta)
    shift = min(max(pull / (mode[INFORMATION] + precision), low), high)
    stride = 2.0
    for _ in range(_MAX_STEPS):
        score, information = score_and_information(study, eta + shift)
        variance = 1 / (information + precision)
        step = (score - shift * precision) * variance
        if step * step <= 0.04 * min(variance, 1.0):
            mode[THETA], mode[SCORE], mode[INFORMATION] = eta + shift, score, information
            return shift + step, math.sqrt(variance)
        if step > 0:
            low = shift
        else:
            high = shift
        if abs(step) > stride:
            step, stride = math.copysign(stride, step), 2 * stride
        shift = shift + step if low < shift + step < high else (low + high) / 2
    return math.nan, 0.0


@inline
def _integrand(
    study: Study, eta: float, tau2: float, shift: float, offsets: Lanes, reach: float
) -> tuple[Lanes, float]:
    """At θ = η + shift + offsets, as values and the logarithm of a common factor."""
    log_normal = offsets * (offsets + 2 * shift) * (-0.5 / tau2)
    values, log_factor = likelihoods(study, eta + shift, offsets, reach, log_normal)
    return values, log_factor - shift * shift / (2 * tau2)


@inline
def _gauss_hermite(
    study: Study, eta: float, tau2: float, shift: float, width: float
) -> tuple[_Sums, float]:
    start, stop, outermost = LANES, 3 * LANES, _OUTERMOST_OF_16
    if width <= _WIDTH_FOR_8:
        start, stop, outermost = 0, LANES, _OUTERMOST_OF_8
    sums, log_factor = _nothing(), 0.0
    for first in range(start, stop, LANES):
        z = load(_NODES, first)
        values, log_factor = _integrand(study, eta, tau2, shift, width * z, width * outermost)
        sums = _added(sums, values * load(_WEIGHTS, first), z)
    return sums, log_factor


@routine
def _trapezoid(
    study: Study, eta: float, tau2: float, shift: float, width: float
) -> tuple[_Sums, float]:
    step = 1 / math.hypot(1 / _COARSEST_STEP, 1 / (_STEP_IN_WIDTHS * width))
    offsets, reach = step * load(_EVEN, 0), step * LANES / 2
    values, central_factor = _integrand(study, eta, tau2, shift, offsets, reach)
    sums, central_mass = _added(_nothing(), values, offsets / width), total(values)
    for direction in (-1.0, 1.0):
        middle, mass, earlier = 0.0, central_mass, central_mass
        # The integrand is log-concave, so the next group falls at least as much as the last.
        while mass * (mass / earlier) > _DIED_AWAY * central_mass:
            middle += direction * step * LANES
            values, log_factor = _integrand(study, eta, tau2, shift + middle, offsets, reach)
            values *= math.exp(log_factor - central_factor)
            sums = _added(sums, values, (middle + offsets) / width)
            earlier, mass = mass, total(values)
    return sums, central_factor + math.log(step / width)
