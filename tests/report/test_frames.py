"""Tidy data frames, and what a notebook is given to show."""

import json
import pickle

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal

import simkit
from simkit import stats
from simkit.report.formats import Table

NASTY = "<script>a & b</script>"


def drawn(rng, k, se, measure):
    mu = rng.normal(0, 5)
    return {"y": rng.normal(mu, se, k), "v": np.full(k, se**2), "mu": mu}


def mean(y, v):
    if len(y) == 2 or y[0] > y[1] + 1:
        raise ValueError
    centre, se = y.mean(), np.sqrt(v[0] / len(y))
    return {"estimate": centre, "se": se, "lower": centre - 2 * se, "upper": centre + 2 * se}


@pytest.fixture(scope="module")
def cube():
    """Truths differ by replicate, a cell is excluded, some fail wholly, and axes' names clash."""
    study = {
        "generator": drawn,
        "grid": {"k": [2, 4], "se": [0.5, 1.0], "measure": ["a"]},
        "exclude": [{"k": 2, "se": 1.0}],
        "estimators": [
            {"function": mean, "target": "mu", "label": NASTY},
            {"function": lambda rng: {"pvalue": rng.random()}, "target": "mu", "label": "coin"},
        ],
        "alpha": [0.05, 0.5],
    }
    with pytest.warns(RuntimeWarning):
        return simkit.run(study, reps=60, keep_replicates=True, n_jobs=1)


def test_a_row_for_each_cell_and_measure(cube):
    frame = simkit.table(cube, ["model_se", "rejection_rate"], columns="k").to_pandas()
    assert " ".join(frame) == (
        "k se effect_measure estimator alpha measure value mcse n_reps n_failed null_holds "
        "target null_hypothesis"
    )
    assert frame.groupby(["measure", "estimator"]).size().to_dict() == {
        ("model_se", NASTY): 3,
        ("rejection_rate", "coin"): 6,
    }
    for row in frame.itertuples():
        cell = cube.sel(k=row.k, se=row.se, measure="a", estimator=row.estimator)
        if row.measure == "rejection_rate":
            cell = cell.sel(alpha=row.alpha)
        expected = cell[row.measure], cell[f"{row.measure}_mcse"], cell.n_reps, cell.n_failed
        assert_array_equal([row.value, row.mcse, row.n_reps, row.n_failed], expected)
    assert frame.n_failed[frame.value.isna()].tolist() == [60]


def test_a_selection_keeps_its_labels_and_its_failures(cube):
    frame = simkit.table(cube.sel(k=2, measure="a", estimator=NASTY), "bias").to_pandas()
    assert frame[["k", "effect_measure", "n_failed"]].values.tolist() == [[2, "a", 60]]


def test_exact_values_get_a_column():
    study = {"generator": "normal", "fixed": {"k": 4, "v": 1}, "estimators": ["q"], "reps": 20}
    assert_allclose(simkit.table(simkit.run(study), exact=True).to_pandas().exact, [0.05])


def test_replicates_add_up_to_the_measures(cube):
    fits = simkit.replicates(cube)
    assert len(fits) == cube.n_reps.sum()
    assert fits.failed.sum() == cube.n_failed.sum()
    fits = simkit.replicates(cube, where={"k": 4, "se": 1, "estimator": NASTY})
    cell = cube.sel(k=4, se=1, measure="a", estimator=NASTY)
    assert fits.replicate.tolist() == list(range(1, 61))
    assert 0 < fits.failed.sum() == cell.n_failed
    assert_allclose((fits.estimate - fits.truth).mean(), cell.bias)
    assert_allclose(fits.covered.mean(), cell.coverage)
    assert (set(fits.se), set(fits.replicate_se.dropna())) == ({1}, {0.5})
    with pytest.raises(simkit.InputError, match="keep_replicates"):
        simkit.replicates(cube.drop_dims("replicate"))


def test_a_zip_plot_sets_each_interval_against_its_own_truth(cube):
    figure = simkit.plot(cube, kind="zip", where={"k": 4, "se": 0.5})
    (ax,) = figure.axes
    ends = np.array(ax.collections[0].get_segments())[:, :, 0]
    mark = ax.lines[1].get_xdata()[0]
    holds_the_mark = (ends[:, 0] <= mark) & (mark <= ends[:, 1])
    assert_allclose(holds_the_mark.mean(), cube.coverage.sel(k=4, se=0.5, estimator=NASTY))
    assert "minus its replicate's true value" in figure.get_supxlabel()


def test_model_se_is_no_name_for_an_axis():
    study = {"generator": lambda rng, model_se: 0, "grid": {"model_se": [1]}, "estimators": ["q"]}
    with pytest.raises(simkit.InputError, match="cannot be called 'model_se'"):
        simkit.run(study)


def test_text_stays_text_in_html(cube):
    html = simkit.table(cube, "model_se")._repr_html_()
    assert "model-based SE" in html
    html += Table([NASTY], [[NASTY]], NASTY)._repr_html_()
    assert "<script" not in html
    assert html.count("&lt;script&gt;a &amp; b") == 4
    assert "first 200 of 300 rows" in Table(["n"], [[1]] * 300)._repr_html_()


def test_an_analysis_shows_its_tables_and_is_still_plain_data(tmp_path):
    (tmp_path / "d.csv").write_text(f"study,yi,vi\n{NASTY},0.1,0.1\nb,0.9,0.2\nc,-1,0.1\nd,0,0.3\n")
    result = simkit.analyse("d.csv")
    html = result._repr_html_()
    assert (html.count("<table>"), html.count("&lt;script"), html.count("<script")) == (4, 1, 0)
    assert json.loads(json.dumps(result)) == yaml.safe_load(yaml.safe_dump(result)) == result
    assert pickle.loads(pickle.dumps(result)) == result


def test_results_of_the_statistics_show_their_numbers_and_failures():
    y, v = np.array([0.0, 1, 5]), np.ones(3)
    assert ">6</td>" in stats.tau2(y, v, method="dl")._repr_html_()
    fit = stats.random_effects(y, v)
    assert ">[2]</td>" in fit._repr_html_()
    assert ">2</td>" in fit.interval()._repr_html_()
    batch = np.tile(y, (30, 1))
    batch[-1] = np.nan
    assert "first 20 of 30, of which 1 failed" in stats.q_profile(batch, v)._repr_html_()
    assert "1 of 30 failed" in stats.random_effects(batch, v)._repr_html_()
