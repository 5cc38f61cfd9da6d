"""What Conditions 0, 3-7 and 10 ask of the exponents, as linear inequalities."""

from dataclasses import dataclass

from rartheory.conditions.rates.elimination import Inequality, Linear

SYMBOLS = {
    "kappa": "κ",
    "a1": "a1",
    "a2": "a2",
    "delta": "δ",
    "lasso_delta": "δ_L",
    "sparsity": "b",
}
kappa, a1, a2, delta, lasso_delta, sparsity = map(Linear.variable, SYMBOLS)

# The exponents of n in λ_n, and in the floor that Condition 10 or 4 puts under min |β_j|.
PENALTY = -delta
MIN_SIGNAL = a2 / 2 - delta
LASSO_PENALTY = (lasso_delta + a1 - 1) / 2
LASSO_MIN_SIGNAL = (lasso_delta + a1 + 2 * a2 - 1) / 2


@dataclass(frozen=True)
class Constraint:
    """An inequality that follows from ``conditions``; ``printed`` if the paper states it."""

    conditions: tuple[int, ...]
    text: str
    inequality: Inequality
    printed: bool = True


# b is the true growth of s, s ≍ n^b, and b = 0 stands for growth slower than every power.
# Conditions 0 and 7 bound it from above only.
LASSO_CONSTRAINTS = (
    Constraint((0,), "a1 > 0", a1 > 0),
    Constraint((0,), "a2 > 0", a2 > 0),
    Constraint((0,), "a1 + 2·a2 < 1", a1 + 2 * a2 < 1),
    Constraint((0,), "b ≤ a2", sparsity <= a2),
    Constraint((3,), "δ_L > 0", lasso_delta > 0),
    Constraint((3,), "δ_L < 1 − a1 − 2·a2", lasso_delta < 1 - a1 - 2 * a2),
)

THEOREM_CONSTRAINTS = (
    Constraint((5,), "κ > 0", kappa > 0),
    Constraint((5,), "κ < 1/2", 2 * kappa < 1),
    Constraint((7,), "a1 > 0", a1 > 0),
    Constraint((7,), "a1 < (1 − 2κ)/4", a1 < (1 - 2 * kappa) / 4),
    Constraint((7,), "a2 > 0", a2 > 0),
    Constraint((7,), "a1 + a2 < 1", a1 + a2 < 1),
    Constraint((7,), "2·a2 < 1", 2 * a2 < 1),
    Constraint((7,), "b ≤ a2", sparsity <= a2),
    Constraint((10,), "δ > 0", delta > 0),
    Constraint((10,), "δ < (1 − a1)/2", delta < (1 - a1) / 2),
    Constraint((10,), "δ < (1 − a2)/2", delta < (1 - a2) / 2),
    # βᵀΣβ ≥ C_min · s · min β_j² must stay bounded while s → ∞.
    Constraint((6, 8, 10), "a2 < 2δ", MIN_SIGNAL < 0, printed=False),
    Constraint((6, 8, 10), "b ≤ 2δ − a2", sparsity + 2 * MIN_SIGNAL <= 0, printed=False),
)

# The same bound with Condition 4's floor. Proposition 1 alone does not assume Condition 6.
JOINT_CONSTRAINTS = (
    *LASSO_CONSTRAINTS,
    *THEOREM_CONSTRAINTS,
    Constraint(
        (1, 3, 4, 6), "b ≤ 1 − δ_L − a1 − 2·a2", sparsity + 2 * LASSO_MIN_SIGNAL <= 0, printed=False
    ),
)
