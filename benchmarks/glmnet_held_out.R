# Prints cv.glmnet's held-out error and size at lambda.min and lambda.1se, a line for each split.
# Arguments: a file of doubles (y, then X by columns), and a table with a row per split, which gives
# each observation's fold, or 0 if it is held out.
suppressMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
splits <- as.matrix(read.table(arguments[2]))
table <- matrix(readBin(arguments[1], "double", file.size(arguments[1]) / 8), ncol(splits))
X <- table[, -1]
y <- table[, 1]
for (k in seq_len(nrow(splits))) {
  test <- splits[k, ] == 0
  fit <- cv.glmnet(X[!test, ], y[!test], foldid = splits[k, !test])
  for (s in c("lambda.min", "lambda.1se")) {
    cat(mean((y[test] - predict(fit, X[test, ], s = s))^2), sum(coef(fit, s = s)[-1] != 0), "")
  }
  cat("\n")
}
