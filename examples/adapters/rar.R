# A complete RAR and RAR+ in base R, with a coordinate-descent weighted lasso.
#   rartheory conform --command "Rscript rar.R" --task rar-plus
# It also serves the tasks solver, path, retention and rar, and follows --intercept and
# --standardize.

here <- dirname(gsub("~+~", " ", sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)),
                     fixed = TRUE))
source(file.path(here, "serve.R"))

deviations <- function(X) sqrt(colMeans(sweep(X, 2, colMeans(X))^2))

weighted_lasso <- function(X, y, lam, weights, intercept = FALSE, standardize = FALSE) {
  # Dividing a column by its standard deviation is the same as multiplying its weight by it.
  if (standardize) weights <- weights * deviations(X)
  if (intercept) {
    X <- sweep(X, 2, colMeans(X))
    y <- y - mean(y)
  }
  coef <- numeric(ncol(X))
  squares <- colMeans(X^2)
  usable <- which(is.finite(weights) & squares > 0)
  residual <- y
  for (sweep in 1:1e5) {
    largest_step <- 0
    for (j in usable) {
      z <- sum(X[, j] * residual) / nrow(X) + squares[j] * coef[j]
      step <- sign(z) * max(abs(z) - lam * weights[j], 0) / squares[j] - coef[j]
      coef[j] <- coef[j] + step
      residual <- residual - step * X[, j]
      largest_step <- max(largest_step, squares[j] * step^2)
    }
    if (largest_step <= 1e-26 * mean(y^2)) return(coef)
  }
  stop("coordinate descent did not converge")
}

marginal_slopes <- function(X, y) {
  centred <- sweep(X, 2, colMeans(X))
  slopes <- colSums(centred * y) / colSums(centred^2)
  ifelse(is.finite(slopes), slopes, 0)
}

# Step 1, as 1-based indices. With no threshold, shuffles of y choose one, and the set is capped.
retain <- function(X, y, threshold, standardize = FALSE, permutations = 30) {
  units <- if (standardize) deviations(X) else 1
  sizes <- abs(marginal_slopes(X, y)) * units
  if (!is.null(threshold)) return(which(sizes >= threshold))
  threshold <- max(replicate(permutations, abs(marginal_slopes(X, sample(y))) * units))
  count <- min(sum(sizes >= threshold), ceiling(sqrt(nrow(X))))
  head(order(sizes, decreasing = TRUE), count)
}

regularize <- function(X, y, lam, retained, ...) {
  weighted_lasso(X, y, lam, replace(rep(1, ncol(X)), retained, 0), ...)
}

rar <- function(X, y, lam, threshold, intercept = FALSE, standardize = FALSE) {
  regularize(X, y, lam, retain(X, y, threshold, standardize), intercept, standardize)
}

rar_plus <- function(X, y, lam, lam_star, threshold, intercept = FALSE, standardize = FALSE) {
  retained <- retain(X, y, threshold, standardize)
  selected <- regularize(X, y, lam, retained, intercept, standardize) != 0
  weights <- replace(ifelse(selected, 0, Inf), retained, 1)
  weighted_lasso(X, y, lam_star, weights, intercept, standardize)
}

set.seed(1)
serve(
  solver = weighted_lasso,
  path = function(X, y, lams, weights, intercept = FALSE, standardize = FALSE) {
    lapply(lams, function(lam) weighted_lasso(X, y, lam, weights, intercept, standardize))
  },
  retention = function(X, y, threshold, standardize = FALSE) {
    retain(X, y, threshold, standardize) - 1
  },
  rar = rar,
  rar_plus = rar_plus
)
