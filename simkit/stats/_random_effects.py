"""The fitted random-effects model."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkit._types import Array
from simkit.compiled.decorators import kernel
from simkit.compiled.stack import size, stack_zeros
from simkit.errors import InputError, unknown
from simkit.stats._contrasts import (
    Contrasts,
    eliminate,
    fitted_covariance,
    load,
    residual,
    solve,
    weighted_sums,
    workspace,
)
from simkit.stats._inference import Interval, LinearFit, _like
from simkit.stats._inputs import Weights, samples
from simkit.stats._results import finished, outputs
from simkit.stats._status import Status
from simkit.stats._tau2 import estimate_tau2

_RULES = ("hts", "normal", "hartung_knapp")


@dataclass(frozen=True)
class RandomEffectsFit(LinearFit):
    """A `LinearFit` with τ², the typical variance s² = df/tr P, and I² = τ²/(τ² + s²)."""

    tau2: Any
    typical_variance: Any
    i2: Any

    def prediction_interval(
        self,
        x: ArrayLike | None = None,
        *,
        level: float = 0.95,
        rule: str | None = None,
        refined: bool = False,
        floor: bool = False,
    ) -> Interval:
        """Where the true effect of a new study lies, given its row x of the design matrix.

        The limits are x′β̂ ± c·√(τ̂² + Var x′β̂). A model without covariates needs no x.

        Parameters
        ----------
        rule : {"normal", "hts", "hartung_knapp"}, optional
            c is a normal quantile (the default); or that of t on k − p − 1 degrees of freedom;
            or that of t on k − p, with the variance multiplied by H². `refined` means the last.

        References
        ----------
        Higgins, Thompson and Spiegelhalter (2009), Journal of the Royal Statistical Society A
        172, 137–159.
        """
        if rule is None:
            rule = "hartung_knapp" if refined else "normal"
        if rule not in _RULES:
            raise unknown("rule", rule, _RULES)
        if rule != "hartung_knapp" and refined:
            raise InputError(f"refined=True means rule='hartung_knapp'; drop it for rule='{rule}'.")
        if rule == "hts" and self.df < 2:
            p = self.coef.shape[-1]
            raise InputError(f"too few studies: k = {p + self.df}, but rule='hts' needs {p + 2}.")
        row = [1.0] if x is None else x
        estimate, variance = self._marginals(row, rule == "hartung_knapp", floor)
        variance = variance + _like(self.tau2, variance)
        fit = replace(self, df=self.df - 1) if rule == "hts" else self
        return fit._interval(estimate, variance, level, refined=rule != "normal")


def random_effects(
    y: ArrayLike,
    v: ArrayLike,
    X: ArrayLike | None = None,
    *,
    method: str = "reml",
    weights: Weights | None = None,
) -> RandomEffectsFit:
    """Fit yᵢ ~ N(xᵢ′β, vᵢ + τ²) by weighted least squares at an estimate of τ².

    Arguments are as for `tau2`; `method="fixed"` takes τ² as zero.
    """
    data = samples(y, v, X)
    p, df = data.p, data.k - data.p
    values, status = outputs(data, p + 1, p + 1)
    estimate = np.zeros(data.count)
    if method != "fixed":
        estimate, status = estimate_tau2(data, method, weights)
    trace = np.full(data.count, np.nan)
    _fit(workspace(data, extra_rows=p), data.y, data.v, data.X, estimate, values, trace, status)
    shaped_status = finished(data, values, status)
    estimate, typical = np.where(status == Status.OK, estimate, np.nan), df / trace
    return RandomEffectsFit(
        coef=data.shaped(values[:, p, :p]),
        cov=data.shaped(values[:, :p, :p]),
        h2=data.shaped(values[:, p, p] / df),
        df=df,
        status=shaped_status,
        tau2=data.shaped(estimate),
        typical_variance=data.shaped(typical),
        i2=data.shaped(estimate / (estimate + typical)),
    )


@kernel
def _fit(
    data: Contrasts,
    y: Array,
    v: Array,
    X: Array,
    tau2: Array,
    out: Array,
    trace: Array,
    status: Array,
) -> None:
    """Writes [[cov, coef], [coef′, Q(τ²)]], and tr P at τ² = 0."""
    p, k = size(data.p), y.shape[1]
    coef = stack_zeros((p,))
    cov = stack_zeros((p, p))
    places = stack_zeros((p,))
    for i in range(len(status)):
        if not load(data, y, v, v, X, i):
            status[i] = Status.INVALID_DATA.value
            continue
        # The coefficients are the fitted values of p weightless studies whose rows form I.
        for a in range(p):
            data.order[k + a], data.base[k + a] = k + a, math.inf
            for b in range(p + 1):
                data.columns[b, k + a] = a == b
        if not eliminate(data):
            status[i] = Status.RANK_DEFICIENT.value
            continue
        for j in range(k + p):
            if data.order[j] >= k:
                places[data.order[j] - k] = j
        trace[i] = weighted_sums(data, 0.0).trace
        out[i, p, p] = solve(data, tau2[i], None, coef, cov).q
        for a in range(p):
            out[i, p, a] = out[i, a, p] = -residual(data, int(places[a]), coef)
            for b in range(p):
                out[i, a, b] = fitted_covariance(data, int(places[a]), int(places[b]), cov)
