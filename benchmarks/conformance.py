"""A default `check_solver` run, against one plain cvxpy solve and against its small cases alone."""

from functools import partial

import rartheory as rt
from benchmarks.harness import report_ratio, side_by_side
from benchmarks.problems import plain_cvxpy, scenario_problem

if __name__ == "__main__":
    _, X, y, lam, _ = scenario_problem("1A", n=300)
    check = partial(rt.conformance.check_solver, partial(rt.weighted_lasso, engine="homotopy"))
    small = rt.conformance.list_checks().keys() - {"random-large"}
    ours, without, theirs = side_by_side(
        check, lambda: check(only=small), lambda: plain_cvxpy(X, y, lam), repeats=3
    )
    report_ratio("check_solver", ours, "plain cvxpy on 1A at n = 300", theirs, 1)
    report_ratio("check_solver", ours, "without random-large", without, 1 / 2)
