"""No noise enters the oracle fit: Step I of Theorem 1."""

from typing import Any

import sympy
from sympy import And, Eq, Implies, Not, Rational, exp, log, sqrt

from proofs_checks.kernel.language import (
    Always,
    Chance,
    Rare,
    Vanishes,
    sequence,
    some,
)
from proofs_checks.kernel.rules import (
    POINTWISE,
    RARE,
    TAIL,
    UNION,
    UNION_OVER,
    VANISHES,
    a_case_of,
    n,
    small,
)
from proofs_checks.kernel.steps import (
    Step,
)
from proofs_checks.paper.oracle.fit import NEARLY_ALL, NOISE_IS_LARGE, OracleFit, noise_length
from proofs_checks.paper.proposition_2 import normal_tail
from proofs_checks.paper.setting import (
    DELTA,
    FEW_SIGNALS,
    FEW_STRONG_NOISES,
    FEW_VARIABLES,
    ORDERS,
    PENALTIES,
    c_min,
    defined,
    exponents,
    log_p,
    s,
    z,
)


def prove_k2_is_small(fit: OracleFit, noise_is_small: Step, sets: Any) -> None:
    """``sets`` is the count that the paper gives its union."""
    lam, gap, most = fit.lam, fit.gap, fit.most
    V = sequence(f"V_{fit.tag}", means="The bound on K2's variance off H")

    def limit(eight: Any) -> Any:
        first = most / (n * c_min) * (eight * sqrt(most / n) + 1)
        return first + (1 + sqrt(s / n)) / (n * lam**2)

    is_v = defined(V.name, Eq(V, limit(8)))
    own_h = fit.form + noise_length / (n * lam) ** 2 > V
    fit.H, fit.K2_IS_LARGE = some(own_h), some(fit.k2 > gap / 2)
    fit.far_for_some_set = fit.over_sets("inverse, each Q", fit.near_sigma, 2 * exp(-s / 2))
    splits = fit.add(
        "H splits",
        "On H, X_SᵀX_S/n is far from Σ_SS or ‖ε‖² is large",
        Always(Implies(fit.H, some(fit.FAR_FROM_SIGMA) | NOISE_IS_LARGE)),
        POINTWISE,
        [a_case_of(fit.H), is_v, fit.form_bound, fit.size_range, fit.eigenvalue],
        rejects={"7.99 for 8 in V": {is_v: Always(Eq(V, limit(Rational(799, 100))))}},
    )
    total = fit.far_for_some_set.statement.bound + noise_is_small.statement.bound
    fit.h_is_rare = fit.add(
        "H",
        "pr(H) ≤ 2exp(−s/2) + exp(−3s/16), where each set Q adds the first term",
        Chance(fit.H, total),
        UNION,
        [splits, fit.far_for_some_set, noise_is_small],
        rejects={"0.99 of that": {"statement": Chance(fit.H, NEARLY_ALL * total)}},
    )

    def tail(eight: Any) -> Any:
        return 2 * exp(fit.log_rows) * exp(-(gap**2) / (eight * V))

    large_off_h = And(fit.k2 > gap / 2, Not(own_h))
    controls = {"7.99V for 8V": {"statement": Chance(large_off_h, tail(Rational(799, 100)))}}
    if fit.sets:
        whole = Chance(And(fit.k2 > gap / 2, Not(fit.H)), tail(8))
        controls["conditioning on all of H"] = {"statement": whole}
    each = fit.add(
        "tail",
        "For one penalised set, K2 is large off that set's own part of H with probability at "
        "most 2(p − s)exp(−γ²/(8V))",
        Chance(large_off_h, tail(8)),
        TAIL,
        [fit.k2_law, normal_tail, fit.variance, fit.shortens],
        variance=V,
        rejects=controls,
    )
    fit.union_bound = sets * tail(8)
    union = fit.add(
        "sets",
        "There are at most 2^s such sets",
        Chance(some(large_off_h), fit.union_bound),
        UNION_OVER,
        [each],
        rejects={
            "2^(0.99s)": {"statement": Chance(some(large_off_h), 2 ** (NEARLY_ALL * s) * tail(8))}
        },
    )
    joint = And(fit.K2_IS_LARGE, Not(fit.H))
    fit.off_h = fit.add(
        "union",
        "So some set has a large K2 off H with probability at most the count of sets times "
        "2(p − s)exp(−γ²/(8V))",
        Chance(joint, fit.union_bound),
        UNION,
        [union, a_case_of(fit.K2_IS_LARGE)],
        rejects={"on H too": {"statement": Chance(fit.K2_IS_LARGE, fit.union_bound)}},
    )
    count = fit.log_rows + sympy.expand_log(log(2 * sets))
    rate = fit.add(
        "rate",
        "The logarithm of that count is o(1/V)",
        Vanishes(count * V),
        VANISHES,
        [
            *(is_v, defined(fit.log_rows.name, fit.log_rows <= log_p), FEW_VARIABLES, FEW_SIGNALS),
            *(small(FEW_STRONG_NOISES, 1, times=s) if sets.has(z) else None, PENALTIES[lam]),
            *(ORDERS, DELTA),
        ],
        rejects={
            "δ = (1 − a1)/2": {DELTA: exponents(10, "δ < (1 − a1)/2")},
            "δ = (1 − a2)/2": {DELTA: exponents(10, "δ < (1 − a2)/2")},
            "a2 = 1/2": {ORDERS: exponents(7, "2·a2 < 1")},
        },
    )
    slow = small(rate, gap**2 / 16)
    fit.is_beaten = fit.add(
        "beaten",
        "So that bound is at most 2^−s",
        Always(fit.union_bound <= 2**-s),
        POINTWISE,
        [slow],
        rejects={"γ²/15.9 for γ²/16": {slow: small(rate, gap**2 * 10 / 159).statement}},
    )


def prove_k1_is_small(fit: OracleFit, bounded: Step, claim: str) -> Step:
    stricter = Rare(1 - fit.gap / NEARLY_ALL < fit.K1)
    return fit.add(
        "K1",
        claim,
        Rare(1 - fit.gap < fit.K1),
        RARE,
        [fit.likely, fit.real, bounded],
        rejects={"a gap larger by 1%": {"statement": stricter}},
    )


def prove_no_noise_enters(fit: OracleFit, k1: Step, k2: Step) -> Step:
    gap = fit.gap
    return fit.add(
        "gradient",
        "pr(‖K1 + K2‖∞ ≤ 1 − γ/2) → 1",
        Rare(1 - gap / 2 < fit.GRADIENT),
        RARE,
        [k1, k2, fit.likely, fit.real, fit.is_witness, fit.splits],
        rejects={"0.51γ": {"statement": Rare(1 - 51 * gap / 100 < fit.GRADIENT)}},
    )
