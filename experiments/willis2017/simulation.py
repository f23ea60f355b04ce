"""Tables I and II, Figures 1 and 2, and the quoted powers."""

import numpy as np
import xarray as xr

from simkit.experiments._shared import NAMES, claim, difference, extreme, named
from simkit.report.formats import Table
from simkit.report.plots import plot
from simkit.report.tables import table
from simkit.reproduction.paper import Report, printed_values

_TYPE1, _CURVES, _POWER = "willis2017_type1", "willis2017_curves", "willis2017_power"
_REPS, _RATE, _SE = 40_000, "rejection_rate", 0.1
_MODELS = {0: "Meta-analysis", 1: "Meta-regression"}
_NAMES = NAMES | {"tau": "τ/se", _RATE: "Power (type I error at zero)"}
_QUOTED = {(5, 1): "0.375", (10, 1): "0.52", (5, 1.5): "0.62", (10, 1.5): "0.83"}


def render(report: Report) -> None:
    _tables(report)
    _figures(report)
    for (k, ratio), printed in _QUOTED.items():
        report.compare(
            "Section 4.3",
            printed,
            _CURVES,
            _RATE,
            _REPS,
            covariates=0,
            k=k,
            tau=ratio * _SE,
            estimator="vn",
        )
    for k, least in (5, 0.85), (10, 0.99):
        with report.part("Section 4.3"):
            cube = report.evidence(
                _CURVES, covariates=0, k=k, tau=[0.3, 0.35, 0.4, 0.5], estimator="vn"
            )
            words = f"For τ/se > 3 the power of Vn is above {least:.0%} with {k} studies"
            claim(
                report,
                "Section 4.3",
                words,
                "lowest power",
                *extreme(cube, _RATE, lowest=True),
                above=least,
            )
    with report.part("Section 4.2"):
        cube = report.evidence(_CURVES, k=[5, 25])
        gain = difference(cube.sel(estimator="vn"), cube.sel(estimator="q"), _RATE)
        words = "With 5 and 25 studies, Vn has greater power than Q"
        claim(
            report,
            "Section 4.2",
            words,
            "smallest gain in power",
            *extreme(gain.sel(tau=slice(0.01, 0.15)), _RATE, lowest=True),
            above=0,
        )
    _leeflang(report)


def _tables(report: Report) -> None:
    for covariates, number in enumerate(("I", "II")):
        with report.part(f"Table {number}"):
            rates = table(
                report.cube(_TYPE1, covariates=covariates),
                _RATE,
                columns=["measure", "k", "estimator"],
            )
            rates = named(
                Table(
                    [name.removeprefix("type I error, ") for name in rates.header],
                    rates.rows,
                    rates.caption,
                )
            )
            report.table(
                f"table_{covariates + 1}",
                rates,
                f"Table {number}: type I error in {_MODELS[covariates].lower()}.",
            )
    for row in printed_values(__file__, "tables_1_2.csv"):
        where = {axis: int(row[axis]) for axis in ("covariates", "n", "k")}
        report.compare(
            f"Table {row['table']}",
            row["printed"],
            _TYPE1,
            _RATE,
            _REPS,
            **where,
            estimator=row["estimator"],
        )
    with report.part("The whole factorial"):
        report.table(
            "factorial", named(table(report.cube(_POWER), _RATE)), "Section 4: the whole factorial."
        )


def _by_model(cube: xr.Dataset) -> xr.Dataset:
    models = [_MODELS.get(count, f"{count} covariates") for count in cube["covariates"].values]
    return cube.assign_coords(covariates=models, tau=np.round(cube["tau"] / _SE, 9))


def _figures(report: Report) -> None:
    names = _NAMES | {model: model for model in _MODELS.values()}
    with report.part("Figure 1"):
        figure = plot(
            _by_model(report.cube(_CURVES, estimator=["vn"])),
            _RATE,
            color="k",
            col="covariates",
            names=names,
        )
        report.figure("figure_1", figure, "Figure 1: power of Vn, with σ = 1 and n = 100.")
    with report.part("Figure 2"):
        figure = plot(
            _by_model(report.cube(_CURVES, k=[5, 25])),
            _RATE,
            row="k",
            col="covariates",
            names=names,
        )
        report.figure("figure_2", figure, "Figure 2: power of Vn and of Q.")
    with report.part("The whole factorial"):
        figure = plot(report.cube(_POWER), _RATE, kind="nested", names=NAMES)
        report.figure("factorial", figure, "Section 4: the whole factorial, as a nested-loop plot.")


def _leeflang(report: Report) -> None:
    with report.part("Section 5.2"):
        study = "willis2017_leeflang"
        plain, adjusted = (
            report.estimate(study, _RATE, covariates=c, alpha=0.484, estimator="vn") for c in (0, 1)
        )
        note = (
            "Obtained without a covariate, at level 0.484. With the example's one covariate the "
            f"power is {adjusted.value:.3f}."
        )
        report.simulated(
            "Section 5.2", "k=7 tau/se=1.21 alpha=0.484", _RATE, "0.900", plain, _REPS, note=note
        )
        report.notes.append(f"Section 5.2's power of 90.0%: {note[0].lower()}{note[1:]}")
        for_five = report.estimate(study, _RATE, covariates=0, alpha=0.05, estimator="vn")
        words = "At level 0.05 the power is around 58%, read from Figure 2"
        claim(
            report,
            "Section 5.2",
            words,
            "power without a covariate",
            for_five.value,
            for_five.mcse,
            above=0.53,
            below=0.63,
        )
