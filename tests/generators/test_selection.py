"""Published studies follow the density of all studies, weighted by the chance of publication."""

import numpy as np
import pytest
from drawing import assert_follows, assert_mean, draw
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from support import scenario_of

import simkit
from simkit import InputError
from simkit.generators import selection
from simkit.study import components

RULE = {"cutoffs": [0.025], "chances": [1, 0.2]}
SIGNIFICANT = {"cutoffs": [0.025], "chances": [1, 0]}
CRITICAL = stats.norm.isf(0.025)


def test_each_place_follows_its_weighted_density():
    rule = {"cutoffs": [0.025, 0.5], "chances": [0.8, 0.3, 0.05]}
    batch = draw("normal", k=2, v=[0.01, 0.3], mu=0.1, tau2=0.04, selection=rule)
    for place, v in enumerate([0.01, 0.3]):
        cdf = stats.norm(0.1, np.sqrt(v + 0.04)).cdf
        edges = cdf([-np.inf, 0, CRITICAL * np.sqrt(v), np.inf])
        weighted = np.r_[0, np.cumsum(np.diff(edges) * [0.05, 0.3, 0.8])]
        assert_follows(np.interp(cdf(batch.y[:, place]), edges, weighted / weighted[-1]), "uniform")
    assert np.all(batch.v == [0.01, 0.3])
    assert_mean(np.prod(batch.y - batch.y.mean(axis=0), axis=1), 0)
    assert_follows(batch.truth["new_effect"], stats.norm(0.1, 0.2).cdf)
    assert (batch.truth["selection"], batch.truth["mu"], batch.truth["tau2"]) == (1, 0.1, 0.04)


def test_drawn_variances_and_covariates_are_selected_with_their_study():
    v = {"distribution": "uniform", "low": 0.01, "high": 1}
    batch = draw("normal", k=3, v=v, mu=0.5, covariates=1, slope=0.5, selection=RULE)
    rng = np.random.default_rng(2)
    x, v = rng.standard_normal(100_000), rng.uniform(0.01, 1, 100_000)
    y = rng.normal(0.5 + 0.5 * x, np.sqrt(v))
    kept = (y > CRITICAL * np.sqrt(v)) | (rng.random(len(y)) < 0.2)
    assert_follows(batch.v, v[kept])
    assert_follows(batch.X[..., 1], x[kept])
    assert_follows(batch.y - batch.X[..., 1], (y - x)[kept])


def test_tables_by_enumeration():
    batch = draw("binomial", k=2, n=8, pi_c=0.2, mu=float(np.log(4)), selection=RULE)
    a, c = np.mgrid[:9, :9]
    cells = np.array([a, 8 - a, c, 8 - c]) + 0.5
    y = np.log(cells[0] * cells[3] / (cells[1] * cells[2]))
    chance = stats.binom.pmf(a, 8, 0.5) * stats.binom.pmf(c, 8, 0.2)
    chance *= np.where(y > CRITICAL * np.sqrt((1 / cells).sum(axis=0)), 1, 0.2)
    assert_mean(batch.y, np.average(y, weights=chance))
    assert_allclose(batch.y, y[batch.columns["ai"], batch.columns["ci"]], atol=1e-12)
    zero_cell = (cells < 1).any(axis=0)[batch.columns["ai"], batch.columns["ci"]]
    assert_array_equal(batch.traits["zero_cell"], zero_cell.sum(axis=1))


@pytest.mark.parametrize("generator", ["continuous", "smd", "proportion"])
def test_fixed_sizes_and_covariates_stay_in_their_places(generator):
    fixed = {"k": 3, "n": 20, "n_large": 200, "large": 1, "x": [[0], [1], [3]], "mu": 0.2}
    batch = draw(generator, 50, selection=SIGNIFICANT, **fixed)
    assert np.all(batch.y > CRITICAL * np.sqrt(batch.v))
    assert np.all(batch.columns["ni" if generator == "proportion" else "n2i"] == [200, 20, 20])
    assert batch.X[:, 1].tolist() == [0, 1, 3]


def test_an_impossible_study_is_not_passed_over():
    fixed = {"k": 2, "n": 10, "pi_c": 0.1, "tau": 0.1, "measure": "risk_difference"}
    rule = {"cutoffs": [1e-300], "chances": [1, 0.5]}  # in effect, a half for all possible studies
    failed = np.isin(np.arange(20_000), list(draw("binomial", selection=rule, **fixed).failures))
    impossible = stats.norm.cdf(-1)
    assert_mean(failed, 1 - (1 - impossible / (impossible + (1 - impossible) / 2)) ** 2)


def test_equal_chances_are_no_selection():
    even = draw("normal", 5, k=3, v=1, selection={"cutoffs": [0.1], "chances": [0.3, 0.3]})
    assert_array_equal(even.y, draw("normal", 5, k=3, v=1).y)
    assert even.truth["selection"] == 0


def test_replicates_that_cannot_be_filled_fail(monkeypatch):
    monkeypatch.setattr(selection, "check", lambda *_: None)
    monkeypatch.setattr(selection, "MOST_CANDIDATES", 2)
    batch = draw("normal", 1000, k=2, v=1, selection=SIGNIFICANT)
    assert 0 < len(batch.failures) < 1000
    assert "too few studies were published" in batch.failures[999]
    assert np.delete(batch.y, list(batch.failures), axis=0).min() > CRITICAL


@pytest.mark.parametrize(
    ("levels", "labels"),
    [
        (["none", RULE], ["none", "(cutoffs=[0.025], chances=[1, 0.2])"]),
        ([None, RULE], ["none", "(cutoffs=[0.025], chances=[1, 0.2])"]),
        ({"off": "none", "on": RULE}, ["off", "on"]),
        ({"off": {}, "on": {"selection": RULE}}, ["off", "on"]),
        ([{"label": "off"}, {"label": "on", "selection": RULE}], ["off", "on"]),
        ([{"label": "off"}, {"label": "on", **RULE}], ["off", "on"]),
    ],
)
def test_selection_as_an_axis(levels, labels):
    study = {"generator": "normal", "fixed": {"k": 5, "v": 0.1}, "estimators": ["q"]}
    cube = simkit.run(study | {"grid": {"selection": levels}}, reps=50, n_jobs=1)
    assert cube.selection.values.tolist() == labels
    plain = simkit.run(study, reps=50, n_jobs=1)
    selected = simkit.run(study, fixed={"selection": RULE}, reps=50, n_jobs=1)
    assert cube.statistic.values.ravel().tolist() == [c.statistic.item() for c in (plain, selected)]


def test_no_exact_values_are_claimed_under_selection():
    for rule, claimed in ("none", True), (RULE, False):
        recipe, parameters = scenario_of("normal", {"k": 5, "v": 0.1, "selection": rule}, "q")
        assert bool(components.exact_measures(recipe, recipe.estimators[0], parameters)) == claimed


@pytest.mark.parametrize(
    ("fixed", "message"),
    [
        ({"selection": SIGNIFICANT, "mu": -1, "v": [9, 0.01]}, "fewer than 1 in 1,000 .* place 2"),
        ({"selection": SIGNIFICANT, "mu": -9, "k": 10_000}, "fewer than 1 in 1,000"),
        ({"selection": 0.2}, "none, or a mapping"),
        ({"selection": RULE | {"chances": [1]}}, "2 numbers"),
        ({"selection": RULE | {"chances": [0, 0]}}, "nothing is published"),
        ({"selection": {"cutoffs": [0.5, 0.1], "chances": [1, 1, 0]}}, "increasing"),
        ({"selection": {"cutoff": 0.1, "chances": [1, 0]}}, "cutoffs"),
    ],
)
def test_impossible_selection(fixed, message):
    with pytest.raises(InputError, match=message):
        draw("normal", **{"k": 2, "v": 1} | fixed)
