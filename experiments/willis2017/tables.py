"""The paper's six tables, and the part of the factorial where the power is short of 1."""

import math

from simkit.experiments.willis2017.design import FACTORIAL, MODELS, RATE, model_name
from simkit.report.formats import Rounded, Table, Value
from simkit.reproduction.evidence import LeftOut
from simkit.reproduction.paper import Report

_HIGH_POWER = 0.95
_PREDICTED = (
    "and its prediction from the other studies by meta-analysis (MA) and by tailored "
    "meta-regression (MR), with 95% limits."
)
_EXAMPLES = {
    "table_3": ("Table III", "heterogeneity in 16 reviews."),
    "table_4": ("Table IV", f"each BCG trial's log risk ratio, {_PREDICTED}"),
    "table_5": (
        "Table V",
        "meta-analysis (MA) and meta-regression (MR) of the two examples. The regressions' "
        "prediction intervals (PI) are for latitude 45° and prevalence 10%.",
    ),
    "table_6": ("Table VI", f"each galactomannan study's logit predictive value, {_PREDICTED}"),
}


def draw(report: Report) -> None:
    for name, item, covariates in ("table_1", "Table I", 0), ("table_2", "Table II", 1):
        title = f"{item}: type I error in {MODELS[covariates]}."
        report.printed_table(name, item, title, down=["n"], across=["k", "estimator"])
    for name, (item, title) in _EXAMPLES.items():
        report.printed_table(name, item, f"{item}: {title}", down=["cell"], across=["measure"])
    with report.part("The whole factorial"):
        _low_power(report)


def _low_power(report: Report) -> None:
    cube = report.cube(FACTORIAL, estimator=["vn", "q"])
    axes = ["covariates", "k", "n", "sigma2", "tau2"]
    scenarios = cube[[RATE, f"{RATE}_mcse"]].stack(scenario=axes).transpose("scenario", ...)
    rows = []
    for (covariates, k, n, sigma2, tau2), powers, errors in zip(
        scenarios["scenario"].values,
        scenarios[RATE].values,
        scenarios[f"{RATE}_mcse"].values,
        strict=True,
    ):
        if tau2 > 0 and powers.min() < _HIGH_POWER:
            ratio = Rounded(math.sqrt(tau2 * n / sigma2), 2)
            settings = [model_name(covariates), k, n, sigma2, tau2, ratio]
            rows.append([*settings, *map(Value, powers, errors)])
    if not rows:
        raise LeftOut
    header = [
        "model",
        "k",
        "n",
        "σ²",
        "τ²",
        "τ/se",
        *map(report.in_words, cube["estimator"].values),
    ]
    title = f"Section 4: the scenarios of the factorial with a power below {_HIGH_POWER}."
    caption = "Monte Carlo standard errors in parentheses."
    report.table("factorial", Table(header, rows, caption), title)
