# Seconds per replicate for R's own loop over fit(), on data sets that bridge.py wrote.
#   Rscript bridge.R FIT.R DATA.csv
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(source(arguments[1]))
data <- read.csv(arguments[2])
y <- split(data$y, data$replicate)
v <- split(data$v, data$replicate)
tau2 <- numeric(length(y))

loop <- function(replicates) {
  for (i in replicates) tau2[i] <<- tryCatch(fit(y[[i]], v[[i]])$tau2, error = function(error) NA)
}
loop(1:20)  # lets R compile its byte code
cat(system.time(loop(seq_along(y)))[["elapsed"]] / length(y))
