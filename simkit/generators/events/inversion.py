"""Binomial counts with a small mean, by adding up probabilities from zero, several at once."""

from simkit._types import Array
from simkit.compiled.decorators import inline
from simkit.compiled.functions import exp, log_one_minus
from simkit.compiled.lanes import LANES, if_negative, load_some, spread, store, total

LARGEST_MEAN = 30.0
_MOST = 120  # events; with such a mean, only rounding could lead this far
_STEPS = 4  # between checks for the end


@inline
def invert(uniforms: Array, sizes: Array, risks: Array, length: int) -> None:
    """Replace each of the first uniform numbers by its quantile. Risks are at most a half."""
    for first in range(0, length, LANES):
        present = length - first
        n, risk = load_some(sizes, first, present, 0.0), load_some(risks, first, present, 0.0)
        odds, chance = risk / (1 - risk), exp(n * log_one_minus(risk))
        excess = chance - load_some(uniforms, first, present, 0.0)  # of the cumulative chance
        quantile, events = spread(0.0), 0.0
        while events < _MOST and total(if_negative(excess, 1.0, 0.0)) > 0:
            for _ in range(_STEPS):
                chance *= (n - events) * odds * (1 / (events + 1))
                events += 1
                quantile = if_negative(excess, events, quantile)
                excess += chance
        store(uniforms, first, if_negative(n - quantile, n, quantile))
