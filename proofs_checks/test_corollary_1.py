"""Corollary 1 and the display after it: R ⊆ R̂ ⊆ S with high probability."""

from fractions import Fraction

import numpy as np

from proofs_checks.logic import require_for_every_outcome, require_implied, theorem_scaling
from proofs_checks.steps import CITED, PROVED, Erratum, require, step
from rartheory.conditions.rates import constraints as rate
from rartheory.conditions.rates.elimination import Linear

# For one variable: |βᴹ_j| and |β̂ᴹ_j|. On the event B they differ by at most the margin.
true, estimate, zeta, margin, threshold = map(
    Linear.variable, ("true", "estimate", "zeta", "margin", "threshold")
)
ON_B = [margin > 0, estimate - true <= margin, true - estimate <= margin]


def tie_counterexample():
    half = Fraction(1, 2)
    design = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])  # centred already
    slopes = design.T @ np.array([1, -1, half, -half]) / (design**2).sum(axis=0)
    require(max(abs(slopes - [1, 0])) <= half, "the event B holds")
    require(abs(slopes[1]) >= 0 + half, "the noise reaches the threshold ζ + margin")
    return (
        f"Σ = I, β = (1, 0), margin {half}: a sample with slopes ({slopes[0]}, {slopes[1]}) "
        "lies in B, yet its noise meets the threshold and is retained"
    )


@step(
    "before A15, B ⊆ A",
    "Where every slope is within the margin of βᴹ, no noise is retained",
    PROVED,
    "exact linear programming",
    erratum=Erratum(
        tie_counterexample, "Define B with <. The two differ by an event of probability 0"
    ),
    rejects={"the threshold ζ": {"level": zeta}},
)
def test_no_noise_is_retained(level=zeta + margin):
    require_implied([*ON_B, estimate - true < margin, true <= zeta], estimate < level)


@step(
    "Section 3.2, R ⊆ R̂",
    "On B, a signal with |βᴹ| > ζ + 2·margin is retained",
    PROVED,
    "exact linear programming",
    rejects={"one margin in the definition of R": {"margins": 1}},
)
def test_strong_signals_are_retained(margins=2):
    require_implied([*ON_B, true > zeta + margins * margin], estimate > zeta + margin)


@step(
    "Section 3.2, rate",
    "Under Condition 7, p·exp(−c·n^((1−2κ)/4)) → 0",
    PROVED,
    "exact linear programming",
    rejects={"no bound on a1 from κ": {"without": ["a1 < (1 − 2κ)/4"]}},
)
def test_failure_probability_vanishes(without=()):
    exponent = (1 - 2 * rate.kappa) / 4
    require_implied(theorem_scaling(without), rate.a1 < exponent, exponent > 0)


@step(
    "before A36, pr(A) → 1",
    "On B, at any threshold, Theorem 2's R is retained and every retained noise is in Z",
    PROVED,
    "exact linear programming",
    rejects={"R without its margin": {"for_r": 0}, "Z without its margin": {"for_z": 0}},
)
def test_retention_at_any_threshold(for_r=1, for_z=1):
    require_implied([*ON_B, true >= threshold + for_r * margin], estimate >= threshold)
    require_implied([*ON_B, estimate >= threshold], true >= threshold - for_z * margin)


@step(
    "Corollary 1",
    "pr(R̂ ⊆ S) and pr(R ⊆ R̂) are 1 − O(p·exp(−c3·n^((1−2κ)/4)))",
    CITED,
    "Through Proposition 2. The inference from it is checked on every combination of the events",
    rejects={"a tie of positive probability left out": {"ties": 0}},
)
def test_corollary_1(ties=1):
    def bound(b, tie, sure):
        inclusions_hold = sure or not b or tie
        return not inclusions_hold or 1 - sure <= (1 - b) + ties * tie

    require_for_every_outcome(bound)
