"""The study that mimics a data set: its sizes, risks or variances, and covariates."""

from typing import Any

import numpy as np

from simkit import stats
from simkit._batch import slope_name
from simkit._types import Array
from simkit.data.reading import Studies
from simkit.errors import InputError
from simkit.generators import MEASURES

_TAU2_INTERVALS = ["q_profile", "genq_variance", "genq_se", "arcsinh_variance", "arcsinh_se"]
_LARGEST_FOR_VN = 250  # beyond that it would take minutes


def mimic(studies: Studies, level: float) -> tuple[dict[str, Any], list[float], list[str]]:
    """The study's config, its plausible values of the grid's axis, and what was assumed."""
    if studies.outcomes:
        config, plausible, notes = _several_outcomes(studies)
    else:
        config, plausible, notes = _one_outcome(studies)
    config["fixed"] = {"k": len(studies.y), **config["fixed"]}
    if studies.X is not None:
        config["fixed"]["x"] = studies.X[:, 1:].tolist()
    return config | {"level": level, "alpha": round(1 - level, 12)}, plausible, notes


def _rounded(values: Any, digits: int = 6) -> Any:
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(values).tolist()


def plausible_tau2(y: Array, v: Array, X: Array | None) -> list[float]:
    """Four values across the 95% Q-profile interval, which is stretched to reach I² = 25%."""
    interval = stats.q_profile(y, v, X)
    fit = stats.random_effects(y, v, X)
    upper = max(interval.upper, fit.typical_variance / 3)
    tau = np.linspace(np.sqrt(interval.lower), np.sqrt(upper), 4)
    return sorted(set(_rounded(tau**2, 3)))


def _one_outcome(studies: Studies) -> tuple[dict[str, Any], list[float], list[str]]:
    data = studies.y, studies.v, studies.X
    coef = stats.random_effects(*data).coef
    plausible = plausible_tau2(*data)
    generator, fixed, notes = _sampling(studies)
    estimators: list[Any] = list(_TAU2_INTERVALS)
    if studies.X is None:
        estimators += ["wald", "hartung_knapp"]
    else:
        fixed["slope"] = _rounded(coef[1:], 10)
        for number, covariate in enumerate(studies.covariates, 1):
            target = slope_name(number)
            estimators += [
                {"name": n, "target": target, "label": f"{n} ({covariate})"}
                for n in ("wald", "hartung_knapp")
            ]
    estimators.append("q")
    try:
        if len(studies.y) > _LARGEST_FOR_VN:
            raise InputError(
                f"it is slow beyond {_LARGEST_FOR_VN} studies. Add vn to the saved study "
                "to include it."
            )
        stats.leave_one_out(*data)
        estimators.append("vn")
    except InputError as error:
        notes.append(f"Vn is left out: {error}")
    grid = {"tau2": sorted({0.0, *plausible})}
    fixed = {"mu": _rounded(coef[0], 10), **fixed}
    config = {"generator": generator, "grid": grid, "fixed": fixed, "estimators": estimators}
    return config, plausible, notes


def _sampling(studies: Studies) -> tuple[str, dict[str, Any], list[str]]:
    raw = studies.raw
    if "ai" in raw and studies.measure in MEASURES:
        treated = raw["ai"] + raw["bi"]
        control = raw["ci"] + raw["di"]
        fixed = {
            "n": control.astype(int).tolist(),
            "n_treatment": treated.astype(int).tolist(),
            "pi_c": _rounded(shrunken_risks(raw["ci"], control), 8),
            "measure": studies.measure,
            **{name: studies.options[name] for name in ("correction", "correction_to")},
        }
        note = (
            "2×2 tables are drawn with the observed arm sizes, and control risks shrunk "
            "towards their mean."
        )
        return "binomial", fixed, [note]
    if "m1i" in raw:
        treated, control = raw["n1i"].astype(int), raw["n2i"].astype(int)
        if studies.measure == "smd":
            fixed = {"n": control.tolist(), "n_treatment": treated.tolist()}
            return "smd", fixed, ["Normal arms of the observed sizes are drawn."]
        shares = raw["sd1i"] ** 2 / treated / studies.v
        df = 1 / (shares**2 / (treated - 1) + (1 - shares) ** 2 / (control - 1))
        n = np.round(df).astype(int) + 1
        fixed = {"n": n.tolist(), "sigma2": _rounded(studies.v * n)}
        note = "Variances are estimated, on each study's Satterthwaite degrees of freedom."
        return "normal", fixed, [note]
    note = (
        "Effects are drawn as normal with known variances, since the file gives no more. Faults "
        "that come from small studies or rare events cannot show: supply counts or means "
        "to see them."
    )
    return "normal", {"v": _rounded(studies.v)}, [note]


def shrunken_risks(events: Array, sizes: Array) -> Array:
    """Beta-binomial posterior means. Observed risks vary more than true ones, and may be zero."""
    mean = (events.sum() + 0.5) / (sizes.sum() + 1)
    excess = np.sum((events - sizes * mean) ** 2 / sizes) / (mean * (1 - mean)) - (len(sizes) - 1)
    room = sizes.sum() - np.sum(sizes**2) / sizes.sum() - (len(sizes) - 1)
    correlation = np.clip(excess / max(room, 1), 1e-9, 0.5)
    prior_size = 1 / correlation - 1
    return np.clip((events + prior_size * mean) / (sizes + prior_size), 1e-7, 1 - 1e-7)


def _several_outcomes(studies: Studies) -> tuple[dict[str, Any], list[float], list[str]]:
    fit = stats.multivariate(studies.y, studies.v, studies.X)
    d = len(studies.outcomes)
    seen = ~np.isnan(studies.y)
    v = np.diagonal(studies.v, axis1=1, axis2=2)
    ranges = []
    for outcome, rows in enumerate(seen.T):
        X = None if studies.X is None else studies.X[rows]
        ranges.append(plausible_tau2(studies.y[rows, outcome], v[rows, outcome], X))
    steps = {}
    for step in range(1, 5):
        # A range with fewer than four values stays at its last.
        steps[step] = {"tau2": [values[min(step, len(values)) - 1] for values in ranges]}
    sd = np.sqrt(np.maximum(np.diag(fit.sigma), 1e-300))
    between = np.where(np.eye(d), 1.0, np.clip(0.999 * fit.sigma / np.outer(sd, sd), -1, 1))
    within = np.nanmean(studies.v / np.sqrt(v[:, :, None] * v[:, None, :]), axis=0)
    coef = fit.coef.reshape(-1, d)
    fixed = {
        "outcomes": d,
        "mu": _rounded(coef[0], 10),
        "v": _rounded(np.where(seen, v, np.nanmedian(v, axis=0)).T),
        "rho_between": _rounded((between + between.T) / 2),
        "rho_within": _rounded((within + within.T) / 2),
        "missing": _rounded(1 - seen.mean(axis=0)),
    }
    targets = {"mu": ""}
    if studies.X is not None:
        fixed["slope"] = _rounded(coef[1:].T, 10)
        targets = {slope_name(n): f" ({name})" for n, name in enumerate(studies.covariates, 1)}
    estimators = []
    for target, suffix in targets.items():
        for name in "conventional_reml", "refined_reml", "conventional_mm", "refined_mm":
            estimators.append({"name": name, "target": target, "label": name + suffix})
    spans = [
        f"{name}: {values[0]:g} to {values[-1]:g}"
        for name, values in zip(studies.outcomes, ranges, strict=True)
    ]
    notes = [
        "Effects are drawn as normal with known variances, the mean within-study "
        "correlation, and as many outcomes missing at random.",
        f"The steps 1 to 4 run through each outcome's plausible τ²: {'; '.join(spans)}.",
    ]
    config = {
        "generator": "multivariate",
        "grid": {"step": list(steps)},
        "sets": {"step": steps},
        "fixed": fixed,
        "estimators": estimators,
    }
    return config, [1, 2, 3, 4], notes
