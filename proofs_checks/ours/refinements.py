"""Statements of this project's own, which the paper does not make."""

from fractions import Fraction

import numpy as np
import sympy
from flint import fmpq
from scipy import stats
from sympy import exp, log, oo

from proofs_checks.exact_fits import Problem, exact, problems, signs
from proofs_checks.kernel.rules import LEVEL
from proofs_checks.kernel.steps import INSTANCES, PROVED, Proof, require
from proofs_checks.logic import require_implied, theorem_scaling
from proofs_checks.paper.proposition_2 import normal_tail
from proofs_checks.population import (
    COVARIANCES,
    Population,
    random_populations,
    scenario,
    subsets,
)
from proofs_checks.reasons import A_LAW, A_RATE, AN_EXAMPLE
from proofs_checks.sampling import (
    FALSE_ALARM,
    FALSE_ALARM_TEXT,
    RECOVERY_TEXT,
    marginal_slopes,
    require_recovery,
)
from proofs_checks.symbolic import (
    ONE,
    c_min,
    n,
    require_dominated,
    require_equal,
    require_hump,
    require_nonnegative,
    s,
)
from rartheory.conditions.rates import constraints as rate

proof = Proof("Refinements")


@proof.step(
    "Condition 5 is redundant",
    "Under a unit diagonal, (βᴹ_j)² ≤ βᵀΣβ, so Condition 6 implies Condition 5",
    PROVED,
    "sympy: the gap is the variance of Xᵀβ − βᴹ_j·X_j",
    rejects={"a diagonal entry of 1.01": {"diagonal": 101 * ONE / 100}},
)
def condition_6_implies_5(diagonal=1):
    marginal, total = sympy.symbols("marginal total", real=True)
    cov = sympy.Matrix([[diagonal, marginal], [marginal, total]])
    weights = sympy.Matrix([-marginal, 1])
    require_equal((weights.T * cov * weights)[0], total - marginal**2)


@proof.step(
    "how fast s can grow",
    "Conditions 6, 8 and 10 force s = O(n^(2δ − a2)). With Condition 7, s = o(n^(1/3))",
    PROVED,
    "sympy on βᵀΣβ ≥ C_min·s·min β_j²; exact linear programming",
    rejects={"s = o(n^0.33)": {"limit": Fraction(33, 100)}},
)
def growth_of_s(limit=Fraction(1, 3)):
    a2, delta, floor, bound = sympy.symbols("a2 delta C bound", positive=True)
    (largest,) = sympy.solve(c_min * s * (floor * n ** (a2 / 2 - delta)) ** 2 - bound, s)
    require_equal(largest, bound / (c_min * floor**2) * n ** (2 * delta - a2))
    premises = [*theorem_scaling(), rate.sparsity <= 2 * rate.delta - rate.a2]
    require_implied(premises, rate.sparsity < limit)


@proof.step(
    "part of Condition 7 is redundant",
    "s → ∞ then needs a2 < 2δ, which gives max(a1, a2) + a2 < 1",
    PROVED,
    "exact linear programming",
    rejects={"without a2 < 2δ": {"derived": ()}},
)
def last_part_of_condition_7(derived=(rate.a2 < 2 * rate.delta,)):
    premises = [*theorem_scaling(without=["a1 + a2 < 1", "2·a2 < 1"]), *derived]
    require_implied(premises, rate.a1 + rate.a2 < 1, 2 * rate.a2 < 1)


@proof.step(
    "the law of a slope",
    "Under a unit diagonal, β̂ᴹ_j = βᴹ_j + t·√((var Y − (βᴹ_j)²)/(n − 1)), with Student's t on "
    "n − 1 degrees of freedom",
    INSTANCES,
    f"Kolmogorov-Smirnov test on 100,000 samples of Scenario 2D at n = 4 ({FALSE_ALARM_TEXT})",
    reason=A_LAW,
    rejects={"n − 2 degrees of freedom": {"lost": 2}, "var Y alone": {"explained": 0}},
)
def slope_follows_students_t(lost=1, explained=1):
    model, size = scenario("2D"), 4
    rng = np.random.default_rng(0)
    design = rng.multivariate_normal(np.zeros(6), model.cov.astype(float), size=(100_000, size))
    response = design @ model.beta.astype(float)
    response += float(model.noise_sd) * rng.standard_normal(response.shape)
    slopes = marginal_slopes(design[..., 0], response)
    marginal = float(model.marginal[0])
    scale = np.sqrt((float(model.response_variance) - explained * marginal**2) / (size - lost))
    fit = stats.kstest(slopes, stats.t(size - lost, marginal, scale).cdf)
    require(fit.pvalue > FALSE_ALARM, f"the p-value is {fit.pvalue:.1e}")


@proof.step(
    "a sharper Proposition 2",
    "pr(|β̂ᴹ_j − βᴹ_j| > t) ≤ (1 + t²/var Y)^(−(n−1)/2). So Condition 6 alone gives "
    "Proposition 2 with n^(1−2κ) in place of n^((1−2κ)/4)",
    PROVED,
    "sympy. Given X_j the error is normal with variance at most var Y/χ², on n − 1 degrees of "
    "freedom; average the tail bound, and use log(1 + u) ≥ u/2 on [0, 1]",
    premises=[normal_tail],
    rejects={"n for n − 1": {"gained": 1}, "0.7u for u/2": {"share": 7 * ONE / 10}},
)
def sharper_proposition_2(tail, gained=0, share=ONE / 2):
    chi_square, freedom, u = sympy.symbols("x freedom u", positive=True)  # u = t²/var Y
    density = chi_square ** (freedom / 2 - 1) * exp(-chi_square / 2)
    density /= 2 ** (freedom / 2) * sympy.gamma(freedom / 2)
    given_x = tail.value.subs(LEVEL, sympy.sqrt(u * chi_square)) / 2
    averaged = sympy.integrate(given_x * density, (chi_square, 0, oo))
    require_equal(averaged, (1 + u) ** (-(freedom + gained) / 2))
    require_hump(log(1 + u) - share * u, u, ONE, positive=1 / (1 + u))


@proof.step(
    "the proof at the simulated sizes",
    "A28's bound 2s·exp(−s/18) exceeds 1 for every s up to 94. The simulations have s ≤ 20",
    PROVED,
    "sympy, at each s up to 94 and from 95 on",
    rejects={"up to 95": {"last": 95}, "up to 93": {"last": 93}},
)
def a28_is_vacuous_for_small_s(last=94):
    bound = 2 * s * exp(-s / 18)
    require(all(bound.subs(s, size) > 1 for size in range(1, last + 1)), "the bound is below 1")
    require_dominated(bound, ONE, s, start=last + 1)


@proof.step(
    "Scenario 1 as s grows",
    "Condition 2's value is sr/(1 + (s − 1)r): below 1 for every s, and tending to 1",
    PROVED,
    "sympy: that constant row solves the normal equations",
    rejects={"r/(1 + sr) in each entry": {"others": s}},
)
def equicorrelated_limit(others=s - 1):
    odds = sympy.Symbol("odds", positive=True)
    r = odds / (1 + odds)
    entry = r / (1 + others * r)
    require_equal(entry + (s - 1) * r * entry, r)
    require_nonnegative(1 - s * entry)
    require_equal(sympy.limit(s * entry, s, oo), 1)


@proof.step(
    "Condition 12 needs every Q",
    "Its norm can be below 1 at Q = S and at Q = S ∪ Z, and above 1 between them",
    INSTANCES,
    "rationals: 3/4, 1/2 and 8/7 for one 4 × 4 correlation matrix",
    reason=AN_EXAMPLE,
    rejects={"only the two ends": {"extras": [(), (1, 2)]}},
)
def condition_12_peaks_inside(extras=((), (1,), (2,), (1, 2))):
    cov = exact([[4, 3, 3, 2], [3, 4, 2, 0], [3, 2, 4, 3], [2, 0, 3, 4]], 4)
    assert np.linalg.eigvalsh(cov.astype(float))[0] > 0.01
    model = Population(cov, exact([1, 0, 0, 0]), fmpq(1))
    values = [model.norm(model.signals, extra=extra) for extra in extras]
    require(
        [values[0], values[-1], max(values)] == [fmpq(3, 4), fmpq(1, 2), fmpq(8, 7)], f"{values}"
    )


@proof.step(
    "a weaker Condition 13",
    "Only the columns of signals that can be retained matter. As printed it fails in Scenarios "
    "2C and 2D (1 and 8/5); so restricted it is 1/2 and 4/5, and RAR+ succeeds",
    INSTANCES,
    f"rationals; both blocks at threshold 0.3, {RECOVERY_TEXT} for each",
    reason=A_RATE,
    rejects={"the other signal retained too": {"threshold": -1}},
)
def restricted_condition_13(threshold=0.3):
    for name, value in (("2C", fmpq(1, 2)), ("2D", fmpq(4, 5))):
        model = scenario(name)
        require_recovery(model, threshold, redeem=True)
        retained = np.abs(model.marginal.astype(float)) >= threshold
        strong_noises = [j for j in model.noises if retained[j]]
        columns = [j for j in model.signals if retained[j]]
        require(model.norm(model.signals, strong_noises) == 2 * value, "the printed value")
        require(model.norm(columns, strong_noises) == value, "the restricted value")


@proof.step(
    "the signed value",
    "Without noise and with a small λ, the signs are recovered when "
    "‖[Σ_{SᶜS}Σ_SS⁻¹]_P sign(β_P)‖∞ < 1, for the penalised signals P, and not when it exceeds 1",
    INSTANCES,
    "the rational problems that retain no noise, with Σ = XᵀX/n",
    reason="It takes the limit as λ tends to 0, which the statements in Coq do not cover",
    rejects={"the unsigned norm": {"signed": False}},
)
def signed_value_decides(signed=True):
    outcomes = set()
    for q in (q for q in problems() if q.retained <= q.signals):
        model = Population(q.X.T @ q.X, q.beta, fmpq(0))
        penalised = sorted(q.signals - q.retained)
        rows = model.regression(model.noises)[:, penalised] * signs(q.beta[penalised])
        value = max(abs(sum(row)) if signed else sum(abs(row)) for row in rows)
        noiseless = Problem(q.X, q.beta, 0 * q.noise, fmpq(1, 10**6), q.retained)
        recovered = [signs(fit) for fit in noiseless.solutions] == [signs(q.beta)]
        require(value == 1 or recovered == (value < 1), "the value does not decide")
        outcomes.add(recovered)
    assert outcomes == {True, False}


@proof.step(
    "the unit diagonal matters",
    "Rescaling a variable changes the norm conditions",
    INSTANCES,
    "rationals: doubling a noise of Scenario 1A takes Condition 2 from 6/7 to 12/7",
    reason=AN_EXAMPLE,
    rejects={"doubling every variable": {"doubled": range(10)}},
)
def norms_depend_on_scale(doubled=(4,)):
    model = scenario("1A")
    scales = exact([2 if j in doubled else 1 for j in range(len(model.beta))])
    rescaled = Population(model.cov * np.outer(scales, scales), model.beta / scales, model.noise_sd)
    require(rescaled.norm(model.signals) == fmpq(12, 7), "the norm did not double")


@proof.step(
    "a bound for Condition 12",
    "With B = Σ_{SᶜS}Σ_SS⁻¹ and C = Σ_{Sᶜ|S}, row j at Q = S ∪ T is b(T) = B_j − C_jT·C_TT⁻¹·B_T. "
    "For T ⊆ U, b(T) lies in an ellipsoid about (b(∅) + b(U))/2, which bounds its norm",
    INSTANCES,
    f"{COVARIANCES} covariances and every T, in floating point",
    reason="It needs square roots and eigenvalues of matrices of any size, which neither z3 "
    "nor sympy handles, and it has no proof in Coq",
    rejects={"half the radius": {"radius": 0.25}},
)
def bound_over_subsets(radius=0.5):
    undecided, row = [0, 1], 2  # positions among the noises
    for model in random_populations():
        cov, size = model.cov.astype(float), len(model.signals)
        first = model.regression(model.noises).astype(float)
        conditional = cov[size:, size:] - first @ cov[:size, size:]
        rows = {}
        for some in map(list, subsets(undecided)):
            weights = np.linalg.solve(conditional[np.ix_(some, some)], conditional[some, row])
            rows[tuple(some)] = first[row] - weights @ first[some]
            direct = model.regression([size + row], [size + j for j in some]).astype(float)[0]
            require(np.allclose(rows[tuple(some)], direct, rtol=0, atol=1e-10), "the sweep")
        inverse = np.linalg.inv(conditional[np.ix_(undecided, undecided)])
        reach = conditional[row, undecided] @ inverse @ conditional[undecided, row]
        shape = first[undecided].T @ inverse @ first[undecided]
        width = min(np.sqrt(np.diag(shape)).sum(), np.sqrt(size * np.linalg.eigvalsh(shape)[-1]))
        bound = (
            np.abs(rows[()] + rows[tuple(undecided)]).sum() / 2 + radius * np.sqrt(reach) * width
        )
        require(all(np.abs(b).sum() <= bound + 1e-10 for b in rows.values()), "the bound")
