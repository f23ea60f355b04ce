"""Tables, plots and frames say what each number is about, and why a measure is lacking."""

from pathlib import Path

import numpy as np
import pytest

import simkit
from simkit._contract import Null
from simkit.report.subjects import Subject
from simkit.report.summary import ranges, summary


def coin(rng):
    return {"pvalue": rng.random(), "lower": 0.0, "upper": 1.0}


def sometimes_unbounded(y, rng):
    return y.mean() - 1, np.inf if rng.random() < 0.2 else y.mean() + 1


def own_data(rng, k):
    mu = float(rng.random() < 0.5)
    return {"y": rng.normal(mu, 1, k), "v": np.ones(k), "mu": mu}


def run(estimators, **config):
    study = {"generator": "normal", "fixed": {"k": 6, "v": 1}, "grid": {"tau2": [0, 0.5]}}
    return simkit.run(study | {"estimators": estimators, "reps": 40} | config, n_jobs=1)


@pytest.fixture(scope="module")
def cube():
    funnel = {"function": coin, "target": "selection", "label": "funnel"}
    return run(["dl", "wald", "pm", "q", funnel, "q_profile"], alpha=[0.05, 0.1])


def labels(figure):
    return [" ".join(part.get_supylabel().split()) for part in figure.subfigs or [figure]]


def test_targets_get_their_own_rows_columns_and_plots(cube):
    table = simkit.table(cube, "bias", where={"tau2": 0})
    assert table.header == ["tau2", "measure", "dl", "pm", "wald"]
    assert [(row[1], row[4] is None) for row in table.rows] == [
        ("bias of τ²", True),
        ("bias of μ", False),
    ]
    assert table.to_pandas().target.tolist() == ["tau2", "mu", "tau2"]
    figure = simkit.plot(cube, "bias")
    assert labels(figure) == ["Bias of τ²", "Bias of μ"]
    assert np.array_equal(figure.axes[1].lines[0].get_ydata(), cube.bias.sel(estimator="wald"))


def test_a_single_target_is_in_the_caption_on_the_scale_reported():
    table = simkit.table(run(["dl"], scale="tau"), "bias")
    assert table.caption.startswith("Target: τ.")
    assert table.rows[0][1] == "bias"


def test_each_test_is_headed_by_its_own_null(cube):
    where = {"estimator": ["q", "funnel"], "alpha": 0.05}
    table = simkit.table(cube, "rejection_rate", where=where)
    assert [(row[0], row[2]) for row in table.rows] == [
        ("0", "type I error (null: τ² = 0)"),
        ("0", "type I error (null: no publication selection)"),
        ("0.5", "power (null: τ² = 0)"),
        ("0.5", "type I error (null: no publication selection)"),
    ]
    assert labels(simkit.plot(cube, "rejection_rate", where=where)) == [
        "Power; type I error where τ² = 0",
        "Type I error (null: no publication selection)",
    ]
    assert cube.coverage.sel(estimator="funnel").isnull().all()
    assert Subject("mu", Null("mu", "greater")).null_words() == "μ ≤ 0"


def test_ranges_keep_levels_and_kinds_of_rate_apart(cube):
    rows = {row[1]: row[2:5] for row in ranges(cube, "rejection_rate") if row[0] == "q"}
    power = float(cube.rejection_rate.sel(estimator="q", tau2=0.5, alpha=0.1))
    assert len(rows) == 4
    assert rows["power (null: τ² = 0), alpha=0.1"] == [power] * 3


@pytest.mark.parametrize("target", ["mu", "selection"])
def test_a_null_that_is_partly_true_or_unknown_gives_a_plain_rate(target):
    own = run([{"function": coin, "target": target}], generator=own_data, fixed={"k": 3}, grid={})
    assert simkit.table(own, "rejection_rate").rows[0][0] == "rejection rate"
    assert next(ranges(own, "rejection_rate"))[1].startswith("rejection rate")
    assert labels(simkit.plot(own, "rejection_rate"))[0].startswith("Rejection rate")


def test_a_test_of_selection_without_its_truth_cannot_be_scored_as_an_interval():
    interval = {"function": sometimes_unbounded, "target": "selection"}
    with pytest.raises(simkit.InputError, match="must give a pvalue"):
        run([interval], generator=own_data, fixed={"k": 3}, grid={})


def test_an_infinite_mean_width_brings_the_median_and_the_share():
    wide = run([{"function": sometimes_unbounded, "target": "mu"}])
    names = ["mean width", "median width", "share of unbounded intervals"]
    assert [row[1] for row in simkit.table(wide, "width").rows[:3]] == names
    assert [row[1] for row in summary(wide).rows[:4]] == ["coverage", *names]
    figure = simkit.plot(wide, "width")
    assert labels(figure) == [f"{name.capitalize()} for μ" for name in names]
    assert "not drawn: 2 of 2" in " ".join(figure.subfigs[0].get_supxlabel().split())


@pytest.mark.parametrize(
    ("measure", "where", "message"),
    [
        ("bias", {"estimator": "q"}, "q does not give it. It needs an estimate, as from dl"),
        ("relative_bias", {"tau2": 0}, "true value, which is 0"),
        ("adjusted_power", {"estimator": "funnel"}, "one in which it holds"),
        ("coverage_with_zero_cell", {}, "needs a generator whose studies"),
        ("bias_minus_dl", {}, r"pairs=\[\[LABEL,dl\]\]"),
        ("narrower_than_wald", {}, "compare_widths="),
        ("median_width_minus_wald", {}, "has no paired difference"),
        ("bias_minus_wlad", {}, "Did you mean 'wald'"),
        ("modle_se", {}, "unknown measure 'modle_se'. Did you mean 'model_se'"),
    ],
)
def test_a_lacking_measure_is_not_unknown(cube, measure, where, message):
    for show in simkit.table, simkit.plot:
        with pytest.raises(simkit.InputError, match=message):
            show(cube, measure, where=where)


def test_exact_values_for_a_cube_that_is_older_than_some_parameters():
    old = Path(__file__).parents[2] / "results/biggerstaff2008"
    frame = simkit.table(min(old.glob("*/cube.nc")), exact=True).to_pandas()
    assert frame.exact.notna().any()


def test_an_old_cube_says_that_it_is_too_old():
    with pytest.raises(simkit.InputError, match="written before"):
        simkit.table(Path(__file__).parents[1] / "formats/1", "median_width")


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("median_width", "cannot be a stopping target"),
        ("bias_minus_dl", "cannot be a stopping target"),
        ("zero_estimates", "needs an estimate of τ², as from dl"),
        ("bais", "Did you mean 'bias'"),
    ],
)
def test_stopping_targets(measure, message):
    with pytest.raises(simkit.InputError, match=message):
        run(["wald"], target_mcse={measure: 0.1})


def test_lines_that_coincide_are_all_visible(cube):
    """With equal variances, DerSimonian and Laird's estimate is Paule and Mandel's."""
    figure = simkit.plot(cube, "rmse", where={"estimator": ["dl", "pm"]})
    beneath, above = figure.axes[0].lines
    assert beneath.get_linewidth() > above.get_linewidth() + 1
    assert beneath.get_markersize() > above.get_markersize() + 1
    assert "beneath are thicker" in " ".join(figure.get_supxlabel().split())


def test_a_heat_map_of_a_ratio_is_white_at_one():
    paired = run(["wald", "hartung_knapp"], pairs=[["wald", "hartung_knapp"]])
    figure = simkit.plot(paired, "width_over_hartung_knapp", kind="heatmap")
    assert figure.axes[0].collections[0].norm(1.0) == pytest.approx(0.5)


def test_analysed_scales_are_kept_apart():
    fixed = {"k": 6, "n": 50, "pi_c": 0.3}
    estimators = [{"name": "wald", "measure": "risk_difference"}, "hartung_knapp"]
    counts = run(estimators, generator="binomial", fixed=fixed)
    names = ["Bias of μ [risk difference]", "Bias of μ [log odds ratio]"]
    assert labels(simkit.plot(counts, "bias")) == names
    frame = simkit.table(counts, "bias", where={"tau2": 0}).to_pandas()
    assert frame.analysed_scale.tolist() == ["risk_difference", "log_odds_ratio"]


@pytest.mark.parametrize(("holds", "shown"), [([1, 1], False), ([1, 0], True)])
def test_an_intervals_test_is_a_main_measure_only_if_its_null_is_varied(holds, shown):
    wald = run(["wald"])
    tested = wald.assign(
        rejection_rate=1 - wald.coverage, null_holds=(("tau2", "estimator"), np.c_[holds])
    )
    assert ("rejection_rate" in set(simkit.table(tested).to_pandas().measure)) == shown
