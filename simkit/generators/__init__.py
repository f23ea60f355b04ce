"""Generators: from a scenario and a random stream to a batch of meta-analyses.

This catalogue imports nothing heavy. The module of each generator, named like it, has
`describe(scenario) -> Design`, which also refuses impossible scenarios, and
`draw(scenario, rng, size)`. That gives `Studies`, which `univariate.py` selects from and turns into
a `Batch`, or with several outcomes the `Batch` itself.
"""

from dataclasses import dataclass, replace
from typing import Any

from simkit._contract import CORRECTION_TO, COUNTS, MEASURES, SIZES
from simkit._limits import MAX_COEFFICIENTS, MAX_OUTCOMES, MAX_STUDIES
from simkit._parameters import (
    REQUIRED,
    Parameter,
    choice,
    integer,
    listed,
    number,
    one_or_several,
)
from simkit.generators.checks import (
    POSITIVE_BY_STUDY,
    RISK_BY_STUDY,
    selection_rule,
    size_by_study,
)

__all__: list[str] = []

HETEROGENEITY = ("tau", "tau2", "i2")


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
        "i2_reference": Parameter(
            choice("typical", "mean"), "typical", "the variance that i2 refers to: typical or mean"
        ),
        "effects": Parameter(
            choice("normal", "t", "skewed", "skew_normal", "mixture"),
            "normal",
            "random effects: normal, t, skewed (gamma), skew_normal or mixture",
        ),
        "effects_df": Parameter(number(2, ends="()"), 5.0, "for t: degrees of freedom"),
        "effects_skewness": Parameter(number(-10, 10), 2.0, "for skewed: the skewness"),
        "effects_shape": Parameter(number(), 4.0, "for skew_normal: the shape; 0 is normal"),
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


_SELECTION = Parameter(
    selection_rule,
    "none",
    "publication by one-sided p-value: {cutoffs: [0.025], chances: [1, 0.2]}",
)


def _one_outcome(smallest: int) -> dict[str, Parameter]:
    """What the generators of one outcome share. `smallest` is the least size that they allow."""
    return {
        **_model(),
        "n_large": Parameter(size_by_study(smallest), None, "n of the large studies (per study)"),
        "large": Parameter(integer(0, MAX_STUDIES), None, "how many are large; they come first"),
        "large_share": Parameter(number(0, 1), None, "in place of large: their share of k"),
        "selection": _SELECTION,
    }


def _arms(smallest: int) -> dict[str, Parameter]:
    size = size_by_study(smallest)
    return {
        "n": Parameter(size, REQUIRED, "size of the control arm (per study)"),
        "allocation": Parameter(POSITIVE_BY_STUDY, 1.0, "treated per control (per study)"),
        "n_treatment": Parameter(size, None, "in place of allocation: its size (per study)"),
    }


def _measure(*names: str) -> dict[str, Parameter]:
    return {"measure": Parameter(choice(*names), names[0], ", ".join(names))}


def _corrections(*to: str) -> dict[str, Parameter]:
    return {
        "correction": Parameter(number(0), 0.5, "continuity correction added to each count"),
        "correction_to": Parameter(choice(*to), "all", f"which studies get it: {', '.join(to)}"),
    }


_CORRELATION = one_or_several(lambda key, value: one_or_several(number(-1, 1))(key, value))

GENERATORS = {
    "binomial": GeneratorSpec(
        "2×2 tables",
        {
            **_one_outcome(1),
            **_arms(1),
            "pi_c": Parameter(RISK_BY_STUDY, REQUIRED, "risk in the control arm (per study)"),
            "baseline_sd": Parameter(number(0, 5), 0.0, "SD of the baseline logit around pi_c"),
            "split": Parameter(
                number(0, 1), 0.0, "share of the effect that goes to the control arm"
            ),
            "measure": Parameter(choice(*MEASURES), MEASURES[0], ", ".join(MEASURES)),
            "effect_scale": Parameter(
                choice(*MEASURES), None, "the measure on which mu and tau act, if it is another"
            ),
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
                choice("fail", "clip"), "fail", "a risk outside [0, 1]: fail or clip"
            ),
        },
        columns=COUNTS + SIZES,
        traits=("zero_cell", "two_zero_cells"),
    ),
    "normal": GeneratorSpec(
        "normal effects, with known variances v, or with variances estimated from sigma2 and n",
        {
            **_one_outcome(2),
            "v": Parameter(POSITIVE_BY_STUDY, None, "known variance (per study)"),
            "sigma2": Parameter(POSITIVE_BY_STUDY, None, "patients' variance (per study)"),
            "n": Parameter(size_by_study(2), None, "patients (per study)"),
        },
        exact=True,
    ),
    "continuous": GeneratorSpec(
        "two normal arms with a common variance",
        {
            **_one_outcome(2),
            **_arms(2),
            "measure": Parameter(
                choice("mean_difference", "cohens_d", "hedges_g"),
                "mean_difference",
                "mean_difference, cohens_d, hedges_g; mu and tau are on its scale",
            ),
            "sigma2": Parameter(POSITIVE_BY_STUDY, 1.0, "patients' variance (per study)"),
        },
        columns=SIZES,
    ),
    "smd": GeneratorSpec(
        "Hedges' g from two normal arms", {**_one_outcome(2), **_arms(2)}, columns=SIZES
    ),
    "proportion": GeneratorSpec(
        "one binomial arm, as logits; mu is the mean logit",
        {
            **_one_outcome(1),
            "n": Parameter(size_by_study(1), REQUIRED, "patients (per study)"),
            "correction": Parameter(number(0), 0.5, "continuity correction added to both cells"),
            "correction_to": Parameter(
                choice("all", "zero"), "all", "all studies, or those with a zero cell (zero)"
            ),
        },
        columns=("xi", "mi", "ni"),
        traits=("zero_cell",),
    ),
    "odds_product": GeneratorSpec(
        "2×2 tables in which any risk ratio or risk difference is possible",
        {
            **_one_outcome(1),
            **_arms(1),
            "risk": Parameter(RISK_BY_STUDY, REQUIRED, "both arms' risk at no effect (per study)"),
            **_measure("log_risk_ratio", "risk_difference", "log_peto_odds_ratio"),
            **_corrections(*CORRECTION_TO),
        },
        columns=COUNTS + SIZES,
        traits=("zero_cell",),
    ),
    "raw_proportion": GeneratorSpec(
        "one binomial arm, as proportions; mu is the mean risk, by default 0.5",
        {
            **_one_outcome(1),
            "mu": replace(_model()["mu"], default=0.5),
            "n": Parameter(size_by_study(1), REQUIRED, "patients (per study)"),
            **_corrections("all", "zero"),
        },
        columns=("xi", "ni"),
        traits=("zero_cell",),
    ),
    "rate": GeneratorSpec(
        "one Poisson count, as log rates; mu is the mean log rate",
        {
            **_model(),
            "selection": _SELECTION,
            "time": Parameter(POSITIVE_BY_STUDY, REQUIRED, "time at risk (per study)"),
            **_corrections("all", "zero"),
        },
        columns=("xi", "ti"),
        traits=("zero_cell",),
    ),
    "two_rates": GeneratorSpec(
        "Poisson counts in two arms",
        {
            **_model(),
            "selection": _SELECTION,
            "time": Parameter(POSITIVE_BY_STUDY, REQUIRED, "time at risk in each arm (per study)"),
            "time_treatment": Parameter(POSITIVE_BY_STUDY, None, "if the treated arm's differs"),
            "rate": Parameter(POSITIVE_BY_STUDY, REQUIRED, "both arms' at no effect (per study)"),
            **_measure("log_rate_ratio", "rate_difference"),
            **_corrections("all", "zero"),
        },
        columns=("x1i", "t1i", "x2i", "t2i"),
        traits=("zero_cell",),
    ),
    "correlation": GeneratorSpec(
        "the correlation in a bivariate normal sample",
        {
            **_one_outcome(4),
            "n": Parameter(size_by_study(4), REQUIRED, "participants (per study)"),
            **_measure("fisher_z", "correlation"),
        },
        columns=("ri", "ni"),
    ),
    "mean_ratio": GeneratorSpec(
        "the log ratio of two arms' positive means",
        {
            **_one_outcome(2),
            **_arms(2),
            "cv": Parameter(POSITIVE_BY_STUDY, REQUIRED, "patients' SD over mean (per study)"),
            "cv_treatment": Parameter(POSITIVE_BY_STUDY, None, "if the treated arm's differs"),
        },
        columns=SIZES,
    ),
    "multivariate": GeneratorSpec(
        "several normal outcomes; mu, tau, tau2, i2, slope, v and missing take a list by outcome",
        {
            **_model(one_or_several),
            "outcomes": Parameter(integer(1, MAX_OUTCOMES), 2, "number of outcomes"),
            "v": Parameter(
                one_or_several(POSITIVE_BY_STUDY),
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
    "diagnostic": GeneratorSpec(
        "diagnostic tables; mu, tau, tau2, i2 and slope take [logit sensitivity, specificity]",
        {
            **_model(one_or_several),
            "n": Parameter(size_by_study(1), REQUIRED, "the diseased (per study)"),
            "n_healthy": Parameter(size_by_study(1), None, "the healthy, if not as many"),
            "rho_between": Parameter(_CORRELATION, 0.0, "between-study correlation of the logits"),
            **_corrections("all", "zero"),
        },
        several_outcomes=True,
    ),
}
