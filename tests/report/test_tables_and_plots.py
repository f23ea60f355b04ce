import csv
from pathlib import Path

import numpy as np
import pytest

import simkit
from simkit.report import style
from simkit.report.formats import Table, Value

NASTY = "=a_b & $5% |x| \\"


@pytest.fixture(scope="module")
def cube():
    """With an excluded cell, a text axis, markup in a label, and scenarios that always fail."""
    config = {
        "generator": "binomial",
        "grid": {"tau": [0, 0.4, 0.8], "pi_c": [0.001, 0.4], "effects": ["normal", "t"]},
        "fixed": {"k": 6, "n": 40, "correction": 0},
        "exclude": [{"tau": 0.4, "effects": "t"}],
        "estimators": [{"name": "q_profile", "label": NASTY}, "q", "dl"],
    }
    with pytest.warns(RuntimeWarning):
        return simkit.run(config, reps=200, keep_replicates=True)


def test_table_names_rates_and_keeps_every_digit_in_csv(cube):
    rows = list(csv.DictReader(simkit.table(cube, "rejection_rate").to_csv().splitlines()))
    assert [row["measure"] for row in rows] == ["type I error"] * 2 + ["power"] * 3
    cell = cube.sel(tau=0.8, pi_c=0.4, effects="t", estimator="q")
    assert (float(rows[-1]["q"]), float(rows[-1]["q mcse"])) == (
        cell.rejection_rate,
        cell.rejection_rate_mcse,
    )
    assert "Failed replicates are left out" in simkit.table(cube).caption


def test_text_stays_text():
    table = Table(["name", "x"], [[NASTY, Value(-0.12345, 0.0021)], ["-0.5", Value(1234.5, 25)]])
    assert table.to_csv().splitlines()[1:] == [f"'{NASTY},-0.12345,0.0021", "-0.5,1234.5,25"]
    assert r"| =a_b & \$5% \|x\| \\ | -0.123 (0.002) |" in table.to_markdown()
    assert r"=a\_b \& \$5\% \textbar{}x\textbar{} \textbackslash{} &" in table.to_latex()


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (Value(-0.0001, 0.002, -1e-12), "0.000 (0.002) [0.000]"),
        (Value(1e-9, 0), "1 × 10⁻⁹ (0)"),
        (-0.0, "0"),
        (-1.131e-9, "-1.131 × 10⁻⁹"),
        (12345.6, "12346"),
        (2.5e12, "2.5 × 10¹²"),
        ("1e-05", "1 × 10⁻⁵"),
        ("trial 1e-05", "trial 1e-05"),
    ],
)
def test_readers_see_no_signed_zero_and_no_e(cell, text):
    assert Table(["x"], [[cell]]).shown() == [[text]]


def test_csv_keeps_the_exponent_form():
    table = Table(["v=1e-05"], [[1.23456789e-9]])
    assert table.to_csv() == "v=1e-05\n1.23456789e-09\n"
    assert "v=1 × 10⁻⁵" in table.to_markdown()


@pytest.mark.parametrize("kind", ["lines", "heatmap", "nested", "zip"])
def test_every_kind_draws_awkward_cubes(cube, kind):
    for part in cube, cube.isel(tau=0, pi_c=1, effects=0, estimator=0), cube.isel(pi_c=[0]):
        figure = simkit.plot(
            part, "coverage", kind=kind, where={"effects": "t"} if part is cube else None
        )
        figure.savefig("plot.png", dpi=30)
        assert Path("plot.png").stat().st_size > 500


def test_lines_show_the_values_and_the_nominal_level(cube):
    figure = simkit.plot(cube, "rejection_rate", where={"pi_c": 0.4, "effects": "normal"})
    curve, nominal = figure.axes[0].lines
    expected = cube.rejection_rate.sel(pi_c=0.4, effects="normal", estimator="q")
    assert np.array_equal(curve.get_xydata(), np.c_[cube.tau, expected])
    assert nominal.get_ydata()[0] == 0.05
    assert "type I error" in figure.get_supylabel()
    style.save(figure, "plot.pdf")
    assert b"Type3" not in Path("plot.pdf").read_bytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measure": "coverge"}, "Did you mean 'coverage'"),
        ({"kind": "heat"}, "Did you mean 'heatmap'"),
        ({"x": "tua"}, "Did you mean 'tau'"),
        ({"where": {"tau": 7}}, "Allowed: 0.0, 0.4, 0.8"),
        ({"x": "tau", "col": "tau"}, "a different dimension"),
    ],
)
def test_mistakes(cube, options, message):
    with pytest.raises(simkit.InputError, match=message):
        simkit.plot(cube, **options)


def test_an_axis_called_measure_keeps_its_rows():
    grid = {"measure": ["log_odds_ratio", "risk_difference"]}
    config = {"generator": "binomial", "grid": grid, "fixed": {"k": 5, "n": 50, "pi_c": 0.5}}
    cube = simkit.run(config, estimators=["dl"], reps=50)
    rows = simkit.table(cube, "rmse").rows
    assert [(row[0], row[2].value) for row in rows] == list(
        zip(grid["measure"], cube.rmse.values[:, 0], strict=True)
    )
