"""Each measure is simulated as what it is, and as the reader prepares it."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import simkit
from simkit.analysis.design import mimic
from simkit.data.measures import MEASURES
from simkit.data.reading import read_studies
from simkit.engine.work import draw
from simkit.study.blocks import Block
from simkit.study.validation import validate

COLUMNS = {
    "ai,bi,ci,di": "0,40,3,38 5,90,9,80 12,50,30,41 2,70,2,66",
    "tp,fn,fp,tn": "20,0,3,38 50,9,9,80 32,5,30,141 18,7,2,66",
    "xi,ni": "0,40 5,90 12,50 2,70",
    "x1i,t1i,x2i,t2i": "0,400,3,380 5,900,9,800 12,500,30,410 2,700,2,660",
    "xi,ti": "0,400 5,900 12,500 2,700",
    "ri,ni": "0.1,20 0.9,35 0.5,12 0.7,80",
    "mi,sdi,ni": "10,3,20 14,5,35 9,2,12 11,4,80",
    "m1i,sd1i,n1i,m2i,sd2i,n2i": "10,3,20,8,2,22 14,5,35,9,4,30 9,2,12,9,3,12 11,4,80,7,3,75",
}
TABLES, DIAGNOSTIC, PROPORTIONS, RATES, RATE, CORRELATIONS, MEAN, MEANS = COLUMNS
KINDS = {
    "log_odds_ratio": (TABLES, "binomial"),
    "log_risk_ratio": (TABLES, "odds_product"),
    "risk_difference": (TABLES, "odds_product"),
    "log_peto_odds_ratio": (TABLES, "odds_product"),
    "logit": (PROPORTIONS, "proportion"),
    "proportion": (PROPORTIONS, "raw_proportion"),
    "log_rate_ratio": (RATES, "two_rates"),
    "rate_difference": (RATES, "two_rates"),
    "log_rate": (RATE, "rate"),
    "fisher_z": (CORRELATIONS, "correlation"),
    "correlation": (CORRELATIONS, "correlation"),
    "mean": (MEAN, "normal"),
    "smd": (MEANS, "continuous"),
    "mean_difference": (MEANS, "normal"),
    "log_ratio_of_means": (MEANS, "mean_ratio"),
    "logit_sensitivity": (DIAGNOSTIC, "proportion"),
    "logit_specificity": (DIAGNOSTIC, "proportion"),
    "logit_accuracy": (DIAGNOSTIC, "diagnostic"),
    "log_diagnostic_odds_ratio": (DIAGNOSTIC, "binomial"),
}


def written(header, rows):
    Path("d.csv").write_text("\n".join([header, *rows.split()]) + "\n")
    return "d.csv"


def test_every_measure_with_raw_data_is_tried():
    assert set(KINDS) == {name for name, measure in MEASURES.items() if measure.raw}


@pytest.mark.parametrize(
    "measure",
    [pytest.param(m, marks=[pytest.mark.slow] if m == "logit_accuracy" else []) for m in KINDS],
)
def test_draws_are_possible_and_prepared_as_the_file_is(measure):
    header, generator = KINDS[measure]
    studies = read_studies(written(header, COLUMNS[header]), measure=measure, correction=0.3)
    study, _ = validate("study", mimic(studies, studies, 0.95).config)
    assert study.recipe.generator.name == generator
    batch = draw(study.recipe, study.scenarios[-1], Block(0, 0, 500, 500)).batch
    assert not batch.failures
    assert np.isfinite(batch.y).all()
    assert np.isfinite(batch.v).all()
    if set(header.split(",")) <= set(batch.columns):  # so a replicate can be read as a file
        cells = np.stack([batch.columns[name] for name in header.split(",")], axis=-1)
        replicate = np.argmax((cells == 0).any(axis=(1, 2)))
        rows = " ".join(",".join(map(repr, row)) for row in cells[replicate].tolist())
        again = read_studies(written(header, rows), measure=measure, correction=0.3)
        assert_allclose([batch.y[replicate], batch.v[replicate]], [again.y, again.v], atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("header", [TABLES, RATES])
def test_double_zeros_are_drawn_and_then_dropped_in_each_replicate(header):
    file = written(header, "0,40,0,38 1,90,2,80 2,50,1,41 0,70,1,66 0,30,0,30")
    result = simkit.calibrate(file, double_zeros="drop", reps=250, n_jobs=1, out="o")
    assert result["k"] == 3
    assert "k: 5" in Path("o/study.yaml").read_text()
    with pytest.warns(RuntimeWarning, match="fits failed"):
        cube = simkit.run("o/study.yaml", n_jobs=1)
    xr.testing.assert_identical(cube, xr.load_dataset("o/cube.nc"))
    assert cube.n_failed.sel(estimator="prediction").min() > 0  # too few studies are left
