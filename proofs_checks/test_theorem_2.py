"""Theorem 2: RAR+ is sign consistent under Conditions 5-7 and 10-13. Displays A31 to A44."""

import numpy as np
import sympy
from flint import fmpq
from sympy import MatrixSymbol, Rational, exp, sqrt

from proofs_checks import symbolic
from proofs_checks.exact_fits import EXACT, Problem, contains, exact, problems, signs, solve
from proofs_checks.logic import EVENTS, require_for_every_outcome, theorem_scaling
from proofs_checks.population import COVARIANCES, random_populations, scenario, subsets
from proofs_checks.sampling import RECOVERY_TEXT, require_recovery
from proofs_checks.shared_steps import (
    DELTA_BOUNDS,
    require_error_is_below_the_floor,
    require_union_bound_is_beaten,
    require_witness_splits,
)
from proofs_checks.steps import CITED, INSTANCES, PROVED, Erratum, require, step
from proofs_checks.symbolic import (
    MATRICES,
    X,
    X_out,
    beta,
    c_min,
    gaussian_tail_bound,
    gram_inverse,
    lam,
    n,
    noise,
    oracle_fit,
    p,
    require_dominated,
    require_equal,
    require_nonnegative,
    require_same_matrix,
    require_vanishes,
    residual_maker,
    s,
    scaled_gradient,
    sig,
    witness_direction,
    z,
)
from rartheory.conditions.rates import constraints as rate

FEW_STRONG_NOISES = s / 20  # z/s → 0 puts z below this for large n
gamma, variance = sympy.symbols("gamma V", positive=True)


def error_bound(penalty, size):
    """U_n for size = s + z, and W_n for size = s."""
    return penalty * sqrt(size) * (8 * sqrt(size / n) + 1) / c_min + sqrt(size / (n * c_min))


def kept(problem):
    """Q̂: the signals and the retained noises."""
    return problem.signals | problem.retained


def smallest_signal(problem):
    return min(abs(problem.beta[j]) for j in problem.signals)


# Step 2 of the method: A31 to A40.


@step(
    "A31, A33",
    "A31 is A7, and a solution of it that vanishes on N̂1 solves the oracle problem A33",
    INSTANCES,
    EXACT,
    rejects={"S for Q̂ in A33": {"allowed": lambda q: q.signals}},
)
def test_a31_a33(allowed=kept):
    fits = [(q, fit) for q in problems() for fit in q.solutions if kept(q) != q.signals]
    inside = [(q, fit) for q, fit in fits if all(fit[j] == 0 for j in q.everything - kept(q))]
    assert len(inside) >= 10
    for q, fit in inside:
        require(contains([q.oracle(allowed(q))], fit), "the solution does not solve A33")


@step(
    "A32",
    "A34 and an error below min |β_j| make A31's solution unique, non-zero on all of Ŝ1 and zero "
    "on N̂1. The paper skips the uniqueness",
    INSTANCES,
    EXACT,
    rejects={"2 for 1 in A34": {"bound": 2}, "no bound on the error": {"small_error": False}},
)
def test_a32(bound=1, small_error=True):
    with_retained_noise = 0
    for q in problems():
        error = abs(q.oracle(kept(q)) - q.beta)
        close = all(error[j] < smallest_signal(q) for j in q.signals - q.retained)
        if q.largest_gradient_outside(kept(q)) < bound and (close or not small_error):
            require(len(q.solutions) == 1, "there are several solutions")
            selected = {j for j in q.everything - q.retained if q.solutions[0][j] != 0}
            require(selected == q.signals - q.retained, "step 2 selects something else")
            with_retained_noise += kept(q) != q.signals
    assert with_retained_noise >= 10


@step(
    "A34",
    "The gradient off Q̂ at the oracle fit, over λ, is the printed vector",
    PROVED,
    MATRICES,
    rejects={"Y without its projection": {"projection": sympy.Identity(symbolic.rows)}},
)
def test_a34(projection=residual_maker):
    response = MatrixSymbol("Y", symbolic.rows, 1)
    printed = X_out.T * witness_direction(projection * response)
    require_same_matrix(scaled_gradient(response), printed)


@step(
    "A35",
    "X_S·β_S drops out, because S ⊆ Q̂",
    PROVED,
    MATRICES,
    rejects={"a signal outside Q̂": {"signals": MatrixSymbol("X_S", *X.shape)}},
)
def test_a35(signals=None):
    selection = MatrixSymbol("selection", symbolic.inside, symbolic.inside)
    signals = X * selection if signals is None else signals
    require_same_matrix(residual_maker * (signals * beta + noise), residual_maker * noise)


@step(
    "after A35",
    "The vector in A35 is K1 + K2",
    PROVED,
    f"{MATRICES}, as in A15",
    rejects={"K1 − K2": {"sign": -1}},
)
def test_witness_splits(sign=1):
    require_witness_splits(sign)


@step(
    "A36",
    "On A, Condition 12 bounds ‖K1‖∞ by 1 − γ. The K3 named next is never defined, and not needed",
    INSTANCES,
    f"{COVARIANCES} rational covariances, with every Q̂, Ŝ1 and sig",
    rejects={"only Q = S and Q = S ∪ Z in Condition 12": {"only_ends": True}},
)
def test_a36(only_ends=False):
    outside_r, strong_noises = (1, 2), (3, 4)
    extras = list(subsets(strong_noises))
    for model in random_populations():
        counted = [(), strong_noises] if only_ends else extras
        condition_12 = max(model.norm(outside_r, extra=extra) for extra in counted)
        for extra in extras:
            rows = [j for j in model.noises if j not in extra]
            largest = max(model.largest_k1(some, rows, extra) for some in subsets(outside_r))
            require(largest <= condition_12, "K1 is too large")


@step(
    "A37",
    "K2 is large only off A, on H, or when some K2(Q, S2) is large on Hᶜ",
    PROVED,
    f"{EVENTS}, and A19. It needs no independence",
    rejects={"pr(H) left out": {"with_h": 0}},
)
def test_a37(with_h=1):
    def bound(a, h, large, union):
        return a * large > union or large <= union * (1 - h) + with_h * h + (1 - a)

    require_for_every_outcome(bound)


@step(
    "before A38",
    "Condition 11 bounds Λmin(Σ_QQ) for every Q between S and S ∪ Z",
    INSTANCES,
    f"{COVARIANCES} covariances and every Q, in floating point",
    rejects={"Condition 8 for Condition 11": {"assumed": 3}},
)
def test_eigenvalues_interlace(assumed=6):
    for model in random_populations():
        cov = model.cov.astype(float)
        floor = np.linalg.eigvalsh(cov[:assumed, :assumed])[0]
        for extra in subsets(model.noises):
            inside = [*model.signals, *extra]
            least = np.linalg.eigvalsh(cov[np.ix_(inside, inside)])[0]
            require(least >= floor * (1 - 1e-12), "an eigenvalue is below the floor")


@step(
    "A38",
    "pr(H) ≤ 2^(z+1)exp(−s/2) + exp(−3s/16), which tends to 0",
    PROVED,
    "sympy, from A20 and A21 as repaired, so for (s + z)/n ≤ 0.032",
    rejects={"no count of the sets Q": {"sets": 1}, "z as large as s": {"strong_noises": s}},
)
def test_a38(sets=None, strong_noises=FEW_STRONG_NOISES):
    size, count = sympy.symbols("size count", integer=True, positive=True)
    term = sympy.binomial(count, size) * exp(Rational(-1, 2)) ** size
    union = 2 * exp(-s / 2) * sympy.summation(term, (size, 0, count))
    printed = 2 * (sets or 2**count) * exp(-s / 2)
    require_dominated(union.subs(count, z), printed.subs(count, z), z, start=0)
    require_vanishes(2 ** (strong_noises + 1) * exp(-s / 2) + exp(-3 * s / 16), s)


def h_counterexample():
    ones, alternating = np.ones(8, dtype=int), np.array([1, -1] * 4)
    errors = exact([1, 1, -1, -1] * 2)
    limit = Rational(2, 8) * (8 * sqrt(Rational(2, 8)) + 1) + (1 + sqrt(Rational(1, 8))) / 8

    def largest_variance(strong_noise):
        design = exact(np.column_stack([4 * ones, strong_noise]), 4)
        values = []
        for retained in map(frozenset, subsets((0, 1))):
            q = Problem(design, exact([100, 0]), errors, fmpq(1), retained)
            inside = sorted(kept(q))
            subgradient = q.gradient(q.oracle(inside))[inside]
            gram = design[:, inside].T @ design[:, inside]
            values.append(subgradient @ solve(gram, subgradient) + errors @ errors / 64)
        return Rational(str(max(values)))

    apart, close = largest_variance(4 * alternating), largest_variance(4 * ones + alternating)
    require(apart <= limit < close, "H depends on X_Z")
    return (
        f"n = 8, s = z = 1, with X_S and ε fixed: changing X_Z alone moves H's statistic from "
        f"{apart} to {close}, across its limit {float(limit):.2f}"
    )


@step(
    "before A39",
    "As in Theorem 1, conditioning on (X_Q, ε) fixes H and leaves K2(Q, S2) normal",
    PROVED,
    EVENTS,
    erratum=Erratum(
        h_counterexample,
        "Take the union bound first, and condition on each Q's own part H_Q of H. A39 stands",
    ),
    rejects={"H_Q not a part of H": {"part_of_h": False}},
)
def test_one_h_for_each_q(part_of_h=True):
    def bound(h, own_h, large):
        return (part_of_h and own_h > h) or large * (1 - h) <= large * (1 - own_h)

    require_for_every_outcome(bound)


@step(
    "A39",
    "Given Hᶜ, the union has probability at most 2^(s+z+1)(p − s)exp(−γ²/(8V))",
    PROVED,
    "sympy, after the repair above. The tail bound's spare factor 2 pays for dividing by "
    "pr(Hᶜ), once that is at least 1/2",
    rejects={"no count of the sets Q": {"sets": 2**s}},
)
def test_a39(sets=2 ** (s + z)):
    joint = 2**s * 2**z * (p - s) * gaussian_tail_bound(gamma / 2, variance) / 2
    require_equal(joint / Rational(1, 2), 2 * sets * (p - s) * exp(-(gamma**2) / (8 * variance)))


@step(
    "after A39",
    "The bounds in A39 and A43 tend to 0",
    PROVED,
    "exact linear programming; z ≤ s for large n, so the exponents are Theorem 1's",
    rejects={"no upper bound on δ": {"without": DELTA_BOUNDS}},
)
def test_rate_after_a39(without=()):
    require_union_bound_is_beaten(without)


@step(
    "before A40, (b)",
    "β̄_Q̂ − β_Q̂ is the least-squares noise less λ(X_Q̂ᵀX_Q̂/n)⁻¹sig",
    PROVED,
    MATRICES,
    rejects={"no factor n": {"factor": 1}},
)
def test_error_on_q(factor=n):
    error = gram_inverse * X.T * noise - factor * lam * gram_inverse * sig
    require_same_matrix(oracle_fit(X * beta + noise) - beta, error)


@step(
    "before A40, (c)",
    "Each Q adds 2s·exp(−s/18), though A28 gives 2(s + z)exp(−(s + z)/18)",
    PROVED,
    "sympy: that function falls from 18 on, and below 18 the printed bound exceeds 1",
    rejects={"falling from 17 on": {"start": 17}},
)
def test_term_for_each_q(start=18):
    term = (s + z) * gaussian_tail_bound(sqrt((s + z) / (n * c_min)), 9 / (n * c_min))
    printed = 2 * s * exp(-s / 18)
    beyond = sympy.Symbol("beyond", nonnegative=True)
    require_equal(term.subs(z, 0), printed)
    require_nonnegative(-sympy.diff(term, z).subs(s, start + beyond))
    require(all(printed.subs(s, size) > 1 for size in range(1, start)), "the bound is not trivial")


def much_greater_counterexample():
    a2, delta, constant = Rational(1, 5), Rational(3, 10), sympy.Symbol("C", positive=True)
    floor = constant * n ** (a2 / 2 - delta)
    limit = sympy.limit(floor / error_bound(n**-delta, n**a2), n, sympy.oo)
    require(limit.is_finite, "the ratio stays bounded")
    return (
        f"With s = n^({a2}), z = 0, λ = n^(−{delta}) and every signal on Condition 10's floor, "
        f"min |β_j|/U_n tends to {str(limit).replace('*', '·')}, not to ∞"
    )


@step(
    "before A40, U_n",
    "min |β_j| ≫ U_n",
    PROVED,
    "exact linear programming",
    erratum=Erratum(much_greater_counterexample, "Read >, for a large C. That is all A40 uses"),
    rejects={"the floor C·n^−δ": {"floor": rate.PENALTY}},
)
def test_floor_exceeds_u(floor=rate.MIN_SIGNAL):
    require_error_is_below_the_floor(theorem_scaling(), floor)


@step(
    "A40",
    "Step 2 keeps every signal of Ŝ1, but for pr(Bᶜ) and a term that tends to 0",
    PROVED,
    f"{EVENTS}; sympy limits, with the repaired pr(G), which is below exp(−s)",
    rejects={"z = s/10": {"strong_noises": s / 10}},
)
def test_a40(strong_noises=FEW_STRONG_NOISES):
    require_for_every_outcome(lambda b, some_q_fails: b * (1 - some_q_fails) >= b - some_q_fails)
    for term in (2 * s * exp(-s / 18), exp(-s), 2 * exp(-s / 2)):
        require_vanishes(2**strong_noises * term, s)


# Step 3 of the method: A41 to A44.


@step(
    "A41",
    "After A32, step 3 runs over Q̂ and penalises exactly the retained variables",
    PROVED,
    "every kind of variable",
    rejects={"step 2 dropping a signal": {"keeps_signals": False}},
)
def test_a41(keeps_signals=True):
    def same_variables(signal, retained, selected):
        a32 = retained or (selected == signal if keeps_signals else selected <= signal)
        return not a32 or (retained or selected) == (retained or signal)

    require_for_every_outcome(same_variables)


@step(
    "after A41",
    "A strict witness inequality on N̂2 and an error below min |β_j| give step 3 one solution, "
    "with the true signs. The paper skips the uniqueness",
    INSTANCES,
    EXACT,
    rejects={"2 for 1 in the witness": {"bound": 2}},
)
def test_redemption(bound=1):
    reached = 0
    for second in (q for q in problems() if kept(q) != q.signals):
        q = Problem(
            second.X, second.beta, second.noise, second.lam, second.everything - second.retained
        )
        oracle = q.oracle(q.signals)
        passes = all(abs(q.gradient(oracle)[j]) < bound for j in kept(second) - q.signals)
        if passes and max(abs(oracle - q.beta)) < smallest_signal(q):
            fits = [signs(fit) for fit in q.minimisers(kept(second))]
            require(fits == [signs(q.beta)], "step 3 has other solutions")
            reached += 1
    assert reached >= 10


@step(
    "A42",
    "On C, Condition 13 bounds ‖K̃1‖∞ by 1 − α",
    INSTANCES,
    f"{COVARIANCES} rational covariances, with every N̂2, Ŝ2 and sig",
    rejects={"a retained noise outside Z": {"retainable": (3, 4, 5)}},
)
def test_a42(retainable=(3, 4)):
    for model in random_populations():
        condition_13 = model.norm(model.signals, rows=(3, 4))
        for rows in filter(None, subsets(retainable)):
            largest = max(model.largest_k1(some, rows) for some in subsets(model.signals))
            require(largest <= condition_13, "K̃1 is too large")


@step(
    "A43",
    "pr(‖K̃2‖∞ > α/2) ≤ 2^(z+s+1)·z·exp(−α²/(8Ṽ)) + pr(H̃) + pr(Aᶜ)",
    PROVED,
    "sympy, with A37's events. H̃ depends on X_S and ε alone, so Theorem 1's argument applies",
    rejects={"2Ṽ for 8Ṽ": {"divisor": 2}},
)
def test_a43(divisor=8):
    union = 2**z * 2**s * z * gaussian_tail_bound(gamma / 2, variance)
    require_equal(union, 2 ** (z + s + 1) * z * exp(-(gamma**2) / (divisor * variance)))


@step(
    "A44",
    "U_n ≍ W_n, so the floor exceeds W_n too, once C is large for λ* as well as for λ",
    PROVED,
    "sympy: each is within a constant of the other when λ* ≍ λ and z ≤ s",
    rejects={"the same constant whatever λ*/λ is": {"power": 0}},
)
def test_a44(power=1):
    more, spread = sympy.symbols("more spread", nonnegative=True)
    ratio, size = 1 + spread, s * (1 + more) ** 2  # the larger of λ, λ* over the smaller; s + z
    require_nonnegative(ratio**power * error_bound(lam, size) - error_bound(ratio * lam, s))
    require_nonnegative(size / s * ratio * error_bound(lam, s) - error_bound(ratio * lam, size))


@step(
    "Theorem 2",
    "Under Conditions 5-7 and 10-13, RAR+ is sign consistent",
    CITED,
    f"The steps above, as repaired. Scenario 1A's block with four noises retained, {RECOVERY_TEXT}",
    rejects={
        "no step 3": {"redeem": False},
        "Scenario 2D with everything retained, against Condition 13": {"name": "2D", "level": 0.05},
    },
)
def test_theorem_2(name="1A", level=0.5, redeem=True):
    require_recovery(scenario(name), level, redeem)
