# What a file rests on: seen by running it once, and by reading its code.

# Every call, name and constant within some code.
pieces <- function(code) {
  found <- list()
  waiting <- list(code)
  while (length(waiting)) {
    found <- c(found, waiting)
    nested <- Filter(function(x) is.call(x) || is.pairlist(x) || is.expression(x), waiting)
    waiting <- unlist(lapply(nested, as.list), recursive = FALSE, use.names = FALSE)
    waiting <- waiting[!vapply(waiting, identical, NA, quote(expr = ))]
  }
  found
}

calls_to <- function(pattern, code) {
  Filter(function(x) {
    if (!is.call(x) || length(x) < 2) return(FALSE)
    called <- x[[1]]
    if (is.call(called) && identical(called[[1]], quote(`::`))) called <- called[[3]]
    is.name(called) && grepl(pattern, as.character(called))
  }, code)
}

names_of <- function(is_kind) Filter(function(name) is_kind(globalenv()[[name]]), ls(globalenv()))

strings_in <- function(code) unique(as.character(unlist(Filter(is.character, code))))

packages_in <- function(code, pattern = "^(library|require|requireNamespace|loadNamespace|:::?)$") {
  unlist(lapply(calls_to(pattern, code), function(call) {
    takes_names <- !grepl("Namespace", deparse(call[[1]])[1]) && !"character.only" %in% names(call)
    package <- if ("package" %in% names(call)) call[["package"]] else call[[2]]
    if (is.character(package) || (is.name(package) && takes_names)) as.character(package)
  }))
}

# The code of a function, and of the file's functions that it names.
reached_from <- function(name) {
  code <- list()
  seen <- character()
  while (length(name)) {
    seen <- c(seen, name)
    for (f in Filter(is.function, mget(name, globalenv()))) {
      code <- c(code, pieces(formals(f)), pieces(body(f)))
    }
    named <- vapply(Filter(is.name, code), as.character, "")
    name <- setdiff(intersect(named, ls(globalenv())), seen)
  }
  code
}

# A package is optional if the code asks whether it is there.
check_packages <- function(request, code, statements) {
  conditions <- pieces(as.expression(lapply(calls_to("^if$", code), `[[`, 2)))
  assigned <- lapply(calls_to("^(<-|=)$", code), function(call) call[[length(call)]])
  asked_for <- packages_in(c(conditions, assigned), "^require$")
  optional <- c(asked_for, packages_in(code, "^requireNamespace$"))
  needed <- packages_in(c(reached_from(request$name), statements))
  for (package in setdiff(needed, optional)) {
    if (!is_installed(package)) refuse_missing(request$file, package)
  }
}

is_file <- function(paths) {
  paths <- paths[!is.na(paths) & nchar(paths, "bytes") < 1000]
  paths[suppressWarnings(utils::file_test("-f", paths)) & !startsWith(paths, "/dev/")]
}

# The value of code that is made only of constants, the file's variables and these functions.
value_of <- function(code, functions, variables = character()) {
  if (all(all.names(code) %in% c(functions, variables))) {
    tryCatch(eval(code, mget(variables, globalenv()), baseenv()), error = function(error) NULL)
  }
}

# Any text in the code that is the name of a file, unless the code writes to it.
files_named <- function(code) {
  variables <- names_of(is.character)
  joiners <- c("file.path", "paste0", "paste", "sprintf")
  texts <- function(code) {
    named <- Filter(function(x) is.name(x) && as.character(x) %in% variables, code)
    joined <- calls_to("^(file.path|paste0?|sprintf)$", code)
    c(strings_in(code), unlist(lapply(c(named, joined), value_of, joiners, variables)))
  }
  writers <- calls_to("^(cat|write.*|save.*|sink|dput|pdf|png|file.create|unlink)$", code)
  openers <- Filter(function(call) {
    any(grepl("^[wa][tb+]?$", strings_in(as.list(call))))
  }, calls_to("^(gz)?file$", code))
  # Only their own arguments: cat(readLines("prior.txt")) reads.
  written <- texts(unlist(lapply(c(writers, openers), function(call) as.list(call)[-1])))
  is_file(setdiff(as.character(texts(code)), written))
}

# Nearly all of R's readers open their file with one of these two.
files_opened_by <- function(work) {
  opened <- list(read = character(), written = character())
  note <- function(path, mode) {
    kind <- if (grepl("^[wa]", mode)) "written" else "read"
    if (is.character(path)) opened[[kind]] <<- c(opened[[kind]], normalizePath(path, "/", FALSE))
  }
  for (opener in c("file", "gzfile")) {
    tracer <- as.call(list(note, quote(description), quote(open)))
    suppressMessages(trace(opener, tracer, print = FALSE, where = baseenv()))
  }
  on.exit(suppressMessages(for (opener in c("file", "gzfile")) untrace(opener, where = baseenv())))
  force(work)
  files <- is_file(setdiff(opened$read, opened$written))
  for (folder in normalizePath(c(.libPaths(), R.home(), tempdir(), "/proc", "/sys"), "/", FALSE)) {
    files <- files[!startsWith(files, paste0(folder, "/"))]
  }
  files
}

survey <- function(request) {
  statements <- as.list(parsed(request$file, request$sources[[request$file]]))
  code <- pieces(as.expression(statements))
  state$sourced <- character()
  opened <- files_opened_by(run_file(request, character()))
  attached <- sub("package:", "", grep("^package:", search(), value = TRUE))
  go_to(request$folder)

  scanned <- normalizePath(request$file, "/")
  repeat {
    is_plain <- function(call) is.name(call[[1]]) && all(names(call) %in% c("", "local"))
    plainly <- Filter(is_plain, calls_to("^source$", code))
    sourced <- is_file(c(state$sourced, strings_in(lapply(plainly, `[[`, 2))))
    files <- unique(normalizePath(c(sourced, opened, files_named(code)), "/"))
    scripts <- c(normalizePath(sourced, "/"), grep("\\.[rR]$", files, value = TRUE))
    scripts <- setdiff(scripts, scanned)
    if (!length(scripts)) break
    for (script in scripts) {
      more <- parsed(basename(script), readLines(script, warn = FALSE, encoding = "UTF-8"))
      code <- c(code, pieces(more))
    }
    scanned <- c(scanned, scripts)
  }
  # An absolute path stays a file on the disk, which each worker checks.
  sourced <- setdiff(sourced[!grepl("^([/\\\\~]|[A-Za-z]:)", sourced)], request$file)
  read <- setdiff(files, normalizePath(c(request$file, sourced), "/"))

  functions <- names_of(is.function)
  if (!request$name %in% functions) return(list(functions = text(functions)))
  check_packages(request, code, statements)
  packages <- in_order(packages_in(code))
  # In doubt, any text that is the name of a package counts, as in do.call(library, list("lme4")).
  mentioned <- intersect(strings_in(code), list.files(.libPaths()))
  versioned <- with_dependencies(c(packages, mentioned, attached))
  suggested <- named_in(c(packages, mentioned), "Suggests")

  arguments <- as.list(formals(args(globalenv()[[request$name]])))
  arguments <- arguments[names(arguments) != "..."]
  required <- vapply(arguments, identical, NA, quote(expr = ))
  variables <- names_of(is.numeric)
  defaults <- lapply(arguments[!required], function(default) {
    arithmetic <- c("c", "rep", "(", "+", "-", "*", "/", "^", "sqrt", "log", "exp")
    value <- value_of(default, arithmetic, setdiff(variables, names(arguments)))
    if (is.numeric(value) && all(is.finite(value))) plain(value)
  })
  list(
    functions = text(functions),
    objects = in_order(ls(globalenv())),
    required = text(names(arguments)[required]),
    defaults = defaults,
    sourced = in_order(sourced),
    read = in_order(read),
    packages = packages,
    versions = versions(c("R", versioned)),
    # A change here computes afresh, but workers need not match it.
    installation = text(c(builds(in_order(c(versioned, suggested))), state$profile))
  )
}
