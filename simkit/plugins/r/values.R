# From any value to what wire.py can read: lists, text, and doubles with a shape and labels.

text <- function(x) enc2utf8(as.character(x))

plain <- function(x) {
  if (is.null(x)) return(NULL)
  if (isS4(x) && inherits(x, "Matrix")) x <- as.matrix(x)
  if (is.numeric(x) || is.logical(x)) return(plain_numbers(x))
  if (inherits(x, "rma")) return(plain_fit(x))
  if (inherits(x, "confint.rma")) return(plain_intervals(x))
  if (inherits(x, "htest")) x <- unclass(x)[intersect(c("statistic", "p.value"), names(x))]
  if (!is.list(x)) return(text(paste("an object of class", class(x)[1])))
  parts <- lapply(unname(unclass(x)), plain)
  if (any(nzchar(names(x)))) names(parts) <- text(names(x))
  parts
}

plain_numbers <- function(x) {
  numbers <- as.double(x)
  axes <- length(dim(x))
  if (axes > 1) attr(numbers, "shape") <- as.double(dim(x))
  labels <- if (axes == 2) colnames(x) else if (axes < 2) names(x)
  if (length(labels)) attr(numbers, "labels") <- text(labels)
  numbers
}

# Those that are there. A method without a standard error has NA for it.
fields <- function(...) {
  given <- lapply(list(...), as.double)
  given[names(given) == "estimate" | !vapply(given, function(x) all(is.na(x)), NA)]
}

plain_fit <- function(fit) {
  fit <- unclass(fit)
  coefficients <- list(
    estimate = fit[["beta"]], se = fit[["se"]], lower = fit[["ci.lb"]], upper = fit[["ci.ub"]],
    pvalue = fit[["pval"]]
  )
  # A redundant moderator is dropped from the fit, and must not shift those after it.
  dropped <- fit[["coef.na"]]
  if (!any(dropped)) dropped <- logical(length(fit[["beta"]]))
  coefficients <- lapply(Filter(length, coefficients), function(values) {
    replace(rep(NA_real_, length(dropped)), !dropped, as.double(values))
  })
  tau2 <- fit[["tau2"]]
  if (!is.null(fit[["withG"]])) {  # rma.mv, where only a lone variance component can be meant
    random <- c(fit[["withS"]], fit[["withG"]], fit[["withH"]])
    if (fit[["withS"]]) tau2 <- if (length(fit[["sigma2"]]) == 1) fit[["sigma2"]]
    if (sum(random) > 1) tau2 <- NULL
  }
  list(
    .metafor = 1,
    alpha = plain(unname(fit[["level"]])),
    intercept = as.double(!isFALSE(fit[["int.incl"]])),
    coefficients = coefficients,
    tau2 = if (length(tau2)) {
      fields(
        estimate = tau2, se = fit[["se.tau2"]],
        lower = fit[["ci.lb.tau2"]], upper = fit[["ci.ub.tau2"]]
      )
    }
  )
}

plain_intervals <- function(intervals) {
  limits <- function(rows) {
    lapply(list(estimate = "estimate", lower = "ci.lb", upper = "ci.ub"), function(column) {
      as.double(rows[, column])
    })
  }
  fixed <- intervals[["fixed"]]
  random <- intervals[["random"]]
  row <- rownames(random) %in% c("tau^2", "sigma^2")
  list(
    .metafor = 1,
    alpha = NULL,
    intercept = as.double(identical(rownames(fixed)[1], "intrcpt")),
    coefficients = if (!is.null(fixed)) limits(fixed),
    tau2 = if (sum(row) == 1) {
      empty <- as.double(isTRUE(intervals[["ci.null"]]))
      c(limits(random[row, , drop = FALSE]), list(empty = empty))
    }
  )
}
