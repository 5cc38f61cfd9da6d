"""Running the checks: grading each reply, shrinking a failure, and replaying it."""
