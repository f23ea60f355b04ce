# Writes glmm.json beside this script: metafor's ML fits of the data in integration.json.
#   Rscript tests/stats/counts/glmm.R
suppressMessages({library(metafor); library(jsonlite)})
folder <- dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE)))
cases <- fromJSON(gsub("Infinity", "null", readLines(file.path(folder, "integration.json"))))
chosen <- c("small studies", "common events", "homogeneous", "rare events", "covariate, more spread",
            "proportions", "proportions with a covariate")

fit <- function(case) {
  cells <- case$cells
  arguments <- if (nrow(cells) == 4) {
    list(measure = "OR", model = "CM.EL", ai = cells[1, ], bi = cells[2, ], ci = cells[3, ],
         di = cells[4, ], control = list(optimizer = "BFGS"))
  } else {
    list(measure = "PLO", xi = cells[1, ], mi = cells[2, ], nAGQ = 25)
  }
  if (!is.null(case$X)) arguments$mods <- case$X[, 2]
  model <- suppressWarnings(do.call(rma.glmm, arguments))
  list(coef = I(c(model$beta)), tau2 = model$tau2)
}

write_json(lapply(cases[chosen], fit), file.path(folder, "glmm.json"), digits = 8, auto_unbox = TRUE)
