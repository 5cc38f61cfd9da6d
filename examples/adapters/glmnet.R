# glmnet, with its rescaling of the penalty factors undone.
#   rartheory conform --command "Rscript glmnet.R" \
#     --unsupported one-column,constant-columns,constant-response,no-penalty
# It also serves --task path, and follows --intercept and --standardize.

here <- dirname(gsub("~+~", " ", sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)),
                     fixed = TRUE))
source(file.path(here, "serve.R"))

path <- function(X, y, lams, weights, intercept = FALSE, standardize = FALSE) {
  # glmnet divides the factors by their mean, in which an infinite factor counts as 1.
  mean_factor <- mean(ifelse(is.finite(weights), weights, 1))
  fit <- glmnet::glmnet(X, y, lambda = lams * mean_factor, penalty.factor = weights,
                        intercept = intercept, standardize = standardize,
                        thresh = 1e-24, maxit = 1e7)
  # It gives a column for each lambda, from the largest down.
  t(as.matrix(fit$beta))[rank(-lams, ties.method = "first"), , drop = FALSE]
}

serve(path = path, solver = function(X, y, lam, weights, intercept = FALSE, standardize = FALSE) {
  as.numeric(path(X, y, lam, weights, intercept, standardize))
})
