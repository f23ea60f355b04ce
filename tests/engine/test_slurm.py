"""What simkit asks of Slurm, and what its jobs do."""

import re
from pathlib import Path

import pytest
from support import assert_same_cube, calls, slurm, wait_for, write_study

import simkit
from simkit.engine import submission
from simkit.engine.executors import sbatch
from simkit.errors import InputError
from simkit.store.folder import Folder
from simkit.study.overrides import parse_arguments
from simkit.study.validation import load

HELD = ["executor=slurm", "out=o", "executor.sbatch.hold=true"]


def settings_of(arguments):
    _, options = load(write_study(), parse_arguments(["executor=slurm", *arguments.split()]))
    return options.executor


@pytest.mark.parametrize(
    ("arguments", "environment", "expected"),
    [
        ("", {}, {"time": 60, "mem": "2G", "cpus-per-task": 1, "account": None}),
        ("", {"SBATCH_ACCOUNT": "a", "SBATCH_QOS": "q"}, {"account": "a", "qos": "q"}),
        ("", {"SBATCH_TIMELIMIT": "5"}, {"time": "5"}),
        ("", {"SBATCH_MEM_PER_CPU": "1G"}, {"mem": None, "mem-per-cpu": "1G"}),
        ("", {"SBATCH_CPUS_PER_GPU": "2"}, {"cpus-per-task": None, "cpus-per-gpu": "2"}),
        ("", {"SBATCH_NO_REQUEUE": "1"}, {"requeue": None}),
        ("", {"SBATCH_WAIT": "1", "SBATCH_ARRAY_INX": "1-3"}, {"wait": None, "array": None}),
        ("executor.time=60", {"SBATCH_TIMELIMIT": "5"}, {"time": 60}),
        ("executor.account=b", {"SBATCH_ACCOUNT": "a"}, {"account": "b"}),
        ("executor.memory=2G", {"SBATCH_MEM_PER_CPU": "1G"}, {"mem": "2G", "mem-per-cpu": None}),
        ("executor.memory=null", {}, {"mem": None}),
        ("executor.sbatch={qos:long}", {"SBATCH_QOS": "q"}, {"qos": "long"}),
        ("executor.sbatch={mem-per-cpu:1G}", {}, {"mem": None, "mem-per-cpu": "1G"}),
        ("executor.memory=4G executor.sbatch={mem_per_gpu:1G}", {}, {"mem": None}),
        ("executor.cores=2 executor.sbatch={cpus_per_task:4}", {}, {"cpus-per-task": "4"}),
    ],
)
def test_options_beat_variables_which_beat_defaults(arguments, environment, expected):
    request = sbatch.request(settings_of(arguments), environment, "name")
    assert {option: request.value(option) for option in expected} == expected


def test_options_under_which_no_job_could_work(caplog):
    with pytest.raises(InputError, match=r"cannot set array.*executor\.shards"):
        sbatch.check(settings_of("executor.sbatch={array:3}"), {})
    sbatch.check(settings_of(""), {"SBATCH_WAIT": "1"})
    assert "SBATCH_WAIT is ignored" in caplog.text


def test_slurm_gets_the_variables_and_the_options(cli, slurm_cluster, monkeypatch):
    command = ["run", write_study(), *HELD, "executor.shards=2", "executor.sbatch.mem-per-cpu=1G"]
    monkeypatch.setenv("SBATCH_PARTITION", "nowhere")
    assert "invalid partition" in cli(*command, status=2).err
    for name, value in {"ACCOUNT": "lab", "TIMELIMIT": "7", "JOB_NAME": "mine"}.items():
        monkeypatch.setenv(f"SBATCH_{name}", value)
    command.append("executor.partition=main")
    cli(*command)
    assert "shards 1, 2 are already queued" in cli(*command).err
    assert slurm("squeue", "-hro", "%a,%P,%l,%j,%m") == ["lab,main,7:00,mine,1G"] * 3


def test_more_shards_than_slurm_allows_in_an_array(cli, slurm_cluster):
    study = write_study(reps=500_000)
    assert "submitted shards 1-1200" in cli("run", study, *HELD, "executor.shards=1200").err
    shards = slurm("squeue", "-hro", "%F", "--name=simkit-study")
    assert len(shards) == 1200
    (waits,) = slurm("squeue", "-ho", "%E", "--name=simkit-study-merge")
    assert set(re.findall(r"afterany:(\d+)", waits)) == set(shards)


def test_slurm_warns_a_shard_which_saves_and_is_queued_again(cli, slurm_cluster, monkeypatch):
    monkeypatch.setenv("PAUSE", "0.5")
    monkeypatch.setenv("CALLS", str(Path("calls.txt").absolute()))
    cli("run", write_study(), "executor=slurm", "executor.shards=1", "out=o")
    (job,) = slurm("squeue", "-ho", "%i", "--name=simkit-study")
    wait_for(lambda: len(calls()) >= 3)
    slurm("scancel", "--signal=USR2", job)
    wait_for(lambda: slurm("squeue", "-ho", "%T", "-j", job) == ["PENDING"])
    assert "done:    0 of" not in cli("status", "o").out
    log = Path(f"o/slurm/logs/{job}_0_log.out").read_text()
    assert "Finished work is saved" in log
    assert "Traceback" not in log


@pytest.mark.parametrize("later", [{"reps": 500}, {"grid": {"k": [4]}}])
def test_a_late_merge_leaves_a_newer_cube_alone(later):
    first = simkit.run(write_study(reps=250), out="o")
    study, _ = Folder(Path("o")).stored()
    frozen = Path("frozen.json")
    frozen.write_text(study.to_json(with_folders=True))
    Path("o/cube.nc").write_text("an older file")
    submission._merge(frozen, Path("o"), 1)
    assert_same_cube("o", first)

    newer = simkit.run("study.yaml", out="o", **later)
    submission._merge(frozen, Path("o"), 1)
    assert_same_cube("o", newer)
