"""For each kind of data, the generator that draws it as what it is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from simkit._contract import LOGIT
from simkit._types import Array
from simkit.analysis.methods import has_raw, scale_of
from simkit.analysis.plausible import rounded
from simkit.data.reading import Studies
from simkit.generators.bounded import RANGES


@dataclass(frozen=True)
class Sampling:
    generator: str
    fixed: dict[str, Any]  # its parameters, but for those of the true effects
    drawn: str  # in a few words
    how: str
    bounded: bool = False  # whether the true effects must stay between the ends of their scale

    @property
    def note(self) -> str:
        shape = " True effects have a beta distribution, to stay possible." if self.bounded else ""
        return f"It simulates {self.drawn} {self.how}.{shape}"


def sampling(studies: Studies) -> Sampling:
    measure = scale_of(studies)
    if has_raw(studies) and measure in _BY_MEASURE:
        is_pair = measure == "logit_accuracy"
        if is_pair == bool(studies.outcomes):
            return _BY_MEASURE[measure](studies)
    return _several_outcomes(studies) if studies.outcomes else _known_variances(studies)


def _sizes(values: Array, fewest: int = 1) -> list[int]:
    return list(np.maximum(np.round(values), fewest).astype(int).tolist())


def _corrections(studies: Studies, by_arm: bool = False) -> dict[str, Any]:
    to = studies.options["correction_to"]
    return {
        "correction": studies.options["correction"],
        "correction_to": "zero" if to == "arms" and not by_arm else to,
    }


def _tables(studies: Studies) -> Sampling:
    raw, measure = studies.raw, scale_of(studies)
    treated, control = _sizes(raw["ai"] + raw["bi"]), _sizes(raw["ci"] + raw["di"])
    fixed = {"n": control, "n_treatment": treated, "measure": measure}
    fixed |= _corrections(studies, by_arm=True)
    control_risks = shrunken_risks(raw["ci"], np.array(control))
    if measure == "log_odds_ratio":
        fixed["pi_c"] = rounded(control_risks, 8)
        how = "with the observed arm sizes, and control risks shrunk towards their mean"
        return Sampling("binomial", fixed, "2×2 tables", how)
    treated_risks = shrunken_risks(raw["ai"], np.array(treated))
    fixed["risk"] = rounded(expit((logit(treated_risks) + logit(control_risks)) / 2), 8)
    how = (
        "with the observed arm sizes. Each study keeps the product of its arms' odds, shrunk "
        "towards their means, so that no risk can leave 0 to 1"
    )
    return Sampling("odds_product", fixed, "2×2 tables", how, measure in RANGES)


def _proportions(studies: Studies) -> Sampling:
    fixed = {"n": _sizes(studies.raw["xi"] + studies.raw["mi"]), **_corrections(studies)}
    is_raw = studies.measure == "proportion"
    generator = "raw_proportion" if is_raw else "proportion"
    return Sampling(generator, fixed, "binomial counts", "with the observed sizes", is_raw)


def _diagnostic_tables(studies: Studies) -> Sampling:
    raw = studies.raw
    fixed = {"n": _sizes(raw["ai"] + raw["bi"]), "n_healthy": _sizes(raw["ci"] + raw["di"])}
    how = "with the observed numbers of diseased and healthy"
    return Sampling("diagnostic", fixed | _corrections(studies), "diagnostic tables", how)


def _two_rates(studies: Studies) -> Sampling:
    raw = studies.raw
    product = shrunken_rates(raw["x1i"], raw["t1i"]) * shrunken_rates(raw["x2i"], raw["t2i"])
    fixed = {
        "time": rounded(raw["t2i"], 10),
        "time_treatment": rounded(raw["t1i"], 10),
        "rate": rounded(np.sqrt(product)),
        "measure": studies.measure,
    }
    how = "with the observed times at risk, and rates shrunk towards their mean"
    return Sampling("two_rates", fixed | _corrections(studies), "Poisson counts", how)


def _one_rate(studies: Studies) -> Sampling:
    fixed = {"time": rounded(studies.raw["ti"], 10), **_corrections(studies)}
    return Sampling("rate", fixed, "Poisson counts", "with the observed times at risk")


def _correlations(studies: Studies) -> Sampling:
    fixed = {"n": _sizes(studies.raw["ni"], fewest=4), "measure": studies.measure}
    how = "of bivariate normal samples with the observed sizes"
    return Sampling("correlation", fixed, "correlations", how, studies.measure in RANGES)


def _arm_sizes(studies: Studies) -> dict[str, Any]:
    return {"n": _sizes(studies.raw["n2i"], 2), "n_treatment": _sizes(studies.raw["n1i"], 2)}


def _standardised_means(studies: Studies) -> Sampling:
    fixed = _arm_sizes(studies) | {"measure": "hedges_g"}
    return Sampling("continuous", fixed, "normal arms", "with the observed sizes")


def _mean_ratios(studies: Studies) -> Sampling:
    raw = studies.raw
    fixed = _arm_sizes(studies) | {
        "cv": rounded(np.abs(raw["sd2i"] / raw["m2i"])),
        "cv_treatment": rounded(np.abs(raw["sd1i"] / raw["m1i"])),
    }
    how = "with the observed sizes and coefficients of variation"
    return Sampling("mean_ratio", fixed, "positive means", how)


def _mean_differences(studies: Studies) -> Sampling:
    """The variances are not pooled, so `continuous` would give them too many degrees of freedom."""
    treated, control = studies.raw["n1i"], studies.raw["n2i"]
    shares = studies.raw["sd1i"] ** 2 / treated / studies.v
    n = _sizes(1 / (shares**2 / (treated - 1) + (1 - shares) ** 2 / (control - 1)) + 1, 2)
    how = "with variances estimated on each study's Satterthwaite degrees of freedom"
    return Sampling("normal", {"n": n, "sigma2": rounded(studies.v * n)}, "mean differences", how)


def _means(studies: Studies) -> Sampling:
    fixed = {"n": _sizes(studies.raw["ni"], 2), "sigma2": rounded(studies.raw["sdi"] ** 2)}
    return Sampling("normal", fixed, "normal samples", "with the observed sizes and SDs")


_NO_MORE = (
    "only, as there is no more to go by. Faults that come from small studies or rare events cannot "
    "show: supply counts or means to see them"
)


def _known_variances(studies: Studies) -> Sampling:
    drawn = "normal effects with known variances"
    return Sampling("normal", {"v": rounded(studies.v)}, drawn, _NO_MORE)


def _several_outcomes(studies: Studies) -> Sampling:
    seen = ~np.isnan(studies.y)
    v = np.diagonal(studies.v, axis1=1, axis2=2)
    within = np.nanmean(studies.v / np.sqrt(v[:, :, None] * v[:, None, :]), axis=0)
    fixed = {
        "outcomes": len(studies.outcomes),
        "v": rounded(np.where(seen, v, np.nanmedian(v, axis=0)).T),
        "rho_within": rounded((within + within.T) / 2),
        "missing": rounded(1 - seen.mean(axis=0)),
    }
    how = "at the mean within-study correlation, with as many outcomes missing at random"
    return Sampling("multivariate", fixed, "normal effects with known variances", how)


def shrunken_risks(events: Array, sizes: Array) -> Array:
    """Beta-binomial posterior means. Observed risks vary more than true ones, and may be zero."""
    mean = (events.sum() + 0.5) / (sizes.sum() + 1)
    excess = np.sum((events - sizes * mean) ** 2 / sizes) / (mean * (1 - mean)) - (len(sizes) - 1)
    room = sizes.sum() - np.sum(sizes**2) / sizes.sum() - (len(sizes) - 1)
    correlation = np.clip(excess / max(room, 1), 1e-9, 0.5)
    prior_size = 1 / correlation - 1
    return np.clip((events + prior_size * mean) / (sizes + prior_size), 1e-7, 1 - 1e-7)


def shrunken_rates(events: Array, times: Array) -> Array:
    """Gamma-Poisson posterior means, likewise."""
    mean = (events.sum() + 0.5) / times.sum()
    excess = np.sum((events - times * mean) ** 2 / times) - mean * (len(times) - 1)
    variance = max(excess / (times.sum() - np.sum(times**2) / times.sum()), 1e-9 * mean**2)
    prior_time = mean / variance
    return (events + prior_time * mean) / (times + prior_time)


_BY_MEASURE: dict[str, Callable[[Studies], Sampling]] = {
    "log_odds_ratio": _tables,
    "log_risk_ratio": _tables,
    "risk_difference": _tables,
    "log_peto_odds_ratio": _tables,
    LOGIT: _proportions,
    "proportion": _proportions,
    "logit_accuracy": _diagnostic_tables,
    "log_rate_ratio": _two_rates,
    "rate_difference": _two_rates,
    "log_rate": _one_rate,
    "fisher_z": _correlations,
    "correlation": _correlations,
    "smd": _standardised_means,
    "mean_difference": _mean_differences,
    "log_ratio_of_means": _mean_ratios,
    "mean": _means,
}
