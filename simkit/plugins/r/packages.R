# Which packages are installed, and in which versions.

described <- function(package, fields) {
  files <- file.path(.libPaths(), package, "DESCRIPTION")
  files <- files[file.exists(files)]
  if (length(files)) read.dcf(files[1], fields)[1, ]
}

is_installed <- function(packages) {
  vapply(packages, function(package) length(described(package, "Version")) > 0, NA)
}

refuse_missing <- function(file, package) {
  stop(
    file, " needs the R package ", package, ", which is not installed. ",
    "In R, run: install.packages(\"", package, "\")"
  )
}

named_in <- function(packages, fields) {
  entries <- unlist(lapply(packages, described, fields))
  entries <- unlist(strsplit(as.character(entries[!is.na(entries)]), ","))
  setdiff(trimws(sub("\\(.*", "", entries)), c("R", ""))
}

with_dependencies <- function(packages) {
  more <- setdiff(named_in(packages, c("Depends", "Imports")), packages)
  if (length(more)) with_dependencies(c(packages, more)) else in_order(packages)
}

# The same in every locale.
in_order <- function(x) sort(unique(text(x)), method = "radix")

versions <- function(packages) {
  sapply(packages, simplify = FALSE, function(package) {
    if (package == "R") return(text(getRversion()))
    text(c(described(package, "Version"), "missing")[1])
  })
}

# A package that is being developed is installed again and again under one version number.
builds <- function(packages) {
  vapply(packages, function(package) {
    paste(c(package, described(package, c("Version", "Built"))), collapse = " ")
  }, "")
}

note_packages <- function() {
  new <- setdiff(loadedNamespaces(), names(state$builds))
  if (length(new)) state$builds <- c(state$builds, builds(new))
}

# Whether the profile or a package in memory is no longer the one on the disk.
packages_changed <- function() {
  any(builds(names(state$builds)) != state$builds) || !identical(profile_digests(), state$profile)
}

profile_files <- function() {
  files <- c(Sys.getenv("R_PROFILE_USER"), ".Rprofile", "~/.Rprofile")
  utils::head(normalizePath(files[file.exists(files)]), 1)
}

profile_digests <- function() unname(tools::md5sum(state$profile_files))
