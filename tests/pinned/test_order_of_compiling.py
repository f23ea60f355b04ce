"""A kernel's machine code, and so a cube's last digits, must not depend on what ran before."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = """
import json, sys
sys.path.insert(0, sys.argv[1])
from test_pinned_cells import STUDIES, cells

for study in STUDIES.values():
    study["estimators"] = study["estimators"][:: int(sys.argv[2])]
print(json.dumps({name: cells(name) for name in list(STUDIES)[:: int(sys.argv[2])]}))
"""


def start(step):
    command = [sys.executable, "-c", PROGRAM, str(Path(__file__).parent), str(step)]
    empty_cache = {"NUMBA_CACHE_DIR": str(Path(f"cache{step}").absolute())}
    return subprocess.Popen(command, env=os.environ | empty_cache, stdout=subprocess.PIPE)


@pytest.mark.slow
def test_all_estimators_give_the_same_bits_when_compiled_in_reverse_order():
    with start(1) as first, start(-1) as second:
        forward, backward = json.load(first.stdout), json.load(second.stdout)
    assert len(forward) > 20
    changed = [
        (name, cell)
        for name, values in forward.items()
        for cell in values
        if values[cell] != backward[name][cell]
    ]
    assert changed == []
