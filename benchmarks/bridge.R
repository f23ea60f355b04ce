# CPU seconds per replicate for R's own loop over fit(), on data sets that bridge.py wrote.
# It says when it is ready, and goes round until the file STOP exists.
#   Rscript bridge.R FIT.R DATA.csv STOP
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
invisible(gc())
cat("ready\n")
flush(stdout())

done <- 0
times <- system.time(gcFirst = FALSE, while (!file.exists(arguments[3])) {
  loop((done + 1:20 - 1) %% length(y) + 1)
  done <- done + 20
})
cat((times[["user.self"]] + times[["sys.self"]]) / done)
