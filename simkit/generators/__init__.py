"""Generators: from a scenario and a random stream to a batch of meta-analyses.

This catalogue imports nothing heavy. The module of each generator, named like it, has
`describe(scenario) -> Design`, which also refuses impossible scenarios, and
`draw(scenario, rng, size) -> Batch`.
"""

from dataclasses import dataclass
from typing import Any

from simkit._contract import CORRECTION_TO, COUNTS, MEASURES, SIZES
from simkit._limits import MAX_COEFFICIENTS, MAX_OUTCOMES, MAX_STUDIES
from simkit._parameters import (
    REQUIRED,
    Check,
    Parameter,
    choice,
    flag,
    integer,
    known,
    listed,
    number,
    one_or_several,
    read_all,
)
from simkit.errors import InputError

__all__: list[str] = []

HETEROGENEITY = ("tau", "tau2", "i2")
_POSITIVE = number(0, ends="()")

# Each lies between `low` and `high`, and has these further parameters.
DISTRIBUTIONS: dict[str, dict[str, Check]] = {
    "uniform": {},
    "log_uniform": {},
    "truncated_normal": {"mean": number(), "sd": _POSITIVE},
    "truncated_lognormal": {"median": _POSITIVE, "log_sd": _POSITIVE},
    "truncated_chi2": {"scale": _POSITIVE},
}


def by_study(check: Check) -> Check:
    """A number, a list that is recycled over the studies, or a distribution to draw from."""

    def check_value(key: str, value: Any) -> Any:
        if not isinstance(value, dict):
            return one_or_several(check)(key, value)
        name = known(f"{key}.distribution", value.get("distribution", ""), DISTRIBUTIONS)
        checks = {"distribution": choice(name), "low": check, "high": check, **DISTRIBUTIONS[name]}
        parameters = {
            setting: Parameter(its_check, REQUIRED, f"{name} needs it")
            for setting, its_check in checks.items()
        }
        parameters["quantiles"] = Parameter(flag, False, "")
        values = read_all(f"key of {key}", f"{key}.", value, parameters)
        if not values["low"] < values["high"]:
            raise InputError(f"{key}.low must be below {key}.high.")
        return values

    return check_value


@dataclass(frozen=True)
class GeneratorSpec:
    summary: str
    parameters: dict[str, Parameter]
    several_outcomes: bool = False
    columns: tuple[str, ...] = ()  # per-study data beside the effects and their variances
    traits: tuple[str, ...] = ()  # of single studies, which `split_by` can name
    exact: bool = False  # whether its module has `known_normal`, from which theory starts


def _model(each: Any = lambda check: check) -> dict[str, Parameter]:
    """The true effects' parameters, which all generators share. `each` allows one per outcome."""
    return {
        "k": Parameter(integer(2, MAX_STUDIES), REQUIRED, "the number of studies"),
        "mu": Parameter(each(number()), 0.0, "mean effect; with covariates, the intercept"),
        "tau": Parameter(each(number(0, 1e100)), None, "between-study SD; or give tau2 or i2"),
        "tau2": Parameter(each(number(0)), None, "between-study variance; by default 0"),
        "i2": Parameter(each(number(0, 1, ends="[)")), None, "I², as a proportion"),
        "effects": Parameter(
            choice("normal", "t", "skewed", "mixture"),
            "normal",
            "shape of the random effects: normal, t, skewed (gamma) or mixture",
        ),
        "effects_df": Parameter(number(2, ends="()"), 5.0, "for t: degrees of freedom"),
        "effects_skewness": Parameter(number(-10, 10), 2.0, "for skewed: the skewness"),
        "effects_share": Parameter(number(0, 1, ends="()"), 0.2, "for mixture: share shifted"),
        "effects_shift": Parameter(number(), 3.0, "for mixture: their shift, in component SDs"),
        "covariates": Parameter(integer(0, MAX_COEFFICIENTS - 1), 0, "number of covariates"),
        "covariate_design": Parameter(
            choice("normal", "alternating"),
            "normal",
            "normal: drawn from N(0, 1); alternating: 0, 1, 0, 1, ...",
        ),
        "x": Parameter(listed(listed(number())), None, "covariates' values, a row per study"),
        "slope": Parameter(
            each(one_or_several(number())), 0.0, "one for all covariates, or a list"
        ),
    }


def _arms(smallest: int) -> dict[str, Parameter]:
    size = by_study(integer(smallest, 10**9))
    return {
        "n": Parameter(size, REQUIRED, "size of the control arm (per study)"),
        "allocation": Parameter(by_study(_POSITIVE), 1.0, "treated per control (per study)"),
        "n_treatment": Parameter(size, None, "in place of allocation: its size (per study)"),
    }


_CORRELATION = one_or_several(lambda key, value: one_or_several(number(-1, 1))(key, value))

GENERATORS = {
    "binomial": GeneratorSpec(
        "2×2 tables",
        {
            **_model(),
            **_arms(1),
            "pi_c": Parameter(
                by_study(number(0, 1, ends="()")), REQUIRED, "risk in the control arm (per study)"
            ),
            "measure": Parameter(choice(*MEASURES), MEASURES[0], ", ".join(MEASURES)),
            "correction": Parameter(number(0), 0.5, "continuity correction added to each cell"),
            "correction_to": Parameter(
                choice(*CORRECTION_TO),
                "all",
                "all tables; those with a zero cell (zero); these, shared by arm size (arms)",
            ),
            "variance": Parameter(
                choice("estimated", "exact"), "estimated", "estimated, or exact at the true risks"
            ),
            "impossible_risk": Parameter(
                choice("fail", "clip"), "fail", "a treated risk outside [0, 1]: fail or clip"
            ),
        },
        columns=COUNTS + SIZES,
        traits=("zero_cell", "two_zero_cells"),
    ),
    "normal": GeneratorSpec(
        "normal effects, with known variances v, or with variances estimated from sigma2 and n",
        {
            **_model(),
            "v": Parameter(by_study(_POSITIVE), None, "known variance (per study)"),
            "sigma2": Parameter(by_study(_POSITIVE), None, "patients' variance (per study)"),
            "n": Parameter(by_study(integer(2, 10**9)), None, "patients (per study)"),
        },
        exact=True,
    ),
    "smd": GeneratorSpec("Hedges' g from two normal arms", {**_model(), **_arms(2)}, columns=SIZES),
    "multivariate": GeneratorSpec(
        "several normal outcomes; mu, tau, tau2, i2, slope, v and missing take a list by outcome",
        {
            **_model(one_or_several),
            "outcomes": Parameter(integer(1, MAX_OUTCOMES), 2, "number of outcomes"),
            "v": Parameter(
                one_or_several(by_study(_POSITIVE)),
                {"distribution": "truncated_chi2", "low": 0.009, "high": 0.6, "scale": 0.25}
                | {"quantiles": False},
                "known variance (per study); drawn ones are ranked, largest first",
            ),
            "rho_between": Parameter(_CORRELATION, 0.0, "between-study correlation, or a matrix"),
            "rho_within": Parameter(_CORRELATION, 0.0, "within-study correlation, or a matrix"),
            "missing": Parameter(
                one_or_several(number(0, 1, ends="[)")), 0.0, "share of studies without the outcome"
            ),
        },
        several_outcomes=True,
    ),
}
