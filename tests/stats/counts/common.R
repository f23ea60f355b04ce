# Writes common.json beside this script: metafor's common odds ratios for integration.json.
#   Rscript tests/stats/counts/common.R
suppressMessages({library(metafor); library(jsonlite)})
folder <- dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE)))
# R's reader of JSON knows no Infinity.
read_cases <- function() fromJSON(gsub("Infinity", "null", readLines(file.path(folder, "integration.json"))))
cases <- Filter(function(case) nrow(case$cells) == 4, read_cases())

fit <- function(case) {
  cells <- case$cells + 0  # as doubles, whose products cannot overflow
  lapply(list(mantel_haenszel = rma.mh, peto = rma.peto), function(method) {
    model <- suppressWarnings(method(ai = cells[1, ], bi = cells[2, ], ci = cells[3, ], di = cells[4, ]))
    c(model$beta, model$vb, model$ci.lb, model$ci.ub, model$pval)
  })
}

write_json(lapply(cases, fit), file.path(folder, "common.json"), digits = NA)
