# Tests a weighted lasso against exported vectors, with no Python.
#   rartheory conform --task solver --export vectors.json    (once, on any machine)
#   Rscript check_vectors.R vectors.json
# Vectors that were exported with --intercept or --standardize say so in each case.

solve_lasso <- function(X, y, lam, weights, intercept, standardize) {
  mean_factor <- mean(ifelse(is.finite(weights), weights, 1))
  as.numeric(glmnet::glmnet(X, y, lambda = lam * mean_factor, penalty.factor = weights,
                            intercept = intercept, standardize = standardize, thresh = 1e-24)$beta)
}
unsupported <- c("one-column", "constant-columns", "constant-response", "no-penalty")

vectors <- jsonlite::read_json(commandArgs(trailingOnly = TRUE)[1])
stopifnot(vectors$format == "rartheory-vectors", vectors$format_version == 1)
numbers <- function(values) vapply(values, as.numeric, numeric(1))

passed <- logical()
for (case in vectors$cases) {
  if (case$task != "solver" || any(case$features %in% unsupported)) next
  X <- do.call(rbind, lapply(case$arguments$X, numbers))
  y <- numbers(case$arguments$y)
  weights <- numbers(case$arguments$weights)
  coef <- solve_lasso(X, y, case$arguments$lam, weights,
                      isTRUE(case$intercept), isTRUE(case$standardize))
  fitted <- X %*% coef
  if (isTRUE(case$intercept)) fitted <- fitted + mean(y - fitted)
  if (isTRUE(case$standardize)) weights <- weights * sqrt(colMeans(sweep(X, 2, colMeans(X))^2))
  # All solutions share the fitted values and the objective, so this needs no uniqueness.
  penalty <- case$arguments$lam * sum((weights * abs(coef))[coef != 0])
  objective <- mean((y - fitted)^2) / 2 + penalty
  passed[case$name] <- max(abs(fitted - numbers(case$expected$fitted))) <= 1e-6 * max(abs(y)) &&
    objective <= case$expected$objective * (1 + 1e-9)
}
cat(sum(passed), "of", length(passed), "vectors passed", names(which(!passed)), "\n")
quit(status = if (length(passed) > 0 && all(passed)) 0 else 1)
