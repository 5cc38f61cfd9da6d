# glmnet as it is usually called: with its intercept, its standardising and its convergence
# threshold. Its path is read off its own grid of lambda, between whose points `coef` interpolates.
#   rartheory conform --command "Rscript glmnet_defaults.R" --intercept --standardize \
#     --unsupported weights,one-column,constant-columns,constant-response,no-penalty
# Add --task path for the path.

here <- dirname(gsub("~+~", " ", sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)),
                     fixed = TRUE))
source(file.path(here, "serve.R"))

serve(
  solver = function(X, y, lam, weights) {
    as.numeric(glmnet::glmnet(X, y, lambda = lam, penalty.factor = weights)$beta)
  },
  path = function(X, y, lams, weights) {
    fit <- glmnet::glmnet(X, y, penalty.factor = weights)
    t(as.matrix(coef(fit, s = lams)))[, -1, drop = FALSE]
  }
)
