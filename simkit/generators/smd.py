"""Hedges' g: `continuous` with that measure."""

from numpy.random import Generator

from simkit._batch import Scenario
from simkit._contract import Design
from simkit.generators import continuous
from simkit.generators.studies import Studies


def describe(scenario: Scenario) -> Design:
    return continuous.describe(scenario)


def draw(scenario: Scenario, rng: Generator, size: int) -> Studies:
    return continuous.draw(scenario | {"measure": "hedges_g"}, rng, size)
