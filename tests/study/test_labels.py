import pytest

import simkit
from simkit.study.validation import validate

TABLES = {"generator": "binomial", "fixed": {"k": 5, "n": 30, "pi_c": 0.2}}


def labels(*estimators):
    study, _ = validate("", TABLES | {"estimators": list(estimators)})
    again, _ = validate("", study.config)
    assert again.recipe == study.recipe
    return [estimator.label for estimator in study.recipe.estimators]


def wald(**options):
    return {"name": "wald", **options}


@pytest.mark.parametrize(
    ("estimators", "expected"),
    [
        ([wald(method="dl"), "q"], "wald q"),
        ([wald(method="dl"), "q", "wald"], "wald_dl q wald_reml"),
        ([wald(method="dl", label="mine"), "wald"], "mine wald"),
        (["wald", wald(double_zeros="drop")], "wald wald_drop"),
        (
            ["wald", wald(correction=0), wald(correction=0.5)],
            "wald wald_correction_0 wald_correction_0.5",
        ),
        (
            [wald(method="dl", measure="risk_difference"), wald(measure="risk_difference")],
            "wald_dl wald_reml",
        ),
        (["i2", {"name": "i2", "truncated": False}], "i2_truncated i2_not_truncated"),
    ],
)
def test_namesakes_are_labelled_by_what_differs(estimators, expected):
    assert labels(*estimators) == expected.split()


def test_options_are_named_where_values_do_not_tell(tmp_path):
    (file := tmp_path / "own.py").write_text("def f(y, a='', b=''):\n    return y.mean()\n")
    own = {"function": f"{file}:f", "target": "mu"}
    assert labels(own | {"a": "x"}, own | {"b": "x"}) == ["f_a_x", "f_b_x"]
    assert labels(own, own | {"target": "tau2"}) == ["f_mu", "f_tau2"]


def test_exact_duplicates_are_refused():
    with pytest.raises(simkit.InputError, match="lists wald_reml twice"):
        labels("wald", wald(method="reml"), wald(method="dl"))


def test_the_labels_serve_in_pairs(caplog):
    estimators = ["wald", wald(correction=0.1), wald(method="dl")]
    pairs = [["wald_reml", "wald_reml_correction_0.1"]]
    cube = simkit.run(TABLES, estimators=estimators, pairs=pairs, reps=20, n_jobs=1)
    assert cube.bias_minus_wald_reml_correction_0_1.sel(estimator="wald_reml") != 0
    validate(
        "", TABLES | {"estimators": [wald(method="dl"), "wald", "dl"], "pairs": ["wald", "dl"]}
    )
    assert "labels wald_dl, wald_reml" in caplog.text
