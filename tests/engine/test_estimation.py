import pytest

import simkit


def test_a_block_taken_in_turns_has_the_same_numbers(monkeypatch):
    fixed = {"k": 4, "n": 10, "pi_c": 0.2, "correction": 0}
    study = {"generator": "binomial", "fixed": fixed, "estimators": ["q_profile", "wald"]}
    with pytest.warns(RuntimeWarning):
        whole = simkit.run(study, reps=60, keep_replicates=True)
    monkeypatch.setattr("simkit.engine.estimation._TURN_SECONDS", 0)
    with pytest.warns(RuntimeWarning):
        assert simkit.run(study, reps=60, keep_replicates=True).identical(whole)


def test_vn_on_many_studies_returns_to_python_after_one_replicate(monkeypatch):
    """There Ctrl-C and SIGTERM are handled. The whole block would take minutes."""
    sizes = []

    def stopped(_negligible, y, *_):
        sizes.append(len(y))
        raise KeyboardInterrupt

    monkeypatch.setattr("simkit.engine.runner.warm_up", lambda *_: None)
    monkeypatch.setattr("simkit.estimators.bundled.vn_down_to", stopped)
    study = {"generator": "normal", "fixed": {"k": 2000, "v": 1}, "estimators": ["vn"]}
    with pytest.raises(KeyboardInterrupt):
        simkit.run(study, n_jobs=1)
    assert sizes == [1]
