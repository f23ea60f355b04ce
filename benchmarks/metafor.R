# Seconds per replicate for metafor, on data sets that peers.py wrote.
#   Rscript metafor.R WORK DATA.csv SECONDS
suppressMessages(library(metafor))
arguments <- commandArgs(trailingOnly = TRUE)
data_sets <- split(read.csv(arguments[2]), ~replicate)

work <- switch(arguments[1],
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

for (d in data_sets[1:3]) attempt(d)  # lets R compile its byte code
started <- proc.time()[["elapsed"]]
done <- 0
while (proc.time()[["elapsed"]] - started < as.numeric(arguments[3])) {
  attempt(data_sets[[done %% length(data_sets) + 1]])
  done <- done + 1
}
cat((proc.time()[["elapsed"]] - started) / done)
