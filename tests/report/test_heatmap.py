"""A heat map's colours tell rates apart over their whole range."""

import pytest

from simkit.report.plots.heatmap import _rate_classes


def colours(nominal, rates, counts_hits=True):
    norm, colour_map = _rate_classes(nominal, counts_hits=counts_hits)
    return [colour_map(int(norm(rate))) for rate in rates]


def test_coverage_does_not_saturate_at_the_threshold():
    rates = [0.2, 0.7, 0.899, 0.901, 0.93, 0.95, 0.965, 0.975, 1.0]
    assert len(set(colours(0.95, rates))) == len(rates)


@pytest.mark.parametrize("level", [0.1, 0.5, 0.8, 0.9, 0.95, 0.999])
def test_the_nominal_value_is_white_and_the_scale_is_whole(level):
    assert min(colours(level, [level])[0]) > 0.95
    norm, _ = _rate_classes(level, counts_hits=True)
    assert (norm.vmin, norm.vmax) == (0, 1)


def test_too_many_misses_are_red_whichever_is_counted():
    ((red, _, blue, _),) = low_coverage = colours(0.95, [0.85])
    assert red > blue
    assert colours(0.025, [0.075], counts_hits=False) == low_coverage
