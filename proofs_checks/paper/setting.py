"""The paper's symbols, and its conditions as statements."""

import sympy
from sympy import And, Rational, sqrt

from proofs_checks.kernel.language import Always, Vanishes, constant, sequence
from proofs_checks.kernel.rules import n
from proofs_checks.kernel.steps import DEFINITION, HYPOTHESIS, Step, given
from rartheory.conditions.rates.constraints import SYMBOLS, THEOREM_CONSTRAINTS

s, lam, lam_star, b_min = map(sequence, ("s", "lambda", "lambda*", "min|beta|"))
z, log_p = sequence("z", nonnegative=True), sequence("log p", nonnegative=True)
c_min, gamma, alpha, floor_constant = map(constant, ("C_min", "gamma", "alpha", "C"))
# The constants that ≍ and O(·) hide, and how much larger C is than it must be.
lam_low, lam_high, s_high, log_p_high, spare = map(constant, ("l", "L", "D", "E", "theta"))
_EXPONENTS = {name: constant(name, real=True) for name in SYMBOLS}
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
