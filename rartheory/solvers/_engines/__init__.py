"""The two engines of the weighted lasso, and the linear algebra that they share."""
