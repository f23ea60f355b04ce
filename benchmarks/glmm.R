# Seconds for each fit of the hypergeometric-normal model by metafor, on tables that counts.py wrote.
#   Rscript glmm.R DATA.csv
suppressMessages({library(metafor); library(lme4); library(BiasedUrn); library(numDeriv)})
data_sets <- split(read.csv(commandArgs(trailingOnly = TRUE)[1]), ~replicate)

# A fit that does not converge still counts as done.
seconds <- function(d) system.time(try(silent = TRUE, suppressWarnings(
  rma.glmm(measure = "OR", model = "CM.EL", ai = ai, bi = bi, ci = ci, di = di, data = d)
)))[["elapsed"]]

cat(sapply(data_sets, seconds))
