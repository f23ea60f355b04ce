"""The paper's two errors: each wrong route, and a right route other than that of `stats`."""

import numpy as np
from scipy import integrate, optimize

from simkit import stats
from simkit._types import Array
from simkit.experiments.biggerstaff2008.examples import Limits, interval_columns
from simkit.reproduction.verdicts import Erratum, Slip

_SD_OF_I2 = Erratum(
    "the standard deviation of the untruncated I²",
    "The print leaves the negative half-line out of the second moment.",
)
_HM_INTERVAL = Erratum(
    "the exact Hartung–Makambi interval",
    "The Hartung–Makambi estimate increases with Q, so its exact interval is the exact "
    "DerSimonian–Laird one. The printed limits arise when the DerSimonian–Laird estimate is put "
    "into the distribution function of the Hartung–Makambi estimate.",
)


def slips(y: Array, v: Array) -> dict[str, Slip]:
    """By the names of the values in Tables I and II that they touch."""
    dl, hm = (stats.tau2(y, v, method=method).estimate for method in ("dl", "hm"))
    exact = stats.genq(y, v)
    wrong, right = (
        interval_columns(_hm_interval(v, estimate), (exact.lower, exact.upper))
        for estimate in (dl, hm)
    )
    intervals = {f"exact HM {key}": Slip(_HM_INTERVAL, wrong[key], right[key]) for key in wrong}
    return intervals | {"I² SD": _sd_of_i2(v, dl)}


def _sd_of_i2(v: Array, tau2: float) -> Slip:
    distribution = stats.QDistribution(v, tau2)
    truncated, mean = distribution.i2(), distribution.i2(truncated=False).mean()
    wrong_variance = truncated.std() ** 2 + truncated.mean() ** 2 - mean**2

    w, sd = 1 / v, np.sqrt(v + tau2)
    form = (np.diag(w) - np.outer(w, w) / w.sum()) * np.outer(sd, sd)
    eigenvalues = np.linalg.eigvalsh(form)[1:]  # the smallest is 0
    scale = eigenvalues.sum()

    def inverse_moment(n: int) -> float:
        """E[Q⁻ⁿ] = ∫ sⁿ⁻¹ E[exp(−sQ)] ds for n = 1, 2, here with Q scaled to a mean of 1."""
        integral, _ = integrate.quad(
            lambda s: s ** (n - 1) / np.sqrt(np.prod(1 + 2 * s * eigenvalues / scale)), 0, np.inf
        )
        return float(integral / scale**n)

    right = distribution.df * np.sqrt(inverse_moment(2) - inverse_moment(1) ** 2)
    wrong = np.sqrt(wrong_variance) if wrong_variance >= 0 else np.nan
    return Slip(_SD_OF_I2, 100 * wrong, 100 * right)


def _hm_interval(v: Array, estimate: float) -> Limits:
    """From section 4.3's distribution function of the Hartung–Makambi estimate."""
    w = 1 / v
    half = (w.sum() - w @ w / w.sum()) * estimate / 2
    q = half + np.sqrt(4 * (len(v) - 1) * half + half**2)

    def limit(chance: float) -> float:
        def excess(tau2: float) -> float:
            return float(stats.QDistribution(v, tau2).cdf(q)) - chance

        if excess(0) <= 0:
            return 0.0
        end = estimate
        while excess(end) > 0:
            end *= 4
        return float(optimize.brentq(excess, 0, end))

    return limit(0.975), limit(0.025)
