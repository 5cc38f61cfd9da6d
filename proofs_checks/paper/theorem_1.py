"""Theorem 1: RAR is sign consistent under Conditions 5-10. Displays A7 to A30."""

import numpy as np
import sympy
from flint import fmpq
from scipy import stats
from sympy import And, Implies, Not, Rational, exp, log, sqrt

from proofs_checks import symbolic
from proofs_checks.coq.citation import Citation
from proofs_checks.exact_fits import Problem, exact, signs
from proofs_checks.kernel.language import Always, Chance, Formula, Law, Rare, event, sequence
from proofs_checks.kernel.rules import (
    EVENTUALLY,
    POINTWISE,
    RARE,
    UNION,
    formula_of,
    n,
    require_kind,
    sides_of,
    small,
)
from proofs_checks.kernel.steps import PROVED, TEXTBOOK, Erratum, Proof, given, require
from proofs_checks.paper import corollary_1
from proofs_checks.paper.oracle.algebra import SAME_NOISE, SAME_SIG, SAME_X, prove_algebra, response
from proofs_checks.paper.oracle.concentration import prove_concentration
from proofs_checks.paper.oracle.error import prove_error_bounds, prove_signs_stay
from proofs_checks.paper.oracle.fit import (
    BY_RANGE,
    NEARLY_ALL,
    NOISE_IS_LARGE,
    ON_NOISE,
    ON_X,
    POSITIVE,
    SPARES_R,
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
    gamma,
    lam,
    s,
)
from proofs_checks.symbolic import MATRICES, X, X_out, gram_inverse, require_same_matrix, sig

proof = Proof("Theorem 1")

LARGE_N = "For large n: s/n → 0 here, and it holds once s/n ≤ "
LABELS = {
    "ratio": "after A8, s/n",
    "rank": "after A8",
    "real": "before A15, the real fit",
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
LOG_NOISES = sequence("log_noises", nonnegative=True, means="log(p − s)")
fit = OracleFit(
    proof,
    "S",
    "on S",
    LABELS,
    lam=lam,
    gap=gamma,
    log_rows=LOG_NOISES,
    on=corollary_1.a_is_likely,
)
CONDITION_8 = assumed("Condition 8", fit.least >= c_min)
fit.prove_sizes(CONDITION_8, CONDITION_8)

# The witness: A7 to A14.

NO_NOISE, HAS_R = ~corollary_1.RETAINS_A_NOISE, ~corollary_1.MISSES_R
SOLVES = event("solves_A7", means="The solution of A8 solves A7")
UNIQUE = event("unique", means="A7 has one solution")
W = event("RAR_recovers", means="A7 has one solution, and it has the signs of β")


def restated(label, claim, theorem):
    return proof.add(label, claim, None, theorem.rule, rejects={})


restricts = restated(
    "A7, A8",
    "A8 is A7 on the vectors that vanish off S, so a solution of A7 with the true signs solves A8",
    Citation("a_solution_solves_its_oracle_problem", "b408e862"),
)
restated(
    "after A8, one solution",
    "With independent columns, A8 has a solution, and only one",
    Citation("independence_gives_one_solution", "61630363"),
)
restated(
    "A9",
    "A point solves A7 if the subgradient equation holds at every variable",
    Citation("kkt_gives_optimality", "6234b196"),
)
restated(
    "after A9",
    "It is the only solution if the columns at their bounds are independent",
    Citation("strict_kkt_gives_uniqueness", "73979408"),
)
a10 = restated(
    "A10",
    "The solution of A8 meets the subgradient equation on S",
    Citation("optimality_gives_kkt", "b4b19b86"),
)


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


_WITNESS = {
    "0 < n%:R * lam": POSITIVE,
    r"Rhat \subset S": NO_NOISE,
    "independent S": fit.FULL_RANK,
    "dual_feasible lam S (~: Rhat) (~: S)": fit.GRADIENT < 1,
}
_IS_RAR = Citation("the_oracle_fit_is_rar", "0d7a5017", _WITNESS, SOLVES & UNIQUE)


def _with_full_rank(*events, outcome):
    return Always(Implies(And(fit.FULL_RANK, *events), outcome))


a11 = proof.add(
    "A11",
    "If R̂ ⊆ S and the gradient on the noises is below λ, the solution of A8 solves A7",
    _with_full_rank(NO_NOISE, fit.GRADIENT < 1, outcome=SOLVES),
    _IS_RAR.rule,
    erratum=Erratum(
        "slip",
        "It omits R̂ ⊆ S, and so does A14, which uses it. That event's probability tends to 1",
        a11_counterexample,
    ),
    rejects={
        "without R̂ ⊆ S": {"statement": _with_full_rank(fit.GRADIENT < 1, outcome=SOLVES)},
        "1.01λ": {
            "statement": _with_full_rank(NO_NOISE, fit.GRADIENT * NEARLY_ALL < 1, outcome=SOLVES)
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
    cites=[a10],
    rejects={"(n − 1)λ for nλ": {"statement": _a12((n - 1) * lam)}},
)
def closed_form(claim):
    require_same_matrix(X.T * (response - X * claim.value) / n, lam * sig)


regression_exists = restated(
    "before A15, Σ_SS⁻¹",
    "Under Condition 8 or 11, each variable has one regression on the fit's columns",
    Citation("each_regression_exists", "8f1e171a"),
)
_CONDITIONAL = X_out.T * X_out - X_out.T * X * gram_inverse * X.T * X_out


@proof.step(
    "before A15, F",
    "F is uncorrelated with X_S, hence independent of it and of ε, and has covariance Σ_{Sᶜ|S}",
    PROVED,
    f"{MATRICES}, each variable a column of loadings on independent normals",
    Law(_CONDITIONAL, ON_X | ON_NOISE),
    cites=[
        regression_exists,
        UNIT_SCALE,
        given(TEXTBOOK, "Jointly normal and uncorrelated means independent"),
    ],
    rejects={"Σ_SS⁻¹ left out": {"coefficients": X.T * X_out}},
)
def remainder(claim, coefficients=gram_inverse * X.T * X_out):
    require_kind(Law, claim)
    left = X_out - X * coefficients
    require_same_matrix(left.T * left, claim.value)
    # The model makes ε independent of the whole design, and so of F.
    require(claim.independent_of <= ON_X | ON_NOISE, "F may depend on that")
    require_same_matrix(X.T * left, sympy.ZeroMatrix(symbolic.inside, symbolic.outside))


sig_is_fixed = proof.add(
    "before A18, sig",
    "For a fixed penalised set, sig depends on X_S and ε alone",
    Always(Implies(SAME_X & SAME_NOISE, SAME_SIG)),
    Citation(
        "sig_ignores_the_other_columns",
        "7f8227da",
        {
            "0 < n%:R * l": POSITIVE,
            r"nonzero beta \subset Q": BY_RANGE,
            r"(forall i j, j \in Q -> X i j = X' i j)": SAME_X,
            "noise =1 noise'": SAME_NOISE,
            "oracle X (response X beta noise) l Q P b": "b is one sample's oracle fit",
            "oracle X' (response X' beta noise') l Q P b'": "b' is the other's",
        },
        SAME_SIG,
    ).rule,
    rejects={"on X_S alone": {"statement": Always(Implies(SAME_X, SAME_SIG))}},
)
prove_algebra(fit, closed_form, remainder, sig_is_fixed)

W1, W2 = And(UNIQUE, fit.GRADIENT < 1), b_min > fit.ERROR
a14 = proof.add(
    "A14",
    "Where R̂ ⊆ S, W1 and W2 give W",
    _with_full_rank(NO_NOISE, W1, W2, outcome=W),
    Citation(
        "rar_recovers_the_signs", "15cef958", _WITNESS | {"close_to_beta lam S (~: Rhat)": W2}, W
    ).rule,
    rejects={
        "without R̂ ⊆ S": {"statement": _with_full_rank(W1, W2, outcome=W)},
        "≤ for < in W2": {
            "statement": _with_full_rank(NO_NOISE, W1, b_min >= fit.ERROR, outcome=W)
        },
    },
)
fit.prove_real(
    "On A, the real fit is the one that penalises some fixed set of signals outside R",
    Citation(
        "rar_is_a_fixed_fit", "1259b0bc", {r"R \subset Rhat": HAS_R, r"Rhat \subset S": NO_NOISE}
    ),
    SPARES_R,
    **{"A without R ⊆ R̂": NO_NOISE, "A without R̂ ⊆ S": HAS_R},
)

# Step I, no noise is selected: A15 to A26.

condition_9 = sequence("norm_9", nonnegative=True, means="Condition 9's norm")
CONDITION_9 = assumed("Condition 9", condition_9 <= 1 - gamma)
_K1_IS_SMALL = fit.k1 <= 1 - gamma
k1_is_bounded = proof.add(
    "before A16",
    "For each retained set between R and S, Condition 9 gives ‖K1‖∞ ≤ 1 − γ",
    Always(Implies(SPARES_R, _K1_IS_SMALL)),
    Citation(
        "condition_9_bounds_k1",
        "135669b3",
        {
            "0 < n%:R * lam": POSITIVE,
            "condition_9": CONDITION_9.statement.formula,
            r"P \subset S :\: R": SPARES_R,
        },
        _K1_IS_SMALL,
    ).rule,
    [CONDITION_9],
    rejects={
        "< for ≤": {"statement": Always(Implies(SPARES_R, fit.k1 < 1 - gamma))},
        "a set that lacks part of R": {"statement": Always(_K1_IS_SMALL)},
        "Condition 10 for 9": {CONDITION_9: FLOOR.statement},
    },
)
a16 = prove_k1_is_small(fit, k1_is_bounded, "pr(‖K1‖∞ ≤ 1 − γ) ≥ pr(A), which tends to 1")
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
    require_kind(Chance, claim)
    ratio, largest = sides_of(formula_of(few), sympy.Le)
    length, threshold = sides_of(claim.event, sympy.Ge)
    require(ratio == s / n and length == noise_length, "it is about something else")
    require(
        threshold.free_symbols | claim.bound.free_symbols <= {s, n}, "it involves more than s and n"
    )
    x, t = sympy.Symbol("x", real=True), sympy.Symbol("t", positive=True)
    level, claimed = (
        sympy.expand(term.subs(s, n * t**2) / n) for term in (threshold, -log(claim.bound))
    )
    tilt = t / (2 * (1 + t))
    weighted = exp(sympy.factor(tilt - Rational(1, 2)) * x**2) / sqrt(2 * sympy.pi)
    moment = sympy.integrate(weighted, (x, -sympy.oo, sympy.oo))
    exponent_over_n = tilt * level - sympy.expand_log(log(moment))
    symbolic.require_hump(exponent_over_n - claimed, t, sqrt(largest), t / (1 + t))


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
    _with_full_rank(NO_NOISE, fit.GRADIENT < 1, outcome=UNIQUE),
    _IS_RAR.rule,
    rejects={
        "≤ for <": {"statement": _with_full_rank(NO_NOISE, fit.GRADIENT <= 1, outcome=UNIQUE)}
    },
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
    [a14, a26, a30, fit.full_rank, corollary_1.a_is_likely],
    erratum=Erratum("usual reading", "It states no threshold. Its proof uses Corollary 1's"),
    rejects={"A30 with > for ≥": {a30: Rare(b_min < fit.ERROR)}},
)
