"""Each way to edit a user's code or its data must change the numbers, in the same folder."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import simkit

STUDY = {"generator": "normal", "fixed": {"k": 4, "v": 1}, "reps": 20, "n_jobs": 1}
REGISTRY = """
RULES = {}
def rule(f):
    RULES[f.__name__] = f
    return f
@rule
def shifted(y):
    return y.mean() + SHIFT
def est(y, how="shifted"):
    return RULES[how](y)
"""
SUBCLASS = """
class Base:
    pass
class Shifted(Base):
    def fit(self, y):
        return y.mean() + SHIFT
def est(y):
    return Base.__subclasses__()[-1]().fit(y)
"""
CENTRE = "def centre(y):\n    return y.mean() + SHIFT\n"
JITTED = "import numba\n@numba.njit(cache=True)\n"
BESIDE = """
from pathlib import Path
def read():
    return float((Path(__file__).parent / 'w.txt').read_text())
"""
LAYOUTS = {
    "registry": {"est.py": REGISTRY},
    "subclass": {"est.py": SUBCLASS},
    "package": {
        "est.py": "import helpers.api\ndef est(y): return helpers.api.centre(y)",
        "helpers/__init__.py": "",
        "helpers/api.py": "from .deep.core import centre",
        "helpers/deep/core.py": CENTRE,
    },
    "late import": {
        "est.py": "def est(y):\n    from random_one import centre\n    return centre(y)",
        "random_one.py": CENTRE,
    },
    "importlib": {
        "est.py": "import importlib\nest = importlib.import_module('by_' + 'name').centre",
        "by_name.py": CENTRE,
    },
    "sys.path": {
        "est.py": "import os, sys\nsys.path.append(os.path.dirname(__file__) + '/lib')\n"
        "from on_path import centre as est",
        "lib/on_path.py": CENTRE,
    },
    "read on import": {
        "est.py": BESIDE + "W = read()\ndef est(y): return y.mean() + W",
        "w.txt": "SHIFT",
    },
    "cached kernel": {
        "est.py": f"from shift import W\n{JITTED}def plus(x): return x + W\n"
        "def est(y): return plus(y.mean())",
        "shift.py": "W = SHIFT",
    },
}


def write(files, shift):
    for name, text in files.items():
        path = Path("far", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text.replace("SHIFT", str(shift)))


def bias(function, **entry):
    estimator = {"function": function, "target": "mu", **entry}
    return float(simkit.run(STUDY | {"estimators": [estimator]}, out="o").bias[0])


@pytest.fixture(autouse=True)
def own_path(monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())


@pytest.mark.parametrize("files", LAYOUTS.values(), ids=LAYOUTS)
def test_an_edit_is_computed_afresh_and_nothing_else_is(files, caplog):
    write(files, 100)
    before = bias("far/est.py:est")
    with caplog.at_level("INFO"):
        assert bias("far/est.py:est") == before
    assert "Nothing is left to compute" in caplog.text
    write(files, 300)
    assert_allclose(bias("far/est.py:est"), before + 200)


def test_depends_on_names_files_that_a_call_reads(cli):
    files = {"est.py": BESIDE + "def est(y): return read()", "w.txt": "SHIFT"}
    files["s.yaml"] = (
        "generator: normal\nfixed: {k: 4, v: 1}\nreps: 5\n"
        "estimators: [{function: est.py:est, target: mu, depends_on: w.txt}]"
    )
    for shift in 1, 2:
        write(files, shift)
        assert simkit.run("far/s.yaml", out="o").bias == shift
    write(files, 3)
    assert "w.txt has changed" in cli("replay", "o", status=1).err
    Path("far/w.txt").unlink()
    assert "depends_on names" in cli("run", "far/s.yaml", status=2).err


def test_an_importable_package(monkeypatch):
    files = {"methods_x/__init__.py": "", "methods_x/core.py": CENTRE}
    files["methods_x/api.py"] = "from methods_x.core import centre"
    write(files, 100)
    monkeypatch.syspath_prepend("far")
    before = bias("methods_x.api:centre")
    write(files, 300)
    assert_allclose(bias("methods_x.api:centre"), before + 200)
    with pytest.raises(simkit.InputError, match=r"as in methods_y\.py:centre"):
        bias("methods_y:centre")


@pytest.mark.parametrize("source", [REGISTRY, SUBCLASS, "def est(y): return eval('SHIFT_')"])
def test_function_objects(source):
    def defined(shift):
        names = {"__name__": "__main__", "SHIFT_": shift}
        exec(source.replace("SHIFT\n", f"{shift}\n"), names)
        return names["est"]

    before = bias(defined(100))
    assert_allclose(bias(defined(300)), before + 200)


def test_closures_and_partials():
    def shifted(y, by):
        return y.mean() + by

    shifts = [1]
    before = bias(lambda y: y.mean() + shifts[0])
    shifts[0] = 3
    assert_allclose(bias(lambda y: y.mean() + shifts[0]), before + 2)
    assert_allclose([bias(partial(shifted, by=by)) for by in (4, 5)], [before + 3, before + 4])


@pytest.mark.slow
def test_a_function_object_resumes_in_another_session():
    script = SUBCLASS.replace("SHIFT", "len({'a', 'b', 'c'} & NAMES)") + (
        "NAMES = {'a', 'b', 'x'}\nimport logging, simkit\nlogging.basicConfig(level='INFO')\n"
        f"simkit.run({STUDY}, estimators=[{{'function': est, 'target': 'mu'}}], out='o')"
    )
    for seed, padding in ("1", ""), ("2", "\n\n"):
        done = subprocess.run(
            [sys.executable, "-c", padding + script],
            env=os.environ | {"PYTHONHASHSEED": seed},
            capture_output=True,
            text=True,
            check=True,
        )
    assert "Nothing is left to compute" in done.stderr


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("raise MemoryError", "raised MemoryError"),
        ("open('absent')", "raised FileNotFoundError"),
        ("raise ValueError from MemoryError()", "raised MemoryError"),
        ("raise SystemExit", "called sys.exit"),
    ],
)
def test_a_fault_of_the_machine_is_never_stored(monkeypatch, statement, message):
    text = f"import os\ndef est(y):\n    if 'SHORT' in os.environ: {statement}\n    return 7"
    write({"est.py": text}, 0)
    monkeypatch.setenv("SHORT", "1")
    with pytest.raises(simkit.RunError, match=message):
        bias("far/est.py:est")
    monkeypatch.delenv("SHORT")
    assert bias("far/est.py:est") == 7
