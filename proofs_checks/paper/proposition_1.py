"""Proposition 1: the lasso is sign consistent under Conditions 0-4. Displays A1 and A2."""

from fractions import Fraction

import numpy as np
import sympy
from scipy.linalg import sqrtm

from proofs_checks.kernel.steps import (
    CITED,
    HYPOTHESIS,
    INSTANCES,
    PROVED,
    Erratum,
    Proof,
    given,
    require,
)
from proofs_checks.logic import lasso_scaling, require_implied
from proofs_checks.population import COVARIANCES, random_populations, scenario
from proofs_checks.sampling import RECOVERY_TEXT, require_recovery
from proofs_checks.symbolic import ONE, n, require_equal, require_nonnegative
from rartheory.conditions.rates import constraints as rate

proof = Proof("Proposition 1")

a1, a2, delta, rho, c, C, D = sympy.symbols("a1 a2 delta rho c C D", positive=True)
CONDITION_3 = "δ_L < 1 − a1 − 2·a2"


def a1_sides(lam, log_p):
    return lam**2 * n / (rho * log_p), n**delta / rho


@proof.step(
    "A1",
    "λ²n/(ρ log p) > n^δ/ρ, which tends to ∞",
    PROVED,
    "sympy, with the constants of ≍ and O(·) as symbols",
    erratum=Erratum("usual reading", "Up to the constants that ≍ and O(·) hide"),
    rejects={"an exponent of λ less by 0.01": {"exponent": (delta + a1 - 1) / 2 - ONE / 100}},
)
def a1_diverges(exponent=(delta + a1 - 1) / 2):
    above, below = sympy.symbols("above below", nonnegative=True)
    left, right = a1_sides(c * (1 + above) * n**exponent, C * n**a1 / (1 + below))
    require_nonnegative(sympy.simplify(left / right) - c**2 / C)


@proof.step(
    "A2",
    "n/(ρ s log p) > n^(1−a1−2a2−δ)/o(1), which tends to ∞",
    PROVED,
    "sympy and exact linear programming. Unlike in A1, the o(1) absorbs the constants",
    rejects={"no upper bound on δ": {"without": [CONDITION_3]}},
)
def a2_diverges(without=()):
    small = sympy.Symbol("small", positive=True)  # ρ/n^δ, which is o(1)
    left = n / (small * n**delta * D * n**a2 * C * n**a1)
    require_equal(left, n ** (1 - a1 - 2 * a2 - delta) / (C * D * small * n**-a2))
    exponent = 1 - rate.a1 - 2 * rate.a2 - rate.lasso_delta
    require_implied(lasso_scaling(without), -rate.a2 < 0, exponent > 0)


@proof.step(
    "after A2",
    "A1 and A2 give the hypotheses of Theorem 3 in Wainwright (2009)",
    CITED,
    "The hypotheses were not compared with that paper. Exact linear programming shows what a "
    "witness argument like Theorem 1's needs: ρ log p · (s/n + 1/(nλ²)) → 0",
    rejects={
        "no upper bound on δ": {"without": [CONDITION_3]},
        "λ ≍ n^((δ−1)/2)": {"penalty": (rate.lasso_delta - 1) / 2},
    },
)
def wainwright_hypotheses(without=(), penalty=rate.LASSO_PENALTY):
    rho_log_p = rate.lasso_delta + rate.a1  # in little o, so an exponent of 0 is enough
    require_implied(
        lasso_scaling(without), rho_log_p + rate.a2 - 1 <= 0, rho_log_p - 1 - 2 * penalty <= 0
    )


@proof.step(
    "g(λ), eigenvalues",
    "Λmax(Σ_SS^(−1/2))² = 1/Λmin(Σ_SS), and s times it bounds ‖Σ_SS^(−1/2)‖∞²",
    INSTANCES,
    f"{COVARIANCES} matrices, in floating point",
    reason="It takes the square root of a matrix, which an ordered field need not have. "
    "Proposition 1 is cited in any case",
    rejects={"no factor s": {"power_of_s": 0}},
)
def inverse_root(power_of_s=1):
    for model in random_populations():
        cov = model.cov.astype(float)
        root = np.linalg.inv(sqrtm(cov))
        squared = np.linalg.eigvalsh(root)[-1] ** 2
        require(np.isclose(squared * np.linalg.eigvalsh(cov)[0], 1, rtol=1e-9), "the identity")
        require(np.linalg.norm(root, np.inf) ** 2 <= len(cov) ** power_of_s * squared, "the bound")


@proof.step(
    "g(λ), rate",
    "λs + √(log n/n) = O(n^((δ+a1+2a2−1)/2)), which a large C puts below Condition 4's floor",
    PROVED,
    "exact linear programming",
    rejects={"a2 for 2a2 in the floor": {"floor": rate.LASSO_MIN_SIGNAL - rate.a2 / 2}},
)
def gap_is_below_the_floor(floor=rate.LASSO_MIN_SIGNAL):
    require_implied(lasso_scaling(), rate.LASSO_PENALTY + rate.a2 <= floor, floor > Fraction(-1, 2))


@proof.step(
    "Proposition 1",
    "Under Conditions 0-4 the lasso is sign consistent",
    CITED,
    f"Theorem 3 in Wainwright (2009). Scenario 1A's block, {RECOVERY_TEXT}",
    cites=[
        given(CITED, "Theorem 3 in Wainwright (2009)"),
        given(HYPOTHESIS, "Conditions 0-4, s → ∞, p − s → ∞ and λ ≍ n^((δ+a1−1)/2)"),
        *(a1_diverges, a2_diverges, wainwright_hypotheses, inverse_root, gap_is_below_the_floor),
    ],
    rejects={"Scenario 2D, where Condition 2 fails": {"name": "2D"}},
)
def result(name="1A"):
    require_recovery(scenario(name), threshold=np.inf)
