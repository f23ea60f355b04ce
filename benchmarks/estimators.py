"""Single estimators against metafor, in CPU time, on 2×2 tables that are already drawn."""

import tempfile
import time

from peers import metafor, sample, van_aert
from timing import Timer, in_turn, one_core

from simkit._batch import Batch
from simkit._result import Call
from simkit.report.formats import Table
from simkit.study.components import estimator_code
from simkit.study.entries import read_estimators

NAMES = [
    *("he", "hs", "sj", "dl2", "he2", "profile_likelihood"),
    *("wald", "hartung_knapp", "prediction", "egger", "begg", "peters"),
]
_TARGET = 500
_SECONDS = 0.5  # of work, for each timing
_BLOCK = 2000  # as in a long run


def ours(name: str, batch: Batch) -> Timer:
    estimator = estimator_code(read_estimators([name])[0])
    estimator(Call(batch, 0.95, (0,)))  # compiles it

    def measure() -> float:
        started, done = time.process_time(), 0
        while time.process_time() - started < _SECONDS:
            estimator(Call(batch, 0.95, (0,)))  # a new call, so that no fit is reused
            done += len(batch)
        return (time.process_time() - started) / done

    return measure


def table() -> Table:
    rows = []
    with one_core(), tempfile.TemporaryDirectory() as folder:
        for name in NAMES:
            for k in 10, 40:
                config = van_aert(k)
                peer = metafor(name, config, folder, _SECONDS)
                mine, theirs = in_turn(ours(name, sample(config, _BLOCK)), peer, rounds=3)
                ratio = theirs / mine
                figures = f"{1e6 * mine:.2f}", f"{1e6 * theirs:,.0f}", f"{ratio:,.0f}×"
                rows.append([name, k, *figures, "met" if ratio >= _TARGET else "MISSED"])
    return Table(["estimator", "k", "simkit, µs", "metafor, µs", "faster", f"{_TARGET}×"], rows)
