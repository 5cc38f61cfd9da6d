"""Proposition 2: the marginal slopes concentrate uniformly. Displays A3 to A6."""

import numpy as np
import sympy
from scipy import stats
from sympy import exp, oo

from proofs_checks.logic import require_implied, theorem_scaling
from proofs_checks.steps import CITED, PROVED, require, step
from proofs_checks.symbolic import (
    MATRICES,
    ONE,
    X,
    beta,
    gaussian_tail_bound,
    noise,
    require_equal,
    require_hump,
    require_nonnegative,
    require_same_matrix,
    require_vanishes,
)
from rartheory.conditions.rates import constraints as rate

x, b0, b1 = sympy.symbols("x beta0 beta1", real=True)
K, s0, variance = sympy.symbols("K s0 v", positive=True)
density = exp(-(x**2) / 2) / sympy.sqrt(2 * sympy.pi)
BOTH_TAILS = ((-oo, -K), (K, oo))


def cumulant(theta):
    return theta**2 / 2


def mean(value, pieces=((-oo, oo),)):
    """E{value · I(X in pieces)} for a standard normal X and a polynomial value."""
    terms = sympy.Add.make_args(sympy.expand(value))
    parts = (sympy.integrate(term * density, (x, *piece)) for term in terms for piece in pieces)
    return sympy.simplify(sum(parts).rewrite(sympy.erf))


@step(
    "Section 3.2, βᴹ",
    "cov(X, Y) = Σβ, and var Y = βᵀΣβ + σ², which Condition 6 bounds",
    PROVED,
    f"{MATRICES}, each variable a column of loadings on independent normals",
    rejects={"an error correlated with X": {"independent": False}},
)
def test_marginal_coefficients(independent=True):
    def cov(left, right):
        product = (left.T * right).doit().expand()
        if not independent:
            return product
        terms = sympy.MatAdd.make_args(product)
        return sympy.MatAdd(*(term for term in terms if not (term.has(X) and term.has(noise))))

    response, sigma = X * beta + noise, X.T * X
    require_same_matrix(cov(X, response), sigma * beta)
    require_same_matrix(cov(response, response), beta.T * sigma * beta + noise.T * noise)


@step(
    "before A3",
    "The expected marginal loss has the identity as Hessian, so its curvature constant is 1/2",
    PROVED,
    "sympy integrals",
    rejects={"a predictor of variance 4": {"scale": 2}},
)
def test_hessian(scale=1):
    # The term in Y is linear in the coefficients and leaves the Hessian alone.
    hessian = sympy.hessian(mean(cumulant(b0 + b1 * scale * x)), (b0, b1))
    require(hessian == sympy.eye(2), f"the Hessian is {hessian}")


@step(
    "A3",
    "E{b(β0 + β1X) I(|X| > K)} has no cross term",
    PROVED,
    "sympy integrals",
    rejects={"one tail only": {"tails": ((K, oo),)}},
)
def test_a3(tails=BOTH_TAILS):
    split = b0**2 / 2 * mean(1, tails) + b1**2 / 2 * mean(x**2, tails)
    require_equal(mean(cumulant(b0 + b1 * x), tails), split)


@step(
    "before A5, tail",
    "pr(|X| > t) ≤ 2exp(−t²/2); it holds even without the 2",
    PROVED,
    "sympy: the gap is 0 at both ends, and rises before it falls",
    rejects={"exp(−t²)": {"bound": exp(-(K**2))}},
)
def test_gaussian_tail(bound=None):
    bound = bound or gaussian_tail_bound(K, 1) / 2
    require_hump(bound - mean(1, BOTH_TAILS), K, oo, positive=exp(-(K**2) / 2))


@step(
    "A4",
    "A3 is at most (β0² + β1²(1 + K))·exp(−K²/2)",
    PROVED,
    "sympy integrals and the tail bound",
    rejects={"1 in place of 1 + K": {"factor": 1}},
)
def test_a4(factor=1 + K):
    tail = mean(1, BOTH_TAILS)
    # Integration by parts leaves the tail probability, which the bound then replaces.
    boundary = sympy.simplify(mean(x**2, BOTH_TAILS) - tail)
    tail_bound = gaussian_tail_bound(K, 1)
    upper = b0**2 / 2 * tail_bound + b1**2 / 2 * (boundary + tail_bound)
    gap = sympy.expand(b0**2 + b1**2 * factor - upper * exp(K**2 / 2))
    require_nonnegative(sympy.collect(gap, K * b1**2))


@step(
    "after A4",
    "With B and K of order n^((1−2κ)/8), A4 is o(1/n). The display omits its indicator's I",
    PROVED,
    "sympy limit, with n as any power of K",
    rejects={
        "κ = 1/2 allowed": {"without": ["κ < 1/2", "a1 > 0"]},
        "K of order √(log n)": {"n_from_level": exp(K**2)},
    },
)
def test_truncation_is_negligible(without=(), n_from_level=None):
    require_implied(theorem_scaling(without), (1 - 2 * rate.kappa) / 8 > 0)
    n = n_from_level or K ** sympy.Symbol("power", positive=True)
    require_vanishes(n * K**2 * (2 + K) * exp(-(K**2) / 2), K)


@step(
    "A5, A6",
    "The two exponential moments add up to 2exp(s0²(1 + βᵀΣβ)/2)",
    PROVED,
    "sympy integrals",
    rejects={"no 1 beside βᵀΣβ": {"offset": 0}},
)
def test_a5_a6(offset=1):
    theta = sympy.sqrt(variance) * x
    moments = (exp(sympy.expand(cumulant(theta + shift) - cumulant(theta))) for shift in (s0, -s0))
    total = sum(sympy.integrate(moment * density, (x, -oo, oo)) for moment in moments)
    require_equal(total, 2 * exp(s0**2 * (offset + variance) / 2))


@step(
    "after A6",
    "α = 2, m0 = 1/2, m1 − s1 = 2 and s0 = 1 meet Condition D of Fan and Song (2010)",
    CITED,
    "The condition was not compared with that paper. sympy: the constants are the tail bound's, "
    "and A6 grows with βᵀΣβ, which Condition 6 bounds",
    rejects={"m0 = 1": {"m0": 1}},
)
def test_condition_d(m0=ONE / 2):
    require_equal(2 * exp(-m0 * K**2), gaussian_tail_bound(K, 1))
    require_nonnegative(sympy.diff(2 * exp((1 + variance) / 2), variance))


@step(
    "Proposition 2",
    "pr(max |β̂ᴹ − βᴹ| > c·n^−κ) = O(p·exp(−c2·n^((1−2κ)/4)))",
    CITED,
    "Theorem 4 in Fan and Song (2010). Exact t tails for n up to 1,000, with c = 1 and c2 = 0.1. "
    "The refinement 'a sharper Proposition 2' derives it without the citation",
    rejects={"var Y growing like n, against Condition 6": {"growth": 1}},
)
def test_proposition_2(growth=0):
    n, kappa = np.meshgrid(np.arange(2, 1001), [0.1, 0.25, 0.4])
    residual_variance = 2 * n**growth
    tail = 2 * stats.t.sf(n**-kappa * np.sqrt((n - 1) / residual_variance), n - 1)
    assert tail.min() > 0
    require(np.all(tail <= np.exp(-0.1 * n ** ((1 - 2 * kappa) / 4))), "the tail is too heavy")
