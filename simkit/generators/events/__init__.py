"""Binomial counts: those that NumPy up to 2.4 draws from the same stream, in less time.

NumPy 2.5 changed its sampler. With this one, a seed keeps its data whichever is installed.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from simkit._types import Array
from simkit.compiled.decorators import inline, kernel
from simkit.compiled.lanes import LANES
from simkit.compiled.uniforms import Source, next_uniform, source_of
from simkit.generators.events import inversion, rejection

_GROUP = 32 * LANES  # counts that are prepared together, which is faster than one by one


class _Work(NamedTuple):
    hats: Array
    # Of the counts that wait to be inverted:
    places: Array
    sizes: Array
    risks: Array
    uniforms: Array


def draw_events(rng: Generator, n: Any, risk: Any) -> Array:
    """The number of events among n, for arrays that broadcast."""
    if not np.all((risk >= 0) & (risk <= 1)):
        raise ValueError("a risk is not between 0 and 1")
    counts = np.zeros(np.broadcast_shapes(np.shape(n), np.shape(risk)), np.int64)
    n, risk = (np.broadcast_to(x, counts.shape).astype(float, order="C") for x in (n, risk))
    hats, places = np.recarray(_GROUP, rejection.HAT), np.empty(_GROUP, np.int64)
    work = _Work(hats, places, *np.empty((3, _GROUP)))
    _fill(work, source_of(rng), n.ravel(), risk.ravel(), counts.ravel())
    return counts


@kernel
def _fill(work: _Work, source: Source, n: Array, risk: Array, counts: Array) -> None:
    for first in range(0, len(n), _GROUP):
        group = slice(first, first + _GROUP)
        _fill_group(work, source, n[group], risk[group], counts[group])


@inline
def _fill_group(work: _Work, source: Source, n: Array, risk: Array, counts: Array) -> None:
    """Draws the number of the rarer outcome, which is then turned into that of events."""
    for i in range(len(n)):
        rarer = min(risk[i], 1 - risk[i])
        if n[i] * rarer > inversion.LARGEST_MEAN:
            rejection.set_up(work.hats[i], n[i], rarer)
    waiting = 0
    for i in range(len(n)):  # in order, since all take their numbers from one stream
        rarer = min(risk[i], 1 - risk[i])
        if n[i] * rarer > inversion.LARGEST_MEAN:
            counts[i] = rejection.draw(work.hats[i], source)
        elif n[i] > 0 and risk[i] > 0:
            work.places[waiting], work.sizes[waiting], work.risks[waiting] = i, n[i], rarer
            work.uniforms[waiting] = next_uniform(source)
            waiting += 1
    inversion.invert(work.uniforms, work.sizes, work.risks, waiting)
    for j in range(waiting):
        counts[work.places[j]] = work.uniforms[j]
    for i in range(len(n)):
        counts[i] = int(n[i]) - counts[i] if risk[i] > 0.5 else counts[i]
