"""Proposition 2: the marginal slopes concentrate uniformly. Displays A3 to A6."""

from functools import cache

import numpy as np
import sympy
from scipy import stats
from sympy import exp, oo

from proofs_checks.kernel.language import (
    UNIONS,
    Chance,
    Formula,
    Index,
    constant,
    random,
    sequence,
    some,
)
from proofs_checks.kernel.rules import LEVEL as K, n, require_kind, sides_of
from proofs_checks.kernel.steps import CITED, PROVED, Erratum, Proof, given, require
from proofs_checks.logic import require_implied, theorem_scaling
from proofs_checks.paper.setting import BOUNDED_VARIANCE, KAPPA, UNIT_SCALE, defined, kappa, log_p
from proofs_checks.symbolic import (
    MATRICES,
    ONE,
    X,
    beta,
    noise,
    require_equal,
    require_hump,
    require_nonnegative,
    require_same_matrix,
    require_vanishes,
)
from rartheory.conditions.rates import constraints

proof = Proof("Proposition 2")

VARIABLE = Index("j")
true = sequence("βM", VARIABLE, real=True, means="The marginal coefficient (Σβ)_j")
estimate = random("slope", VARIABLE, real=True, means="The slope of Y on variable j alone")
margin = sequence("margin", means="c1·n^−κ")
rate = sequence("rate", means="The exponent of Proposition 2")
c0, c2 = (constant(name, "The constants of Proposition 2") for name in ("c0", "c2"))
RATE = defined("the rate", sympy.Eq(rate, n ** ((1 - 2 * kappa) / 4)))

x, b0, b1 = sympy.symbols("x beta0 beta1", real=True)
s0, variance = sympy.symbols("s0 v", positive=True)
density = exp(-(x**2) / 2) / sympy.sqrt(2 * sympy.pi)
BOTH_TAILS = ((-oo, -K), (K, oo))


def cumulant(theta):
    return theta**2 / 2


@cache
def mean(value, pieces=((-oo, oo),)):
    """E{value · I(X in pieces)} for a standard normal X and a polynomial value."""
    terms = sympy.Add.make_args(sympy.expand(value))
    parts = (sympy.integrate(term * density, (x, *piece)) for term in terms for piece in pieces)
    return sympy.simplify(sum(parts).rewrite(sympy.erf))


@proof.step(
    "Section 3.2, βᴹ",
    "cov(X, Y) = Σβ, and var Y = βᵀΣβ + σ², which Condition 6 bounds",
    PROVED,
    f"{MATRICES}, each variable a column of loadings on independent normals",
    rejects={"an error correlated with X": {"independent": False}},
)
def marginal_coefficients(independent=True):
    def cov(left, right):
        product = (left.T * right).doit().expand()
        if not independent:
            return product
        terms = sympy.MatAdd.make_args(product)
        return sympy.MatAdd(*(term for term in terms if not (term.has(X) and term.has(noise))))

    response, sigma = X * beta + noise, X.T * X
    require_same_matrix(cov(X, response), sigma * beta)
    require_same_matrix(cov(response, response), beta.T * sigma * beta + noise.T * noise)


@proof.step(
    "before A3",
    "The expected marginal loss has the identity as Hessian, so its curvature constant is 1/2",
    PROVED,
    "sympy integrals",
    rejects={"a predictor of deviation 1.01": {"scale": 101 * ONE / 100}},
)
def hessian(scale=1):
    # The term in Y is linear in the coefficients and leaves the Hessian alone.
    hessian = sympy.hessian(mean(cumulant(b0 + b1 * scale * x)), (b0, b1))
    for entry, wanted in zip(hessian, sympy.eye(2), strict=True):
        require_equal(entry, wanted)


@proof.step(
    "A3",
    "E{b(β0 + β1X) I(|X| > K)} has no cross term",
    PROVED,
    "sympy integrals",
    Formula(b0**2 / 2 * mean(1, BOTH_TAILS) + b1**2 / 2 * mean(x**2, BOTH_TAILS)),
    rejects={"one tail only": {"tails": ((K, oo),)}},
)
def a3(claim, tails=BOTH_TAILS):
    require_equal(mean(cumulant(b0 + b1 * x), tails), claim.value)


@proof.step(
    "before A5, tail",
    "pr(|X| > t) ≤ 2exp(−t²/2); it holds even without the 2",
    PROVED,
    "sympy: the gap is 0 at both ends, and rises before it falls",
    Formula(2 * exp(-(K**2) / 2)),
    rejects={"exp(−0.51t²)": {"statement": Formula(2 * exp(-51 * K**2 / 100))}},
)
def normal_tail(claim):
    require_hump(claim.value / 2 - mean(1, BOTH_TAILS), K, oo, positive=exp(-(K**2) / 2))


def _a4(factor):
    return Formula((b0**2 + b1**2 * factor) * exp(-(K**2) / 2))


@proof.step(
    "A4",
    "A3 is at most (β0² + β1²(1 + K))·exp(−K²/2)",
    PROVED,
    "sympy: integration by parts leaves the tail probability, which its bound replaces",
    _a4(1 + K),
    [a3, normal_tail],
    rejects={"0.39K for K": {"statement": _a4(1 + 39 * K / 100)}},
)
def a4(claim, truncated, tail):
    chance = sympy.Symbol("chance")
    value = sympy.expand(truncated.value.rewrite(sympy.erf))
    value = sympy.expand(value.subs(sympy.erf(K / sympy.sqrt(2)), 1 - chance))
    require(value.coeff(chance).is_nonnegative and not value.has(sympy.erf), "it has another form")
    gap = sympy.expand((claim.value - value.subs(chance, tail.value)) * exp(K**2 / 2))
    require_nonnegative(sympy.collect(gap, K * b1**2))


@proof.step(
    "after A4",
    "With B and K of order n^((1−2κ)/8), A4 is o(1/n)",
    PROVED,
    "sympy limit, with n as any power of K",
    None,
    [a4],
    erratum=Erratum("typo", "The display omits its indicator's I"),
    rejects={
        "κ = 1/2 allowed": {"without": ["κ < 1/2", "a1 > 0"]},
        "K = √(2 log n)": {"n_from_level": exp(K**2 / 2)},
    },
)
def truncation_is_negligible(bound, without=(), n_from_level=None):
    require_implied(theorem_scaling(without), (1 - 2 * constraints.kappa) / 8 > 0)
    rows = n_from_level or K ** sympy.Symbol("power", positive=True)
    require_vanishes(sympy.powsimp(rows * bound.value.subs({b0: K, b1: K})), K)


@cache
def _exponential_moments():
    theta = sympy.sqrt(variance) * x
    moments = (exp(sympy.expand(cumulant(theta + shift) - cumulant(theta))) for shift in (s0, -s0))
    return sum(sympy.integrate(moment * density, (x, -oo, oo)) for moment in moments)


@proof.step(
    "A5, A6",
    "The two exponential moments add up to 2exp(s0²(1 + βᵀΣβ)/2)",
    PROVED,
    "sympy integrals",
    Formula(2 * exp(s0**2 * (1 + variance) / 2)),
    rejects={"no 1 beside βᵀΣβ": {"statement": Formula(2 * exp(s0**2 * variance / 2))}},
)
def a5_a6(claim):
    require_equal(_exponential_moments(), claim.value)


@proof.step(
    "after A6",
    "The tail is at most (m1 − s1)exp(−m0·t^α) with α = 2, m0 = 1/2 and m1 − s1 = 2. At "
    "s0 = 1, A6 is at most s1 = 2exp((1 + v)/2) wherever βᵀΣβ ≤ v",
    PROVED,
    "sympy",
    None,
    [normal_tail, a5_a6],
    rejects={"m0 = 0.51": {"m0": 51 * ONE / 100}},
)
def moments_are_bounded(tail, moments, m0=ONE / 2):
    room = sympy.Symbol("room", nonnegative=True)
    require_nonnegative(sympy.expand_log(sympy.log(2 * exp(-m0 * K**2) / tail.value), force=True))
    largest = 2 * exp((1 + variance + room) / 2)
    require_nonnegative(
        sympy.expand_log(sympy.log(largest / moments.value.subs(s0, 1)), force=True)
    )


def _concentration(exponent):
    far = some(sympy.Abs(estimate - true) > margin)
    return Chance(far, c0 * exp(log_p - c2 * exponent))


@proof.step(
    "Proposition 2",
    "pr(max |β̂ᴹ − βᴹ| > c·n^−κ) = O(p·exp(−c2·n^((1−2κ)/4)))",
    CITED,
    "Theorem 4 in Fan and Song (2010), whose conditions the steps above check as the paper states "
    "them. Exact t tails for n up to 10⁴, with c = 1 and c2 = 0.1. The refinement 'a sharper "
    "Proposition 2' derives it without the citation",
    _concentration(rate),
    cites=[
        given(CITED, "Theorem 4 in Fan and Song (2010)"),
        *(UNIT_SCALE, KAPPA, BOUNDED_VARIANCE, marginal_coefficients, hessian),
        *(truncation_is_negligible, moments_are_bounded),
    ],
    rejects={"1.25 for 1/4": {"statement": _concentration(rate**5)}},
)
def result(claim):
    require_kind(Chance, claim)
    far = sides_of(UNIONS.get(claim.event), sympy.Gt)
    require(far == (sympy.Abs(estimate - true), margin), "it is about another event")
    rows, kappas = np.meshgrid(np.arange(2.0, 10**4), [0.1, 0.25, 0.4])
    tail = np.log(2) + stats.t.logsf(rows**-kappas * np.sqrt((rows - 1) / 2), rows - 1)
    assert np.isfinite(tail).all()
    bound = claim.bound.subs({c0: 1, c2: ONE / 10}).subs(*RATE.statement.formula.args)
    in_logs = sympy.lambdify((n, kappa, log_p), sympy.expand_log(sympy.log(bound), force=True))
    # Of p independent noises, some slope is far with a chance of at least 1/(1 + 1/(p·tail)).
    for size, least in ((0, tail), (50, -np.logaddexp(0, -tail - 50))):
        require(np.all(least <= in_logs(rows, kappas, size)), "it is heavier")
