"""The study that mimics a data set: its sizes, risks or variances, and covariates."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simkit import stats
from simkit._types import Array
from simkit.analysis import evidence
from simkit.analysis.methods import Method, count_model, has_raw, methods_for, on_data
from simkit.analysis.plausible import plausible_tau2, rounded
from simkit.analysis.sampling import Sampling, sampling
from simkit.data.reading import Studies
from simkit.errors import InputError
from simkit.generators.bounded import RANGES

_LARGEST_FOR_VN = 250  # beyond that it would take minutes
_MOST_OF_ROOM = 0.9  # of the largest variance that effects on a bounded scale can have


@dataclass(frozen=True)
class Mimic:
    config: dict[str, Any]  # a study, but for its replicates and seed
    plausible: list[float]  # the values of its one axis at which intervals are judged
    methods: list[Method]  # also those that cannot be simulated
    results: dict[str, list[dict[str, float]] | str]  # by label, as `on_data` gives them
    drawn: str  # what is simulated, in a few words
    notes: list[str]
    doubt: str | None  # why nothing can be called adequate
    is_blank: bool  # nor short

    @property
    def axis(self) -> list[float]:
        (values,) = self.config["grid"].values()
        return list(values)

    def place(self, scenario: int) -> str:
        name = "τ² =" if "tau2" in self.config["grid"] else "step"
        return f"{name} {self.axis[scenario]:g}"


def mimic(studies: Studies, conducted: Studies, level: float) -> Mimic:
    """`conducted` also holds the double zeros that were dropped from `studies`."""
    if studies.X is not None and conducted.X is not None:
        # Centred, so that μ and the prediction are those at the covariates' means.
        centre = np.r_[0, studies.X[:, 1:].mean(axis=0)]
        studies = replace(studies, X=studies.X - centre)
        conducted = replace(conducted, X=conducted.X - centre)
    draws = sampling(conducted)
    if studies.outcomes:
        config, plausible, note = _several_outcomes(studies)
    else:
        config, plausible, note = _one_outcome(studies, conducted.X, draws)
    config["fixed"] = {"k": len(conducted.y), **config["fixed"], **draws.fixed}
    if conducted.X is not None:
        config["fixed"]["x"] = conducted.X[:, 1:].tolist()
    notes = [draws.note, note]
    methods = methods_for(studies)
    if len(studies.y) > _LARGEST_FOR_VN and not studies.outcomes:
        methods = [method for method in methods if method.label != "vn"]
        notes.append(
            f"Vn is left out: it is slow beyond {_LARGEST_FOR_VN} studies. Add vn to the saved "
            "study to include it."
        )
    results = {method.label: on_data(method, studies, level) for method in methods}
    dropping = has_raw(studies) and studies.options.get("double_zeros") == "drop"
    preparation = {"double_zeros": "drop"} if dropping else {}
    if dropping:
        notes.append("All studies are drawn, and each replicate's own double zeros are dropped.")
    estimators = [
        method.entry(**preparation)
        for method in methods
        if _can_be_simulated(method, studies, results[method.label])
    ]
    config = {"generator": draws.generator, **config, "estimators": estimators}
    config |= {"level": level, "alpha": round(1 - level, 12)}
    doubt, is_blank = evidence.doubt(studies), evidence.blank(studies) is not None
    return Mimic(config, plausible, methods, results, draws.drawn, notes, doubt, is_blank)


def _can_be_simulated(method: Method, studies: Studies, result: Any) -> bool:
    """A test without a result lacks it for the design's sake, as with studies of one size."""
    if method.is_test and isinstance(result, str):
        return False
    return len(studies.y) >= 1 + len(studies.covariates) + (method.needs.spare_studies or 0)


def _counts_fit(studies: Studies) -> Any:
    if model := count_model(studies):
        name, columns = model
        try:
            return getattr(stats, name)(*(studies.raw[column] for column in columns), studies.X)
        except InputError:  # which is reported with that method
            pass
    return None


def _one_outcome(
    studies: Studies, X: Array | None, draws: Sampling
) -> tuple[dict[str, Any], list[float], str]:
    data = studies.y, studies.v, studies.X
    counts_fit = _counts_fit(studies)  # its effect is free of the continuity correction's bias
    coef = (counts_fit or stats.random_effects(*data)).coef
    possible = np.inf
    if draws.bounded:
        coef, possible = _kept_possible(coef, X, *RANGES[studies.measure])
    plausible, source = plausible_tau2(data, studies.measure, counts_fit, possible)
    fixed = {"mu": rounded(coef[0], 10)}
    if X is not None:
        fixed["slope"] = rounded(coef[1:], 10)
    note = (
        f"The simulated μ is {coef[0]:.3g}. Plausible τ² runs from {plausible[0]:g} to "
        f"{plausible[-1]:g}: it spans {source}."
    )
    return {"grid": {"tau2": sorted({0.0, *plausible})}, "fixed": fixed}, plausible, note


def _kept_possible(coef: Array, X: Array | None, low: float, high: float) -> tuple[Array, float]:
    """Coefficients that keep every study's mean inside the scale, and the largest τ² there.

    Slopes are shrunk until no mean is more than nine tenths of the way from μ to an end.
    """
    edge = 1e-6 * (high - low)
    mu = np.clip(coef[0], low + edge, high - edge)
    offsets = np.zeros(1) if X is None else X[:, 1:] @ coef[1:]
    reach = max(offsets.max() / (high - mu), offsets.min() / (low - mu))
    shrinking = _MOST_OF_ROOM / max(reach, _MOST_OF_ROOM)
    means = np.r_[mu, mu + shrinking * offsets]
    return np.r_[mu, shrinking * coef[1:]], _MOST_OF_ROOM * np.min((means - low) * (high - means))


def _several_outcomes(studies: Studies) -> tuple[dict[str, Any], list[float], str]:
    fit = stats.multivariate(studies.y, studies.v, studies.X)
    d = len(studies.outcomes)
    v = np.diagonal(studies.v, axis1=1, axis2=2)
    ranges = []
    for outcome, rows in enumerate(~np.isnan(studies.y).T):
        X = None if studies.X is None else studies.X[rows]
        values, _ = plausible_tau2((studies.y[rows, outcome], v[rows, outcome], X), studies.measure)
        ranges.append(values)
    steps = {}
    for step in range(1, 5):
        # A range with fewer than four values stays at its last.
        steps[step] = {"tau2": [values[min(step, len(values)) - 1] for values in ranges]}
    sd = np.sqrt(np.maximum(np.diag(fit.sigma), 1e-300))
    between = np.where(np.eye(d), 1.0, np.clip(0.999 * fit.sigma / np.outer(sd, sd), -1, 1))
    coef = fit.coef.reshape(-1, d)
    fixed = {"mu": rounded(coef[0], 10), "rho_between": rounded((between + between.T) / 2)}
    if studies.X is not None:
        fixed["slope"] = rounded(coef[1:].T, 10)
    spans = [
        f"{name}: {values[0]:g} to {values[-1]:g}"
        for name, values in zip(studies.outcomes, ranges, strict=True)
    ]
    note = f"The steps 1 to 4 run through each outcome's plausible τ²: {'; '.join(spans)}."
    return {"grid": {"step": list(steps)}, "sets": {"step": steps}, "fixed": fixed}, [*steps], note
