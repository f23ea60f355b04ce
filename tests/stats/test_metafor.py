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
    for method, expected in (case["tau2"] | case["more_tau2"]).items():
        assert_allclose(stats.tau2(*data(case), method=method).estimate, expected, **CLOSE)
    estimate = stats.tau2(*data(case), method="gm", weights="se").estimate
    assert_allclose(estimate, case["gm_se"], **CLOSE)


def test_q_profile(case):
    interval = stats.q_profile(*data(case))
    assert_allclose([interval.lower, interval.upper], case["q_profile"], **CLOSE)


def test_profile_likelihood(case):
    for method, expected in case["profile_likelihood"].items():
        interval = stats.profile_likelihood(*data(case), method=method)
        assert_allclose([interval.lower, interval.upper], expected, **CLOSE)


def test_prediction_rules(case):
    fit = stats.random_effects(*data(case))
    x = [1] + [0.5] * (len(fit.coef) - 1)
    for rule, expected in case["prediction_rules"].items():
        new = fit.prediction_interval(x, rule=rule)
        assert_allclose([new.lower, new.upper], expected, **CLOSE)
    assert fit.prediction_interval(x, refined=True) == new


def test_egger(case):
    test = stats.egger(*data(case))
    assert_allclose([test.statistic, test.pvalue, test.df], case["egger"], rtol=1e-9)


@pytest.mark.parametrize("pinned", METAFOR["funnel"], ids=lambda c: f"k{len(c['y'])}")
def test_begg_and_peters(pinned):
    test = stats.begg(pinned["y"], pinned["v"])
    assert_allclose([test.statistic, test.pvalue], pinned["begg"], rtol=1e-9)
    test = stats.peters(pinned["y"], *pinned["counts"], pinned["X"])
    assert_allclose([test.statistic, test.pvalue, test.df], pinned["peters"], rtol=1e-9)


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
        assert_allclose(interval.se, case[f"{name}_se"], **CLOSE)
        greater, less = (fit.test(alternative=a, refined=refined) for a in ("greater", "less"))
        assert_allclose([greater.pvalue, 1 - less.pvalue], [case[f"{name}_greater"]] * 2, **CLOSE)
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
