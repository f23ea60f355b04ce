"""Table I, the figures, and the numbers behind them."""

from contextlib import suppress
from itertools import product
from statistics import median
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simkit.experiments.jackson2014.methods import RUNS, Methods, labels
from simkit.report import style
from simkit.report.cubes import failure_note
from simkit.report.formats import Table, Value
from simkit.reproduction.evidence import Evidence, LeftOut
from simkit.reproduction.paper import Report, fewest_reps
from simkit.store.cube import study_of

_I2 = {0.0: 0, 0.024: 0.3, 0.168: 0.75}
# Each figure's file, caption, and the studies that it draws on with their outcomes.
_FIGURES = {
    "Figure 1": ("the method of moments, first outcome", {"mm": [1]}),
    "Figure 2": ("the method of moments, half the first outcomes missing", {"mm_missing": [1, 2]}),
    "Figure 3": (
        "REML, with complete data and with half the first outcomes missing",
        {"reml": [1], "reml_missing": [1, 2]},
    ),
    "Figure S1": ("the matrix-based method of moments, first outcome", {"matrix_mm": [1]}),
    "Figure S2": (
        "the matrix-based method of moments, half the first outcomes missing",
        {"matrix_mm_missing": [1, 2]},
    ),
    "Figure S3": ("the slopes of the meta-regression", {"regression": [1, 2]}),
}


_POINTS: dict[str, Any] = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 2.6,
    "elinewidth": 0.5,
    "markeredgewidth": 0.6,
}
_RUNS_PER_UNIT = 31  # so that the 25 runs leave a gap between groups


def draw(report: Report) -> None:
    with report.part("Table I"):
        _design(report)
    for item, (subject, studies) in _FIGURES.items():
        with report.part(item):
            groups: dict[str, Methods] = {}
            for study, outcomes in studies.items():
                with suppress(LeftOut):
                    methods = _methods(report, study, outcomes)
                    groups |= _groups(methods, study, mixed=len(studies) > 1)
                    data = "with missing" if study.endswith("_missing") else "with complete"
                    title = f"The numbers of {item}, {data} data."
                    report.table(study, _numbers(methods), title)
            if not groups:
                raise LeftOut
            caption = (
                f"{item}: coverage, and the ratio of mean lengths (refined over "
                f"conventional), for {subject}."
            )
            report.figure(item.lower().replace(" ", "_"), _figure(groups), caption)


def _design(report: Report) -> None:
    runs = study_of(report.cube("jackson2014_mm")).axes[0]
    rows = [
        [
            label,
            *(_I2.get(tau2) for tau2 in run["tau2"]),
            *run["tau2"],
            run["rho_between"],
            run["rho_within"],
        ]
        for label, run in zip(runs.labels, runs.settings, strict=True)
    ]
    header = ["run", "I² (1)", "I² (2)", "τ² (1)", "τ² (2)", "κ (between)", "ρ (within)"]
    report.table("table_1", Table(header, rows), "Table I: the parameters of the runs.")


def _methods(report: Report, study: str, outcomes: list[int]) -> Methods:
    fit = "mm" if study == "regression" else study.removesuffix("_missing")
    cube = report.cube(f"jackson2014_{study}", estimator=labels(fit), outcome=outcomes)
    if cube.sizes["estimator"] < 2:
        raise LeftOut
    return Methods(cube, fit)


def _groups(methods: Methods, study: str, mixed: bool) -> dict[str, Methods]:
    """A figure's groups of runs, by their labels. `mixed` figures have complete data as well."""
    groups = {}
    for k in methods.cube["k"].values.tolist():
        for outcome in methods.cube["outcome"].values.tolist():
            lines = [f"$k$ = {k}"]
            if study.endswith("_missing"):
                lines += [f"outcome {outcome}", "(half missing)" if outcome == 1 else "(complete)"]
            elif study == "regression":
                lines.append(f"outcome {outcome}")
            elif mixed:
                lines += ["both", "complete"]
            cube = methods.cube.sel(k=k, outcome=outcome)
            groups["\n".join(lines)] = Methods(cube, methods.fit)
    return groups


def _ratio(methods: Methods) -> Evidence:
    """Without an error where the cube has no paired one."""
    try:
        return methods.length_ratio()
    except LeftOut:
        ratio = methods.refined("width").value / methods.conventional("width").value
        return Evidence.of(ratio, float("nan"))


def _numbers(methods: Methods) -> Table:
    columns = {
        "conventional coverage": methods.conventional(),
        "refined coverage": methods.refined(),
        "conventional length": methods.conventional("width"),
    }
    with suppress(LeftOut):
        columns["ratio of lengths"] = methods.length_ratio()
    dims = ["outcome", "k", "run"]
    cells = [
        map(Value, *(array.transpose(*dims).values.ravel() for array in (c.value, c.mcse)))
        for c in columns.values()
    ]
    places = product(*(methods.cube[dim].values.tolist() for dim in dims))
    rows = [[*place, *values] for place, *values in zip(places, *cells, strict=True)]
    caption = (
        f"{fewest_reps(methods.cube):,} replicates. Monte Carlo standard errors in parentheses. "
        f"{failure_note(methods.cube)}"
    )
    return Table([*dims, *columns], rows, caption.strip())


def _points(ax: Axes, position: int, evidence: Evidence, **look: Any) -> Any:
    x = position + (evidence.value["run"].values - median(RUNS)) / _RUNS_PER_UNIT
    return ax.errorbar(x, evidence.value, 1.96 * evidence.mcse.fillna(0), **_POINTS, **look)


def _figure(groups: dict[str, Methods]) -> Figure:
    figure, ((left, right),) = style.panels(1, 2, 2.9)
    bars = "Bars: ±1.96 Monte Carlo standard errors"
    paired = True
    for position, methods in enumerate(groups.values()):
        hollow = {"color": style.COLOURS[1], "markerfacecolor": "white"}
        handles = [
            _points(left, position, methods.conventional(), **hollow),
            _points(left, position, methods.refined(), color=style.COLOURS[0]),
        ]
        ratio = _ratio(methods)
        _points(right, position, ratio, color="black")
        if ratio.mcse.isnull().all():
            paired = False
    for ax, label, guide in (
        (left, "Coverage", methods.cube.attrs["level"]),
        (right, "Ratio of mean lengths", 1),
    ):
        ax.axhline(guide, **style.GUIDE)
        for position in range(1, len(groups), 2):
            ax.axvspan(position - 0.5, position + 0.5, color="0.95", zorder=0)
        ax.set(ylabel=label, xlim=(-0.5, len(groups) - 0.5))
        ax.set_xticks(range(len(groups)), list(groups), size=6.5)
        ax.tick_params(bottom=False)
    style.legend(figure, handles, ["Conventional", "Refined"])
    bars += ", paired for the ratios." if paired else ", where the results have them."
    figure.supxlabel(f"In each group, runs 1 to 25 go from left to right. {bars}", fontsize=8)
    return figure
