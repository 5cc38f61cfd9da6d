"""Theorem 1: RAR is sign consistent under Conditions 5-10. Displays A7 to A30."""

import numpy as np
import sympy
from flint import fmpq
from scipy import stats
from sympy import Abs, And, Eq, Implies, Not, Rational, exp, log, sqrt

from proofs_checks import symbolic
from proofs_checks.exact_fits import EXACT, Problem, contains, exact, problems, signs
from proofs_checks.kernel.language import (
    UNIONS,
    Always,
    Chance,
    Formula,
    Index,
    Rare,
    event,
    random,
    sequence,
    some,
)
from proofs_checks.kernel.rules import EVENTUALLY, POINTWISE, RARE, UNION, a_case_of, n, small
from proofs_checks.kernel.steps import CITED, PROVED, TEXTBOOK, Erratum, Proof, given, require
from proofs_checks.paper import corollary_1, instances
from proofs_checks.paper.oracle.algebra import prove_algebra, response
from proofs_checks.paper.oracle.concentration import prove_concentration
from proofs_checks.paper.oracle.error import prove_error_bounds, prove_signs_stay
from proofs_checks.paper.oracle.fit import (
    NEARLY_ALL,
    NOISE_IS_LARGE,
    ON_NOISE,
    ON_X,
    OracleFit,
    noise_length,
)
from proofs_checks.paper.oracle.witness import (
    prove_k1_is_small,
    prove_k2_is_small,
    prove_no_noise_enters,
)
from proofs_checks.paper.setting import (
    FLOOR,
    S_GROWS,
    UNIT_SCALE,
    assumed,
    b_min,
    c_min,
    defined,
    gamma,
    lam,
    s,
)
from proofs_checks.population import random_populations, subsets
from proofs_checks.symbolic import MATRICES, X, X_out, gram_inverse, require_same_matrix, sig
from rartheory.numerics.exact import fraction

proof = Proof("Theorem 1")

LARGE_N = "For large n: s/n → 0 here, and it holds once s/n ≤ "
LABELS = {
    "ratio": "after A8, s/n",
    "rank": "after A8",
    "witness": "A13",
    "split": "A15",
    "law": "A18",
    "variance": "A18, variance",
    "projection": "after A18",
    "form": "before A20, sig",
    "H splits": "before A20, H",
    "inverse": ("A20", Erratum("usual reading", f"{LARGE_N}0.032")),
    "H": "after A21, pr(H)",
    "tail": "before A22, tail",
    "sets": "before A22, sets",
    "union": "before A22, union",
    "rate": "before A22, rate",
    "beaten": "A22",
    "K1": ("A16", Erratum("typo", "The line before it cites Condition 10 for Condition 9")),
    "gradient": "A25",
    "error": "A27, identity",
    "shrinkage": "A27, norms",
    "G": ("before A28, pr(G)", Erratum("usual reading", f"{LARGE_N}0.015")),
    "scatter": "before A28, law",
    "scatter tail": "before A28, tail",
    "scatter and G": "A28, first bound",
    "error bound": "after A28, bound",
    "lower order": "before A29",
    "floor": "A29",
    "signs": "A30",
}
fit = OracleFit(
    proof,
    "on S",
    LABELS,
    lam=lam,
    gap=gamma,
    log_rows=sequence("log(p - s)", nonnegative=True),
    on=corollary_1.a_is_likely,
)
fit.prove_sizes([assumed("Condition 8", fit.least >= c_min)])

# The witness: A7 to A14. The index is a variable, and its b and g are the oracle fit's coefficient
# and gradient over λ.
_J = Index("a coefficient")
in_s, is_penalised = event("in S", _J), event("penalised", _J)
b, g, true_b = (random(name, _J, real=True) for name in ("b", "g", "beta"))
NO_NOISE, SOLVES, UNIQUE, W = (
    ~corollary_1.RETAINS_A_NOISE,
    *map(event, ("solves A7", "unique", "W")),
)
WRONG_SIGN = some(And(in_s, b * true_b <= 0))


def subgradient(slack=1):
    signed = And(Implies(b > 0, Eq(g, 1)), Implies(b < 0, Eq(g, -1)), Abs(g) <= slack)
    return And(Implies(~is_penalised, Eq(g, 0)), Implies(is_penalised, signed))


def facts_of(q):
    oracle = q.oracle(q.signals)
    return {
        corollary_1.RETAINS_A_NOISE: not q.retained <= q.signals,
        fit.FULL_RANK: True,
        fit.GRADIENT: q.largest_gradient_outside(q.signals),
        SOLVES: contains(q.solutions, oracle),
        UNIQUE: len(q.solutions) == 1,
        W: [signs(solution) for solution in q.solutions] == [signs(q.beta)],
    }


CASES = instances.each_problem(facts_of)
proof.add(
    "A7, A8",
    "A8 is A7 on the vectors that vanish off S, so a solution of A7 with the true signs solves A8",
    Always(Implies(W, SOLVES)),
    instances.ON_PROBLEMS,
    cases=CASES,
    rejects={"the converse": {"statement": Always(Implies(SOLVES, W))}},
)


def require_optimality(equation, allowed_in):
    """Among the candidates, the equation picks out exactly the minimisers."""
    # One function for each case, since sympy 1.13 cannot compile the negation of a symbol.
    holds = {
        flag: sympy.lambdify((b, g), sympy.to_nnf(equation.subs(is_penalised, flag), False), "math")
        for flag in (False, True)
    }
    for q in problems():
        allowed = allowed_in(q)
        best = q.minimisers(allowed)
        for coef in q.candidates(allowed):
            pulls = q.gradient(coef)
            values = [(j not in q.retained, fraction(coef[j]), fraction(pulls[j])) for j in allowed]
            meets = all(holds[flag](*rest) for flag, *rest in values)
            require(meets == contains(best, coef), "the equation and the objective disagree")


CONVEXITY = given(CITED, "The optimality conditions of a convex problem (Bach et al. 2012)")
UNMET = some(Not(subgradient()))


@proof.step(
    "A9",
    "A point solves A7 if the subgradient equation holds at every variable",
    CITED,
    f"Convex optimality. {EXACT}",
    Always(Implies(~UNMET, SOLVES)),
    cites=[CONVEXITY],
    rejects={
        "|t| ≤ 1.1": {
            "statement": Always(Implies(~some(Not(subgradient(11 * symbolic.ONE / 10))), SOLVES))
        }
    },
)
def a9(claim):
    require_optimality(Not(UNIONS[Not(claim.formula.args[0])]), lambda q: q.everything)


def _a10(slack):
    return Always(And(Implies(in_s, subgradient(slack)), Implies(~in_s, Eq(b, 0))))


@proof.step(
    "A10",
    "The solution of A8 meets the subgradient equation on S",
    CITED,
    f"Convex optimality. {EXACT}",
    _a10(1),
    cites=[CONVEXITY],
    rejects={"|t| ≤ 1.1": {"statement": _a10(Rational(11, 10))}},
)
def a10(claim):
    require_optimality(claim.formula.subs(in_s, True), lambda q: q.signals)


def a11_counterexample():
    design = exact([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    beta, errors, threshold = exact([1, 0]), exact([3, -3, 3, -3], 10), fmpq(1, 4)
    slopes = design.T @ (design @ beta + errors) / 4
    retained = frozenset(j for j in range(2) if abs(slopes[j]) >= threshold)
    q = Problem(design, beta, errors, fmpq(1, 2), retained)
    oracle, (solution,) = q.oracle(q.signals), q.solutions
    require(q.largest_gradient_outside(q.signals) < 1 and oracle[0] == 1, "W1 and W2 hold")
    require(signs(solution) != signs(beta), "W does not")
    return (
        f"Σ = I, β = (1, 0), λ = 1/2, and Corollary 1's threshold with a margin of {threshold}. On "
        f"an orthogonal sample with slopes ({slopes[0]}, {slopes[1]}), and on all near it, A11 "
        f"holds at ({oracle[0]}, {oracle[1]}), but A7's solution is ({solution[0]}, {solution[1]})"
    )


_OFF_S = defined(
    "A11's norm, and R̂",
    Implies(~in_s, Abs(g) <= fit.GRADIENT),
    Implies(And(NO_NOISE, ~in_s), is_penalised),
)
a11 = proof.add(
    "A11",
    "If R̂ ⊆ S and the gradient on the noises is below λ, the solution of A8 solves A7",
    Always(Implies(And(NO_NOISE, fit.GRADIENT < 1), SOLVES)),
    POINTWISE,
    [a9, a10, a_case_of(UNMET), _OFF_S],
    erratum=Erratum(
        "slip",
        "It omits R̂ ⊆ S, and so does A14, which uses it. That event's probability tends to 1",
        a11_counterexample,
    ),
    rejects={
        "without R̂ ⊆ S": {"statement": Always(Implies(fit.GRADIENT < 1, SOLVES))},
        "1.01λ": {
            "statement": Always(Implies(And(NO_NOISE, fit.GRADIENT * NEARLY_ALL < 1), SOLVES))
        },
    },
)


def _a12(penalty):
    return Formula(gram_inverse * (X.T * response - penalty * sig))


@proof.step(
    "A12",
    "(X_SᵀX_S)⁻¹(X_SᵀY − nλ·sig) solves A10",
    PROVED,
    MATRICES,
    _a12(n * lam),
    rejects={"(n − 1)λ for nλ": {"statement": _a12((n - 1) * lam)}},
)
def closed_form(claim):
    require_same_matrix(X.T * (response - X * claim.value) / n, lam * sig)


_CONDITIONAL = X_out.T * X_out - X_out.T * X * gram_inverse * X.T * X_out


@proof.step(
    "before A15, F",
    "F is uncorrelated with X_S, hence independent of it and of ε, and has covariance Σ_{Sᶜ|S}",
    PROVED,
    f"{MATRICES}, each variable a column of loadings on independent normals",
    Formula(_CONDITIONAL, ON_X | ON_NOISE),
    cites=[UNIT_SCALE, given(TEXTBOOK, "Jointly normal and uncorrelated means independent")],
    rejects={"Σ_SS⁻¹ left out": {"coefficients": X.T * X_out}},
)
def remainder(claim, coefficients=gram_inverse * X.T * X_out):
    left = X_out - X * coefficients
    require_same_matrix(X.T * left, sympy.ZeroMatrix(symbolic.inside, symbolic.outside))
    require_same_matrix(left.T * left, claim.value)


prove_algebra(fit, closed_form, remainder)

_ON_S = defined(
    "the error, and min |β_j|",
    Implies(in_s, And(Abs(b - true_b) <= fit.ERROR, Abs(true_b) >= b_min)),
)
W1, W2 = And(UNIQUE, fit.GRADIENT < 1), b_min > fit.ERROR
a14 = proof.add(
    "A14",
    "Where R̂ ⊆ S, W1 and W2 give W",
    Always(Implies(And(NO_NOISE, W1, W2), W)),
    POINTWISE,
    [a11, a_case_of(WRONG_SIGN), _ON_S, defined("W", Implies(And(UNIQUE, SOLVES, ~WRONG_SIGN), W))],
    rejects={
        "without R̂ ⊆ S": {"statement": Always(Implies(And(W1, W2), W))},
        "≤ for < in W2": {"statement": Always(Implies(And(NO_NOISE, W1, b_min >= fit.ERROR), W))},
    },
)

# Step I, no noise is selected: A15 to A26.

condition_9 = sequence("Condition 9's norm", nonnegative=True)


def k1_cases(contains_r=True):
    for model in random_populations():
        for outside_r in subsets(model.signals):
            for penalised in subsets(outside_r if contains_r else model.signals):
                largest = model.largest_k1(penalised, model.noises)
                yield {fit.k1: largest, condition_9: model.norm(outside_r)}


k1_is_bounded = proof.add(
    "before A16",
    "For each set between R and S, ‖K1‖∞ is at most Condition 9's norm",
    Always(fit.k1 <= condition_9),
    instances.ON_COVARIANCES,
    cases=k1_cases,
    rejects={
        "< for ≤": {"statement": Always(fit.k1 < condition_9)},
        "a set that lacks part of R": {"cases": lambda: k1_cases(False)},
    },
)
CONDITION_9 = assumed("Condition 9", condition_9 <= 1 - gamma)
a16 = prove_k1_is_small(
    fit,
    [k1_is_bounded, CONDITION_9],
    "pr(‖K1‖∞ ≤ 1 − γ) ≥ pr(A), which tends to 1",
    **{"Condition 10 for 9": {CONDITION_9: FLOOR.statement}},
)
prove_concentration(fit)


def a21_counterexample():
    size, signals = 1000, 490
    tail = stats.chi2.sf(size + np.sqrt(signals * size), size)
    bound = np.exp(-3 * signals / 16)
    require(signals / size < 1 / 2 and tail > bound, "the bound fails inside the printed range")
    return (
        f"Of the printed range only, since the theorem has s/n → 0. At n = {size:,} and s = "
        f"{signals}, the exact χ² tail is {tail:.1e} and the bound {bound:.1e}"
    )


_quarter = small(fit.ratio, Rational(1, 4))


@proof.step(
    "A21",
    "pr(‖ε‖² ≥ n(1 + √(s/n))) ≤ exp(−3s/16) whenever s/n ≤ 1/4",
    PROVED,
    "Chernoff's bound, by sympy",
    Chance(NOISE_IS_LARGE, exp(-3 * s / 16)),
    [_quarter],
    cites=[UNIT_SCALE, given(TEXTBOOK, "Markov's inequality")],
    erratum=Erratum("slip", "For its range s/n < 1/2, read √(s/n) < 1/2", a21_counterexample),
    rejects={
        "s/n up to 0.27": {_quarter: small(fit.ratio, Rational(27, 100)).statement},
        "0.19 for 3/16": {"statement": Chance(NOISE_IS_LARGE, exp(-19 * s / 100))},
    },
)
def noise_is_small(claim, few):
    require(few.formula != sympy.true and few.formula.lhs == s / n, "s/n is not bounded")
    assert claim.event.lhs == noise_length
    x, t = sympy.Symbol("x", real=True), sympy.Symbol("t", positive=True)
    level, claimed = (
        sympy.expand(term.subs(s, n * t**2) / n) for term in (claim.event.rhs, -log(claim.bound))
    )
    tilt = t / (2 * (1 + t))
    weighted = exp(sympy.factor(tilt - Rational(1, 2)) * x**2) / sqrt(2 * sympy.pi)
    moment = sympy.integrate(weighted, (x, -sympy.oo, sympy.oo))
    exponent_over_n = tilt * level - sympy.expand_log(log(moment))
    symbolic.require_hump(exponent_over_n - claimed, t, sqrt(few.formula.rhs), t / (1 + t))


prove_k2_is_small(fit, noise_is_small, 2**s)
_LARGE = gamma / 2 < fit.K2
a17 = proof.add(
    "A17",
    "K2 is large only off A, or when K2(S1) is for some S1 between R and S",
    Always(Implies(_LARGE, fit.K2_IS_LARGE | Not(fit.on))),
    POINTWISE,
    [fit.real],
    rejects={"off A too": {"statement": Always(Implies(_LARGE, fit.K2_IS_LARGE))}},
)
a23 = proof.add(
    "A19, A23",
    "Split by H, that union has probability at most c2·exp(−c3·s); c2 = 4 and c3 = 3/16 serve",
    Chance(fit.K2_IS_LARGE, 4 * exp(-3 * s / 16)),
    UNION,
    [fit.off_h, fit.is_beaten, fit.h_is_rare],
    rejects={"c3 = 0.19": {"statement": Chance(fit.K2_IS_LARGE, 4 * exp(-19 * s / 100))}},
)
a24 = proof.add(
    "A24",
    "pr(‖K2‖∞ > γ/2) → 0",
    Rare(_LARGE),
    RARE,
    [a17, a23, corollary_1.a_is_likely, S_GROWS],
    rejects={"0.49γ": {"statement": Rare(49 * gamma / 100 < fit.K2)}},
)
a25 = prove_no_noise_enters(fit, a16, a24)
uniqueness = proof.add(
    "after A26",
    "Where R̂ ⊆ S, a strict witness inequality makes the solution of A7 unique",
    Always(Implies(And(NO_NOISE, fit.FULL_RANK, fit.GRADIENT < 1), UNIQUE)),
    instances.ON_PROBLEMS,
    cases=CASES,
    rejects={"≤ for <": {"statement": Always(Implies(And(NO_NOISE, fit.GRADIENT <= 1), UNIQUE))}},
)
a26 = proof.add(
    "A26",
    "pr(W1) → 1",
    Rare(Not(W1)),
    RARE,
    [a25, uniqueness, fit.full_rank, corollary_1.a_is_likely],
    rejects={"A25 with 1 for 1 − γ/2": {a25: Rare(fit.GRADIENT > 1)}},
)

# Step II, the signals keep their signs: A27 to A30.

prove_error_bounds(fit)


def _as_one_term(label, claim, chance, premises, total, divisor, **settings):
    """A sum of exponentials is in the end below one with a rate short of the slowest."""
    sizes = [S_GROWS, small(fit.ratio, 1, times=n, flip=True) if total.has(n) else None]
    lemma = proof.add(
        f"{label}, sum",
        f"For large s, the terms add up to at most 2exp(−s/{divisor})",
        Always(total <= 2 * exp(-s / divisor)),
        EVENTUALLY,
        sizes,
        rejects={
            f"s/{divisor - 1}": {
                "statement": Always(sympy.Le(total, 2 * exp(-s / (divisor - 1)), evaluate=False))
            }
        },
    )
    bound = lemma.statement.formula.rhs
    control = {"0.99 of that": {"statement": Chance(chance, NEARLY_ALL * bound)}}
    statement = Chance(chance, bound)
    return proof.add(
        label, claim, statement, UNION, [*premises, lemma], rejects=control, **settings
    )


a28 = _as_one_term(
    "A28",
    "The noise of least squares is large with probability at most 2exp(−c3·s)",
    fit.SCATTERS,
    [fit.scatters_for_some_set],
    fit.scatters_for_some_set.statement.bound,
    19,
    erratum=Erratum("usual reading", "For large s, which tends to ∞"),
)
error_is_small = _as_one_term(
    "after A28",
    "On A, the error exceeds its bound with probability at most 2exp(−c4·s)",
    And(fit.on, fit.ERROR > fit.U),
    [fit.real, fit.error_is_small, fit.near_sigma, a28],
    fit.near_sigma.statement.bound + a28.statement.bound,
    20,
)
a30 = prove_signs_stay(fit, "pr(W2ᶜ) → 0", [error_is_small])
result = proof.add(
    "Theorem 1",
    "Under Conditions 5-10, RAR is sign consistent",
    Rare(~W),
    RARE,
    [a14, a26, a30, corollary_1.a_is_likely],
    erratum=Erratum("usual reading", "It states no threshold. Its proof uses Corollary 1's"),
    rejects={"A30 with > for ≥": {a30: Rare(b_min < fit.ERROR)}},
)
