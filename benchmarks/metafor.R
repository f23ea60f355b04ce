# CPU seconds per replicate for metafor, on data sets that peers.py wrote.
#   Rscript metafor.R WORK DATA.csv SECONDS
suppressMessages(library(metafor))
arguments <- commandArgs(trailingOnly = TRUE)
data_sets <- split(read.csv(arguments[2]), ~replicate)

two_steps <- function(d, first) {
  rma(d$y, d$v, method = "GENQ", weights = 1 / (d$v + rma(d$y, d$v, method = first)$tau2))
}
work <- switch(arguments[1],
  he = function(d) rma(d$y, d$v, method = "HE"),
  hs = function(d) rma(d$y, d$v, method = "HS"),
  sj = function(d) rma(d$y, d$v, method = "SJ"),
  dl2 = function(d) two_steps(d, "DL"),
  he2 = function(d) two_steps(d, "HE"),
  profile_likelihood = function(d) confint(rma(d$y, d$v), type = "PL"),
  prediction = function(d) predict(rma(d$y, d$v), pi.type = "riley"),
  wald = function(d) rma(d$y, d$v),
  hartung_knapp = function(d) rma(d$y, d$v, test = "knha"),
  egger = function(d) regtest(d$y, d$v, model = "lm"),
  begg = function(d) ranktest(d$y, d$v),
  peters = function(d) {
    events <- d$ai + d$ci; others <- d$bi + d$di
    regtest(d$y, 1 / events + 1 / others, ni = events + others, model = "lm", predictor = "ninv")
  },
  q_profile = function(d) confint(rma(d$y, d$v, method = "PM")),
  leave_one_out = function(d) for (i in seq_len(nrow(d))) predict(rma(d$y[-i], d$v[-i])),
  reml = function(d) {
    d$outcome <- factor(d$outcome)
    S <- bldiag(lapply(split(d[c("s1", "s2")], d$study), as.matrix))
    rma.mv(y, S, mods = ~ outcome - 1, random = ~ outcome | study, struct = "UN", data = d)
  }
)
# A fit that does not converge still counts as done.
attempt <- function(d) try(suppressWarnings(work(d)), silent = TRUE)

cpu_time <- function() sum(proc.time()[c("user.self", "sys.self")])

# Lets R compile its byte code, and stops a call that never works from being timed.
stopifnot(!all(sapply(data_sets[1:3], function(d) inherits(attempt(d), "try-error"))))
started <- cpu_time()
done <- 0
while (cpu_time() - started < as.numeric(arguments[3])) {
  attempt(data_sets[[done %% length(data_sets) + 1]])
  done <- done + 1
}
cat((cpu_time() - started) / done)
