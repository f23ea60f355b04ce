"""Estimators: from a batch to estimates, intervals or p-values for each replicate.

This catalogue imports nothing heavy. An entry names a function in `bundled`, with its options.
"""

from dataclasses import replace
from typing import Any

from simkit._contract import ALTERNATIVES, COUNTS, LOGIT, ONE_ARM, SELECTION, Cost, Needs
from simkit._limits import MAX_STUDIES_VN
from simkit._parameters import Parameter, choice, flag, text
from simkit.errors import InputError
from simkit.estimators.spec import EstimatorSpec

__all__: list[str] = []

WEIGHTS = ("variance", "se", "equal")
TAU2_METHODS = {
    "dl": "DerSimonian–Laird",
    "pm": "Paule–Mandel",
    "reml": "REML",
    "ml": "maximum likelihood",
    "hm": "Hartung–Makambi",
    "gm": "general moment",
    "he": "Hedges",
    "hs": "Hunter–Schmidt",
    "sj": "Sidik–Jonkman",
    "dl2": "two-step DerSimonian–Laird",
    "he2": "two-step Hedges",
}
APPROXIMATIONS = {
    "gamma": "two-moment gamma",
    "pearson": "Pearson III",
    "saddlepoint": "saddlepoint",
}
MULTIVARIATE_METHODS = {
    "mm": "method of moments",
    "matrix_mm": "matrix-based moments",
    "reml": "REML",
    "fixed": "no between-study covariance",
}


def _choice(default: str, *names: str) -> Parameter:
    return Parameter(choice(*names), default, ", ".join(names))


def _check_weights(name: str, options: dict[str, Any]) -> None:
    if options["weights"] is not None and options["method"] != "gm":
        raise InputError(
            f"{name}.weights goes with method: gm, not with {options['method']}. "
            "Add method: gm, or drop weights."
        )


def _check_target(name: str, options: dict[str, Any]) -> None:
    if options["target"] == "tau2" and options["alternative"] != "two_sided":
        raise InputError(f"{name}.alternative is for its test of an effect. Add target: mu.")
    if options["target"] != "tau2" and options["cutoff"] != "chi2":
        raise InputError(f"{name}.cutoff is for its interval for τ², not for {options['target']}.")


_ESTIMATE = ("estimate",)
_INTERVAL = ("lower", "upper")
_TAU2_INTERVAL = (*_INTERVAL, "empty")
_STATISTIC = ("statistic",)
_TEST = ("pvalue", "statistic")
_EFFECT = (*_ESTIMATE, *_INTERVAL, "se", "pvalue")

_WEIGHTS = {"weights": _choice("variance", *WEIGHTS)}
_TARGET = {"target": Parameter(text, "mu", "mu, or slope, slope2, ... for a covariate")}
_FLOOR = {"floor": Parameter(flag, False, "take H² as at least one")}
_TRUNCATED = {"truncated": Parameter(flag, True, "at zero")}
_FULL = {"full_information": Parameter(flag, False, "invert the whole observed information")}
_TAU2 = {
    "method": _choice("reml", *TAU2_METHODS, "fixed"),
    "weights": Parameter(choice(*WEIGHTS), None, "for gm: variance (by default), se, equal"),
}
_ALTERNATIVE = {"alternative": _choice("two_sided", *ALTERNATIVES)}

_GENQ = EstimatorSpec(
    "GENQ interval for τ²",
    "genq",
    _TAU2_INTERVAL,
    options=_WEIGHTS,
    cost=Cost(per_replicate=6, per_study=0.3),
    exact="genq",
)
_ARCSINH = EstimatorSpec(
    "arcsinh interval for τ²", "arcsinh", _TAU2_INTERVAL, options=_WEIGHTS, exact="arcsinh"
)
_WALD = EstimatorSpec(
    "pooled effect with its Wald interval and test",
    "pooled",
    _EFFECT,
    target="mu",
    options=_TAU2 | _TARGET | _ALTERNATIVE,
    cost=Cost(per_replicate=2, per_study=0.1),
    check=_check_weights,
)


def _with_weights(spec: EstimatorSpec, weights: str, formula: str) -> EstimatorSpec:
    summary = f"{spec.summary}, weights {formula}"
    return replace(spec, summary=summary, options={}, preset={"weights": weights})


def _approximate_genq(method: str) -> EstimatorSpec:
    return replace(
        _GENQ,
        summary=f"GENQ interval by the {APPROXIMATIONS[method]} approximation",
        preset={"method": method},
        cost=Cost(per_replicate=40, per_study=1.5),
    )


def _tau2(method: str) -> EstimatorSpec:
    return EstimatorSpec(
        f"{TAU2_METHODS[method]} estimate of τ²",
        "tau2",
        _ESTIMATE,
        options=_WEIGHTS if method == "gm" else {},
        preset={"method": method},
    )


def _funnel_test(summary: str, function: str, needs: Needs) -> EstimatorSpec:
    return EstimatorSpec(
        f"{summary} for funnel-plot asymmetry",
        function,
        _TEST,
        target=SELECTION,
        null=SELECTION,
        needs=replace(needs, truth=False),
    )


def _of_counts(summary: str, function: str, columns: tuple[str, ...], scale: str) -> EstimatorSpec:
    """A random-effects model for the counts themselves."""
    return EstimatorSpec(
        summary,
        function,
        _ESTIMATE + _TAU2_INTERVAL,
        gives_otherwise=_EFFECT,
        needs=Needs(columns=columns, effects=False),
        options={
            "target": Parameter(text, "tau2", "tau2, mu, or slope, slope2, ... for a covariate"),
            "method": _choice("reml", "reml", "ml"),
            "cutoff": _choice("chi2", "chi2", "boundary"),
            **_ALTERNATIVE,
        },
        cost=Cost(per_replicate=5, per_study=8),
        scale=scale,
        check=_check_target,
    )


def _common_odds_ratio(name: str, function: str) -> EstimatorSpec:
    return EstimatorSpec(
        f"{name} common log odds ratio, with its interval and test",
        function,
        _EFFECT,
        target="mu",
        needs=Needs(columns=COUNTS, effects=False, covariates=False),
        options=_ALTERNATIVE,
        scale="log_odds_ratio",
    )


def _multivariate(inference: str, method: str) -> EstimatorSpec:
    options, cost = dict(_TARGET), Cost(per_replicate=1, per_study=0.1)
    if inference == "refined":
        options |= _FLOOR
    if method == "reml":
        options |= _FULL
        cost = Cost(per_replicate=8, per_study=1)
    return EstimatorSpec(
        f"several outcomes: {inference} interval, {MULTIVARIATE_METHODS[method]}",
        "multivariate",
        _ESTIMATE + _INTERVAL,
        target="mu",
        needs=Needs(several_outcomes=True),
        options=options,
        preset={"method": method, "refined": inference == "refined"},
        cost=cost,
    )


ESTIMATORS = {
    "q_profile": EstimatorSpec(
        "Q-profile interval for τ²", "q_profile", _TAU2_INTERVAL, exact="q_profile"
    ),
    "genq": _GENQ,
    "genq_variance": _with_weights(_GENQ, "variance", "1/v"),
    "genq_se": _with_weights(_GENQ, "se", "1/√v"),
    **{f"genq_{method}": _approximate_genq(method) for method in APPROXIMATIONS},
    "arcsinh": _ARCSINH,
    "arcsinh_variance": _with_weights(_ARCSINH, "variance", "1/v"),
    "arcsinh_se": _with_weights(_ARCSINH, "se", "1/√v"),
    "profile_likelihood": EstimatorSpec(
        "profile-likelihood interval for τ²",
        "profile_likelihood",
        _TAU2_INTERVAL,
        options={"method": _choice("reml", "reml", "ml")},
        cost=Cost(per_replicate=3, per_study=0.2),
    ),
    **{method: _tau2(method) for method in TAU2_METHODS},
    "q": EstimatorSpec("Cochran's Q test", "cochran_q", _TEST, null="tau2", exact="cochran_q"),
    "vn": EstimatorSpec(
        "Vn test of validity",
        "vn",
        _TEST,
        null="tau2",
        needs=Needs(spare_studies=2, most_studies=MAX_STUDIES_VN, refits_without_each=True),
        cost=Cost(per_replicate=3, per_study=0.5, per_pair_of_studies=0.025),
    ),
    "q_pivot": EstimatorSpec("Q(τ²) at the true τ²", "q_pivot", _STATISTIC),
    "i2": EstimatorSpec("I² = 1 − df/Q", "i2", _STATISTIC, options=_TRUNCATED, exact="i2"),
    "h2m": EstimatorSpec("H²_M = Q/df − 1", "h2m", _STATISTIC, options=_TRUNCATED, exact="h2m"),
    "wald": _WALD,
    "hartung_knapp": replace(
        _WALD,
        summary="pooled effect with its Hartung–Knapp interval and test",
        options=_WALD.options | _FLOOR,
        preset={"refined": True},
    ),
    "prediction": replace(
        _WALD,
        summary="prediction interval for a new study's true effect",
        function="prediction",
        gives=_INTERVAL,
        target="new_effect",
        needs=Needs(spare_studies=2),
        options={"rule": _choice("hts", "hts", "normal", "hartung_knapp")} | _TAU2,
    ),
    "conditional": _of_counts(
        "conditional likelihood of 2×2 tables, for τ² or μ", "conditional", COUNTS, "log_odds_ratio"
    ),
    "binomial_normal": _of_counts(
        "binomial likelihood of proportions, for τ² or μ", "binomial_normal", ONE_ARM, LOGIT
    ),
    "mantel_haenszel": _common_odds_ratio("Mantel–Haenszel", "mantel_haenszel"),
    "peto": _common_odds_ratio("Peto's", "peto"),
    "egger": _funnel_test("Egger's regression test", "egger", Needs(spare_studies=2)),
    "begg": _funnel_test("Begg's rank test", "begg", Needs()),
    "peters": _funnel_test(
        "Peters' regression test", "peters", Needs(columns=COUNTS, spare_studies=2)
    ),
    **{
        f"{inference}_{method}": _multivariate(inference, method)
        for method in MULTIVARIATE_METHODS
        for inference in ("conventional", "refined")
    },
}
