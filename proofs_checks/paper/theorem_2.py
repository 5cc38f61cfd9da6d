"""Theorem 2: RAR+ is sign consistent under Conditions 5-7 and 10-13. Displays A31 to A44."""

import sympy
from sympy import And, Implies, Not, Rational, Xor, exp, sqrt

from proofs_checks.coq.citation import Citation
from proofs_checks.kernel.language import Always, Chance, Rare, event, sequence, some
from proofs_checks.kernel.rules import (
    POINTWISE,
    RARE,
    UNION,
    a_case_of,
    formula_of,
    n,
    sides_of,
    small,
)
from proofs_checks.kernel.solver import require_follows
from proofs_checks.kernel.steps import PROVED, Erratum, Proof, require
from proofs_checks.paper import corollary_1, setting, theorem_1
from proofs_checks.paper.oracle.algebra import prove_algebra
from proofs_checks.paper.oracle.concentration import prove_concentration
from proofs_checks.paper.oracle.error import prove_error_bounds, prove_signs_stay
from proofs_checks.paper.oracle.fit import (
    BY_RANGE,
    NEARLY_ALL,
    POSITIVE,
    SPARES_R,
    OracleFit,
)
from proofs_checks.paper.oracle.witness import (
    prove_k1_is_small,
    prove_k2_is_small,
    prove_no_noise_enters,
)
from proofs_checks.paper.proposition_2 import VARIABLE
from proofs_checks.paper.setting import (
    FEW_STRONG_NOISES,
    S_GROWS,
    alpha,
    assumed,
    b_min,
    c_min,
    gamma,
    lam,
    lam_star,
    s,
    z,
)
from proofs_checks.symbolic import require_equal, require_nonnegative

proof = Proof("Theorem 2")
A_IS_LIKELY = corollary_1.wider_a_is_likely


def much_greater_counterexample():
    values = {setting.kappa: 1, setting.a1: 1, setting.a2: 2, setting.delta: 3}
    values = {symbol: Rational(tenths, 10) for symbol, tenths in values.items()}
    for condition in (setting.KAPPA, setting.ORDERS, setting.DELTA):
        printed = condition.statement.formula.subs(values)
        require(printed.subs(dict.fromkeys(printed.free_symbols, Rational(1, 5))), "it is allowed")
    size, penalty = n ** values[setting.a2], n ** -values[setting.delta]
    floor = setting.floor_constant * setting.floor_order.subs(values)
    require(sympy.limit(size * floor**2, n, sympy.oo).is_finite, "Condition 6 holds")
    bound = penalty * sqrt(size) * (8 * sqrt(size / n) + 1) + sqrt(size / n)
    limit = sympy.limit(floor / bound, n, sympy.oo)
    require(limit.is_finite, "the ratio stays bounded")
    return (
        "Σ = I, κ = a1 = 1/10, s = n^(1/5), z = 0, λ = n^(−3/10) and signals on Condition 10's "
        f"floor meet every hypothesis. There min |β_j|/U_n tends to {limit}, not to ∞"
    )


LABELS = {
    "witness": "A34, A35",
    "split": "after A35",
    "real": "before A36, the real fit",
    "K1": ("A36", Erratum("typo", "The K3 named next is never defined, and not needed")),
    "inverse, each Q": "before A38, union",
    "H": "A38",
    "tail": (
        "before A39",
        Erratum(
            "gap",
            "The paper says only that similar arguments apply. H now involves X_Z, so conditioning "
            "on X_Q and ε does not fix it. Condition on each Q's own part of H, and A39 stands",
        ),
    ),
    "union": "A39",
    "rate": "after A39",
    "gradient": "after A39, A34",
    "error": "before A40, (b)",
    "scatter, each Q": "before A40, (c)",
    "floor": (
        "before A40, U_n",
        Erratum("slip", "For ≫ U_n, read > U_n. That is all A40 uses", much_greater_counterexample),
    ),
    "signs": "A40",
}
second = OracleFit(
    proof,
    "Q",
    "on Q",
    LABELS,
    lam=lam,
    gap=gamma,
    log_rows=theorem_1.LOG_NOISES,
    on=A_IS_LIKELY,
    over_q=True,
)
third = OracleFit(
    proof,
    "3",
    "in step 3",
    {"real": "before A42, the real fit", "K1": "A42", "floor": "before A44", "signs": "A44"},
    lam=lam_star,
    gap=alpha,
    log_rows=sequence("log_z", nonnegative=True, means="log z, or 0 where Z is empty"),
    on=A_IS_LIKELY,
)

condition_11 = sequence("Λ_11", means="Condition 11's eigenvalue")
CONDITION_11 = assumed("Condition 11", condition_11 >= c_min)


def _interlacing(fit, **settings):
    reads = {"condition_11": CONDITION_11.statement.formula, r"Q \subset S :|: Z": BY_RANGE}
    return proof.add(
        claim="Condition 11 bounds Λmin(Σ_QQ) for every Q between S and S ∪ Z",
        statement=Always(fit.least >= c_min),
        rule=Citation("condition_11_covers_each_q", "e03dd97d", reads, fit.least >= c_min).rule,
        premises=[CONDITION_11],
        rejects={"> for ≥": {"statement": Always(fit.least > c_min)}},
        **settings,
    )


_on_q = _interlacing(second, label="before A38, Λmin")
_on_s = _interlacing(third, label="Λmin in step 3", repeats=True)
second.prove_sizes(CONDITION_11, _on_q)
third.prove_sizes(_on_s, _on_s)
for _fit in (second, third):
    prove_algebra(_fit, theorem_1.closed_form, theorem_1.remainder, theorem_1.sig_is_fixed)
    prove_concentration(_fit)
    prove_k2_is_small(_fit, theorem_1.noise_is_small, 2 ** (s + z))

# Step 2 of the method: A31 to A40.

HAS_R, WITHIN_Z = ~corollary_1.MISSES_WIDER_R, ~corollary_1.RETAINS_OUTSIDE_Z
in_s, is_retained = corollary_1.is_signal, corollary_1.is_retained
is_selected = event("selected", VARIABLE, means="Step 2 gives j a coefficient other than 0")
UNIQUE = theorem_1.UNIQUE
W = event(
    "RAR+_recovers", means="Steps 2 and 3 have one solution each, and the last has the signs of β"
)
MISSELECTS = some(And(~is_retained, Xor(is_selected, in_s)))
OTHER_STEP_3 = some(Xor(is_retained | is_selected, is_retained | in_s))
A32 = And(UNIQUE, ~MISSELECTS)

proof.add(
    "A31, A33",
    "A31 is A7, and a solution of it that vanishes on N̂1 solves the oracle problem A33",
    None,
    theorem_1.restricts.rule,
    rejects={},
)


def _succeeds(fit, *others, outcome):
    """The statement, and its controls."""

    def statement(witness=fit.GRADIENT < 1, error=b_min > fit.ERROR):
        return Always(Implies(And(*others, fit.FULL_RANK, witness, error), outcome))

    controls = {
        "≤ for < in the witness": {"statement": statement(witness=fit.GRADIENT <= 1)},
        "≤ for < in the error": {"statement": statement(error=b_min >= fit.ERROR)},
    }
    return {"statement": statement(), "rejects": controls}


a32 = proof.add(
    "A32",
    "Where R̂ ⊆ S ∪ Z, A34 and an error below min |β_j| make A31's solution unique, non-zero on "
    "all of Ŝ1 and zero on N̂1. The paper skips the uniqueness",
    rule=Citation(
        "step_2_adds_the_other_signals",
        "7aeb0b14",
        {
            "0 < n%:R * lam": POSITIVE,
            r"Rhat \subset S :|: Z": WITHIN_Z,
            "independent (S :|: Z)": second.FULL_RANK,
            "dual_feasible lam (S :|: Rhat) (~: Rhat) (~: (S :|: Rhat))": second.GRADIENT < 1,
            "close_to_beta lam (S :|: Rhat) (~: Rhat)": b_min > second.ERROR,
        },
        A32,
    ).rule,
    **_succeeds(second, WITHIN_Z, outcome=A32),
)
second.prove_real(
    "On A, step 2's oracle fit is the one on some fixed Q, with fixed penalised signals outside R",
    Citation(
        "step_2_is_a_fixed_fit",
        "5ac69b0c",
        {r"R \subset Rhat": HAS_R, r"Rhat \subset S :|: Z": WITHIN_Z},
    ),
    SPARES_R,
    **{"A without R ⊆ R̂": WITHIN_Z, "A without R̂ ⊆ S ∪ Z": HAS_R},
)

condition_12 = sequence("norm_12", nonnegative=True, means="Condition 12's norm, at its worst Q")
CONDITION_12 = assumed("Condition 12", condition_12 <= 1 - gamma)
_K1_IS_SMALL = second.k1 <= 1 - gamma
k1_is_bounded = proof.add(
    "before A36, K1",
    "For each Q and each retained set of signals between R and S, Condition 12 gives ‖K1‖∞ ≤ 1 − γ",
    Always(Implies(SPARES_R, _K1_IS_SMALL)),
    Citation(
        "condition_12_bounds_k1",
        "9e10d743",
        {
            "0 < n%:R * lam": POSITIVE,
            "condition_12": CONDITION_12.statement.formula,
            r"S \subset Q": BY_RANGE,
            r"Q \subset S :|: Z": BY_RANGE,
            r"P \subset S :\: R": SPARES_R,
        },
        _K1_IS_SMALL,
    ).rule,
    [CONDITION_12],
    rejects={"a set that lacks part of R": {"statement": Always(_K1_IS_SMALL)}},
)
a36 = prove_k1_is_small(second, k1_is_bounded, "pr(‖K1‖∞ ≤ 1 − γ) ≥ pr(A)")

_LARGE, _OFF_H = gamma / 2 < second.K2, second.off_h.statement.event
a37 = proof.add(
    "A37",
    "K2 is large only off A, on H, or when some K2(Q, S2) is large off H",
    Always(Implies(_LARGE, _OFF_H | second.H | Not(second.on))),
    POINTWISE,
    [second.real],
    rejects={"H left out": {"statement": Always(Implies(_LARGE, _OFF_H | Not(second.on)))}},
)


def few_strong_noises(enough, too_few):
    """z/s → 0 as a premise, and a control in which z/s stays just too large."""
    premise, weaker = (
        small(FEW_STRONG_NOISES, 1 / Rational(k), times=s) for k in (enough, too_few)
    )
    return premise, {f"z = s/{too_few}": {premise: weaker.statement}}


_few, _control = few_strong_noises("1.39", "1.38")
k2_is_small = proof.add(
    "after A39, K2",
    "So pr(‖K2‖∞ > γ/2) → 0",
    Rare(_LARGE),
    RARE,
    [a37, second.off_h, second.is_beaten, second.h_is_rare, A_IS_LIKELY, S_GROWS, _few],
    rejects=_control,
)
a34_holds = prove_no_noise_enters(second, a36, k2_is_small)

_q, _large_s = second.size, small(S_GROWS, Rational(1, 18))


@proof.step(
    "before A40, each Q",
    "A28 gives each Q the term 2|Q|·exp(−|Q|/18), which is at most 2s·exp(−s/18) from s = 18 on",
    PROVED,
    "sympy: the function falls from there",
    Always(_q * exp(-_q / 18) <= s * exp(-s / 18)),
    [_large_s, second.size_range],
    rejects={"from s = 17.9": {_large_s: small(S_GROWS, Rational(10, 179)).statement}},
)
def term_falls(claim, large, size_range):
    at_q, at_s = sides_of(formula_of(claim), sympy.Le)
    reciprocal, most = sides_of(formula_of(large), sympy.Le)
    require(reciprocal == 1 / s and at_q.free_symbols == {_q}, "it is about something else")
    require_follows([formula_of(size_range)], _q >= s)
    require_equal(at_q.subs(_q, s), at_s)
    beyond = 1 / most + sympy.Symbol("beyond", nonnegative=True)
    require_nonnegative(-sympy.diff(at_q, _q).subs(_q, beyond))


def _error_premises(fit):
    return [
        *(fit.real, fit.error_is_small, fit.far_for_some_set, fit.scatters_for_some_set),
        small(third.ratio, 1, times=n, flip=True),
    ]


prove_error_bounds(second, term_falls)
_few, _control = few_strong_noises("12.5", "12.4")
a40 = prove_signs_stay(
    second,
    "Step 2's error is below min |β_j| with a probability that tends to 1",
    [*_error_premises(second), _few],
    **_control,
)

# Step 3 of the method: A41 to A44.

a41 = proof.add(
    "A41",
    "After A32, step 3 runs over Q̂",
    Always(Implies(A32, ~OTHER_STEP_3)),
    POINTWISE,
    [a_case_of(OTHER_STEP_3)],
    rejects={
        "a step 2 that may drop a signal": {
            "statement": Always(
                Implies(~some(And(~is_retained, is_selected, ~in_s)), ~OTHER_STEP_3)
            )
        }
    },
)
redemption = proof.add(
    "after A41",
    "There, a strict witness inequality on N̂2 and an error below min |β_j| give one solution "
    "with the true signs. The paper skips the uniqueness",
    rule=Citation(
        "step_3_recovers_the_signs",
        "443b8813",
        {
            "0 < n%:R * lam3": POSITIVE,
            "rar b": UNIQUE,
            "Rhat :|: nonzero b = Rhat :|: S": ~OTHER_STEP_3,
            "independent S": third.FULL_RANK,
            r"dual_feasible lam3 S Rhat (Rhat :\: S)": third.GRADIENT < 1,
            "close_to_beta lam3 S Rhat": b_min > third.ERROR,
        },
        W,
    ).rule,
    **_succeeds(third, UNIQUE, ~OTHER_STEP_3, outcome=W),
)
third.prove_real(
    "On A, step 3's oracle fit is the one that penalises some fixed set of signals, and N̂2 ⊆ Z",
    Citation("step_3_is_a_fixed_fit", "1b3524d6", {r"Rhat \subset S :|: Z": WITHIN_Z}),
    **{"A without R̂ ⊆ S ∪ Z": HAS_R},
)

condition_13 = sequence("norm_13", nonnegative=True, means="Condition 13's norm")
CONDITION_13 = assumed("Condition 13", condition_13 <= 1 - alpha)
last_k1_is_bounded = proof.add(
    "before A42",
    "On all of Z, and for each penalised set, Condition 13 gives ‖K̃1‖∞ ≤ 1 − α",
    Always(third.k1 <= 1 - alpha),
    Citation(
        "condition_13_bounds_k1",
        "8af1812c",
        {
            "0 < n%:R * lam3": POSITIVE,
            "condition_13": CONDITION_13.statement.formula,
            r"P \subset S": BY_RANGE,
        },
        third.k1 <= 1 - alpha,
    ).rule,
    [CONDITION_13],
    rejects={"Condition 12 for 13": {CONDITION_13: CONDITION_12.statement}},
)
a42 = prove_k1_is_small(third, last_k1_is_bounded, "pr(‖K̃1‖∞ ≤ 1 − α) → 1")
_LAST_LARGE = And(third.on, alpha / 2 < third.K2)
_total = third.union_bound + third.h_is_rare.statement.bound
a43 = proof.add(
    "A43",
    "On A, pr(‖K̃2‖∞ > α/2) ≤ 2^(z+s+1)·z·exp(−α²/(8Ṽ)) + 2exp(−s/2) + exp(−3s/16)",
    Chance(_LAST_LARGE, _total),
    UNION,
    [third.real, third.off_h, third.h_is_rare],
    rejects={"0.99 of that": {"statement": Chance(_LAST_LARGE, NEARLY_ALL * _total)}},
)
last_k2_is_small = proof.add(
    "after A43",
    "So pr(‖K̃2‖∞ > α/2) → 0",
    Rare(alpha / 2 < third.K2),
    RARE,
    [a43, third.is_beaten, A_IS_LIKELY, S_GROWS],
    rejects={"0.49α": {"statement": Rare(49 * alpha / 100 < third.K2)}},
)
no_noise_stays = prove_no_noise_enters(third, a42, last_k2_is_small)
prove_error_bounds(third)
a44 = prove_signs_stay(
    third,
    "Step 3's error is below min |β_j| with a probability that tends to 1",
    _error_premises(third),
)
result = proof.add(
    "Theorem 2",
    "Under Conditions 5-7 and 10-13, RAR+ is sign consistent",
    Rare(~W),
    RARE,
    [
        *(A_IS_LIKELY, second.full_rank, a34_holds, a40, a32),
        *(a41, third.full_rank, no_noise_stays, a44, redemption),
    ],
    rejects={"A44 with > for ≥": {a44: Rare(b_min < third.ERROR)}},
)
