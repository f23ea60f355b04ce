from pathlib import Path

import numpy as np
import pytest

from simkit import InputError
from simkit._bundled import bundled_studies
from simkit.study.overrides import from_keywords, parse_arguments
from simkit.study.validation import load

STUDY = """\
generator: binomial
grid:
  k: [5, 10]
  tau: [0, 1e-4]
fixed:
  mu: -0.5   # für τ
  pi_c: 0.1
  n: [30, 50]
estimators: [q_profile]
reps: 1e4
seed: 010
"""


def loaded(*arguments, text=STUDY, encoding="utf-8"):
    Path("s.yaml").write_bytes(text.encode(encoding, "replace"))
    return load("s.yaml", parse_arguments(arguments))[0]


def axes(study):
    return {axis.name: axis.labels for axis in study.axes}


def test_numbers_as_people_write_them():
    study = loaded("grid.k=7")
    assert (study.reps, study.recipe.seed, axes(study)) == (
        10_000,
        10,
        {"k": [7], "tau": [0, 1e-4]},
    )
    assert loaded("reps=1e3").reps == 1000


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (STUDY, "utf-8-sig"),
        (STUDY, "utf-16"),
        (STUDY, "utf-16-le"),
        (STUDY, "cp1252"),
        (STUDY.replace("\n", "\r\n\r\n"), "utf-8"),
        (STUDY.replace("-0.5", "\u22120.5").replace("  ", "\u00a0\u00a0"), "utf-8"),
        (STUDY.upper(), "utf-8"),
        (f"```yaml\n{STUDY}```\n", "utf-8"),
        (STUDY.replace("binomial", "“binomial”").replace("reps", "“reps”"), "utf-8"),
        (STUDY.replace("1e-4", "1e\u22124"), "utf-8"),
    ],
)
def test_study_files_as_people_save_them(text, encoding):
    ours, clean = loaded(text=text, encoding=encoding), loaded()
    assert (ours.scenarios, ours.recipe) == (clean.scenarios, clean.recipe)


def test_a_parameter_set_anew_leaves_its_old_place():
    study = loaded("grid.mu=[0,1]", "fixed.k=3", "+grid.i2=[0.5]")
    assert axes(study) == {"mu": [0, 1], "i2": [0.5]}
    assert study.fixed == {"pi_c": 0.1, "n": [30, 50], "k": 3}


def test_extending_bundled_and_own_files_from_another_folder():
    Path("far").mkdir()
    Path("far/base.yaml").write_text("defaults: [jackson2015]\nfixed:\n  v: [0.1, 0.2]\n  k: 6\n")
    text = (
        "defaults: [far/base, _self_, {override /profile: quick}]\ngrid:\n  tau: [1]\nseed: ${reps}"
    )
    study = loaded(text=text)
    assert (axes(study), study.fixed) == ({"tau": [1]}, {"v": [0.1, 0.2], "k": 6})
    assert (study.reps, study.recipe.seed, len(study.recipe.estimators)) == (250, 100_000, 5)
    assert loaded("profile=paper", text=text).reps == 100_000
    assert loaded("reps=900", text=text).reps == 900


def test_parameter_sets_are_picked_by_label():
    study = load("jackson2014_mm", from_keywords({"grid": {"run": np.array([9, 14])}}))[0]
    assert axes(study) == {"run": [9, 14], "k": [2, 3, 4, 5, 10]}
    assert study.scenarios[5].parameters["rho_within"] == 0.95
    text = STUDY.replace("  k: [5, 10]", "  size: [{k: 5}, {k: 9, allocation: 2}]")
    assert loaded("grid.size=2", text=text).scenarios[0].parameters["allocation"] == 2


def test_exclusions():
    study = loaded("exclude=[{k:5,tau:[0]}]")
    assert [scenario.position for scenario in study.scenarios] == [(0, 1), (1, 0), (1, 1)]


def test_every_bundled_study_is_valid():
    sizes = {name: len(load(name, {})[0].scenarios) for name in bundled_studies()}
    assert (sizes["vanaert2019_study1"], sizes["willis2017_power"]) == (540, 800)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("rep=5", "unknown key 'rep'. Did you mean 'reps'?"),
        ("reps=0", "reps is 0; it must be a whole number from 1"),
        ("reps=2.5", "reps is 2.5"),
        ("reps=true", "reps is true"),
        ("seed=-1", "seed is -1"),
        ("k=5", "write fixed.k or grid.k"),
        ("--reps=5", "such as reps=5"),
        ("reps", "options are key=value"),
        ("grid.taau=[1]", "Did you mean 'tau'?"),
        ("grid.k=[5,5.0]", "grid.k repeats the value 5"),
        ("grid.k=[]", "at least one value"),
        ("grid.k=[5", "cannot read the value of grid.k"),
        ("grid.k=[1]", "grid.k is 1"),
        ("grid.k=[20000]", "from 2 to 10,000"),
        ("grid.tau=0,5", "decimals with a point"),
        ("grid.tau=[nan]", "grid.tau is nan"),
        ("grid.bias=[{mu:1}] ~fixed.mu", "an axis cannot be called 'bias'"),
        ("grid=5", "grid is 5"),
        ("fixed.pi_c=1", "above 0 and below 1"),
        ("fixed.pi_c=null", "fixed.pi_c is null"),
        ("fixed.n=[30,0]", "fixed.n[1] is 0"),
        ("fixed.n={distribution:unifrom}", "Did you mean 'uniform'?"),
        ("~fixed.n", "n is missing"),
        ("grid.tau=[1] fixed.tau2=1", "not as both tau and tau2"),
        ("grid.mu=[1] fixed.mu=1", "mu is set in both"),
        ("generator=binomal", "Did you mean 'binomial'?"),
        ("estimators=[qprofile]", "Did you mean 'q_profile'?"),
        ("estimators=[q,q]", "lists q twice"),
        ("estimators=[{name:genq,wieghts:se}]", "Did you mean 'weights'?"),
        ("estimators=[refined_mm]", "needs a vector of outcomes"),
        ("estimators=[vn] fixed.covariates=3", "needs k of at least 6"),
        ("estimators=[vn] fixed.k=4 fixed.x=[0,0,1,0]", "loses rank when study 3 is left out"),
        ("fixed.k=3 fixed.x=[2,2,2]", "constant or collinear"),
        ("exclude=[{kk:5}]", "Did you mean 'k'?"),
        ("exclude=[{k:[5,10]}]", "leaves no scenario"),
        ("target_mcse.bias=0.1", "no estimator gives bias"),
        ("keep_replicates=true reps=1e8", "the limit is 20,000,000"),
        ("profile=quik", "Did you mean 'quick'?"),
        ("executor=slrum", "Did you mean 'slurm'?"),
        ("executor=dask", "executor.address"),
        ("executor.partition=long", "executor=local"),
        ("executor=slurm executor.memory=4", "with its unit"),
        ("executor=slurm executor.account=a;b", "one word"),
        ("shard=0/3", "I/N with 1"),
        ("n_jobs=0", "n_jobs is 0"),
        ("out=s.yaml/x", "is a file"),
        ("seed=${nowhere}", "nowhere"),
    ],
)
def test_bad_arguments_get_one_message_before_any_work(cli, arguments, message):
    Path("s.yaml").write_text(STUDY)
    error = cli("run", "s.yaml", *arguments.split(), status=2).err
    assert message in error
    assert error.count("\n") == 1
    assert not Path("outputs").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "must hold keys"),
        (STUDY + "reps: 5\n", "line 12: 'reps' is given twice"),
        (STUDY.replace("  k:", "\tk:"), "line 3.*not tabs"),
        (STUDY.replace("0.1", "0,1"), "decimals with a point"),
        (STUDY + "defaults: [s]\n", "extends itself"),
        (STUDY + "defaults: [jackson2105]\n", "Did you mean 'jackson2015'"),
        (STUDY + "a: &a [*a]\n", "expands to more than"),
        (
            STUDY.replace("[5, 10]", str(list(range(2, 400)))).replace(
                "[0, 1e-4]", str(list(range(400)))
            ),
            "limit is 100,000",
        ),
    ],
    ids=range(8),
)
def test_bad_files(text, message):
    with pytest.raises(InputError, match=message):
        loaded(text=text)
