"""simkit against metafor and PyMARE, on one core and on the same kind of data."""

import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from timing import Timer, in_turn, one_core, timer

import simkit
from simkit import stats
from simkit._batch import Batch
from simkit.report.formats import Table
from simkit.study.components import generator_code
from simkit.study.validation import validate

_SECONDS = 2.5  # of work, for each timing
_RNG = np.random.default_rng(0)
_ARMS = [30, 50, 100, 150, 300]


def van_aert(k: int) -> dict[str, Any]:
    fixed = {"k": k, "n": _ARMS, "pi_c": 0.3, "tau": 0.3}
    estimators = ["pm", "q_profile", "genq_variance", "genq_se"]
    return {"generator": "binomial", "fixed": fixed, "estimators": estimators}


def willis(k: int) -> dict[str, Any]:
    fixed = {"k": k, "n": 100, "sigma2": 1, "tau": 0.1}
    return {"generator": "normal", "fixed": fixed, "estimators": ["vn", "q"]}


def jackson(method: str) -> dict[str, Any]:
    fixed = {"k": 10, "tau2": 0.168, "rho_between": 0.7, "rho_within": 0.7}
    estimators = [f"conventional_{method}", f"refined_{method}"]
    return {"generator": "multivariate", "fixed": fixed, "estimators": estimators}


def sample(config: dict[str, Any], size: int) -> Batch:
    study = validate("", config)[0]
    return generator_code(study.recipe.generator).draw(study.scenarios[0].parameters, _RNG, size)


def whole_replicate(config: dict[str, Any]) -> Timer:
    """All of `simkit.run`: config, drawing, estimators, summaries and the cube."""
    simkit.run(config, reps=250, n_jobs=1)
    short, long = (timer(lambda n=n: simkit.run(config, reps=n, n_jobs=1))() for n in (250, 20_000))
    reps = 2000 * max(1, round(_SECONDS * 10 / max(long - short, 0.02)))
    return timer(lambda: simkit.run(config, reps=reps, n_jobs=1), reps)


def random_numbers(config: dict[str, Any]) -> Timer:
    """NumPy's time for the random numbers alone."""
    size, k = 2000, config["fixed"]["k"]
    arms, risks = np.resize(_ARMS, k), _RNG.uniform(0.2, 0.4, (size, k))
    draws: dict[str, Callable[[], object]] = {
        "binomial": lambda: (
            _RNG.normal(size=(size, k)),
            _RNG.binomial(arms, risks),
            _RNG.binomial(arms, 0.3, (size, k)),
        ),
        "normal": lambda: (_RNG.normal(size=(2, size, k)), _RNG.chisquare(99, (size, k))),
        "multivariate": lambda: (_RNG.normal(size=(4, size, k)), _RNG.random((2, size, k))),
    }
    return timer(draws[config["generator"]], size)


def metafor(work: str, config: dict[str, Any], folder: str, seconds: float = _SECONDS) -> Timer:
    batch = sample(config, 300)
    indices = np.indices(batch.y.shape).reshape(batch.y.ndim, -1)
    columns = dict(zip(("replicate", "study", "outcome"), indices, strict=False))
    if batch.y.ndim == 2:
        columns |= {"v": batch.v.ravel()}
        columns |= {name: values.ravel() for name, values in batch.columns.items()}
    else:
        columns |= {"s1": batch.v[..., 0].ravel(), "s2": batch.v[..., 1].ravel()}
    file = Path(folder, "data.csv")
    pd.DataFrame(columns | {"y": batch.y.ravel()}).to_csv(file, index=False)
    command = [
        "Rscript",
        str(Path(__file__).with_name("metafor.R")),
        work,
        str(file),
        str(seconds),
    ]
    return lambda: float(subprocess.run(command, capture_output=True, check=True).stdout)


def _row(name: str, ours: Timer, peer: Timer, drawing: Timer, target: float) -> list[Any]:
    mine, theirs, draws = in_turn(ours, peer, drawing, rounds=3)
    ratio = theirs / mine
    shown = f"{ratio:,.0f}×" if ratio > 20 else f"{ratio:.1f}×"
    return [
        name,
        f"{1e6 * mine:.1f}",
        f"{1e6 * theirs:,.1f}",
        shown,
        f"{target:,}×",
        "met" if ratio >= target else "MISSED",
        f"{mine / draws:.2g}×",
    ]


def _against_metafor() -> Iterator[list[Any]]:
    cases = [
        (f"van Aert, k = {k}; metafor's PM and Q-profile", van_aert(k), "q_profile", 250)
        for k in (5, 40, 160)
    ]
    cases += [
        (f"Vn, k = {k}; metafor's leave-one-out fits", willis(k), "leave_one_out", 5000)
        for k in (5, 25, 50)
    ]
    cases += [("Bivariate REML, k = 10; rma.mv", jackson("reml"), "reml", 1000)]
    for name, config, work, target in cases:
        with tempfile.TemporaryDirectory() as folder:
            yield _row(
                name,
                whole_replicate(config),
                metafor(work, config, folder),
                random_numbers(config),
                target,
            )
    moments, reml = (whole_replicate(jackson(method)) for method in ("mm", "reml"))
    yield _row(
        "Bivariate moments, k = 10; our REML", moments, reml, random_numbers(jackson("mm")), 5
    )


def _against_pymare() -> Iterator[list[Any]]:
    from pymare.estimators import DerSimonianLaird, VarianceBasedLikelihoodEstimator
    from pymare.stats import q_profile

    batch, X = sample(van_aert(40), 10_000), np.ones((40, 1))
    y, v = batch.y, batch.v
    columns = np.ascontiguousarray(y.T), np.ascontiguousarray(v.T)  # PyMARE's own layout
    cases: list[tuple[str, Callable[[], object], Timer, int]] = [
        (
            "DL",
            lambda: stats.tau2(y, v, method="dl"),
            timer(lambda: DerSimonianLaird().fit(*columns, X), len(y)),
            3,
        ),
        (
            "REML",
            lambda: stats.tau2(y, v),
            timer(lambda: VarianceBasedLikelihoodEstimator(method="REML").fit(*columns, X), len(y)),
            20,
        ),
        (
            "Q-profile",
            lambda: stats.q_profile(y, v),
            timer(lambda: [q_profile(y[i, :, None], v[i, :, None], X) for i in range(300)], 300),
            500,
        ),
    ]
    for name, ours, peer, target in cases:
        ours(), peer()
        repeated = timer(lambda ours=ours: [ours() for _ in range(10)], 10 * len(y))
        yield _row(
            f"Batched {name}, k = 40; PyMARE", repeated, peer, random_numbers(van_aert(40)), target
        )


def table() -> Table:
    with one_core():
        rows = [*_against_metafor(), *_against_pymare()]
    return Table(
        ["work; peer", "simkit, µs", "peer, µs", "faster", "target", "", "of drawing"], rows
    )
