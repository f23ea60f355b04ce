import numpy as np
import pytest
from scipy.special import expit

from simkit import stats
from simkit.stats._counts.cutoffs import boundary_cutoffs


@pytest.mark.parametrize(("df", "divisor"), [(1, 1), (4, 4), (4, 5), (60, 60)])
@pytest.mark.parametrize("share", [0, 0.1, 0.5, 0.9, 0.999])
def test_the_boundary_cutoff_is_the_drop_s_quantile_with_equal_variances(df, divisor, share):
    squares = np.random.default_rng(1).chisquare(df, 100_000)

    def log_likelihood(total):
        return -(divisor * np.log(total) + squares / total) / 2

    drop = log_likelihood(np.maximum(squares / divisor, 1 - share)) - log_likelihood(1)
    last_share, *cutoffs = boundary_cutoffs(0.9, df, divisor)
    cutoff = np.interp(share, np.linspace(0, last_share, len(cutoffs)), cutoffs)
    assert abs((drop <= cutoff).mean() - 0.9) < 4 * np.sqrt(0.09 / len(drop))


@pytest.mark.parametrize("tau", [0, 0.1, 0.6])
def test_with_equal_large_studies_the_boundary_interval_is_exact(tau):
    rng, reps = np.random.default_rng(2), 4000
    a = rng.binomial(200, expit(tau * rng.normal(size=(reps, 4))))
    c = rng.binomial(200, 0.5, size=(reps, 4))
    limits = stats.conditional(a, 200 - a, c, 200 - c).tau2_interval(cutoff="boundary")
    coverage = np.mean((limits.lower <= tau**2) & (tau**2 <= limits.upper))
    assert abs(coverage - 0.95) < 4 * np.sqrt(0.95 * 0.05 / reps)
