"""R's process, its random numbers, its failures, and what counts as an edit."""

import json
import os
import shutil
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import yaml
from support import assert_same_cube, finish, start, wait_for

import simkit
from simkit.errors import InputError, RunError
from simkit.plugins.base import Invocation, Raised
from simkit.plugins.r.process import close_idle, find_rscript
from simkit.plugins.references import from_record, read_plugin

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not find_rscript(), reason="no R here")]
RANDOM = """
shift <- runif(1)
draw <- function(k, mu) list(y = rnorm(k, mu), v = runif(k) + shift)
boot <- function(y) {
  if (nzchar(Sys.getenv("CALLS"))) {
    cat(Sys.getpid(), "\\n", file = Sys.getenv("CALLS"), append = TRUE)
    Sys.sleep(as.numeric(Sys.getenv("PAUSE")))
  }
  mean(sample(y, replace = TRUE)) + rnorm(1)
}
"""


def read(code, file="f.R"):
    Path(file).write_text(code)
    return read_plugin(f"{file}:f", [])


def answers(function, count=1, **arguments):
    calls = [Invocation(arguments, lambda: np.random.default_rng(0))] * count
    return [a if isinstance(a, Raised) else a.item() for a in function.answers(calls)]


def random_study(**changes):
    Path("own.R").write_text(RANDOM)
    estimators = [{"function": "own.R:boot", "target": "mu"}]
    study = {"generator": "own.R:draw", "grid": {"k": [3, 5]}, "fixed": {"mu": 0}, "reps": 300}
    study |= {"estimators": estimators, "keep_replicates": True}
    Path("study.yaml").write_text(yaml.safe_dump(study | changes))
    return "study.yaml"


def callers():
    return Path("calls.txt").read_text().split() if Path("calls.txt").exists() else []


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


def test_the_cube_is_the_same_however_it_is_run(cli, monkeypatch):
    expected = simkit.run(random_study(), n_jobs=1)
    assert len(np.unique(expected.replicate_estimate)) == 600
    for shard in "2/2", "1/2":
        cli("run", "study.yaml", f"shard={shard}", "out=shards", "n_jobs=1")
    cli("merge", "shards")
    assert_same_cube("shards", expected)
    finish(start("run", "study.yaml", "n_jobs=2", "out=two"))
    assert_same_cube("two", expected)
    assert len(callers()) == 600
    assert len(set(callers())) <= 2
    wait_for(lambda: not any(map(is_running, set(callers()))), 10)

    Path("own.R").unlink()
    shown = cli("replay", "two", "k=5", "replicate=260").out
    assert f"{expected.replicate_estimate.sel(k=5).values.ravel()[259]:.6g}"[:5] in shown

    Path("profile").write_text('RNGkind("Wichmann-Hill", "Box-Muller"); cat("Hello")\n')
    monkeypatch.setenv("R_PROFILE_USER", str(Path("profile").absolute()))
    assert simkit.run(random_study(), n_jobs=1).equals(expected)


def test_a_turn_ends_at_its_deadline_and_loses_no_fit():
    function = read("n <- 0\nf <- function() { Sys.sleep(0.05); n <<- n + 1 }")
    calls = [Invocation({}, lambda: np.random.default_rng(0))] * 1000
    function.prepare()
    turns = [list(function.answers(calls, time.monotonic() + left)) for left in (-1, 0.4, 0.1)]
    assert len(turns[0]) == 1
    assert 1 <= len(turns[1]) <= 9
    counts = [answer.item() for turn in turns for answer in turn]
    assert counts == list(range(1, len(counts) + 1))


def test_an_error_names_the_users_calls_and_spares_the_next_call():
    function = read(
        "n <- 0\ng <- function() stop('odd')\n"
        "f <- function() if ((n <<- n + 1) %% 2) do.call('g', list()) else n"
    )
    first, second, third, fourth = answers(function, 4)
    assert (second, fourth) == (2, 4)
    assert first == third
    assert first.message.splitlines()[1:] == ["  in f", "  in do.call", "  in g", "Error: odd"]


def test_a_slow_function_is_saved_inside_a_block(monkeypatch):
    study = random_study(generator="normal", grid={"k": [3]}, fixed={"v": 1, "tau": 0}, reps=200)
    expected = simkit.run(study, n_jobs=1)
    process = start("run", "study.yaml", "n_jobs=1", "out=slow", pause=0.2)
    wait_for(lambda: len(callers()) >= 12)
    process.terminate()
    finish(process, 128 + signal.SIGTERM)
    Path("calls.txt").unlink()
    monkeypatch.setenv("CALLS", str(Path("calls.txt").absolute()))
    monkeypatch.setenv("PAUSE", "0")
    close_idle()
    simkit.run("study.yaml", n_jobs=1, out="slow")
    close_idle()
    assert 0 < len(callers()) < 200
    assert_same_cube("slow", expected)


def test_a_busy_r_does_not_outlive_a_killed_parent(monkeypatch, tmp_path):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    process = start("run", random_study(), "n_jobs=1", pause=100)
    (pid,) = wait_for(callers)
    process.kill()
    finish(process, -signal.SIGKILL)
    wait_for(lambda: not is_running(pid) and not list(Path("temporary").glob("simkit-r-*")), 10)


def test_threads_get_their_own_answers():
    function = read("f <- function(x) { Sys.sleep(0.002); x }")
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda x: answers(function, 20, x=x), range(6)))
    assert results == [[x] * 20 for x in range(6)]


def test_files_share_a_process_and_nothing_else():
    code = "f <- function() a + getOption('digits') + exists('bs') + Sys.getpid() * 1000\n"
    first = read(code + "a <- 100; library(splines); options(digits = 3)", "first.R")
    second = read(code + "a <- 200; cat <- c <- NULL", "second.R")
    values = np.array([answers(function)[0] for function in (first, second, first, second)])
    assert (values % 1000).tolist() == [104, 207, 104, 207]
    assert len(set(values // 1000)) == 1


def test_printing_and_warnings_do_no_harm(capsys):
    function = read("""f <- function() {
        cat("ready\\n", rawToChar(as.raw(255))); message("note"); warning("careful")
        system("echo shell"); closeAllConnections(); sink(nullfile()); 7
    }""")
    assert answers(function, 6) == [7] * 6
    assert "shell" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("failure", "cause"),
    [("stop('too far')", "error in R: too far"), ("NULL", "returned NULL"), ("NA", "returned NA")],
)
def test_failed_replicates(failure, cause):
    Path("f.R").write_text(f"f <- function(y) if (y[1] > 0) {failure} else y[1]")
    first = {"function": lambda y: y[0], "target": "mu", "label": "first"}
    study = {"generator": "normal", "fixed": {"k": 3, "v": 1, "tau": 0}, "reps": 30}
    study["estimators"] = [{"function": "f.R:f", "target": "mu"}, first]
    with pytest.warns(RuntimeWarning, match=cause):
        cube = simkit.run(study, n_jobs=1, keep_replicates=True)
    in_r, y = cube.replicate_estimate.values
    np.testing.assert_array_equal(in_r, np.where(y > 0, np.nan, y))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("numeric(1e15)", "cannot allocate"),
        ("quit()", "R quit or crashed with status 0"),
        ("tools::pskill(Sys.getpid(), 9)", "R quit or crashed"),
        ("loadNamespace(paste0('not', 'there'))", "no package called"),
        ("if (!requireNamespace('notthere')) stop('get notthere')", "get notthere"),
    ],
)
def test_faults_of_the_machine_are_not_answers(body, message):
    with pytest.raises(RunError, match=message):
        answers(read(f"f <- function() {body}"))


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("f <- function() 1\nx <- )", r"f\.R, line 2: unexpected '\)'\.$"),
        ("library(notthere)", "needs the R package notthere"),
        ("require(notthere); f <- function() 1", "needs the R package notthere"),
        ("g <- function() notthere::fit(); f <- function() g()", "needs the R package notthere"),
        ("ff <- function() 1", "Did you mean 'ff'"),
        ("stop('no')", "running f.R raised an error in R: no"),
    ],
)
def test_refused_before_the_run(code, message):
    with pytest.raises(InputError, match=message):
        read(code)


def test_r_is_found_by_its_home_or_missed_clearly(monkeypatch, tmp_path):
    Path("bin").mkdir()
    Path("bin/Rscript").symlink_to(find_rscript())
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("R_HOME", raising=False)
    with pytest.raises(InputError, match="Rscript was not found"):
        read("f <- function() 1")
    monkeypatch.setenv("R_HOME", str(tmp_path))
    assert find_rscript() == str(tmp_path / "bin/Rscript")


@pytest.mark.parametrize(
    "code",
    [
        "source('parts/a.R'); f <- function() a",
        "for (file in list.files('parts', full.names = TRUE)) source(file); f <- function() a",
        "source('parts/a.R', chdir = TRUE); f <- function() a",
        "f <- function() { source('parts/a.R', local = TRUE); a }",
        "a <- readLines(dir('parts', full.names = TRUE)); f <- function() a",
        "folder <- 'parts'; f <- function() readLines(file.path(folder, 'a.R'))",
    ],
)
def test_an_edit_to_another_file_counts(code):
    Path("parts").mkdir()
    Path("parts/a.R").write_text("a <- 1\n")
    before = read(code).digest
    assert read(code).digest == before
    Path("parts/a.R").write_text("a <- 2\n")
    assert read(code).digest != before


def test_a_log_is_not_data():
    Path("log.txt").touch()
    assert not read("log <- 'log.txt'; f <- function() cat(1, file = log, append = TRUE)").data


def test_the_record_runs_without_its_files():
    Path("code").mkdir()
    Path("code/a.R").write_text("a <- 5")
    function = read("source('a.R'); f <- function() a", "code/f.R")
    shutil.rmtree("code")
    copy = from_record(json.loads(json.dumps(function.record(with_folder=False))))
    assert copy.digest == function.digest
    assert answers(copy) == [5]


def test_a_package_that_is_installed_anew(monkeypatch, tmp_path):
    def install(version):
        Path("mine/DESCRIPTION").write_text(f"Package: mine\nVersion: {version}.0\n")
        Path("mine/R/a.R").write_text(f"a <- function() {version}\n")
        command = [Path(find_rscript()).with_name("R"), "CMD", "INSTALL", "--no-test-load"]
        subprocess.run([*command, "-l", "library", "mine"], check=True, capture_output=True)

    os.makedirs("mine/R")
    os.makedirs("library")
    Path("mine/NAMESPACE").write_text("export(a)\n")
    monkeypatch.setenv("R_LIBS", str(tmp_path / "library"))
    install(1)
    old = read("f <- function() mine::a()")
    assert answers(old) == [1]
    install(2)
    new = read("f <- function() mine::a()")
    assert (answers(new), new.digest == old.digest) == ([2], False)
    with pytest.raises(RunError, match=r"mine, which is 2\.0 here and was 1\.0"):
        answers(old)


def test_on_dask(cli, dask_cluster):
    expected = simkit.run(random_study(reps=5), n_jobs=1)
    cli("run", "study.yaml", "executor=dask", f"executor.address={dask_cluster[0]}", "out=dask")
    assert_same_cube("dask", expected)
    assert len(callers()) == 10
