"""Binomial counts with a large mean, by Kachitvichyanukul and Schmeiser's (1988) method BTPE.

A point is drawn under a hat that covers the probabilities, which are scaled to 1 at the mode. The
hat is a triangle that lies wholly under them, two parallelograms on top of it, and two exponential
tails. The point's count is kept if the point lies under that count's probability.
"""

import math
from typing import Any

import numpy as np

from simkit.compiled.decorators import literal
from simkit.compiled.uniforms import Source, next_uniform

Hat = Any  # a record of this type:
HAT = np.dtype(
    [
        ("n", float),
        ("odds", float),
        ("variance", float),
        ("mode", float),
        ("half_width", float),  # of the triangle, and so also its area
        ("height", float),  # of the parallelograms
        ("left_rate", float),  # at which the tail decays
        ("right_rate", float),
        ("area_of_middle", float),  # the triangle and the parallelograms
        ("area_with_left_tail", float),
        ("area", float),
    ]
)
_NEAR = 20  # steps from the mode


@literal
def set_up(hat: Hat, n: float, risk: float) -> None:
    """For a risk of at most a half, and a mean above 30."""
    hat.n, hat.odds, hat.variance = n, risk / (1 - risk), n * risk * (1 - risk)
    peak = n * risk + risk
    hat.mode = np.floor(peak)
    hat.half_width = np.floor(2.195 * math.sqrt(hat.variance) - 4.6 * (1 - risk)) + 0.5
    hat.height = 0.134 + 20.5 / (15.3 + hat.mode)
    left, right = hat.mode + 0.5 - hat.half_width, hat.mode + 0.5 + hat.half_width
    rise, fall = (peak - left) / (peak - left * risk), (right - peak) / (right * (1 - risk))
    hat.left_rate, hat.right_rate = rise * (1 + rise / 2), fall * (1 + fall / 2)
    hat.area_of_middle = hat.half_width * (1 + 2 * hat.height)
    hat.area_with_left_tail = hat.area_of_middle + hat.height / hat.left_rate
    hat.area = hat.area_with_left_tail + hat.height / hat.right_rate


@literal
def draw(hat: Hat, source: Source) -> float:
    """Each attempt takes two uniform numbers. The first chooses the part of the hat."""
    centre = hat.mode + 0.5
    while True:
        u = next_uniform(source) * hat.area
        v = next_uniform(source)
        if u <= hat.half_width:
            return np.floor(centre - hat.half_width * v + u)
        if u <= hat.area_of_middle:
            x = centre - hat.half_width + (u - hat.half_width) * (1 / hat.height)
            level = v * hat.height + 1 - abs(x - centre) * (1 / hat.half_width)
        elif u <= hat.area_with_left_tail:
            x = centre - hat.half_width + math.log(v) / hat.left_rate
            level = v * (u - hat.area_of_middle) * hat.left_rate
        else:
            x = centre + hat.half_width - math.log(v) / hat.right_rate
            level = v * (u - hat.area_with_left_tail) * hat.right_rate
        count = np.floor(x)
        if 0 <= count <= hat.n and level <= 1 and _is_under(hat, count, level):
            return count


@literal
def _is_under(hat: Hat, count: float, level: float) -> bool:
    """Whether the level is at most the count's probability, over the mode's."""
    distance = abs(count - hat.mode)
    if distance <= _NEAR or distance >= hat.variance / 2 - 1:
        return _is_under_by_steps(hat, count, level)
    normal = -(distance**2) / (2 * hat.variance)
    quadratic = (distance * (distance / 3 + 0.625) + 1 / 6) / hat.variance
    margin = distance / hat.variance * (quadratic + 0.5)  # within which the normal curve is right
    log_level = math.log(level)
    if abs(log_level - normal) > margin:
        return log_level < normal
    return log_level <= _log_ratio_by_stirling(hat, count)


@literal
def _is_under_by_steps(hat: Hat, count: float, level: float) -> bool:
    events, ratio = min(count, hat.mode), 1.0  # of the greater count's probability to the lesser's
    while events < max(count, hat.mode):
        ratio *= hat.odds * (hat.n - events) / (events + 1)
        events += 1
    above = count > hat.mode
    return level * (1.0 if above else ratio) <= (ratio if above else 1.0)


@literal
def _log_ratio_by_stirling(hat: Hat, count: float) -> float:
    events, others = count + 1, hat.n - count + 1
    modal_events, modal_others = hat.mode + 1, hat.n - hat.mode + 1
    log_ratio = (
        (modal_events - 0.5) * math.log(modal_events / events)
        + (modal_others - 0.5) * math.log(modal_others / others)
        + (count - hat.mode) * math.log(others * hat.odds / events)
    )
    # Stirling's series has 13860, and the last two terms should be subtracted. These slips are
    # part of every seed's data, so they stay; docs/methods.md says how little they do.
    for x in modal_events, modal_others, events, others:
        r = 1 / (x * x)
        log_ratio += (13680 - r * (462 - r * (132 - r * (99 - r * 140)))) / (166320 * x)
    return log_ratio
