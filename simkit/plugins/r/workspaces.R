# Each file runs as a script does, in the global environment. So that files cannot disturb each
# other, each has a workspace: its variables, attached packages, options and working directory.

state <- new.env()
state$workspaces <- list()

prepare_workspaces <- function() {
  attach(list(source = source_carried), name = "simkit", warn.conflicts = FALSE)
  state$search <- search()
  state$options <- options()
  state$profile_files <- profile_files()
  state$profile <- profile_digests()
}

put_away <- function() {
  variables <- as.list(globalenv(), all.names = TRUE)
  rm(list = names(variables), envir = globalenv())
  attached <- list()
  for (name in setdiff(search(), state$search)) {
    attached[[name]] <- as.environment(name)
    suppressWarnings(detach(name, character.only = TRUE, force = TRUE))
  }
  settings <- options()
  # Options that were added stay, since a package sets its own only once.
  restore_options(state$options)
  if (!is.null(state$token)) {
    state$workspaces[[state$token]] <- list(
      variables = variables, attached = attached, options = settings,
      directory = getwd(), file = state$file
    )
  }
  state$token <- NULL
}

restore_options <- function(wanted) {
  options(wanted[!mapply(identical, wanted, options()[names(wanted)])])
}

enter <- function(token) {
  if (identical(token, state$token)) return()
  put_away()
  workspace <- state$workspaces[[token]]
  for (name in rev(names(workspace$attached))) {
    if (startsWith(name, "package:")) {
      suppressMessages(attachNamespace(sub("package:", "", name)))
    } else {
      attach(workspace$attached[[name]], name = name, warn.conflicts = FALSE)
    }
  }
  list2env(workspace$variables, globalenv())
  restore_options(workspace$options)
  go_to(workspace$directory)
  state$file <- workspace$file
  state$token <- token
}

# A worker may not have the file's folder.
go_to <- function(folder) setwd(if (length(folder) && dir.exists(folder)) folder else tempdir())

parsed <- function(name, code) {
  tryCatch(parse(text = code, keep.source = FALSE, encoding = "UTF-8"), error = function(error) {
    first <- strsplit(conditionMessage(error), "\n")[[1]][1]
    where <- if (startsWith(first, "<text>")) ", line " else ": "
    stop(name, where, sub("^<text>:([0-9]+):[0-9]+", "\\1", first))
  })
}

# In place of source(): the text that the study carries, not what is on the disk by now.
source_carried <- function(file, local = FALSE, ..., chdir = FALSE) {
  if (isTRUE(local)) local <- parent.frame()
  if (isFALSE(local)) local <- globalenv()
  if (is.character(file) && !chdir && identical(getwd(), state$file$directory)) {
    code <- state$file$sources[[file]]
    if (!is.null(code)) return(base::source(exprs = parsed(file, code), local = local))
    state$sourced <- c(state$sourced, file)
  }
  base::source(file, local = local, ..., chdir = chdir)
}

run_file <- function(request, packages) {
  put_away()
  go_to(request$folder)
  state$file <- list(sources = request$sources, directory = getwd())
  code <- parsed(request$file, request$sources[[request$file]])
  tryCatch(
    {
      # Beforehand, since a package may draw random numbers when it is loaded.
      for (package in packages) requireNamespace(package, quietly = TRUE)
      set.seed(1, "Mersenne-Twister", "Inversion", "Rejection")
      for (statement in code) eval(statement, globalenv())
    },
    error = function(error) {
      if (inherits(error, "packageNotFoundError")) refuse_missing(request$file, error$package)
      message <- gsub("\\s+", " ", conditionMessage(error))
      stop("running ", request$file, " raised an error in R: ", message)
    }
  )
}

load_checked <- function(request) {
  run_file(request, unlist(request$packages))
  state$workspaces[unlist(request$forget)] <- NULL
  state$token <- request$token
  list(versions = versions(request$versioned), objects = text(ls(globalenv())))
}
