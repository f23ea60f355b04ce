"""Configs that are small to write and huge or endless to expand, and those that are only large."""

import itertools
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

import simkit
from simkit import InputError
from simkit.study.config import compose_config
from simkit.study.validation import load

STUDY = "generator: normal\nfixed: {k: 5, v: 0.1}\nestimators: [dl]\n"


def tower(base, step, floors=12):
    """Each key is made from the one before, which `step` calls @."""
    lines = [f"x{n}: &x{n} {step.replace('@', f'x{n - 1}')}" for n in range(1, floors)]
    return "\n".join([f"x0: &x0 {base}", *lines])


FILES = {
    "aliases": (tower("[1]", f"[{'*@, ' * 9}]"), "line 10: .* 1,000,000 values"),
    "merges": (tower("{a: 1}", f"{{<<: [{'*@, ' * 9}]}}", 9), "1,000,000 values"),
    "deep aliases": (tower("[1]", "[*@]", 2000), "20 levels"),
    "own alias": ("x: &x {y: *x}", "contains itself"),
    "brackets": ("x: " + "[" * 2000 + "]" * 2000, "line 4: .* 20 levels"),
    "indents": ("".join(f"{' ' * n}x:\n" for n in range(2000)), "20 levels"),
    "texts": (tower("abc", "'" + "${@}" * 9 + "'"), "100,000 values or characters"),
    "selected": (tower("abc", "'" + "${oc.select:@,a}" * 9 + "'"), "100,000 values or char"),
    "empty texts": (tower("''", "'" + "${@}" * 9 + "'"), "unknown key 'x0'"),
    "lists": (
        tower("[" + ("a" * 100 + ", ") * 9 + "]", "[" + "'${@}', " * 9 + "]"),
        "100,000 values",
    ),
    "circle": ("seed: ${reps}\nreps: ${seed}", "at seed leads in a circle"),
    "own value": ("x: {y: '${x}'}", "at x.y"),
    "nested names": ("seed: " + "${" * 900 + "x" + "}" * 900, "at seed"),
    "many": ("seed: " + "${reps}" * 2000, "1,000 interpolations"),
}


@pytest.mark.parametrize("name", FILES)
def test_files_that_expand_are_refused(name):
    text, message = FILES[name]
    Path("s.yaml").write_text(STUDY + text)
    with pytest.raises(InputError, match=message) as refusal:
        load("s.yaml", {})
    assert len(str(refusal.value)) < 400


def test_defaults_lists_that_multiply_are_refused():
    Path("s0.yaml").write_text(STUDY)
    for n in range(1, 40):
        Path(f"s{n}.yaml").write_text(f"defaults: [s{n - 1}, s{n - 1}]")
    with pytest.raises(InputError, match="more than 100 files"):
        load("s39.yaml", {})


@pytest.mark.parametrize(
    "argument",
    [
        "grid.k=" + "[" * 2000 + "]" * 2000,
        "fixed=" + "{a:" * 2000 + "1" + "}" * 2000,
        "reps=" + "int(" * 2000 + "1" + ")" * 2000,
        "a." * 2000 + "a=1",
    ],
    ids=["list", "mapping", "function", "key"],
)
def test_deep_overrides_get_one_short_message(cli, argument):
    error = cli("run", "jackson2015", argument, status=2).err
    assert "more than 20 levels" in error
    assert len(error) < 200


def test_python_values_that_expand_are_refused():
    deep, circular = [1], {}
    for _ in range(2000):
        deep = [deep]
    circular["k"] = circular
    for value in deep, circular, range(10**30), np.broadcast_to(1, 10**12):
        with pytest.raises(InputError, match="grid expands to more than"):
            simkit.run("jackson2015", grid={"k": value})
        with pytest.raises(InputError, match="study expands to more than"):
            simkit.run({"grid": {"k": value}})
    with pytest.raises(InputError, match="1,000,000 values"):
        simkit.run("jackson2015", grid={"k": itertools.count(2)})


def test_a_large_design_is_within_the_limits():
    x = np.arange(10_000 * 49.0).reshape(10_000, 49)
    assert compose_config({"fixed": {"x": x}}, {})[1]["fixed"]["x"] == x.tolist()


def test_aliases_and_interpolations_in_ordinary_use(monkeypatch):
    monkeypatch.setenv("PLACE", "here")
    Path("s.yaml").write_text(
        r"""
out: ${oc.env:PLACE}/${oc.select:seed,none}/${now:%Y}/${note}
seed: ${reps}
reps: ${fixed.n.1}
note: \${kept}
grid: {arms: "${oc.dict.keys:sets.arms}", k: "${fixed.n}"}
fixed: {n: [30, "${.0}"]}
sets:
  arms:
    a: &a {allocation: 1, mu: 0}
    b: {<<: *a, allocation: 2}
"""
    )
    config = compose_config("s.yaml", {})[1]
    assert config["out"] == f"here/30/{datetime.now().year}/${{kept}}"
    assert config["grid"] == {"arms": ["a", "b"], "k": [30, 30]}
    assert config["sets"]["arms"]["b"] == {"allocation": 2, "mu": 0}
