# Writes pinned.json beside this script: metafor's answers, so that the tests need no R.
#   Rscript tests/stats/metafor/pin.R
suppressMessages({library(metafor); library(jsonlite)})
set.seed(1)
tight <- list(tol = 1e-13, threshold = 1e-12, tau2.max = 1e5, maxiter = 10000, stepadj = 0.5)

univariate <- function(k, covariates, tau2) {
  v <- round(runif(k, 0.02, 0.4), 4)
  X <- cbind(1, matrix(round(rnorm(k * covariates), 3), k, covariates))
  y <- round(rnorm(k, X %*% rep(0.3, ncol(X)), sqrt(v + tau2)), 4)
  fit <- function(..., keep = seq_len(k)) {
    rma(y[keep], v[keep], mods = X[keep, , drop = FALSE], intercept = FALSE, control = tight, ...)
  }
  predicted <- function(model, x, ...) {
    if (covariates) predict(model, newmods = x[-1], ...) else predict(model, ...)
  }
  reml <- fit(); knha <- fit(test = "knha"); new <- c(1, rep(0.5, covariates))
  left_out <- sapply(seq_len(k), function(i) {
    model <- fit(keep = -i); p <- predicted(model, X[i, ]); c(p$pred, p$se, model$tau2)
  })
  two_steps <- function(first) {
    a <- 1 / (v + fit(method = first)$tau2)
    rma(y, v, mods = X, intercept = FALSE, method = "GENQ", weights = a)$tau2
  }
  profile <- function(method) {
    model <- rma(y, v, mods = X, intercept = FALSE, method = method, control = tight)
    unname(confint(model, type = "PL", control = tight)$random[1, 2:3])
  }
  limits <- function(p) c(p$pi.lb, p$pi.ub)
  list(
    y = y, v = v, X = X, q = reml$QE, q_pvalue = reml$QEp,
    tau2 = lapply(c(dl = "DL", pm = "PM", ml = "ML", reml = "REML"), function(m) fit(method = m)$tau2),
    gm_se = rma(y, v, mods = X, intercept = FALSE, method = "GENQ", weights = 1 / sqrt(v))$tau2,
    q_profile = unname(confint(reml, control = tight)$random[1, 2:3]),
    coef = I(c(reml$beta)), cov = unname(reml$vb), i2 = reml$I2 / 100,
    wald = cbind(reml$ci.lb, reml$ci.ub), wald_pvalue = I(reml$pval), wald_joint = reml$QMp,
    hk = cbind(knha$ci.lb, knha$ci.ub), hk_pvalue = I(knha$pval), hk_joint = knha$QMp,
    prediction = c(predicted(reml, new)$pi.lb, predicted(reml, new)$pi.ub),
    left_out = left_out,
    more_tau2 = c(lapply(c(he = "HE", hs = "HS", sj = "SJ"), function(m) fit(method = m)$tau2),
                  lapply(c(dl2 = "DL", he2 = "HE"), two_steps)),
    profile_likelihood = lapply(c(reml = "REML", ml = "ML"), profile),
    prediction_rules = list(hts = limits(predicted(reml, new, pi.type = "riley")),
                            normal = limits(predicted(reml, new)),
                            hartung_knapp = limits(predicted(knha, new))),
    wald_se = I(reml$se), wald_greater = I(pnorm(reml$zval, lower.tail = FALSE)),
    hk_se = I(knha$se), hk_greater = I(pt(knha$zval, knha$ddf, lower.tail = FALSE)),
    egger = t_test(regtest(reml, model = "lm"))
  )
}

t_test <- function(test) unname(c(test$zval, test$pval, test$ddf))

# Small arms give ties, and tables without events.
funnel <- function(k, largest, risk, covariates) {
  n1 <- sample(8:largest, k, replace = TRUE); n2 <- sample(8:largest, k, replace = TRUE)
  ai <- rbinom(k, n1, risk * (1 + 4 / n1)); ci <- rbinom(k, n2, risk)
  X <- cbind(1, matrix(round(rnorm(k * covariates), 3), k, covariates))
  effects <- escalc("OR", ai = ai, n1i = n1, ci = ci, n2i = n2)
  y <- round(c(effects$yi), 6); v <- round(effects$vi, 6)
  n <- n1 + n2; weights <- (ai + ci) * (n - ai - ci) / n; keep <- weights > 0
  weighted <- rma(y[keep], 1 / weights[keep], ni = n[keep], mods = X[keep, , drop = FALSE],
                  intercept = FALSE, method = "FE")
  # Beyond 170 studies the exact p-value overflows.
  ranks <- suppressWarnings(ranktest(y, v, exact = k <= 170))
  list(y = y, v = v, X = X, counts = rbind(ai, n1 - ai, ci, n2 - ci),
       begg = unname(c(ranks$tau, ranks$pval)),
       peters = t_test(regtest(weighted, model = "lm", predictor = "ninv")))
}

multivariate <- function(k, d, covariates, missing) {
  X <- cbind(1, matrix(round(rnorm(k * covariates), 3), k, covariates))
  S <- lapply(seq_len(k), function(i) {
    sd <- runif(d, 0.1, 0.5); round(outer(sd, sd) * (0.4 + 0.6 * diag(d)), 5)
  })
  y <- t(sapply(S, function(s) round(t(chol(s + 0.1 + 0.15 * diag(d))) %*% rnorm(d), 4)))
  y[seq_len(missing), 1] <- NA
  long <- data.frame(y = c(t(y)), study = rep(seq_len(k), each = d), outcome = factor(rep(1:d, k)))
  seen <- !is.na(long$y)
  model <- rma.mv(long$y[seen], bldiag(S)[seen, seen], mods = kronecker(X, diag(d))[seen, ],
                  intercept = FALSE, random = ~ outcome | study, struct = "UN", data = long[seen, ],
                  control = list(optimizer = "optim", optmethod = "BFGS", reltol = 1e-15, maxit = 5000))
  list(y = y, S = S, X = X, coef = c(model$beta), cov = unname(model$vb), sigma = unname(model$G))
}

pinned <- list(
  metafor = as.character(packageVersion("metafor")),
  univariate = lapply(
    list(c(5, 0, 0.3), c(12, 0, 0), c(30, 0, 0.1), c(6, 0, 150), c(10, 1, 0.2), c(14, 2, 0.3), c(20, 3, 0.15)),
    function(case) do.call(univariate, as.list(case))),
  multivariate = lapply(
    list(c(10, 2, 0, 0), c(12, 2, 0, 5), c(14, 2, 1, 3), c(15, 3, 0, 0), c(20, 3, 1, 6)),
    function(case) do.call(multivariate, as.list(case))),
  funnel = lapply(
    list(c(4, 200, 0.3, 0), c(11, 200, 0.3, 1), c(30, 10, 0.08, 0), c(25, 12, 0.06, 2),
         c(60, 300, 0.3, 0), c(170, 900, 0.3, 0), c(171, 900, 0.3, 0)),
    function(case) do.call(funnel, as.list(case)))
)
script <- sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))
write_json(pinned, file.path(dirname(script), "pinned.json"), digits = NA, auto_unbox = TRUE, na = "null")
