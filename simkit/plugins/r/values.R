# From any value to what wire.py can read: lists, text, and doubles with a shape and labels.

text <- function(x) enc2utf8(as.character(x))

plain <- function(x) {
  if (is.null(x)) return(NULL)
  if (inherits(x, "rma")) return(plain_fit(x))
  if (isS4(x) && inherits(x, "Matrix")) x <- as.matrix(x)
  if (is.numeric(x) || is.logical(x)) return(plain_numbers(x))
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

# In the order of _PARTS in metafor.py.
fit_parts <- c(
  "beta", "se", "ci.lb", "ci.ub", "pval", "tau2", "se.tau2", "ci.lb.tau2", "ci.ub.tau2", "ci.null",
  "level", "int.incl", "coef.na", "sigma2", "withS", "withG", "withH"
)

# As one vector, which is much quicker to send: the lengths of the parts, then their values.
plain_fit <- function(fit) {
  parts <- .subset(fit, fit_parts)
  list(.metafor = as.double(c(lengths(parts, FALSE), unlist(parts, use.names = FALSE))))
}

plain_intervals <- function(intervals) {
  fit <- list(ci.null = isTRUE(intervals[["ci.null"]]))
  columns <- c("estimate", "ci.lb", "ci.ub")
  fixed <- intervals[["fixed"]]
  if (!is.null(fixed)) {
    fit[c("beta", "ci.lb", "ci.ub")] <- lapply(columns, function(column) fixed[, column])
    fit$int.incl <- identical(rownames(fixed)[1], "intrcpt")
  }
  random <- intervals[["random"]]
  row <- rownames(random) %in% c("tau^2", "sigma^2")
  if (sum(row) == 1) fit[c("tau2", "ci.lb.tau2", "ci.ub.tau2")] <- as.list(random[row, columns])
  plain_fit(fit)
}
