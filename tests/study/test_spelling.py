"""Labels, names and folders stay as they were typed."""

from pathlib import Path

import pytest

from simkit.study.overrides import parse_arguments
from simkit.study.validation import load

STUDY = "generator: normal\nfixed: {k: 5, v: 0.1}\nestimators: [dl]\nreps: 10\n"
WORDS = ["1e3", "1.10", "007", "1_000", "+1", ".5", "1.0", "no", "true", "FALSE", "null"]


def both_ways(**settings):
    """The study and its options from a file, and from the command line."""
    Path("base.yaml").write_text(STUDY)
    lines = [f"{key}: {value}" for key, value in settings.items()]
    Path("s.yaml").write_text("\n".join(["defaults: [base]", *lines]))
    arguments = [f"{key}={value}" for key, value in settings.items()]
    return load("s.yaml", {}), load("base.yaml", parse_arguments(arguments))


@pytest.mark.parametrize("word", WORDS)
def test_estimators_labels(word):
    for study, _ in both_ways(
        estimators=f"[{{name: dl, label: {word}}}, pm]", pairs=f"[[pm, {word}]]"
    ):
        assert [estimator.label for estimator in study.recipe.estimators] == [word, "pm"]
        assert study.recipe.pairs == [["pm", word]]


@pytest.mark.parametrize("word", WORDS)
def test_labels_of_sets(word):
    for settings in (
        {"grid": f"{{case: [{{label: {word}, mu: 1}}, {{label: b, mu: 2}}]}}"},
        {
            "grid": f"{{case: [{word}, b]}}",
            "sets": f"{{case: {{{word}: {{mu: 1}}, b: {{mu: 2}}}}}}",
        },
    ):
        for study, _ in both_ways(**settings, exclude=f"[{{case: {word}}}]"):
            assert study.axes[0].labels == [word, "b"]
            assert [scenario.parameters["mu"] for scenario in study.scenarios] == [2]


@pytest.mark.parametrize("word", WORDS[:-1])
def test_folders(word):
    assert [options.out for _, options in both_ways(out=word)] == [Path(word)] * 2


def test_null_leaves_the_folder_unset_unless_it_is_quoted():
    assert [options.out for _, options in both_ways(out="null")] == [None] * 2
    assert [options.out for _, options in both_ways(out="'null'")] == [Path("null")] * 2


def test_names_of_files_and_accounts():
    Path("007.yaml").write_text(STUDY)
    Path("s.yaml").write_text("defaults: [007]\nexecutor: {name: slurm, account: 0123}")
    executor = load("s.yaml", parse_arguments(["executor.sbatch={qos:1e3}"]))[1].executor
    assert (executor["account"], executor["sbatch"]) == ("0123", {"qos": "1e3"})


def test_numbers_elsewhere_are_plain_numbers():
    Path("own.py").write_text("def fit(y, v, cut=0):\n    return cut\n")
    for study, _ in both_ways(estimators="[{function: own.py:fit, target: mu, cut: 1e3}]"):
        cut = study.recipe.estimators[0].options["cut"]
        assert (cut, type(cut)) == (1000, float)


def test_typography_inside_a_label_is_kept():
    label = "DL − the “best”"
    Path("s.yaml").write_text(STUDY.replace("[dl]", f"[{{name: dl, label: {label}}}]"), "utf-8")
    assert load("s.yaml", {})[0].recipe.estimators[0].label == label


def test_commands_pick_labels_by_their_spelling(cli):
    text = STUDY.replace("[dl]", "[{name: dl, label: 1e3}, {name: pm, label: other}]")
    Path("s.yaml").write_text(text + "grid: {case: {1.1: {mu: 1}, 1.10: {mu: 2}}}\nout: 1e3")
    assert load("s.yaml", parse_arguments(["grid.case=1.10"]))[0].scenarios[0].parameters["mu"] == 2
    cli("run", "s.yaml")
    assert "mu = 2" in cli("replay", "1e3", "case=1.10").out
    tables = [cli("table", "1e3", "estimator=1e3", f"case={c}").out for c in ("1.10", "'1.10'")]
    assert tables[0] == tables[1]
    assert "other" not in tables[0]
