import json
import os
import subprocess
import sys

import numpy as np
import pytest

import simkit
from simkit.analysis import fitting


def numbers(value):
    if isinstance(value, dict | list):
        return [
            n
            for item in (value.values() if isinstance(value, dict) else value)
            for n in numbers(item)
        ]
    return [value] if isinstance(value, float) else []


@pytest.mark.slow
def test_a_small_data_set_compiles_nothing(tmp_path):
    script = (
        "import json; from simkit import analyse; print(json.dumps([analyse('bcg'),"
        " analyse('periodontal'), analyse('bcg', covariates=['latitude'])]))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    results = json.loads(subprocess.check_output([sys.executable, "-c", script], env=environment))
    assert [result["k"] for result in results] == [13, 5, 13]
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize("name", ["bcg", "periodontal"])
@pytest.mark.slow
def test_machine_code_gives_the_same_analysis(name, monkeypatch):
    uncompiled = numbers(simkit.analyse(name))
    monkeypatch.setattr(fitting, "is_small", lambda studies: False)
    np.testing.assert_allclose(numbers(simkit.analyse(name)), uncompiled, rtol=1e-6)
