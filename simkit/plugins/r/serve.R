# Answers the requests of process.py, one at a time, until it is stopped.
# All of this lives below base R, so that nothing that users define can mask what it calls.
local(envir = new.env(parent = baseenv()), {
  for (part in c("values.R", "workspaces.R", "packages.R", "survey.R")) {
    sys.source(file.path(Sys.getenv("SIMKIT_R_CODE"), part), environment(), keep.source = FALSE)
  }
  mark <- Sys.getenv("SIMKIT_MARK")
  mail <- Sys.getenv("SIMKIT_MAIL")

  call_once <- function(name, arguments, seed) {
    # The code for Mersenne-Twister, Inversion and Rejection, then the position in the state.
    assign(".Random.seed", c(10403L, 624L, seed), envir = globalenv())
    calls <- character()
    depth <- 0
    start <- function() {
      depth <<- sys.nframe() + 1
      do.call(name, arguments, envir = globalenv())
    }
    note_calls <- function(error) {
      called <- vapply(sys.calls()[-seq_len(depth)], function(call) deparse(call[[1]])[1], "")
      calls <<- called[-length(called)]
    }
    tryCatch(
      {
        value <- withCallingHandlers(start(), error = note_calls)
        if (inherits(value, "try-error")) value <- attr(value, "condition")
        if (inherits(value, "error")) stop(value)
        plain(value)
      },
      error = function(error) {
        calls <- calls[!calls %in% c(".handleSimpleError", "stop")]
        list(.error = text(conditionMessage(error)), calls = text(utils::head(calls, 30)))
      }
    )
  }

  call_many <- function(request, calls) {
    enter(request$token)
    deadline <- proc.time()[[3]] + request$seconds
    replies <- vector("list", length(calls))
    for (i in seq_along(calls)) {
      replies[i] <- list(call_once(request$name, calls[[i]]$arguments, calls[[i]]$seed))
      if (proc.time()[[3]] > deadline) break
    }
    replies[seq_len(i)]
  }

  answer <- function(request, calls) {
    if (request$task == "call") return(call_many(request, calls))
    if (packages_changed()) return(list(outdated = 1))
    task <- if (request$task == "survey") survey else load_checked
    tryCatch(task(request), error = function(error) list(error = text(conditionMessage(error))))
  }

  # No connection stays open during a call, since a function may close them all.
  serve <- function() {
    input <- file("stdin", "r")
    word <- readLines(input, 1)
    close(input)
    if (!length(word)) quit("no")
    input <- file(file.path(mail, "request"), "rb")
    request <- unserialize(input)
    calls <- lapply(seq_len(max(request$count, 0)), function(i) unserialize(input))
    close(input)
    reply <- answer(request, calls)
    note_packages()
    writeBin(serialize(reply, NULL, version = 2), file.path(mail, "reply"))
  }

  say_ready <- function(words = "") {
    while (sink.number() > 0) sink()
    cat(mark, " ready ", words, "\n", sep = "")
    flush(stdout())
  }

  for (locale in c("C.UTF-8", "en_US.UTF-8")) {
    if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", locale))
  }
  options(warn = 0, error = NULL, echo = FALSE)
  prepare_workspaces()
  say_ready(paste(charToRaw(enc2utf8(mail)), collapse = ""))
  repeat {
    serve()
    say_ready()
  }
})
