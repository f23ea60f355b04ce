"""The rules for verdicts and advice, on rates that are made up."""

import numpy as np
import pytest

from simkit.analysis import advice, verdicts

BAND = verdicts.error_band(0.95)


@pytest.mark.parametrize(
    ("coverage", "reps", "word", "settled"),
    [
        (0.95, 4000, "adequate", True),
        (0.92, 4000, "adequate", False),
        (0.92, 500, "borderline", False),
        (0.90, 8000, "borderline", True),
        (0.88, 4000, "short", False),
        (0.70, 250, "short", True),
        (1.00, 20, "not judged", False),
    ],
)
def test_a_good_word_needs_evidence(coverage, reps, word, settled):
    assert verdicts.judge(1 - coverage, reps, BAND) == (word, settled)


@pytest.mark.parametrize("coverage", [0.895, 0.9, 0.905])
def test_a_rate_near_the_limit_settles_as_borderline_for_any_seed(coverage):
    for seed in range(300):
        misses = np.random.default_rng(seed).random(16_000) > coverage
        for reps in 1000, 4000, 16_000:
            verdict = verdicts.judge(misses[:reps].mean(), reps, BAND)
            if verdict.settled:
                break
        assert verdict.word == "borderline"


def test_a_test_that_never_rejects_falls_short():
    band = verdicts.silence_band(0.95)
    words = [verdicts.judge(1 - size, 8000, band).word for size in (0.001, 0.01, 0.04)]
    assert words == ["short", "borderline", "adequate"]


def entry(method, verdict, coverage, width, own_width=1.0):
    result = None if own_width is None else {"lower": 0, "upper": own_width}
    judged = {"verdict": verdict, "worst_counted": coverage, "width": width}
    return {"method": method, "result": result, **judged}


def test_coverage_decides_then_simulated_width_and_never_the_own_result():
    short, near = entry("short", "short", 0.8, 0.1), entry("near", "borderline", 0.9, 0.2)
    wide, narrow = entry("wide", "adequate", 0.99, 3, 0.01), entry("narrow", "adequate", 0.94, 2, 9)
    without_result = entry("none", "adequate", 0.95, 1, None)
    unbounded = entry("unbounded", "adequate", 1, None)
    everyone = [short, near, unbounded, wide, narrow, without_result]
    assert advice.choose(everyone) == {"recommended": "narrow", "nearest": None}
    assert advice.choose([short, near, without_result]) == {"recommended": None, "nearest": "near"}
    assert advice.choose([without_result]) == {"recommended": None, "nearest": None}


def test_a_method_must_hold_for_every_outcome():
    assert advice.adequate([entry("a", "adequate", 0.95, 1), entry("a", "short", 0.8, 1)]) == []
