"""Theorem 1: RAR is sign consistent under Conditions 5-10. Displays A7 to A30."""

import numpy as np
import sympy
from flint import fmpq
from scipy import stats
from sympy import MatrixSymbol, Rational, exp, log, sqrt

from proofs_checks import symbolic
from proofs_checks.exact_fits import EXACT, Problem, contains, exact, problems, signs
from proofs_checks.logic import EVENTS, require_for_every_outcome, require_implied, theorem_scaling
from proofs_checks.population import COVARIANCES, random_populations, scenario, subsets
from proofs_checks.sampling import (
    FALSE_ALARM_TEXT,
    RECOVERY_TEXT,
    lower_confidence_bound,
    marginal_slopes,
    require_at_most,
    require_recovery,
    white_eigenvalues,
)
from proofs_checks.shared_steps import (
    DELTA_BOUNDS,
    require_error_is_below_the_floor,
    require_optimality_conditions,
    require_union_bound_is_beaten,
    require_witness_splits,
)
from proofs_checks.steps import CITED, INSTANCES, PROVED, Erratum, require, step
from proofs_checks.symbolic import (
    MATRICES,
    ONE,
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
    require_hump,
    require_nonnegative,
    require_same_matrix,
    require_vanishes,
    residual_maker,
    s,
    scaled_gradient,
    sig,
    witness_direction,
)
from rartheory.conditions.rates import constraints as rate
from rartheory.conditions.rates.elimination import Linear

DAVIDSON_SZAREK = "the Davidson-Szarek bound on Gaussian singular values"
LARGEST_RATIO = Rational(32, 1000)  # of s to n, for A20
LARGE_S = 189


# The witness: A7 to A14.


@step(
    "A7, A8",
    "A8 is A7 on the vectors that vanish off S, so a solution of A7 with the true signs solves A8",
    INSTANCES,
    EXACT,
    rejects={"A8 penalising all of S": {"keeps_retained": False}},
)
def test_a7_a8(keeps_retained=True):
    right = [(q, fit) for q in problems() for fit in q.solutions if signs(fit) == signs(q.beta)]
    assert len(right) >= 10
    for q, fit in right:
        restricted = q if keeps_retained else Problem(q.X, q.beta, q.noise, q.lam, frozenset())
        require(contains([restricted.oracle(q.signals)], fit), "the solution does not solve A8")


@step(
    "after A8",
    "X_S has full rank with probability 1 when s < n, so A8 has one solution",
    CITED,
    "A Wishart matrix is non-singular. 200 samples at n = 6, s = 5",
    rejects={"s > n": {"size": 7}},
)
def test_full_rank(size=5):
    require(white_eigenvalues(6, size, 200).min() > 1e-12, "a Gram matrix is singular")


@step(
    "A9",
    "The solutions of A7 are the points where the subgradient equation holds",
    CITED,
    f"Convex optimality (Bach et al. 2012). {EXACT}",
    rejects={"|t| ≤ 2": {"slack": 2}, "2λ for λ": {"scale": 2}},
)
def test_a9(slack=1, scale=1):
    require_optimality_conditions(lambda q: q.everything, slack, scale)


@step(
    "A10",
    "The solution of A8 is the point where the subgradient equation holds on S",
    CITED,
    f"Convex optimality (Bach et al. 2012). {EXACT}",
    rejects={"2λ for λ": {"scale": 2}},
)
def test_a10(scale=1):
    require_optimality_conditions(lambda q: q.signals, 1, scale)


def a11_counterexample():
    q = Problem(exact(np.eye(2)), exact([2, 0]), exact([0, 1], 2), fmpq(1, 2), frozenset({1}))
    oracle, (solution,) = q.oracle(q.signals), q.solutions
    require(q.largest_gradient_outside(q.signals) < 1, "A11 holds")
    require(not contains([solution], oracle), "the oracle fit does not solve A7")
    return (
        f"X = I, y = (2, 1/2), λ = 1/2, S = {{0}}, R̂ = {{1}}: A11 holds at ({oracle[0]}, "
        f"{oracle[1]}), but A7's solution is ({solution[0]}, {solution[1]})"
    )


@step(
    "A11",
    "If the gradient on the noises is below λ, the solution of A8 solves A7",
    INSTANCES,
    EXACT,
    erratum=Erratum(a11_counterexample, "Assume R̂ ⊆ S: a retained noise needs a gradient of 0"),
    rejects={"2λ for λ": {"bound": 2}},
)
def test_a11(bound=1):
    clean = [q for q in problems() if q.retained <= q.signals]
    passing = [q for q in clean if q.largest_gradient_outside(q.signals) < bound]
    assert len(passing) >= 10
    for q in passing:
        require(contains(q.solutions, q.oracle(q.signals)), "the oracle fit does not solve A7")


@step(
    "A12",
    "(X_SᵀX_S)⁻¹(X_SᵀY − nλ·sig) solves A10",
    PROVED,
    MATRICES,
    rejects={"λ for nλ": {"penalty": lam}},
)
def test_a12(penalty=n * lam):
    response = MatrixSymbol("Y", symbolic.rows, 1)
    require_same_matrix(X.T * (response - X * oracle_fit(response, penalty)) / n, lam * sig)


@step(
    "A13",
    "A11 divided by λ is the witness inequality",
    PROVED,
    MATRICES,
    rejects={"ε without its projection": {"residual": noise}},
)
def test_a13(residual=residual_maker * noise):
    require_same_matrix(scaled_gradient(X * beta + noise), X_out.T * witness_direction(residual))


def a14_counterexample():
    size, penalty, threshold, rounds = 100, 0.5, 0.001, 2000
    signal, other, errors = np.random.default_rng(0).standard_normal((3, rounds, size))
    response = signal + errors
    retained = np.abs(marginal_slopes(signal, response)) >= threshold
    cross = np.mean(signal * response, axis=1)
    shrunk = np.sign(cross) * np.maximum(np.abs(cross) - penalty * ~retained, 0)
    fit = shrunk / np.mean(signal**2, axis=1)
    w1 = np.abs(np.mean(other * (response - fit[:, None] * signal), axis=1)) < penalty
    both = lower_confidence_bound(w1 & (np.abs(fit - 1) < 1))
    # An unpenalised coefficient is non-zero almost surely, so W needs the noise left out.
    recovery = 1 - 2 * stats.t.sf(threshold * np.sqrt((size - 1) / 2), size - 1)
    require(recovery < both, "W is rarer than W1 ∩ W2")
    return (
        f"Σ = I, β = (1, 0), n = {size}, λ = {penalty}, threshold {threshold}: W needs the noise "
        f"left out, which has probability {recovery:.4f}, yet pr(W1 ∩ W2) ≥ "
        f"{np.floor(100 * both) / 100} from {rounds:,} samples ({FALSE_ALARM_TEXT})"
    )


@step(
    "A14",
    "pr(W) ≥ pr(W1 ∩ W2) ≥ pr(W1) − pr(W2ᶜ)",
    INSTANCES,
    f"{EXACT}; {EVENTS}",
    erratum=Erratum(
        a14_counterexample, "Intersect with A, at the cost of pr(Aᶜ), which tends to 0"
    ),
    rejects={"W2 left out": {"needs_w2": False}, "A left out": {"needs_a": False}},
)
def test_a14(needs_w2=True, needs_a=True):
    reached = 0
    for q in problems():
        w1 = len(q.solutions) == 1 and q.largest_gradient_outside(q.signals) < 1
        w2 = max(abs(q.oracle(q.signals) - q.beta)) < min(abs(q.beta[j]) for j in q.signals)
        if w1 and (w2 or not needs_w2) and (q.retained <= q.signals or not needs_a):
            require(signs(q.solutions[0]) == signs(q.beta), "the signs are wrong")
            reached += 1
    assert reached >= 10
    require_for_every_outcome(lambda a, w1, w2: a * w1 * w2 >= w1 - (1 - w2) - (1 - a))


# Step I, no noise is selected: A15 to A26.


@step(
    "before A15, F",
    "F is uncorrelated with X_S, hence independent of it, and has covariance Σ_{Sᶜ|S}",
    PROVED,
    f"{MATRICES}, each variable a column of loadings on independent normals",
    rejects={"Σ_SS⁻¹ left out": {"coefficients": X.T * X_out}},
)
def test_f_is_independent(coefficients=gram_inverse * X.T * X_out):
    remainder = X_out - X * coefficients
    conditional = X_out.T * X_out - X_out.T * X * gram_inverse * X.T * X_out
    require_same_matrix(X.T * remainder, sympy.ZeroMatrix(symbolic.inside, symbolic.outside))
    require_same_matrix(remainder.T * remainder, conditional)


@step(
    "A15",
    "The witness vector is K1 + K2",
    PROVED,
    MATRICES,
    rejects={"K1 − K2": {"sign": -1}},
)
def test_a15(sign=1):
    require_witness_splits(sign)


def k1_counterexample():
    model = scenario("2D")
    value = model.largest_k1(model.signals, model.noises)
    require(value > 1, "K1 is too large")
    return f"Condition 10 says nothing about Σ. In Scenario 2D with R̂ empty, ‖K1‖∞ reaches {value}"


@step(
    "before A16",
    "On A, ‖K1‖∞ ≤ 1 − γ by Condition 10",
    INSTANCES,
    f"{COVARIANCES} rational covariances, with every R ⊆ R̂ ⊆ S and every sig",
    erratum=Erratum(k1_counterexample, "A typo: read Condition 9"),
    rejects={"R̂ need not contain R": {"contains_r": False}},
)
def test_k1_is_bounded(contains_r=True):
    for model in random_populations():
        for outside_r in subsets(model.signals):
            bound = model.norm(outside_r)
            for penalised in subsets(outside_r if contains_r else model.signals):
                require(model.largest_k1(penalised, model.noises) <= bound, "K1 is too large")


@step(
    "A16",
    "pr(‖K1‖∞ ≤ 1 − γ) ≥ pr(A), which tends to 1",
    PROVED,
    EVENTS,
    rejects={"no bound on K1 on A": {"bounded_on_a": False}},
)
def test_a16(bounded_on_a=True):
    require_for_every_outcome(
        lambda a, small: (bounded_on_a and a > small) or small == a + small * (1 - a)
    )


@step(
    "A17",
    "K2 is large only off A, or when K2(S1) is for some S1 between R and S",
    PROVED,
    EVENTS,
    rejects={"pr(Aᶜ) left out": {"off_a": 0}},
)
def test_a17(off_a=1):
    require_for_every_outcome(
        lambda a, large, union: a * large > union or large <= union * a + off_a * (1 - a)
    )


@step(
    "A18",
    "Given X_S and ε, an entry of K2 is normal, with variance (Σ_{Sᶜ|S})_jj times "
    "sigᵀ(X_SᵀX_S)⁻¹sig + εᵀ(I − P)ε/(nλ)²",
    PROVED,
    f"{MATRICES}: the squared length of the vector that multiplies F(j)",
    rejects={"nλ not squared": {"power": 1}},
)
def test_a18(power=2):
    direction = witness_direction(residual_maker * noise)
    variance = sig.T * gram_inverse * sig + noise.T * residual_maker * noise / (n * lam) ** power
    require_same_matrix(direction.T * direction, variance)


@step(
    "after A18",
    "εᵀ(I − P)ε ≤ ‖ε‖², and likewise (Σ_{Sᶜ|S})_jj ≤ Σ_jj = 1",
    PROVED,
    f"{MATRICES}: the gap is a squared length",
    rejects={"the reverse inequality": {"sign": -1}},
)
def test_projection_shortens(sign=1):
    projected = X * gram_inverse * X.T * noise
    gap = noise.T * noise - noise.T * residual_maker * noise
    require_same_matrix(sign * gap, projected.T * projected)


@step(
    "A19",
    "pr(E) ≤ pr(E | Hᶜ) + pr(H)",
    PROVED,
    "sympy, over the masses of the four cells",
    rejects={"pr(H) left out": {"with_h": 0}},
)
def test_a19(with_h=1):
    both, only_e, only_h = sympy.symbols("both only_e only_h", nonnegative=True)
    neither = sympy.Symbol("neither", positive=True)
    total = both + only_e + only_h + neither
    bound = only_e / (only_e + neither) + with_h * (both + only_h) / total
    require_nonnegative(bound - (both + only_e) / total)


@step(
    "before A20, pr(H)",
    "If a sum exceeds the sum of two bounds, one term exceeds its own",
    PROVED,
    "exact linear programming",
    rejects={"the second term ignored": {"second_is_bounded": False}},
)
def test_h_splits(second_is_bounded=True):
    first, second, first_bound, second_bound = map(Linear.variable, "abcd")
    premises = [first <= first_bound, *([second <= second_bound] if second_is_bounded else [])]
    require_implied(premises, first + second <= first_bound + second_bound)


def sampled_inverses():
    """(XᵀX/n)⁻¹, its distance from Σ⁻¹, and 1/C_min, for a sample from each covariance."""
    rng = np.random.default_rng(0)
    for model in random_populations():
        cov = model.cov.astype(float)
        design = rng.multivariate_normal(np.zeros(len(cov)), cov, size=30)
        inverse = np.linalg.inv(design.T @ design / len(design))
        distance = np.linalg.norm(inverse - np.linalg.inv(cov), 2)
        yield inverse, distance, 1 / np.linalg.eigvalsh(cov)[0]


@step(
    "before A20, sig",
    "sigᵀ(X_SᵀX_S/n)⁻¹sig ≤ s·(‖(X_SᵀX_S/n)⁻¹ − Σ_SS⁻¹‖₂ + 1/C_min)",
    INSTANCES,
    f"{COVARIANCES} samples and every corner sig, in floating point",
    rejects={"√s for s": {"power_of_s": 0.5}},
)
def test_quadratic_form(power_of_s=1):
    for inverse, distance, population in sampled_inverses():
        size = len(inverse)
        corners = np.array(
            [[1 - 2 * (j in flips) for j in range(size)] for flips in subsets(range(size))]
        )
        largest = np.max(np.sum(corners @ inverse * corners, axis=1))
        require(largest <= size**power_of_s * (distance + population), "the form is too large")


def a20_event(size, signals, constant=8):
    deviation = np.abs(1 / white_eigenvalues(size, signals, 1000) - 1).max(axis=1)
    return deviation >= constant * np.sqrt(signals / size)


def a20_counterexample():
    size, signals = 100, 50
    bound = 2 * np.exp(-signals / 2)
    # A diagonal entry of (XᵀX/n)⁻¹ is n/χ² on n − s + 1 degrees of freedom.
    at_least = stats.chi2.cdf(size / (1 + 8 * np.sqrt(signals / size)), size - signals + 1)
    happened = a20_event(size, signals)
    require(bound < min(at_least, lower_confidence_bound(happened)), "the bound is too small")
    return (
        f"Σ = I, n = {size}, s = {signals}: the bound is {bound:.1e}. One diagonal entry alone "
        f"causes the event with probability {at_least:.1e}, by its exact χ² law, and the event "
        f"came in {happened.sum()} of 1,000 samples"
    )


@step(
    "A20",
    "pr(‖(X_SᵀX_S/n)⁻¹ − Σ_SS⁻¹‖₂ ≥ 8√(s/n)/C_min) ≤ 2exp(−s/2)",
    CITED,
    f"sympy, from {DAVIDSON_SZAREK}; 1,000 samples at n = 250, s = 8 ({FALSE_ALARM_TEXT})",
    erratum=Erratum(a20_counterexample, "Assume s/n ≤ 0.032, as the scaling gives for large n"),
    rejects={"s/n up to 0.033": {"ratio": Rational(33, 1000)}, "2 for 8": {"constant": 2}},
)
def test_a20(ratio=LARGEST_RATIO, constant=8):
    require_at_most(a20_event(250, 8, constant), 2 * np.exp(-8 / 2))
    # At t = √s and with x = √(s/n), the singular values of X/√n lie within 2x of 1.
    x = sympy.Symbol("x", real=True)
    allowed = sympy.Interval.Lopen(0, sqrt(ratio))
    for deviation in (1 / (1 - 2 * x) ** 2 - 1, 1 - 1 / (1 + 2 * x) ** 2):
        holds = sympy.solveset(deviation < constant * x, x, sympy.Reals)
        require(allowed.is_subset(holds), f"it holds only for x in {holds}")


def a21_counterexample():
    size, signals = 1000, 490
    tail = stats.chi2.sf(size + np.sqrt(signals * size), size)
    bound = np.exp(-3 * signals / 16)
    require(signals / size < 1 / 2 and tail > bound, "the bound fails inside the printed range")
    return f"n = {size:,}, s = {signals}: the exact χ² tail is {tail:.1e} and the bound {bound:.1e}"


@step(
    "A21",
    "pr(‖ε‖² ≥ n(1 + √(s/n))) ≤ exp(−3s/16) whenever s/n < 1/2",
    PROVED,
    "Chernoff's bound, by sympy",
    erratum=Erratum(a21_counterexample, "Read √(s/n) < 1/2, that is s/n < 1/4"),
    rejects={"s/n up to 0.3": {"ratio": Rational(3, 10)}, "1/4 for 3/16": {"c": Rational(1, 4)}},
)
def test_a21(ratio=ONE / 4, c=3 * ONE / 16):
    x, t = sympy.Symbol("x", real=True), sympy.Symbol("t", positive=True)  # t = √(s/n)
    tilt = t / (2 * (1 + t))
    weighted = exp(sympy.factor(tilt - Rational(1, 2)) * x**2) / sqrt(2 * sympy.pi)
    moment = sympy.integrate(weighted, (x, -sympy.oo, sympy.oo))
    exponent_over_n = tilt * (1 + t) - sympy.expand_log(log(moment))
    require_hump(exponent_over_n - c * t**2, t, sqrt(ratio), positive=t / (1 + t))


@step(
    "before A22, union",
    "On Hᶜ, the union over S1 and the noises has probability at most 2^(s+1)(p − s)exp(−γ²/(8V))",
    PROVED,
    "sympy: the count of sets and rows times the Gaussian tail bound",
    rejects={"2V for 8V": {"divisor": 2}},
)
def test_union_bound(divisor=8):
    gamma, variance = sympy.symbols("gamma V", positive=True)
    in_r = sympy.Symbol("in_r", nonnegative=True)
    union = 2 ** (s - in_r) * (p - s) * gaussian_tail_bound(gamma / 2, variance)
    printed = 2 ** (s + 1) * (p - s) * exp(-(gamma**2) / (divisor * variance))
    require_equal(printed, 2**in_r * union)


@step(
    "before A22, rate",
    "log(p − s) + (s + 1)log 2 = o(1/V)",
    PROVED,
    "exact linear programming",
    rejects={
        "δ not bounded through a1": {"without": ["δ < (1 − a1)/2"]},
        "δ not bounded through a2": {"without": ["δ < (1 − a2)/2"]},
        "a2 ≥ 1/2 allowed": {"without": ["2·a2 < 1"]},
    },
)
def test_rate_before_a22(without=()):
    require_union_bound_is_beaten(without)


@step(
    "A22",
    "So that probability is at most exp(−c1·s) for large n; c1 = log 2 serves",
    PROVED,
    "exact linear programming over the logarithms",
    rejects={"O(1/V) with constant 1 for o(1/V)": {"factor": 1}},
)
def test_a22(factor=2):
    log_rows, s_log_2, log_2, exponent = map(Linear.variable, ("rows", "s", "two", "exponent"))
    count = log_rows + s_log_2 + log_2
    premises = [log_rows >= 0, s_log_2 >= 0, log_2 > 0, factor * count <= exponent]
    require_implied(premises, count - exponent <= -s_log_2)


@step(
    "A23",
    "A20, A21 and A22 add up to at most c2·exp(−c3·s); c2 = 4 and c3 = 3/16 serve",
    PROVED,
    "sympy",
    rejects={"c3 = 1/2": {"c3": Rational(1, 2)}, "c2 = 3": {"c2": 3}},
)
def test_a23(c2=4, c3=3 * ONE / 16):
    total = 2 * exp(-s / 2) + exp(-3 * s / 16) + exp(-s * log(2))
    require_dominated(total, c2 * exp(-c3 * s), s, start=0)


@step(
    "A24",
    "pr(‖K2‖∞ > γ/2) → 0",
    PROVED,
    "sympy limit of A23, to which A17 adds pr(Aᶜ)",
    rejects={"s bounded": {"size": sympy.Integer(20)}},
)
def test_a24(size=s):
    require_vanishes(4 * exp(-3 * size / 16), s)


@step(
    "A25",
    "pr(‖K1 + K2‖∞ ≤ 1 − γ/2) ≥ pr(‖K1‖∞ ≤ 1 − γ) − pr(‖K2‖∞ > γ/2)",
    PROVED,
    f"exact linear programming; {EVENTS}",
    rejects={"γ for γ/2 in the bound on K2": {"divisor": 1}},
)
def test_a25(divisor=2):
    k1, k2, gamma = map(Linear.variable, ("k1", "k2", "gamma"))
    require_implied([gamma > 0, k1 <= 1 - gamma, k2 <= gamma / divisor], k1 + k2 <= 1 - gamma / 2)
    require_for_every_outcome(lambda first, second: first * second >= first - (1 - second))


@step(
    "A26",
    "pr(W1) ≥ pr(A and ‖K1 + K2‖∞ ≤ 1 − γ/2), which tends to 1",
    PROVED,
    EVENTS,
    rejects={"no uniqueness on A": {"unique_on_a": False}},
)
def test_a26(unique_on_a=True):
    def bound(a, small, unique):
        excluded = unique_on_a and a * small > unique
        return excluded or small * unique >= a * small >= small - (1 - a)

    require_for_every_outcome(bound)


@step(
    "after A26",
    "On A, a strict witness inequality makes the solution of A7 unique",
    INSTANCES,
    f"{EXACT}, some with a noise that copies a signal",
    rejects={"≤ for <": {"strict": False}},
)
def test_uniqueness(strict=True):
    clean = [q for q in problems() if q.retained <= q.signals]
    gradients = [(q, q.largest_gradient_outside(q.signals)) for q in clean]
    passing = [q for q, largest in gradients if largest < 1 or (largest == 1 and not strict)]
    assert len(passing) >= 10
    require(all(len(q.solutions) == 1 for q in passing), "a problem has several solutions")


# Step II, the signals keep their signs: A27 to A30.


@step(
    "A27, identity",
    "β_S − β̄_S = λ(X_SᵀX_S/n)⁻¹sig − (X_SᵀX_S)⁻¹X_Sᵀε",
    PROVED,
    MATRICES,
    rejects={"+ for −": {"sign": -1}},
)
def test_a27_identity(sign=1):
    error = n * lam * gram_inverse * sig - sign * gram_inverse * X.T * noise
    require_same_matrix(beta - oracle_fit(X * beta + noise), error)


@step(
    "A27, norms",
    "‖(X_SᵀX_S/n)⁻¹‖∞ ≤ √s·(‖(X_SᵀX_S/n)⁻¹ − Σ_SS⁻¹‖₂ + 1/C_min)",
    INSTANCES,
    f"{COVARIANCES} samples, in floating point",
    rejects={"no factor √s": {"power_of_s": 0}},
)
def test_a27_norms(power_of_s=0.5):
    for inverse, distance, population in sampled_inverses():
        bound = len(inverse) ** power_of_s * (distance + population)
        require(np.linalg.norm(inverse, np.inf) <= bound, "the norm is too large")


def g_counterexample():
    size, signals = 100, 20
    at_least = stats.chi2.cdf(size / 9, size - signals + 1)
    bound = 2 * np.exp(-size / 2)
    require(at_least > bound, "the bound is too small")
    return (
        f"Σ = I, n = {size}, s = {signals}: the bound is {bound:.1e}. One diagonal entry alone "
        f"causes G with probability {at_least:.2e}, by its exact χ² law"
    )


@step(
    "before A28, pr(G)",
    "pr(‖(X_SᵀX_S)⁻¹‖₂ > 9/(n·C_min)) ≤ 2exp(−n/2)",
    CITED,
    f"sympy, from {DAVIDSON_SZAREK}; 1,000 samples at n = 60, s = 3 ({FALSE_ALARM_TEXT})",
    erratum=Erratum(
        g_counterexample,
        "Use exp(−n(2/3 − √(s/n))²/2), for s/n ≤ 4/9. It also replaces 2exp(−n/2) in A28 and A40",
    ),
    rejects={"3/2 for 9": {"level": 1.5}, "s/n above 4/9": {"signals": 59}},
)
def test_g(level=9, signals=3):
    size = 60
    bound = np.exp(-size * (2 / 3 - np.sqrt(signals / size)) ** 2 / 2)
    require_at_most(white_eigenvalues(size, signals, 1000)[:, 0] < 1 / level, bound)
    t = sqrt(n) * (Rational(2, 3) - sqrt(s / n))
    require_equal((sqrt(n) - sqrt(s) - t) ** 2, n / level)


def a28_counterexample():
    size = 20
    first_term = 2 * size * np.exp(-size / 18)
    require(first_term > 2, "no positive c3 serves")
    return f"At s = {size}, 2s·exp(−s/18) is {first_term:.1f}, above 2exp(−c3·s) for every c3 > 0"


@step(
    "A28",
    "The least-squares noise exceeds √(s/(n·C_min)) with probability at most "
    "2s·exp(−s/18) + pr(G) ≤ 2exp(−c3·s)",
    PROVED,
    "sympy, with the repaired pr(G) and s/n ≤ 0.032",
    erratum=Erratum(
        a28_counterexample,
        f"The last inequality is for large s: c3 = 1/36 serves from s = {LARGE_S}",
    ),
    rejects={"s/9 for s/18": {"divisor": 9}, f"s from {LARGE_S - 1}": {"start": LARGE_S - 1}},
)
def test_a28(divisor=18, start=LARGE_S):
    union = s * gaussian_tail_bound(sqrt(s / (n * c_min)), 9 / (n * c_min))
    require_equal(union, 2 * s * exp(-s / divisor))
    # The exponent of pr(G), over s, falls as s/n rises, so the largest ratio is the worst.
    require_nonnegative((Rational(2, 3) - sqrt(LARGEST_RATIO)) ** 2 / (2 * LARGEST_RATIO) - 1)
    require_dominated(union + exp(-s), 2 * exp(-s / 36), s, start)


@step(
    "after A28",
    "A20, A27 and A28 bound the error with probability 1 − 2exp(−c4·s), for large s",
    PROVED,
    f"sympy: c4 = 1/72 serves from s = {LARGE_S}",
    rejects={"c4 = c3": {"c4": Rational(1, 36)}},
)
def test_error_bound_holds(c4=ONE / 72):
    require_dominated(2 * exp(-s / 2) + 2 * exp(-s / 36), 2 * exp(-c4 * s), s, LARGE_S)


@step(
    "A29",
    "For a large C and large n, Condition 10's floor exceeds that error bound",
    PROVED,
    "exact linear programming",
    rejects={
        "the floor C·n^−δ": {"floor": rate.PENALTY},
        "no upper bound on δ": {"without": DELTA_BOUNDS},
    },
)
def test_a29(floor=rate.MIN_SIGNAL, without=()):
    require_error_is_below_the_floor(theorem_scaling(without), floor)


@step(
    "A30",
    "pr(W2ᶜ) ≤ 2exp(−c4·s) → 0",
    PROVED,
    "sympy limit",
    rejects={"s bounded": {"size": sympy.Integer(LARGE_S)}},
)
def test_a30(size=s):
    require_vanishes(2 * exp(-sympy.Symbol("c4", positive=True) * size), s)


@step(
    "Theorem 1",
    "Under Conditions 5-10, at Corollary 1's threshold, RAR is sign consistent",
    CITED,
    f"The steps above, as repaired. Scenario 2D's block, where the lasso fails, {RECOVERY_TEXT}",
    rejects={"a threshold below ζ": {"threshold": 0.5}, "R empty": {"threshold": 2}},
)
def test_theorem_1(threshold=0.94):
    require_recovery(scenario("2D"), threshold)
