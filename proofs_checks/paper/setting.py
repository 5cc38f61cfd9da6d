"""The paper's symbols, and its conditions as statements."""

import sympy
from sympy import And, Rational, sqrt

from proofs_checks.kernel.language import Always, Vanishes, constant, sequence
from proofs_checks.kernel.rules import n
from proofs_checks.kernel.steps import DEFINITION, HYPOTHESIS, Step, given
from rartheory.conditions.rates.constraints import SYMBOLS, THEOREM_CONSTRAINTS

s = sequence("s", means="The number of signals")
z = sequence("z", nonnegative=True, means="The number of strong noises")
log_p = sequence("log_p", nonnegative=True, means="The logarithm of the number of variables")
lam = sequence("λ", means="The penalty of step 2")
lam_star = sequence("λ3", means="The penalty of step 3, the paper's λ*")
b_min = sequence("β_min", means="The least |β_j| of a signal")
c_min, gamma, alpha, floor_constant = (
    constant(name, "The constants of Conditions 8 to 13") for name in ("C_min", "γ", "α", "C")
)
lam_low, lam_high, s_high, log_p_high = (
    constant(name, "The constants that ≍ and O(·) hide") for name in "lLDE"
)
spare = constant("θ", "How much larger C is than it must be")
_EXPONENTS = {
    name: constant(name, "The exponents of Conditions 5, 7 and 10", real=True) for name in SYMBOLS
}
kappa, a1, a2, delta = (_EXPONENTS[name] for name in ("kappa", "a1", "a2", "delta"))
floor_order = n ** (a2 / 2 - delta)


def exponents(condition: int, relaxed: str | None = None) -> Always:
    """What a condition prints, as the package has it. ``relaxed`` names one that allows a tie."""
    chosen = [c for c in THEOREM_CONSTRAINTS if c.printed and c.conditions == (condition,)]
    assert relaxed in (None, *(constraint.text for constraint in chosen))
    parts = []
    for constraint in chosen:
        slack = constraint.inequality.slack
        terms = (Rational(share) * _EXPONENTS[name] for name, share in slack.terms.items())
        value = sympy.Add(*terms, Rational(slack.constant))
        is_strict = constraint.inequality.strict and constraint.text != relaxed
        parts.append(value > 0 if is_strict else value >= 0)
    return Always(And(*parts))


def assumed(label: str, formula: sympy.Basic) -> Step:
    return given(HYPOTHESIS, label, Always(formula))


def defined(label: str, *formulas: sympy.Basic) -> Step:
    return given(DEFINITION, label, Always(And(*formulas)))


UNIT_SCALE = given(HYPOTHESIS, "a normal design with unit diagonal, and σ = 1")
KAPPA = given(HYPOTHESIS, "Condition 5", exponents(5))
BOUNDED_VARIANCE = given(HYPOTHESIS, "Condition 6")
ORDERS = given(HYPOTHESIS, "Condition 7", exponents(7))
FEW_VARIABLES = assumed("Condition 7", log_p <= log_p_high * n**a1)
FEW_SIGNALS = assumed("Condition 7", s <= s_high * n**a2)
DELTA = given(HYPOTHESIS, "Condition 10", exponents(10))
FLOOR = assumed("Condition 10", b_min >= floor_constant * floor_order)
LARGE_C = assumed(
    "Condition 10", floor_constant * c_min >= (1 + spare) ** 2 * lam_high * sqrt(s_high)
)
S_GROWS = given(HYPOTHESIS, "s → ∞", Vanishes(1 / s))
FEW_STRONG_NOISES = given(HYPOTHESIS, "z/s → 0", Vanishes(z / s))
PENALTIES = {
    symbol: assumed(
        f"{name} ≍ n^−δ", And(symbol >= lam_low * n**-delta, symbol <= lam_high * n**-delta)
    )
    for symbol, name in ((lam, "λ"), (lam_star, "λ*"))
}
