"""Estimators: from a batch to estimates, intervals or p-values for each replicate.

This catalogue imports nothing heavy. An entry names a function in `bundled`, with its options.
"""

from dataclasses import dataclass, field, replace
from typing import Any

from simkit._parameters import Parameter, choice, flag, text

__all__: list[str] = []

WEIGHTS = ("variance", "se", "equal")
TAU2_METHODS = {
    "dl": "DerSimonian–Laird",
    "pm": "Paule–Mandel",
    "reml": "REML",
    "ml": "maximum likelihood",
    "hm": "Hartung–Makambi",
    "gm": "general moment",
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


@dataclass(frozen=True)
class EstimatorSpec:
    summary: str
    function: str
    gives: tuple[str, ...]  # the fields of its `Result`
    options: dict[str, Parameter] = field(default_factory=dict)
    preset: dict[str, Any] = field(default_factory=dict)  # what the name stands for
    cost: tuple[float, float, float] = (0.5, 0.05, 0.0)  # µs a replicate: a + b·k + c·k²
    multivariate: bool = False
    left_out: int = 0


def _choice(default: str, *names: str) -> Parameter:
    return Parameter(choice(*names), default, ", ".join(names))


_INTERVAL, _TEST = ("lower", "upper"), ("pvalue", "statistic")
_WEIGHTS = {"weights": _choice("variance", *WEIGHTS)}
_TARGET = {"target": Parameter(text, "mu", "mu, or slope, slope2, ... for a covariate")}
_FLOOR = {"floor": Parameter(flag, False, "take H² as at least one")}
_TRUNCATED = {"truncated": Parameter(flag, True, "at zero")}
_FULL = {"full_information": Parameter(flag, False, "invert the whole observed information")}
_TAU2 = {"method": _choice("reml", *TAU2_METHODS, "fixed")}

_GENQ = EstimatorSpec("GENQ interval for τ²", "genq", _INTERVAL, _WEIGHTS, cost=(6, 0.3, 0))
_ARCSINH = EstimatorSpec("arcsinh interval for τ²", "arcsinh", _INTERVAL, _WEIGHTS)
_POOLED = EstimatorSpec("", "pooled", ("estimate", *_INTERVAL), _TAU2 | _TARGET, cost=(2, 0.1, 0))


def _by_weights(name: str, spec: EstimatorSpec) -> dict[str, EstimatorSpec]:
    named = {
        f"{name}_{weights}": replace(
            spec,
            summary=f"{spec.summary}, weights {formula}",
            options={},
            preset={"weights": weights},
        )
        for weights, formula in (("variance", "1/v"), ("se", "1/√v"))
    }
    return {name: spec, **named}


ESTIMATORS = {
    "q_profile": EstimatorSpec("Q-profile interval for τ²", "q_profile", _INTERVAL),
    **_by_weights("genq", _GENQ),
    **{
        f"genq_{method}": replace(
            _GENQ,
            summary=f"GENQ interval by the {name} approximation",
            preset={"method": method},
            cost=(40, 1.5, 0),
        )
        for method, name in APPROXIMATIONS.items()
    },
    **_by_weights("arcsinh", _ARCSINH),
    **{
        method: EstimatorSpec(
            f"{name} estimate of τ²",
            "tau2",
            ("estimate",),
            _WEIGHTS if method == "gm" else {},
            {"method": method},
        )
        for method, name in TAU2_METHODS.items()
    },
    "q": EstimatorSpec("Cochran's Q test", "cochran_q", _TEST),
    "vn": EstimatorSpec("Vn test of validity", "vn", _TEST, cost=(3, 0.5, 0.025), left_out=1),
    "q_pivot": EstimatorSpec("Q(τ²) at the true τ²", "q_pivot", ("statistic",)),
    "i2": EstimatorSpec("I² = 1 − df/Q", "i2", ("statistic",), _TRUNCATED),
    "h2m": EstimatorSpec("H²_M = Q/df − 1", "h2m", ("statistic",), _TRUNCATED),
    "wald": replace(_POOLED, summary="pooled effect with its Wald interval"),
    "hartung_knapp": replace(
        _POOLED,
        summary="pooled effect with its Hartung–Knapp interval",
        options=_POOLED.options | _FLOOR,
        preset={"refined": True},
    ),
    **{
        f"{kind}_{method}": EstimatorSpec(
            f"several outcomes: {kind} interval, {name}",
            "multivariate",
            ("estimate", *_INTERVAL),
            _TARGET | (_FLOOR if kind == "refined" else {}) | (_FULL if method == "reml" else {}),
            {"method": method, "refined": kind == "refined"},
            cost=(8, 1, 0) if method == "reml" else (1, 0.1, 0),
            multivariate=True,
        )
        for method, name in MULTIVARIATE_METHODS.items()
        for kind in ("conventional", "refined")
    },
}
