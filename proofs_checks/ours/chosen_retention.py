"""The steps behind the tuned and forward rules (docs/derivations.md), all of them ours."""

import math

import numpy as np
import sympy
from scipy import special, stats
from sympy import Matrix, Rational

from proofs_checks.kernel.steps import INSTANCES, PROVED, Proof, require
from proofs_checks.reasons import A_LAW
from proofs_checks.sampling import FALSE_ALARM, FALSE_ALARM_TEXT, require_at_most
from proofs_checks.symbolic import (
    require_equal,
    require_nonnegative,
    require_true,
    require_vanishes,
)

proof = Proof("Rules that the data tune")

n, p = sympy.symbols("n p", positive=True)
PRICE = sympy.log(n) + 2 * sympy.log(p)


@proof.step(
    "an incomplete set loses",
    "With p fixed, a set whose RSS is (1 + c) times as large loses n·log(1 + c), which outgrows "
    "the price of the d variables that it saves",
    PROVED,
    "sympy on the limit of their ratio",
    rejects={"a price in proportion to n": {"price": n}},
)
def an_incomplete_set_loses(price=PRICE):
    c, d = sympy.symbols("c d", positive=True)
    require_vanishes(d * price / (n * sympy.log(1 + c)), n)


@proof.step(
    "the gain of spare variables",
    "Adding d variables to a complete set of a multiplies RSS by a Beta((n − a − d)/2, d/2) "
    "variable",
    INSTANCES,
    f"Kolmogorov-Smirnov test on 20,000 samples at n = 7 ({FALSE_ALARM_TEXT})",
    reason=A_LAW,
    rejects={"one degree more": {"extra": 1}},
)
def law_of_the_gain(extra=0):
    rows, a, d = 7, 2, 2
    table = np.random.default_rng(0).standard_normal((20_000, rows, a + d + 1))
    table[:, :, a:] += table[:, :, :a].sum(axis=2, keepdims=True)
    squares = np.linalg.qr(table, mode="r")[:, :, -1] ** 2
    law = stats.beta((rows - a - d + extra) / 2, d / 2)
    fit = stats.kstest(squares[:, -1] / squares[:, a:].sum(axis=1), law.cdf)
    require(fit.pvalue > FALSE_ALARM, f"the p-value is {fit.pvalue:.1e}")


@proof.step(
    "a larger complete set loses",
    "That gain, −n·log B, is at most n(1/B − 1), whose mean is nd/(n − a − d − 2). By Markov's "
    "inequality it passes the price of one variable with a chance that tends to 0",
    PROVED,
    "sympy on the limit of the mean over the price",
    rejects={"Akaike's price of 2": {"price": 2}},
)
def a_larger_complete_set_loses(price=PRICE):
    a, d = sympy.symbols("a d", positive=True)
    first, second = (n - a - d) / 2, d / 2
    mean = n * ((first + second - 1) / (first - 1) - 1)
    require_equal(mean, n * d / (n - a - d - 2))
    require_vanishes(sympy.simplify(mean) / price, n)


def solves(cov, beta, signs, lam):
    """Whether the noiseless lasso at λ has just these signs, with every other witness inside ±1."""
    held = [j for j, sign in enumerate(signs) if sign]
    u = Matrix([signs[j] for j in held])
    marginals = cov * Matrix(beta)
    coef = cov[held, held].solve(marginals[held, :] - lam * u)
    witnesses = (marginals - cov[:, held] * coef) / lam
    has_signs = all(b * sign > 0 for b, sign in zip(coef, u, strict=True))
    return has_signs and all(
        abs(w) < 1 for w, sign in zip(witnesses, signs, strict=True) if not sign
    )


@proof.step(
    "a sparser set can win",
    "With X₂ = 10(X₀ + X₁) and β = (1, 1, 0), a threshold of 1/2 retains just S, but the lasso's "
    "path holds {2}, which is complete and smaller. So the theorem needs its condition on Σ",
    PROVED,
    "sympy on this one model, in fractions",
    rejects={"X₂ = (X₀ + X₁)/4": {"loading": Rational(1, 4)}},
)
def a_sparser_set_can_win(loading=10):
    root = Matrix([[1, 0], [0, 1], [loading, loading]])
    cov, beta = root * root.T, Matrix([1, 1, 0])
    marginals = cov * beta
    require_true(solves(cov, beta, [0, 0, 1], Rational(1, 10)))
    require_equal(marginals[2] ** 2 / cov[2, 2], beta.dot(marginals))
    retained = [j for j in range(3) if marginals[j] / cov[j, j] > Rational(1, 2)]
    require(retained == [0, 1], f"the threshold retains {retained}")


@proof.step(
    "a path can hold S with a wrong sign",
    "There is a Σ whose lasso path holds S with a wrong sign and ends on a larger set, while a "
    "threshold succeeds. So a tie between prefixes must go to one with the signs of its refit",
    PROVED,
    "sympy on one model of three variables, in fractions",
    rejects={"a first signal of 1": {"tenths": 10}},
)
def a_path_can_hold_a_wrong_sign(tenths=1):
    slopes = Matrix([[Rational(3, 5)] * 2])
    root = Matrix.vstack(sympy.eye(2), slopes)
    cov = root * Matrix([[9, -2], [-2, 1]]) * root.T + sympy.diag(0, 0, 1)
    beta = Matrix([Rational(tenths, 10), 2, 0])
    require_true(solves(cov, beta, [-1, 1, 0], 1))
    require_true((slopes.dot([1, 1]) > 1) & (slopes.dot([1, 0]) < 1))  # Retaining signal 1 helps.
    sizes = [abs(marginal) / cov[j, j] for j, marginal in enumerate(cov * beta)]
    require_true(sizes[1] > max(sizes[0], sizes[2]))  # A threshold retains it alone.


@proof.step(
    "prefixes that fail together",
    "If k unit vectors have a cosine of at least c with one axis, a standard normal vector has a "
    "positive product with them all with chance at least I(c²; (k − 1)/2, 1/2)/2, for the "
    "regularised incomplete beta function I",
    INSTANCES,
    f"20,000 samples for each of three sets of vectors ({FALSE_ALARM_TEXT})",
    reason=A_LAW,
    rejects={"1/2, as for one vector": {"power": 0}},
)
def prefixes_fail_together(power=2):
    rng = np.random.default_rng(0)
    for size, correlation in ((2, -0.5), (3, 0.0), (6, 0.9)):
        cov = correlation + (1 - correlation) * np.eye(size)
        cosine = math.sqrt(cov.mean())
        bound = special.betainc((size - 1) / 2, 0.5, cosine**power) / 2
        products = rng.multivariate_normal(np.zeros(size), cov, 20_000)
        require_at_most((products <= 0).any(axis=1), 1 - bound)


@proof.step(
    "Condition 2 survives a forward step",
    "On correlations, taking a signal leaves a noise's row sum over the other signals, rescaled, "
    "below 1 if it was: a sum of unit vectors (η_k, |χ_k|) with weights |a_k| is no longer than "
    "the sum of the weights",
    PROVED,
    "sympy, for two vectors; any number follows by induction",
    rejects={"no longer than the larger weight": {"both": 0}},
)
def condition_2_survives_a_step(both=1):
    a, b = sympy.symbols("a b", positive=True)
    t, v = sympy.symbols("t v", real=True)
    # Every unit vector but (−1, 0) has this form.
    first, second = (Matrix([1 - x**2, 2 * x]) / (1 + x**2) for x in (t, v))
    total = a * first + b * second
    require_nonnegative((a + both * b) ** 2 - total.dot(total))
