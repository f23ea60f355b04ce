"""The methods that suit a data set: their names, and what each gives on it."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from simkit._batch import Batch, slope_name
from simkit._contract import COUNTS, LOGIT, ONE_ARM, Needs
from simkit._result import Call
from simkit.data.measures import MEASURES
from simkit.data.reading import Studies
from simkit.errors import InputError
from simkit.estimators import APPROXIMATIONS, ESTIMATORS, MULTIVARIATE_METHODS
from simkit.study import components
from simkit.study.entries import read_estimators

NAMES = {
    "q_profile": "Q-profile",
    "genq_variance": "GENQ, weights 1/v",
    "genq_se": "GENQ, weights 1/√v",
    "arcsinh_variance": "arcsinh, weights 1/v",
    "arcsinh_se": "arcsinh, weights 1/√v",
    **{f"genq_{key}": f"GENQ, {name} approximation" for key, name in APPROXIMATIONS.items()},
    "profile_likelihood": "REML profile likelihood",
    "conditional": "conditional likelihood",
    "conditional_boundary": "conditional likelihood, boundary cutoff",
    "binomial_normal": "binomial likelihood",
    "binomial_normal_boundary": "binomial likelihood, boundary cutoff",
    "wald": "REML, Wald",
    "hartung_knapp": "REML, Hartung–Knapp",
    "mantel_haenszel": "Mantel–Haenszel",
    "peto": "Peto",
    "prediction": "Higgins–Thompson–Spiegelhalter",
    "prediction_normal": "normal quantile",
    "prediction_hartung_knapp": "Hartung–Knapp",
    "q": "Cochran's Q",
    "vn": "Vn",
    "egger": "Egger's test",
    "begg": "Begg's test",
    "peters": "Peters' test",
}
PREDICTION_RULES = {
    "prediction": "hts",
    "prediction_normal": "normal",
    "prediction_hartung_knapp": "hartung_knapp",
}
COMMON_ODDS_RATIOS = ("mantel_haenszel", "peto")
_TAU2_INTERVALS = (
    *("q_profile", "genq_variance", "genq_se"),
    *("arcsinh_variance", "arcsinh_se", "profile_likelihood"),
)
_SCALES = {  # the measures that a model for counts estimates under another name
    "log_diagnostic_odds_ratio": "log_odds_ratio",
    "logit_sensitivity": LOGIT,
    "logit_specificity": LOGIT,
}
_ASSUMPTIONS = {
    "wald": "It takes the estimate of τ² for the truth.",
    "prediction_normal": "It takes the estimate of τ² for the truth.",
    **dict.fromkeys(COMMON_ODDS_RATIOS, "It assumes that all studies share one effect."),
}


@dataclass(frozen=True)
class Method:
    label: str  # in the study and in JSON
    name: str  # in words
    estimator: str  # in the catalogue
    options: dict[str, Any] = field(default_factory=dict)
    assumption: str = ""  # that may explain a fault

    @property
    def target(self) -> str:
        return str(self.options.get("target", ESTIMATORS[self.estimator].target))

    @property
    def needs(self) -> Needs:
        return ESTIMATORS[self.estimator].needs

    @property
    def is_test(self) -> bool:
        return "lower" not in ESTIMATORS[self.estimator].gives

    def entry(self, **preparation: Any) -> Any:
        """As a study file lists it."""
        if self.label == self.estimator and not self.options | preparation:
            return self.label
        return {"name": self.estimator, "label": self.label, **self.options, **preparation}


def scale_of(studies: Studies) -> str:
    """The measure, under the name that generators and estimators know."""
    return _SCALES.get(studies.measure, studies.measure)


def has_raw(studies: Studies) -> bool:
    """Whether the file holds the counts or means behind its effects."""
    columns = MEASURES[studies.measure].raw
    return bool(columns) and set(columns) <= set(studies.raw)


def has_tables(studies: Studies) -> bool:
    return has_raw(studies) and MEASURES[studies.measure].raw == COUNTS and not studies.outcomes


def count_model(studies: Studies) -> tuple[str, tuple[str, ...]] | None:
    """The name and the columns of the model for the counts themselves, if the data have one."""
    if not has_raw(studies):
        return None
    models = {"log_odds_ratio": ("conditional", COUNTS), LOGIT: ("binomial_normal", ONE_ARM)}
    return models.get(scale_of(studies))


def common_odds_ratios(studies: Studies) -> tuple[str, ...]:
    suits = has_tables(studies) and scale_of(studies) == "log_odds_ratio" and studies.X is None
    return COMMON_ODDS_RATIOS if suits else ()


def funnel_tests(studies: Studies) -> list[str]:
    """Begg's test would ignore covariates."""
    tests = ["egger"]
    if studies.X is None:
        tests.append("begg")
    if has_tables(studies):
        tests.append("peters")
    return tests


def _method(label: str, estimator: str | None = None, **options: Any) -> Method:
    return Method(label, NAMES[label], estimator or label, options, _ASSUMPTIONS.get(label, ""))


def methods_for(studies: Studies) -> list[Method]:
    if studies.outcomes:
        return _for_several_outcomes(studies)
    for_tau2 = [_method(label) for label in _TAU2_INTERVALS]
    for_mu = [_method("wald"), _method("hartung_knapp")]
    if model := count_model(studies):
        name, _ = model
        for_tau2 += [_method(name), _method(f"{name}_boundary", name, cutoff="boundary")]
        for_mu.append(replace(_method(name, target="mu"), label=f"{name}_mu"))
    return [
        *for_tau2,
        *for_mu,
        *map(_method, common_odds_ratios(studies)),
        *_for_slopes(for_mu, studies),
        *(_method(label, "prediction", rule=rule) for label, rule in PREDICTION_RULES.items()),
        *map(_method, ["q", "vn", *funnel_tests(studies)]),
    ]


def _for_several_outcomes(studies: Studies) -> list[Method]:
    methods = []
    for fit in "reml", "mm":
        for inference in "conventional", "refined":
            label = f"{inference}_{fit}"
            methods.append(Method(label, f"{MULTIVARIATE_METHODS[fit]}, {inference}", label))
    return methods + _for_slopes(methods, studies)


def _for_slopes(methods: list[Method], studies: Studies) -> list[Method]:
    return [
        replace(m, label=f"{m.estimator} ({covariate})", options={"target": slope_name(number)})
        for number, covariate in enumerate(studies.covariates, 1)
        for m in methods
    ]


def on_data(method: Method, studies: Studies, level: float) -> list[dict[str, float]] | str:
    """The result for each outcome, by the very code that is simulated; or why there is none."""
    (estimator,) = read_estimators([method.entry()])
    X = None if studies.X is None else studies.X[None]
    columns = {name: values[None] for name, values in studies.raw.items()}
    batch = Batch(studies.y[None], studies.v[None], X, {}, columns=columns)
    try:
        with np.errstate(all="ignore"):
            result = components.estimator_code(estimator)(Call(batch, level, ())).checked(batch)
    except InputError as error:
        return str(error).rstrip(".")
    if result.failures:
        return result.failures[0]
    fields = [name for name in result.values if name != "empty"]
    outcomes = range(len(studies.outcomes) or 1)
    return [{name: result.values[name][0, index] for name in fields} for index in outcomes]
