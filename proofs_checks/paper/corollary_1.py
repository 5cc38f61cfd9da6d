"""Corollary 1 and the display after it: R ⊆ R̂ ⊆ S with high probability."""

import sympy
from sympy import Abs, And, Implies, Not

from proofs_checks.kernel.language import Always, Chance, Rare, Vanishes, event, sequence, some
from proofs_checks.kernel.rules import POINTWISE, RARE, UNION, VANISHES, a_case_of, small
from proofs_checks.kernel.steps import Erratum, Proof
from proofs_checks.paper import proposition_2, textbook
from proofs_checks.paper.proposition_2 import RATE, VARIABLE, estimate, margin, rate, true
from proofs_checks.paper.setting import (
    FEW_VARIABLES,
    KAPPA,
    ORDERS,
    assumed,
    defined,
    exponents,
    log_p,
)

proof = Proof("Corollary 1")

is_signal = event("signal", VARIABLE, depends=frozenset(), means="j is in S")
zeta = sequence("ζ", nonnegative=True, means="The largest |βM| of a noise")
threshold = sequence("threshold", means="The threshold of step 1")
is_retained = Abs(estimate) >= threshold
RETAINS_A_NOISE = some(And(~is_signal, is_retained))
TIE = textbook.no_ties.statement.event
FAR, FAR_CHANCE = proposition_2.result.statement.event, proposition_2.result.statement.bound

ZETA = defined("ζ", Implies(~is_signal, Abs(true) <= zeta))
THRESHOLD = assumed("the threshold ζ + c1·n^−κ", sympy.Eq(threshold, zeta + margin))


def misses_a_signal(strong):
    return some(And(is_signal, strong, Not(is_retained)))


no_noise = proof.add(
    "before A15, B ⊆ A",
    "Where every slope is within the margin of βᴹ, no noise is retained",
    Always(Implies(RETAINS_A_NOISE, FAR | TIE)),
    POINTWISE,
    [a_case_of(RETAINS_A_NOISE), ZETA, THRESHOLD],
    erratum=Erratum(
        "usual reading", "Almost surely: a noise at ζ whose slope is off by exactly the margin ties"
    ),
    rejects={"even at a tie": {"statement": Always(Implies(RETAINS_A_NOISE, FAR))}},
)

MISSES_R = misses_a_signal(Abs(true) > zeta + 2 * margin)
_case = a_case_of(MISSES_R)
_wider = a_case_of(_other := misses_a_signal(Abs(true) > zeta + 199 * margin / 100))
strong_signals = proof.add(
    "Section 3.2, R ⊆ R̂",
    "On B, a signal with |βᴹ| > ζ + 2·margin is retained",
    Always(Implies(MISSES_R, FAR)),
    POINTWISE,
    [_case, THRESHOLD],
    rejects={"1.99 margins": {"statement": Always(Implies(_other, FAR)), _case: _wider.statement}},
)

A = And(~RETAINS_A_NOISE, ~MISSES_R)
result = proof.add(
    "Corollary 1",
    "pr(R ⊆ R̂ ⊆ S) = 1 − O(p·exp(−c3·n^((1−2κ)/4)))",
    Chance(Not(A), FAR_CHANCE),
    UNION,
    [no_noise, strong_signals, textbook.no_ties, proposition_2.result],
    rejects={"0.99 of Proposition 2's bound": {"statement": Chance(Not(A), FAR_CHANCE * 99 / 100)}},
)

few_variables = proof.add(
    "Section 3.2, log p",
    "Under Condition 7, log p = o(n^((1−2κ)/4))",
    Vanishes(log_p / rate),
    VANISHES,
    [FEW_VARIABLES, RATE, ORDERS],
    rejects={"a1 = (1 − 2κ)/4": {ORDERS: exponents(7, "a1 < (1 − 2κ)/4")}},
)
rate_grows = proof.add(
    "Section 3.2, exponent",
    "n^((1−2κ)/4) → ∞",
    Vanishes(1 / rate),
    VANISHES,
    [RATE, KAPPA],
    rejects={"κ = 1/2": {KAPPA: exponents(5, "κ < 1/2")}},
)
_half = small(few_variables, proposition_2.c2 / 2, times=rate)
_LIMIT = [_half, rate_grows]
_AT_THE_EDGE = {"log p = c2·n^((1−2κ)/4)": {_half: Always(log_p <= proposition_2.c2 * rate)}}
a_is_likely = proof.add(
    "Section 3.2, pr(A) → 1",
    "So pr(R ⊆ R̂ ⊆ S) → 1",
    Rare(Not(A)),
    RARE,
    [result, *_LIMIT],
    rejects=_AT_THE_EDGE,
)

# Theorem 2 has its own R and Z, at any threshold.
MISSES_WIDER_R = misses_a_signal(Abs(true) >= threshold + margin)
RETAINS_OUTSIDE_Z = some(And(~is_signal, Abs(true) < threshold - margin, is_retained))
WIDER_A = And(~MISSES_WIDER_R, ~RETAINS_OUTSIDE_Z)


def _only_where_far(label, claim, union, nearer):
    case = a_case_of(union)
    control = {"statement": Always(Implies(nearer, FAR)), case: a_case_of(nearer).statement}
    statement = Always(Implies(union, FAR))
    return proof.add(label, claim, statement, POINTWISE, [case], rejects={"0.99 margins": control})


_less = 99 * margin / 100
_inclusions = [
    _only_where_far(
        "before A36, R",
        "On B, at any threshold, Theorem 2's R is retained",
        MISSES_WIDER_R,
        misses_a_signal(Abs(true) >= threshold + _less),
    ),
    _only_where_far(
        "before A36, Z",
        "On B, every retained noise is in Z",
        RETAINS_OUTSIDE_Z,
        some(And(~is_signal, Abs(true) < threshold - _less, is_retained)),
    ),
]
wider_a_is_likely = proof.add(
    "before A36, pr(A) → 1",
    "So Theorem 2's event A has a probability that tends to 1",
    Rare(Not(WIDER_A)),
    RARE,
    [*_inclusions, proposition_2.result, *_LIMIT],
    rejects=_AT_THE_EDGE,
)
