"""Both tails of Σλⱼχ²₁, by inverting its Laplace transform D(s)^(−1/2), D = ∏(1 + 2sλⱼ).

P(Q ≤ x) is the integral of exp(sx) D(s)^(−1/2) / (2πi s) along any upward path to the right of
all singularities. The path here is a hyperbola through the saddlepoint's neighbourhood, where
the integrand is as small as the tail itself, so far tails keep their relative accuracy. Unlike
a parabola it never leans by more than 45°, so no cluster of small λ can make the integrand grow.
In units of the saddle's width one hyperbola serves every set of λ.

A "form" supplies D without its λ: a named tuple whose static method `routines` gives

- `cumulants(form, s)`: Σρ, Σρ², Σρ³ for ρ = λ/(1 + 2sλ) at a real s, or NaN past a singularity;
- `transform(form, s)`: at lanes of complex s, D as a `Product`, and the first three derivatives
  of log D^(−1/2) in τ², which are zero if it has no τ².
"""

import math
from typing import Any

import numpy as np

from simkit.compiled.decorators import inline, routine
from simkit.compiled.dispatch import method
from simkit.compiled.lanes import LANES, Lanes, complex_lanes, last, load, magnitude, spread, total
from simkit.stats._chi_square.product import inverse_root

# Minimise the worst relative error, about 1e-10, over one or two clusters of λ and all tails.
_OFFSET = 0.93
_RADIUS = 3.44
_LEAN = 0.53
_STEP = 0.118
_STRIP = 0.54
_SADDLE_TOLERANCE = 0.1
_NODES = 64  # at most; 16 to 32 are needed
_ANGLES = _LEAN - 1j * _STEP * (np.arange(_NODES) + 0.5)
_PATH = _OFFSET + _RADIUS * (np.sin(_LEAN) - np.sin(_ANGLES))
_WEIGHTS = _RADIUS * np.cos(_ANGLES) * _STEP / np.pi
_RULE = np.array([_PATH.real, _PATH.imag, _WEIGHTS.real, _WEIGHTS.imag])
_PATH_REAL, _PATH_IMAG, _WEIGHT_REAL, _WEIGHT_IMAG = range(0, _RULE.size, _NODES)  # row offsets
_TAYLOR = tuple(1 / math.factorial(n) for n in range(11, -1, -1))
_NEGLIGIBLE = 1e-10  # the last term, against the sum; the next is at least ten times smaller
UNDERFLOW = 750.0  # exp(−750) is zero as a float

Derivatives = tuple[Any, Any, Any]  # the first, second and third
cumulants = method("cumulants")
transform = method("transform")


@routine
def saddlepoint(form: Any, x: float, tolerance: float) -> tuple[float, float]:
    """The s at which Σρ = x, and the saddle's width there.

    The width is infinite where a tail is too small for a float, and NaN after a failure.
    """
    mean, squares, _ = cumulants(form, 0.0)
    if x <= 1e-100 * mean:
        return math.inf, math.inf
    if x > mean + 2 * math.sqrt(squares) * (math.sqrt(UNDERFLOW) + UNDERFLOW):
        return -math.inf, math.inf  # by the bound of Laurent and Massart (2000)
    s, singular = 0.0, -math.inf
    for _ in range(200):
        width = 1 / math.sqrt(2 * squares)
        if abs(x - mean) * width <= tolerance:
            return s, width
        # 1/Σρ is concave in s, so Newton's method on it can overshoot to the left only.
        trial = s + (mean / x - 1) * mean / (2 * squares)
        if trial <= singular:
            trial = (s + singular) / 2
        trial_mean, trial_squares, _ = cumulants(form, trial)
        if trial_squares > 0:
            s = trial
            mean = trial_mean
            squares = trial_squares
        else:
            singular = trial
    return math.nan, math.nan


@routine
def tails(form: Any, x: float) -> tuple[float, float, Derivatives]:
    """P(Q ≤ x), P(Q > x), and the first three derivatives of P(Q ≤ x) in τ²."""
    saddle, width = saddlepoint(form, x, _SADDLE_TOLERANCE)
    if width == math.inf:
        below = 0.0 if saddle > 0 else 1.0
        return below, 1 - below, (0.0, 0.0, 0.0)
    integral = slope = bend = twist = sizes = spread(0.0)
    for first in range(0, _NODES, LANES):
        path = complex_lanes(load(_RULE, _PATH_REAL + first), load(_RULE, _PATH_IMAG + first))
        node = saddle / width + path
        weight = complex_lanes(load(_RULE, _WEIGHT_REAL + first), load(_RULE, _WEIGHT_IMAG + first))
        product, (log1, log2, log3) = transform(form, node * width)
        root, log_scale = inverse_root(product)
        term = _exp(node * (width * x) + log_scale) * root * weight / node
        integral += term.real
        slope += (term * log1).real
        bend += (term * (log1 * log1 + log2)).real
        twist += (term * (log1 * (log1 * log1 + 3 * log2) + log3)).real
        size = magnitude(term.real) + magnitude(term.imag)
        sizes += size
        if last(size) <= _NEGLIGIBLE * total(sizes):
            below, above = _past_the_pole(total(integral), saddle / width)
            return below, above, (total(slope), total(bend), total(twist))
    return math.nan, math.nan, (math.nan, math.nan, math.nan)


@inline
def _exp(z: Lanes) -> Lanes:
    """exp(z/2ⁿ) by its series, squared n times. The C library takes one number at a time."""
    reach = total(magnitude(z.real) + magnitude(z.imag))
    squarings = 0
    shrink = 1.0
    while reach * shrink > 0.3 and squarings < 40:
        squarings, shrink = squarings + 1, shrink / 2
    small, value = z * shrink, complex_lanes(0.0, 0.0)
    for coefficient in _TAYLOR:
        value = value * small + coefficient
    for _ in range(squarings):
        value = value * value
    return value


@routine
def _past_the_pole(integral: float, saddle: float) -> tuple[float, float]:
    """Both tails, after removing the midpoint rule's known error from the pole at s = 0."""
    sine = math.sin(_LEAN) + (saddle + _OFFSET) / _RADIUS
    distance = math.asin(min(max(sine, -1.0), 1.0)) - _LEAN
    tail = integral if distance > 0 else -integral
    if abs(distance) < _STRIP:
        tail += 1 / (1 + math.exp(2 * math.pi * abs(distance) / _STEP))
    tail = min(max(tail, 0.0), 1.0)
    return (tail, 1 - tail) if distance > 0 else (1 - tail, tail)
