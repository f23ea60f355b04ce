"""Against metafor's pinned answers (metafor/pin.R)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import METAFOR, multivariate_deviance

from simkit import stats

# metafor was told to iterate to 1e-12; simkit promises 1e-6, and 1e-7 leaves a margin.
CLOSE = {"rtol": 1e-7, "atol": 1e-10}


@pytest.fixture(params=METAFOR["univariate"], ids=lambda c: f"k{len(c['y'])}p{len(c['coef'])}")
def case(request):
    return request.param


def data(case):
    return case["y"], case["v"], case["X"]


def test_q(case):
    result = stats.cochran_q(*data(case))
    assert_allclose([result.statistic, result.pvalue], [case["q"], case["q_pvalue"]], rtol=1e-9)


def test_tau2(case):
    for method, expected in case["tau2"].items():
        assert_allclose(stats.tau2(*data(case), method=method).estimate, expected, **CLOSE)
    estimate = stats.tau2(*data(case), method="gm", weights="se").estimate
    assert_allclose(estimate, case["gm_se"], **CLOSE)


def test_q_profile(case):
    interval = stats.q_profile(*data(case))
    assert_allclose([interval.lower, interval.upper], case["q_profile"], **CLOSE)


def test_fitted_model(case):
    fit = stats.random_effects(*data(case))
    for name in ("coef", "cov", "i2"):
        assert_allclose(getattr(fit, name), case[name], **CLOSE)
    new = fit.prediction_interval([1] + [0.5] * (len(fit.coef) - 1))
    assert_allclose([new.lower, new.upper], case["prediction"], **CLOSE)


@pytest.mark.parametrize(("name", "refined"), [("wald", False), ("hk", True)])
def test_inference_with_one_outcome_in_both_models(case, name, refined):
    y, v, X = map(np.array, data(case))
    for fit in stats.random_effects(y, v, X), stats.multivariate(y[:, None], v[:, None, None], X):
        interval = fit.interval(refined=refined)
        assert_allclose(np.c_[interval.lower, interval.upper], case[name], **CLOSE)
        assert_allclose(fit.test(refined=refined).pvalue, case[f"{name}_pvalue"], **CLOSE)
        slopes = np.eye(X.shape[1])[X.shape[1] > 1 :]  # what metafor calls QM
        joint = fit.joint_test(slopes, refined=refined)
        assert_allclose(joint.pvalue, case[f"{name}_joint"], **CLOSE)


def test_leave_one_out(case):
    fits = stats.leave_one_out(*data(case))
    assert_allclose([fits.prediction, fits.se, fits.tau2], case["left_out"], **CLOSE)


@pytest.mark.parametrize("pinned", METAFOR["multivariate"], ids=lambda c: str(np.shape(c["y"])))
def test_multivariate_reml(pinned):
    y, S, X = (np.array(pinned[name], dtype=float) for name in "ySX")
    fit = stats.multivariate(y, S, X)
    # rma.mv differentiates numerically, which leaves it about five digits...
    for name in ("coef", "cov", "sigma"):
        assert_allclose(getattr(fit, name), pinned[name], atol=2e-5)
    # ...so it must not have found the better point.
    ours, theirs = (multivariate_deviance(y, S, X, s) for s in (fit.sigma, pinned["sigma"]))
    assert ours <= theirs + 1e-11
