"""Proofs by computer algebra. Whatever sympy cannot establish counts as not proved."""

import sympy
from sympy import Expr, Identity, MatrixExpr, MatrixSymbol, Symbol
from sympy.logic.boolalg import Boolean

from proofs_checks.kernel.steps import negated_by, require

MATRICES = "sympy's matrix algebra, with symbolic sizes"

ONE = sympy.Integer(1)  # ONE / 4 is exact
n, s, lam, c_min = sympy.symbols("n s λ C_min", positive=True)

# Matrices of symbolic size. X stands for X_S or X_Q, and X_out for the other columns.
rows, inside, outside = sympy.symbols("rows inside outside", integer=True, positive=True)
X = MatrixSymbol("X", rows, inside)
X_out = MatrixSymbol("X_out", rows, outside)
beta = MatrixSymbol("β", inside, 1)
sig = MatrixSymbol("sig", inside, 1)
noise = MatrixSymbol("ε", rows, 1)
gram_inverse = (X.T * X).inverse()
residual_maker = Identity(rows) - X * gram_inverse * X.T


def is_same_matrix(left: MatrixExpr, right: MatrixExpr) -> bool:
    return bool((left - right).doit().expand().doit().is_ZeroMatrix)


@negated_by(lambda left, right: (left, right + MatrixSymbol("anything", *right.shape)))
def require_same_matrix(left: MatrixExpr, right: MatrixExpr) -> None:
    require(is_same_matrix(left, right), f"{left} is not {right}")


@negated_by(lambda left, right: (left, right + 1))
def require_equal(left: Expr, right: Expr) -> None:
    difference = sympy.simplify(left - right)
    require(difference == 0, f"the two sides differ by {difference}")


@negated_by(lambda relation: (sympy.Not(relation),))
def require_true(relation: Boolean) -> None:
    """A relation between numbers, which sympy has already decided."""
    require(sympy.sympify(relation) is sympy.true, "a relation between numbers fails")


@negated_by(lambda value: (-value - Symbol("anything", positive=True),))
def require_nonnegative(value: Expr) -> None:
    """For every value that its symbols' assumptions allow."""
    forms = (sympy.sympify,) if value.is_number else (sympy.factor, sympy.expand, sympy.simplify)
    require(any(form(value).is_nonnegative for form in forms), f"{value} may be negative")


@negated_by(lambda value, variable: (1 / value, variable))
def require_vanishes(value: Expr, variable: Symbol) -> None:
    limit = sympy.limit(value, variable, sympy.oo)
    require(limit == 0, f"{value} tends to {limit}")


def require_hump(gap: Expr, variable: Symbol, end: Expr, positive: Expr) -> None:
    """gap ≥ 0 on [0, end]: it is so at both ends, and its slope changes sign only from + to −.

    The second part holds because the slope is ``positive`` times a falling function.
    """
    assert positive.is_positive
    require_nonnegative(-sympy.diff(sympy.simplify(sympy.diff(gap, variable) / positive), variable))
    require_nonnegative(gap.subs(variable, 0))
    require_nonnegative(sympy.limit(gap, variable, end))


def require_dominated(total: Expr, bound: Expr, variable: Symbol, start: int) -> None:
    """total ≤ bound from ``start`` on: it is so at the start, and each term's share falls."""
    beyond = Symbol("beyond", nonnegative=True)
    share = sympy.powsimp(sympy.expand(total / bound))
    for term in sympy.Add.make_args(share):
        assert term.subs(variable, start + beyond).is_nonnegative
        relative_slope = sympy.simplify(sympy.diff(term, variable) / term)
        require_nonnegative(-relative_slope.subs(variable, start + beyond))
    require_nonnegative(1 - share.subs(variable, start))
