# Answers the requests of process.py, one at a time, until it is stopped.
# All of this lives below base R, so that nothing that users define can mask what it calls.
local(envir = new.env(parent = baseenv()), {
  for (part in c("values.R", "workspaces.R", "packages.R", "survey.R")) {
    sys.source(file.path(Sys.getenv("SIMKIT_R_CODE"), part), environment(), keep.source = FALSE)
  }
  mark <- Sys.getenv("SIMKIT_MARK")
  mail <- Sys.getenv("SIMKIT_MAIL")

  # The handlers are set up once for all the calls up to an error, and few frames lie below a call:
  # a fit that looks up its callers, as metafor's do, is slower for each.
  call_many <- function(request, calls) {
    enter(request$token)
    deadline <- proc.time()[[3]] + request$seconds
    replies <- list()
    goes_on <- function() {
      !length(replies) || (length(replies) < length(calls) && proc.time()[[3]] <= deadline)
    }
    note_trace <- function(error) {
      handler <- sys.nframe()
      trace <<- running(handler - 1)
    }
    while (goes_on()) {
      trace <- character()
      tryCatch(
        withCallingHandlers(error = note_trace, while (goes_on()) {
          call <- calls[[length(replies) + 1]]
          # The code for Mersenne-Twister, Inversion and Rejection, then the position in the state.
          assign(".Random.seed", c(10403L, 624L, call$seed), envir = globalenv())
          value <- do.call(request$name, call$arguments, envir = globalenv())
          if (inherits(value, "try-error")) value <- attr(value, "condition")
          if (inherits(value, "error")) stop(value)
          replies[length(replies) + 1] <- list(plain(value))
        }),
        error = function(error) {
          failure <- list(.error = text(conditionMessage(error)), calls = text(trace))
          replies[[length(replies) + 1]] <<- failure
        }
      )
    }
    replies
  }

  # The functions that are running, from the user's own up to the frame `last`.
  running <- function(last) {
    called <- vapply(sys.calls()[seq_len(last)], function(call) deparse(call[[1]])[1], "")
    inner <- called[cumsum(called == "do.call") > 0][-1]
    utils::head(inner[!inner %in% c(".handleSimpleError", "stop")], 30)
  }

  answer <- function(request) {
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
    reply <- if (request$task == "call") call_many(request, calls) else answer(request)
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
  function() {  # called below, once the frames of local() are gone
    repeat {
      serve()
      say_ready()
    }
  }
})()
