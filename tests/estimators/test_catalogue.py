"""One set of checks for every catalogue entry, driven by what the entry declares."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import scenario_of

from simkit import InputError
from simkit._result import Call
from simkit.estimators import ESTIMATORS
from simkit.generators import GENERATORS
from simkit.study import components

SIZE, K = 6, 9
# Values for the parameters that a generator cannot do without.
SETTINGS = {"v": 0.1, "pi_c": 0.3, "n": [40, 90, 200]}
SETTINGS |= {"risk": 0.3, "rate": 0.2, "time": 100, "cv": 0.5}


def fixed_for(generator, k=K):
    parameters = GENERATORS[generator].parameters
    names = ["v"] if "v" in parameters else [name for name in SETTINGS if name in parameters]
    return {"k": k, "tau": 0.4} | {name: SETTINGS[name] for name in names}


def suitable_generator(estimator):
    needs = ESTIMATORS[estimator].needs
    return next(
        name
        for name, spec in GENERATORS.items()
        if spec.several_outcomes == needs.several_outcomes
        and set(needs.columns) <= set(spec.columns)
    )


def set_up(estimator, k=K):
    """A batch, and a function that applies the estimator to any batch."""
    generator = suitable_generator(estimator)
    recipe, parameters = scenario_of(generator, fixed_for(generator, k), estimator)
    code = components.generator_code(recipe.generator)
    function = components.estimator_code(recipe.estimators[0])

    def apply(batch):
        with np.errstate(all="ignore"):
            return function(Call(batch, 0.95, (0,))).checked(batch)

    return code.draw(parameters, np.random.default_rng(3), SIZE), apply


def changed(batch, change):
    """The batch with a function applied to each of its arrays of studies."""
    columns = {name: change(values) for name, values in batch.columns.items()}
    return replace(batch, y=change(batch.y), v=change(batch.v), columns=columns)


def with_replicate_2_spoilt(values):
    spoilt = values.astype(float)
    spoilt[2, 1] = -np.inf
    return spoilt


@pytest.mark.parametrize("name", ESTIMATORS)
def test_every_estimator(name):
    batch, apply = set_up(name)
    whole = apply(batch)
    assert set(whole.values) == set(ESTIMATORS[name].gives)
    assert not whole.failures

    singles = [apply(batch.part(i, i + 1)) for i in range(SIZE)]
    spoilt = apply(changed(batch, with_replicate_2_spoilt))
    order = np.random.default_rng(0).permutation(K)
    shuffled = apply(changed(batch, lambda values: values[:, order]))
    assert list(spoilt.failures) == [2]
    for field, values in whole.values.items():
        assert_array_equal(np.concatenate([single.values[field] for single in singles]), values)
        assert np.isnan(spoilt.values[field][2]).all()
        assert_array_equal(np.delete(spoilt.values[field], 2, 0), np.delete(values, 2, 0))
        assert_allclose(shuffled.values[field], values, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_the_declared_fewest_studies_are_enough_and_one_fewer_is_refused(name):
    fewest = 1 + ESTIMATORS[name].needs.spare_studies
    batch, apply = set_up(name, fewest)
    assert not apply(batch).failures
    with pytest.raises(InputError, match=r"too few studies|k is 1"):
        set_up(name, fewest - 1)


@pytest.mark.parametrize("name", GENERATORS)
def test_every_generator_gives_what_it_declares(name):
    spec = GENERATORS[name]
    estimator = "conventional_fixed" if spec.several_outcomes else "q"
    recipe, parameters = scenario_of(name, fixed_for(name), estimator)
    design = components.describe(recipe.generator, parameters)
    code = components.generator_code(recipe.generator)
    batch = code.draw(parameters, np.random.default_rng(3), SIZE)
    assert (design.outcomes is not None) == spec.several_outcomes == (batch.y.ndim == 3)
    assert batch.y.shape[:2] == (SIZE, design.k)
    assert set(batch.truth) == set(design.targets)
    assert {c: v.shape for c, v in batch.columns.items()} == dict.fromkeys(spec.columns, (SIZE, K))
    assert {t: v.shape for t, v in batch.traits.items()} == dict.fromkeys(spec.traits, (SIZE,))
    assert hasattr(getattr(code, "module", code), "known_normal") == spec.exact
