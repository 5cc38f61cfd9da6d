"""How an answer stands to the optimum of a weighted lasso, or of both steps of RAR+."""
