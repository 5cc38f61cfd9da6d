# The rartheory protocol for R. `serve(solver = f)` answers each request by calling f with the
# request's arguments by name. If f has an argument `intercept` or `standardize`, it is given as TRUE
# when the run declares it. See docs/protocol.md.

as_r_arguments <- function(arguments) {
  lapply(arguments, function(value) {
    if (is.null(value)) return(NULL)
    if (is.list(value) && is.list(value[[1]])) {
      return(matrix(as.numeric(unlist(value)), nrow = length(value), byrow = TRUE))
    }
    # An infinite weight arrives as "inf". Converting one at a time keeps every digit of the rest.
    vapply(value, as.numeric, numeric(1))
  })
}

# jsonlite writes at most 15 digits, and a double needs 17.
with_all_digits <- function(value) {
  if (is.list(value)) return(lapply(value, with_all_digits))
  if (!is.double(value)) return(value)
  if (is.matrix(value)) return(lapply(unname(asplit(value, 1)), with_all_digits))
  numbers <- sprintf(c('"%g"', "%.17g")[is.finite(value) + 1], value)
  if (length(numbers) != 1) numbers <- paste0("[", paste(numbers, collapse = ","), "]")
  structure(numbers, class = "json")
}

# A task goes by its own name, its method's or its function's, in any case and with -, _ or a dot.
task_names <- function(spellings) {
  aliases <- c("lasso" = "solver", "weighted-lasso" = "solver", "solve" = "solver",
               "retain" = "retention", "rar+" = "rar-plus", "quantities" = "population")
  folded <- gsub("[_.]", "-", tolower(spellings))
  ifelse(folded %in% names(aliases), aliases[folded], folded)
}

find_function <- function(functions, task) {
  found <- c(which(names(functions) == task), which(task_names(names(functions)) == task))
  if (length(found) == 0) {
    stop("this program has no task ", task, "; add ", chartr("-", "_", task), " = f to serve()")
  }
  functions[[found[1]]]
}

declarations <- function(request, f) {
  taken <- intersect(c("intercept", "standardize"), names(formals(f)))
  request[intersect(taken, names(request))]
}

serve <- function(...) {
  functions <- Filter(Negate(is.null), list(...))
  input <- file("stdin", "r")
  while (length(line <- readLines(input, n = 1)) > 0) {
    request <- jsonlite::parse_json(line)
    as_reply <- function(...) {
      jsonlite::toJSON(list(id = request$id, ...), auto_unbox = TRUE, json_verbatim = TRUE)
    }
    reply <- tryCatch({
      if (request$format_version > 1) stop("the protocol is newer than this program")
      f <- find_function(functions, request$task)
      answer <- do.call(f, c(as_r_arguments(request$arguments), declarations(request, f)))
      as_reply(answer = with_all_digits(answer))
    }, error = function(error) as_reply(error = conditionMessage(error)))
    cat(reply, "\n")
    flush(stdout())
  }
}
