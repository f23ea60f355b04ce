"""What R functions get and may return."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simkit
from simkit import stats
from simkit.plugins.r.process import find_rscript

pytestmark = pytest.mark.skipif(not find_rscript(), reason="no R here")
NORMAL = {"generator": "normal", "fixed": {"k": 5, "v": [0.05, 0.1, 0.2, 0.3, 0.4], "tau": 0.5}}
BIVARIATE = {"generator": "multivariate", "fixed": {"k": 6, "tau2": 0.2}}


def own(code, target="mu", file="f", **entry):
    Path(f"{file}.R").write_text(f"f <- {code}\n", encoding="utf-8")
    return {"function": f"{file}.R:f", "target": target, "label": file, **entry}


def twin(function, target="mu", **entry):
    return {"function": function, "target": target, "label": "twin", **entry}


def run(*estimators, **study):
    base = {"estimators": list(estimators), "reps": 6, "keep_replicates": True, "n_jobs": 1}
    return simkit.run(base | NORMAL | study)


def assert_twins(cube, **tolerance):
    """The first half of the estimators gives what the second does."""
    assert not cube.n_failed.any()
    fields = [name for name in cube.data_vars if name.startswith("replicate_")]
    assert fields
    for name in fields:
        if "estimator" in cube[name].dims:
            first, second = np.split(cube[name].transpose("estimator", ...).values, 2)
            assert_allclose(first, second, err_msg=name, **({"atol": 1e-12} | tolerance))


@pytest.mark.parametrize(
    ("body", "function"),
    [
        ("t(y) %*% v", lambda y, v: y @ v),
        ("coef(lm(y ~ 1))", lambda y: y.mean()),
        ("range(y)", lambda y: (y.min(), y.max())),
        ("list(min(y), max(y))", lambda y: (y.min(), y.max())),
        ("quantile(y, c(0.025, 0.975))", lambda y: tuple(np.quantile(y, [0.025, 0.975]))),
        ("c(upper = max(y), lower = min(y))", lambda y: (y.min(), y.max())),
        ("c(estimate = coef(lm(y ~ 1)), se = 2L)", lambda y: {"estimate": y.mean(), "se": 2}),
        ("data.frame(estimate = y[2], pval = level)", lambda y: {"estimate": y[1], "pvalue": 0.95}),
        ("list(tau2 = 1, mu = range(y))", lambda y: (y.min(), y.max())),
    ],
)
def test_kinds_of_result(body, function):
    assert_twins(run(own(f"function(y, v, level) {body}"), twin(function)))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("c(mean = 1, sd = 2)", "'mean'"),
        ("c(p = 0.1)", "'p'"),
        ("'1'", "character"),
        ("y", "shape"),
    ],
)
def test_results_that_would_be_guesses_are_refused(body, message):
    with pytest.raises(simkit.InputError, match=message):
        run(own(f"function(y) {body}"))


@pytest.mark.parametrize("reps", [1, 2, 5])
def test_batches(reps):
    mean = own("function(y) rowMeans(y)", batched=True, file="mean")
    limits = own("function(y) cbind(y[, 1] - 1, y[, 1] + 1)", batched=True)
    twins = twin(lambda y: y.mean(), label="a"), twin(lambda y: (y[0] - 1, y[0] + 1))
    assert_twins(run(mean, limits, *twins, reps=reps))


def test_arrays_keep_their_orientation():
    def function(y, S):
        return y[4] + S[2, 0]

    assert_twins(run(own("function(y, S) y[5, ] + S[3, 1, ]"), twin(function), **BIVARIATE))
    batched = own("function(y, S) y[, 5, ] + S[, 3, 1, ]", batched=True)
    assert_twins(run(batched, twin(function), **BIVARIATE))


def test_options_arrive_as_data():
    text = 'τ"); stop("run") #\\ \n`x`'
    code = """function(y, text, rows, more, flag = FALSE) {
        stopifnot(flag, identical(more, list(a = c("x", "y"), b = list(1, "z"))))
        c(estimate = sum(utf8ToInt(text)), se = rows[1, 3])
    }"""
    more = {"a": ["x", "y"], "b": [1, "z"]}
    options = {"text": text, "rows": [[1, 2, 3], [4, 5, 6]], "more": more, "flag": True}
    expected = {"estimate": sum(map(ord, text)), "se": 3}
    assert_twins(run(own(code, file="it's τ", **options), twin(lambda: expected)))


def test_generators():
    Path("draw.R").write_text("""
        ragged <- function(mu = -1 / 2) {
          k <- sample(3, 1)
          list(y = rep(mu, k), v = runif(k), dose = seq_len(k), X = cbind(1, 10 * seq_len(k)))
        }
        at_once <- function(size) {
          list(y = matrix(1:3, size, 3, byrow = TRUE), v = c(1, 1, 1), mu = 1)
        }
    """)
    last = own("function(y, X, dose) y[1] + X[nrow(X), 2] + dose[length(dose)]")
    cube = run(last, generator="draw.R:ragged", fixed={}, reps=40)
    assert set(cube.replicate_estimate.values.ravel()) == {10.5, 21.5, 32.5}
    assert_allclose(cube.bias, cube.replicate_estimate.mean() + 0.5)
    assert_array_equal(run(twin(lambda y: y[2]), generator="draw.R:at_once", fixed={}).bias, 2)


def test_reml_of_metafor_gives_the_cube_of_the_bundled_one():
    # Half steps, since whole ones do not always converge; down to a tenth of the usual 1e-5.
    control = {"stepadj": 0.5, "threshold": 1e-6, "maxiter": 1000}
    code = "function(y, v, control) metafor::rma(y, v, method = 'REML', control = control)"
    study = {"fixed": {"k": 10, "v": [0.1, 0.2, 0.3, 0.4, 0.5]}, "grid": {"tau": [0.2, 0.8]}}
    cube = run(own(code, "tau2", control=control), "reml", reps=60, **study)
    assert not cube.n_failed.any()
    for name in "replicate_estimate", "bias", "bias_mcse", "rmse", "empirical_se":
        ours = cube[name].sel(estimator="reml")
        assert_allclose(cube[name].sel(estimator="f"), ours, atol=1e-5, rtol=0, equal_nan=False)


def test_fits_are_read_by_target():
    def draw(rng):
        X = np.column_stack([np.ones(8), np.arange(8)])
        v = rng.uniform(0.1, 0.3, 8)
        return {"y": rng.normal(0, 1, 8), "v": v, "X": X, "mu": 0, "slope": 0, "tau2": 0.8}

    def wald(y, v, X, level):
        from scipy.stats import norm

        fit = stats.random_effects(y, v, X, method="dl")
        se, z = np.sqrt(np.diag(fit.cov)), norm.ppf((1 + level) / 2)
        names = "estimate", "se", "lower", "upper", "pvalue"
        columns = (
            fit.coef,
            se,
            fit.coef - z * se,
            fit.coef + z * se,
            2 * norm.sf(abs(fit.coef / se)),
        )
        mu, slope = (dict(zip(names, row, strict=True)) for row in np.transpose(columns))
        return {"mu": mu, "slope": slope}

    code = """function(y, v, X, level)
        metafor::rma(y, v, mods = X, intercept = FALSE, method = "DL", level = 100 * level)"""
    targets = ["mu", "slope"]
    assert_twins(run(own(code, targets), twin(wald, targets), generator=draw, fixed={}, level=0.9))


def test_confint_gives_the_limits_of_tau2():
    code = """function(y, v) {
        fit <- metafor::rma(y, v)
        list(mu = fit, tau2 = confint(fit, control = list(tol = 1e-10)))
    }"""
    cube = run(own(code, "tau2"), "q_profile")
    for name in "replicate_lower", "replicate_upper":
        assert_allclose(*cube[name].values, atol=1e-7, equal_nan=False)


def test_fits_that_do_not_answer_the_question_are_refused():
    with pytest.raises(simkit.InputError, match=r"level 0\.95, but the study's is 0\.9\."):
        run(own("function(y, v) metafor::rma(y, v)"), level=0.9)
    with pytest.raises(simkit.InputError, match="mu cannot be found"):
        run(own("function(y, v) confint(metafor::rma(y, v))"))


def test_fits_of_rma_mv():
    code = """function(y, S) {
        data <- data.frame(y = c(t(y)), outcome = factor(1:2), study = rep(1:6, each = 2))
        V <- metafor::bldiag(lapply(1:6, function(i) S[i, , ]))
        metafor::rma.mv(
          y, V, mods = ~ outcome - 1, random = ~ outcome | study, struct = "UN", data = data
        )
    }"""
    cube = run(own(code), "conventional_reml", reps=2, **BIVARIATE)
    assert_allclose(*cube.replicate_estimate.values, atol=1e-4, equal_nan=False)
    nested = "function(y, v) { study <- 1:5; metafor::rma.mv(y, v, random = ~ 1 | study) }"
    cube = run(own(nested, "tau2"), "reml", reps=2)
    assert_allclose(*cube.replicate_estimate.values, atol=1e-4, equal_nan=False)


def test_a_dropped_moderator_does_not_shift_the_others():
    def draw(rng):
        return {"y": 3 * np.arange(5), "v": np.ones(5), "slope2": 3}

    code = "function(y, v) metafor::rma(y, v, mods = cbind(a = 0, b = 0:4))"
    assert abs(run(own(code, "slope2"), generator=draw, fixed={}, reps=2).bias) < 1e-10
