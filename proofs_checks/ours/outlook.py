"""The steps behind limits, bounds and forecasts (docs/derivations.md), all of them ours."""

import itertools
import math
from fractions import Fraction

import numpy as np
import sympy
from scipy import stats

from proofs_checks.kernel.steps import INSTANCES, PROVED, Proof, require
from proofs_checks.population import scenario
from proofs_checks.reasons import A_LAW
from proofs_checks.sampling import FALSE_ALARM, FALSE_ALARM_TEXT, require_at_most
from proofs_checks.symbolic import require_equal, require_nonnegative

proof = Proof("Limits, bounds and forecasts")

SAMPLES, ROWS, LAM = 100_000, 5, 0.7
SIGNS = np.array([1.0, 0.0])
SAMPLED = f"Kolmogorov-Smirnov test on 100,000 samples of Scenario 2D at n = 5 ({FALSE_ALARM_TEXT})"


def oracle_fit():
    """Scenario 2D's fit on S with one signal penalised, and noise 3's witness, in many samples."""
    model, rng = scenario("2D"), np.random.default_rng(0)
    cov, beta, noise_sd = model.cov.astype(float), model.beta.astype(float), float(model.noise_sd)
    X = rng.multivariate_normal(np.zeros(len(cov)), cov, size=(SAMPLES, ROWS))
    y, signals = X @ beta + noise_sd * rng.standard_normal((SAMPLES, ROWS)), X[:, :, :2]
    sides = np.einsum("bij,bi->bj", signals, y) - ROWS * LAM * SIGNS
    coef = np.linalg.solve(signals.mT @ signals, sides[:, :, None])
    witness = np.vecdot(X[:, :, 3], y - (signals @ coef)[:, :, 0]) / (ROWS * LAM)
    return cov, beta, noise_sd, coef[:, :, 0], witness


def require_same_law(first, second):
    fit = stats.ks_2samp(first, second)
    require(fit.pvalue > FALSE_ALARM, f"the p-value is {fit.pvalue:.1e}")


@proof.step(
    "the law of a witness",
    "Given independent U ~ χ²(n − a + 1) and R ~ χ²(n − a), a noise's witness is normal with mean "
    "Σ_jA·Ω·u and variance C_jj·(uᵀΩu/U + σ²R/(nλ)²)",
    INSTANCES,
    SAMPLED,
    reason=A_LAW,
    rejects={"U with one degree more": {"first": 2}, "R with one degree more": {"second": 1}},
)
def law_of_a_witness(first=1, second=0):
    cov, _, noise_sd, _, witness = oracle_fit()
    precision, rng = np.linalg.inv(cov[:2, :2]), np.random.default_rng(1)
    U, R = (rng.chisquare(ROWS - 2 + extra, SAMPLES) for extra in (first, second))
    variance = SIGNS @ precision @ SIGNS / U + R * (noise_sd / (ROWS * LAM)) ** 2
    own = cov[3, 3] - cov[3, :2] @ precision @ cov[:2, 3]
    require_same_law(witness, rng.normal(cov[3, :2] @ precision @ SIGNS, np.sqrt(own * variance)))


@proof.step(
    "the law of an estimate",
    "Given independent U ~ χ²(n − a + 1) and B ~ χ²(n − a + 2), a signal's estimate is normal with "
    "mean β_j − nλ(Ωu)_j/U and variance σ²Ω_jj/U + (nλ/U)²(Ω_jj·uᵀΩu − (Ωu)_j²)/B",
    INSTANCES,
    SAMPLED,
    reason=A_LAW,
    rejects={"U with one degree more": {"first": 2}, "without the term in B": {"share": 0}},
)
def law_of_an_estimate(first=1, share=1):
    cov, beta, noise_sd, coef, _ = oracle_fit()
    precision, rng = np.linalg.inv(cov[:2, :2]), np.random.default_rng(1)
    U, B = (rng.chisquare(ROWS - 2 + extra, SAMPLES) for extra in (first, 2))
    pulled, ratio = precision @ SIGNS, ROWS * LAM / U
    spread = share * (precision[1, 1] * (SIGNS @ pulled) - pulled[1] ** 2)
    variance = noise_sd**2 * precision[1, 1] / U + ratio**2 * spread / B
    require_same_law(coef[:, 1], rng.normal(beta[1] - ratio * pulled[1], np.sqrt(variance)))


@proof.step(
    "a noise's risk grows with V",
    "For a signed sum 1 − g with 0 < g ≤ 1, the chance that a witness leaves ±1 rises with its "
    "standard deviation, so a cell may be judged at its largest V",
    PROVED,
    "sympy: each of the two tails has a positive derivative",
    rejects={"a signed sum above 1": {"side": -1}},
)
def risk_grows_with_the_variance(side=1):
    gap, deviation = sympy.symbols("g d", positive=True)
    tail = sympy.erfc(side * gap / deviation / sympy.sqrt(2)) / 2
    require_nonnegative(sympy.diff(tail, deviation))


@proof.step(
    "a tangent bounds a cell",
    "The density of log χ² is log-concave, so it lies below the exponential of any tangent",
    PROVED,
    "sympy on the second derivative",
    rejects={"the density of χ² itself, which fails with one degree": {"in_logs": False}},
)
def log_chi_square_is_log_concave(in_logs=True):
    freedom, x, t = *sympy.symbols("nu x", positive=True), sympy.Symbol("t", real=True)
    log_density = (freedom / 2 - 1) * sympy.log(x) - x / 2
    if in_logs:
        log_density, x = log_density.subs(x, sympy.exp(t)) + t, t
    require_nonnegative(-sympy.diff(log_density, x, 2))


@proof.step(
    "the law of a standardised slope",
    "Where Σ_jj = 1, the slope of a column that is divided by its sample's deviation is "
    "(βᴹ_j·χ + Z·√(var Y − (βᴹ_j)²))/√n, for independent χ on n − 1 degrees of freedom and Z",
    INSTANCES,
    f"Kolmogorov-Smirnov test on 100,000 samples at n = 5 ({FALSE_ALARM_TEXT})",
    reason=A_LAW,
    rejects={"χ with one degree more": {"extra": 1}},
)
def law_of_a_standardised_slope(extra=0):
    rng, marginal, left = np.random.default_rng(0), 1.5, 0.8
    x, errors = rng.standard_normal((2, SAMPLES, ROWS))
    columns = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True)
    slopes = np.vecdot(columns, marginal * x + left * errors) / ROWS
    chi = np.sqrt(rng.chisquare(ROWS - 1 + extra, SAMPLES))
    require_same_law(slopes, rng.normal(marginal * chi, left) / math.sqrt(ROWS))


@proof.step(
    "an estimate under the samples' deviations",
    "Give each other signal k the penalty λ·s_k, for its sample's deviation s_k, and let û hold "
    "those with their signs. Given the other columns and an independent U ~ χ²(n − a + 1), signal "
    "j's estimate is normal with mean β_j − nλ(Ωû)_j/U and variance "
    "σ²Ω_jj/U + (nλ/U)²Ω_jj·ûᵀG⁻¹û, where G and this last û leave out j",
    INSTANCES,
    SAMPLED,
    reason=A_LAW,
    rejects={"û with every deviation 1": {"power": 0}},
)
def law_of_an_estimate_with_deviations(power=1):
    model, rng = scenario("2D"), np.random.default_rng(0)
    cov, beta = model.cov.astype(float)[:2, :2], model.beta.astype(float)[:2]
    X = rng.multivariate_normal(np.zeros(2), cov, size=(SAMPLES, ROWS))
    noise_sd, deviations = 0.2, X[:, :, 0].std(axis=1)
    y = X @ beta + noise_sd * rng.standard_normal((SAMPLES, ROWS))
    sides = np.einsum("bij,bi->bj", X, y) - ROWS * LAM * np.outer(deviations, SIGNS)
    coef = np.linalg.solve(X.mT @ X, sides[:, :, None])[:, 1, 0]
    other = rng.standard_normal((SAMPLES, ROWS)) * math.sqrt(cov[0, 0])
    precision, signs = np.linalg.inv(cov), other.std(axis=1) ** power
    U = rng.chisquare(ROWS - 1, SAMPLES)
    ratio, pull = ROWS * LAM / U, signs**2 / np.vecdot(other, other)
    variance = noise_sd**2 * precision[1, 1] / U + ratio**2 * precision[1, 1] * pull
    require_same_law(coef, rng.normal(beta[1] - ratio * precision[1, 0] * signs, np.sqrt(variance)))


@proof.step(
    "a retained noise adds to uᵀΩu",
    "Adding a noise j to A raises uᵀΩu by m_j²/C_jj, so m_j² is at most C_jj times what all the "
    "optional noises add",
    PROVED,
    "sympy, for two variables in A; the block inverse has the same form for any number",
    rejects={"m_j² without the division": {"power": 0}},
)
def a_retained_noise_adds_to_the_pull(power=1):
    a, b, c, d, e, f, u, v = sympy.symbols("a b c d e f u v")
    cov, signs = sympy.Matrix([[a, b, d], [b, c, e], [d, e, f]]), sympy.Matrix([u, v, 0])
    slopes = cov[2, :2] * cov[:2, :2].inv()
    left = f - (slopes * cov[:2, 2])[0]
    before = (signs[:2, :].T * cov[:2, :2].inv() * signs[:2, :])[0]
    after = (signs.T * cov.adjugate() * signs)[0] / cov.det()
    require_equal(sympy.cancel(after - before - (slopes * signs[:2, :])[0] ** 2 / left**power), 0)


@proof.step(
    "the permutations' guarantee",
    "Some variable with βᴹ_j = 0 is retained with probability at most 1/(m + 1) + m/n!",
    INSTANCES,
    "Every order of y and every pair of permutations, in fractions, for 3 and for 4 rows",
    reason=A_LAW,
    rejects={"1/(m + 1) alone": {"for_ties": 0}},
)
def permutations_guarantee(for_ties=1):
    for n, m in itertools.product((3, 4), (1, 2)):
        columns, y = [[0, 1, 3, 9][:n], [5, 0, 2, 13][:n]], [0, 1, 7, 31][:n]

        def slope(x, order, n=n):
            top = n * sum(a * b for a, b in zip(x, order, strict=True)) - sum(x) * sum(order)
            return abs(Fraction(top, n * sum(a * a for a in x) - sum(x) ** 2))

        # The null variables are independent of y, so each order of y is as likely as the others.
        largest = [max(slope(x, order) for x in columns) for order in itertools.permutations(y)]
        chance = sum(Fraction(sum(b <= a for b in largest), len(largest)) ** m for a in largest)
        bound = Fraction(1, m + 1) + for_ties * Fraction(m, math.factorial(n))
        require(chance / len(largest) <= bound, f"it is {chance / len(largest)} at n = {n}")


def lasso_succeeds(cov, signs, rounds=4000, n=10**10):
    """Whether some λ gives the signs of β = ``signs``, the first variables, in each sample."""
    rng, s = np.random.default_rng(0), len(signs)
    joint = np.block([[cov, np.zeros((len(cov), 1))], [np.zeros(len(cov)), 1]])
    gram = stats.wishart.rvs(n, joint, rounds, random_state=rng) / n
    inverse, cross = np.linalg.inv(gram[:, :s, :s]), gram[:, s:-1, :s]
    error, pulled = (inverse @ gram[:, :s, -1:])[:, :, 0], inverse @ signs
    offset = gram[:, s:-1, -1] - np.einsum("bij,bj->bi", cross, error)
    slope = np.einsum("bij,bj->bi", cross, pulled)
    offsets = np.hstack([1 + signs * error, -offset, offset])
    slopes = np.hstack([-signs * pulled, 1 - slope, 1 + slope])
    low = np.where(slopes > 0, -offsets / slopes, 0).max(axis=1).clip(0)
    return low < np.where(slopes < 0, -offsets / slopes, np.inf).min(axis=1)


@proof.step(
    "a signed sum of 1",
    "With one noise at exactly 1 and C_jj > 0, the limit lies from 1/2 to 3/4",
    INSTANCES,
    f"4,000 samples at n = 10¹⁰ ({FALSE_ALARM_TEXT})",
    reason=A_LAW,
    rejects={"at most 1/2": {"most": 0.5}, "at least 3/4": {"least": 0.75}},
)
def limit_at_a_tie(least=0.5, most=0.75):
    succeeds = lasso_succeeds(np.array([[1, 0, 0.5], [0, 1, 0.5], [0.5, 0.5, 1]]), np.ones(2))
    require_at_most(succeeds, most)
    require_at_most(~succeeds, 1 - least)


@proof.step(
    "a signed sum above 1",
    "With a noise at M > 1 and one independent noise, the limit is arctan(√C_jj/(M − 1))/π",
    INSTANCES,
    f"4,000 samples at n = 10¹⁰ ({FALSE_ALARM_TEXT})",
    reason=A_LAW,
    rejects={"1/2": {"scale": math.inf}, "0": {"scale": 0}},
)
def limit_above_one(scale=1):
    cov = np.eye(4)
    cov[2, :2] = cov[:2, 2] = 0.65
    limit = math.atan(scale * math.sqrt(1 - 2 * 0.65**2) / 0.3) / math.pi
    succeeds = lasso_succeeds(cov, np.ones(2))
    require_at_most(succeeds, limit)
    require_at_most(~succeeds, 1 - limit)


@proof.step(
    "a tie with no variance",
    "A noise that is a combination of signals with signed sum 1 can take any small share of their "
    "coefficients at no cost, so the solution is not unique",
    PROVED,
    "sympy: neither the fit nor the penalty changes",
    rejects={"a signed sum of 1/2": {"total": sympy.Rational(1, 2)}},
)
def a_tie_without_variance_is_not_unique(total=1):
    x1, x2, b1, b2, share, t = sympy.symbols("x1 x2 b1 b2 c t")
    loadings = share, total - share
    noise, moved = loadings[0] * x1 + loadings[1] * x2, (b1 - t * share, b2 - t * loadings[1], t)
    require_equal(moved[0] * x1 + moved[1] * x2 + t * noise, b1 * x1 + b2 * x2)
    require_equal(sum(moved), b1 + b2)


@proof.step(
    "an independent slope",
    "With g the column's coordinate along y and W its other squares, g/(g² + W) > c exactly when "
    "the column lies in a ball of radius 1/(2c), which gives a noncentral χ² law",
    PROVED,
    "sympy: completing the square",
    rejects={"a radius of 1/c": {"factor": 1}},
)
def an_independent_slope_is_a_ball(factor=2):
    g, rest, c = sympy.Symbol("g", real=True), *sympy.symbols("W c", positive=True)
    radius = 1 / (factor * c)
    require_equal((g - c * (g**2 + rest)) / c, radius**2 - (g - radius) ** 2 - rest)
