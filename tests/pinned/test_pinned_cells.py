"""A seed keeps its data and its numbers from release to release.

`python tests/pinned/test_pinned_cells.py` adds the cells that cells.json lacks. It never changes
one: if a pinned number moves, published results move with it.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import simkit
from simkit.estimators import ESTIMATORS
from simkit.generators import GENERATORS

FILE = Path(__file__).with_name("cells.json")
SIZES = {"distribution": "log_uniform", "low": 20, "high": 300}
TABLES = {"k": 7, "n": [20, 50, 200], "pi_c": 0.15, "mu": 0.3, "tau": 0.4}
CHI2 = {"distribution": "truncated_chi2", "scale": 0.25, "low": 0.009, "high": 0.6}
VECTORS = {"k": 6, "tau2": [0.05, 0.2], "rho_between": 0.6, "rho_within": 0.4}


def study(generator, fixed, estimators, **scoring):
    return {"generator": generator, "fixed": fixed, "estimators": estimators, **scoring}


STUDIES = {
    "tau2_estimates": study("binomial", TABLES, ["dl", "pm", "reml", "ml", "hm", "gm"]),
    "tau2_intervals": study(
        "binomial",
        TABLES,
        [
            "q_profile",
            {"name": "genq", "weights": "equal"},
            "genq_variance",
            "genq_se",
            "genq_gamma",
            "genq_pearson",
            "genq_saddlepoint",
            {"name": "arcsinh", "weights": "equal"},
            "arcsinh_variance",
            "arcsinh_se",
        ],
    ),
    "scoring": study(
        "binomial",
        TABLES,
        ["q_profile", "genq_se"],
        scale="tau",
        empty="miss",
        level=0.9,
        split_by=["zero_cell"],
        compare_widths=["q_profile", "genq_se"],
    ),
    "statistics": study(
        "normal", {"k": 6, "sigma2": 1, "n": 40, "tau": 0.1}, ["q", "vn", "q_pivot", "i2", "h2m"]
    ),
    "pooled": study("smd", {"k": 5, "n": SIZES, "mu": 0.5, "i2": 0.5}, ["wald", "hartung_knapp"]),
    "more_tau2": study("binomial", TABLES, ["he", "hs", "sj", "dl2", "he2", "profile_likelihood"]),
    "funnel": study("binomial", TABLES, ["egger", "begg", "peters"]),
    "prediction": study(
        "binomial",
        TABLES,
        [
            "prediction",
            {"name": "prediction", "rule": "hartung_knapp", "method": "sj", "label": "by_sj"},
            {"name": "wald", "method": "gm", "weights": "se", "alternative": "greater"},
        ],
    ),
    "regression": study(
        "normal",
        {"k": 9, "v": CHI2, "i2": 0.4, "covariates": 1, "slope": 0.3, "effects": "t"},
        ["reml", {"name": "hartung_knapp", "method": "pm", "target": "slope", "floor": True}],
    ),
    "risk_ratios": study(
        "binomial",
        TABLES
        | {"measure": "log_risk_ratio", "correction_to": "arms", "allocation": 2, "tau": 0.2},
        ["wald"],
    ),
    "risk_differences": study(
        "binomial",
        TABLES | {"measure": "risk_difference", "impossible_risk": "clip", "effects": "mixture"},
        ["wald"],
    ),
    "split_effects": study(
        "binomial",
        {"k": 7, "n": SIZES, "pi_c": 0.1, "baseline_sd": 0.3, "split": 0.5, "mu": 1, "i2": 0.4},
        ["wald", "q"],
    ),
    "two_scales": study(
        "binomial",
        TABLES | {"effect_scale": "log_odds_ratio", "measure": "risk_difference"},
        ["wald", "dl"],
    ),
    "prepared_counts": study(
        "binomial",
        TABLES | {"pi_c": 0.02},
        [
            {"name": "wald", "measure": "log_risk_ratio"},
            {"name": "wald", "correction": 0.1, "correction_to": "zero"},
            {"name": "wald", "double_zeros": "drop"},
        ],
    ),
    "exact_variances": study(
        "binomial", TABLES | {"variance": "exact", "effects": "skewed"}, ["wald"]
    ),
    "mean_differences": study(
        "continuous",
        {"k": 5, "n": 50, "n_large": 500, "large": 1, "mu": 0.2, "i2": 0.6, "i2_reference": "mean"}
        | {"effects": "skew_normal", "sigma2": {"distribution": "normal", "mean": 4, "sd": 1}},
        ["wald"],
    ),
    "selected_cohens_d": study(
        "continuous",
        {"k": 6, "n": SIZES, "measure": "cohens_d", "mu": 0.2, "tau": 0.2}
        | {"selection": {"cutoffs": [0.025, 0.5], "chances": [1, 0.4, 0.1]}},
        ["wald"],
    ),
    "proportions": study(
        "proportion",
        {"k": 8, "n": {"distribution": "lognormal", "median": 40, "log_sd": 0.7}}
        | {"mu": -2, "i2": 0.5, "correction_to": "zero"},
        ["wald"],
    ),
    "tables_as_counts": study(
        "binomial",
        TABLES,
        [
            {"name": "conditional", "label": "chi2"},
            {"name": "conditional", "label": "boundary", "cutoff": "boundary", "method": "ml"},
            {"name": "conditional", "label": "mu", "target": "mu"},
            "mantel_haenszel",
            "peto",
        ],
    ),
    "proportions_as_counts": study(
        "proportion", {"k": 6, "n": [20, 50, 200], "mu": -2, "tau": 0.6}, ["binomial_normal"]
    ),
    **{
        f"possible_{measure}": study(
            "odds_product",
            {"k": 6, "n": SIZES, "risk": [0.05, 0.7], "mu": 0.1, "tau": 0.3, "measure": measure},
            ["wald", "prediction"],
        )
        for measure in ("log_risk_ratio", "risk_difference", "log_peto_odds_ratio")
    },
    "raw_proportions": study("raw_proportion", {"k": 6, "n": 30, "mu": 0.1, "i2": 0.5}, ["wald"]),
    "log_rates": study("rate", {"k": 6, "time": SIZES, "mu": -3, "i2": 0.5}, ["wald"]),
    "rate_ratios": study(
        "two_rates", {"k": 6, "time": SIZES, "rate": 0.05, "mu": -0.4, "i2": 0.5}, ["wald"]
    ),
    "correlations": study("correlation", {"k": 6, "n": SIZES, "mu": 0.4, "i2": 0.5}, ["wald"]),
    "mean_ratios": study("mean_ratio", {"k": 6, "n": SIZES, "cv": 0.6, "i2": 0.5}, ["wald"]),
    "diagnostic_tables": study(
        "diagnostic",
        {"k": 6, "n": 30, "n_healthy": SIZES, "mu": [1.5, 2], "i2": 0.5, "rho_between": -0.4},
        ["refined_mm"],
    ),
    "several_outcomes": study(
        "multivariate",
        VECTORS,
        [
            f"{kind}_{method}"
            for method in ("mm", "matrix_mm", "reml", "fixed")
            for kind in ("conventional", "refined")
        ],
    ),
    "missing_outcomes": study("multivariate", VECTORS | {"missing": [0.3, 0]}, ["refined_mm"]),
}


def cells(name):
    """Two blocks, so that the second one's stream and the merging are pinned too."""
    cube = simkit.run(STUDIES[name], reps=300, seed=11, n_jobs=1)
    return {
        f"{estimator} {measure}": values.ravel().tolist()
        for estimator in cube.estimator.values
        for measure in cube.data_vars
        if np.isfinite(values := cube[measure].sel(estimator=estimator).values).all()
    }


@pytest.mark.parametrize("name", STUDIES)
def test_seeded_cells_keep_their_numbers(name):
    ours = cells(name)
    for cell, expected in json.loads(FILE.read_text())[name].items():
        # Processors round differently, and an iteration may then stop a step sooner.
        assert_allclose(ours[cell], expected, rtol=1e-6, atol=1e-12, err_msg=cell)


def test_every_catalogue_entry_is_pinned():
    entries = [entry for config in STUDIES.values() for entry in config["estimators"]]
    assert {e if isinstance(e, str) else e["name"] for e in entries} == set(ESTIMATORS)
    assert {config["generator"] for config in STUDIES.values()} == set(GENERATORS)


if __name__ == "__main__":
    pinned = json.loads(FILE.read_text()) if FILE.exists() else {}
    sections = []
    for name in STUDIES:
        values = cells(name) | pinned.get(name, {})
        lines = [f"  {json.dumps(cell)}: {json.dumps(value)}" for cell, value in values.items()]
        sections.append(f' "{name}": {{\n' + ",\n".join(lines) + "\n }")
    FILE.write_text("{\n" + ",\n".join(sections) + "\n}\n")
