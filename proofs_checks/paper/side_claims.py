"""What the paper says beside its theorems."""

import numpy as np
from flint import fmpq

from proofs_checks.kernel.steps import INSTANCES, PROVED, Proof, require
from proofs_checks.logic import require_implied
from proofs_checks.population import COVARIANCES, random_populations, scenario, subsets
from proofs_checks.reasons import A_RATE, AN_EXAMPLE
from proofs_checks.sampling import RECOVERY_TEXT, require_recovery
from rartheory.conditions.rates.elimination import Linear

proof = Proof("Side claims")

# Section 4.1, for the variables of the correlated block.
PRINTED_CORRELATIONS = {
    "1A": [0.390, 0.043, 0.304, 0.043, *[0.130] * 4],
    "1B": [0.498, 0.498, 0.100, 0.498, 0.100, *[0.299] * 5],
    "2C": [0.309, 0.000, 0.154, 0.154],
    "2D": [0.333, 0.0417, 0.033, 0.300],
}


@proof.step(
    "Section 3.3, weaker",
    "Condition 2 implies Condition 9, and a larger R weakens Condition 9 further",
    PROVED,
    "exact linear programming, on one row's absolute sums over R, over what R gains, and the rest",
    rejects={"the converse": {"converse": True}},
)
def condition_9_is_weaker(converse=False):
    in_r, gained, rest, bound = map(Linear.variable, ("in_r", "gained", "rest", "bound"))
    sums = [in_r >= 0, gained >= 0, rest >= 0]
    chain = [in_r + gained + rest <= bound, gained + rest <= bound, rest <= bound]
    for stronger, weaker in (chain[:2], chain[1:]):
        premise, claim = (weaker, stronger) if converse else (stronger, weaker)
        require_implied([*sums, premise], claim)


@proof.step(
    "Section 3.3, strictly",
    "Condition 9 can hold where Condition 2 fails",
    INSTANCES,
    "rationals: 1/2 against 1 in Scenario 2C, and 4/5 against 8/5 in 2D",
    reason=AN_EXAMPLE,
    rejects={"R empty": {"outside_r": (0, 1)}},
)
def condition_9_is_strictly_weaker(outside_r=(1,)):
    for name, value in (("2C", fmpq(1, 2)), ("2D", fmpq(4, 5))):
        model = scenario(name)
        require(model.norm(outside_r) == value, "Condition 9 has another value")
        require(model.norm(model.signals) == 2 * value >= 1, "Condition 2 has another value")


@proof.step(
    "Section 3.4, Z empty",
    "With Z empty, Conditions 11 and 12 are Conditions 8 and 9, and Condition 13 asks nothing",
    INSTANCES,
    f"{COVARIANCES} rational covariances, with R and Z from a threshold just above ζ",
    reason="It follows at once from the definitions. The check is of our reading of R and Z",
    rejects={"a threshold at ζ, which leaves a noise in Z": {"above": 0}},
)
def theorem_2_reduces_to_theorem_1(above=1):
    for model in random_populations():
        sizes = abs(model.marginal)  # whole numbers
        zeta = max(sizes[j] for j in model.noises)
        strong_noises = [j for j in model.noises if sizes[j] >= zeta + above]
        outside_r = [j for j in model.signals if sizes[j] < zeta + above]
        condition_9 = model.norm([j for j in model.signals if sizes[j] <= zeta])
        condition_12 = max(model.norm(outside_r, extra=some) for some in subsets(strong_noises))
        require(condition_12 == condition_9, "Conditions 12 and 9 differ")
        require(model.norm(model.signals, strong_noises) == 0, "Condition 13 asks something")
        condition_8, condition_11 = (
            model.least_eigenvalue(inside)
            for inside in (model.signals, model.signals + strong_noises)
        )
        require(condition_11 == condition_8, "Conditions 11 and 8 differ")


@proof.step(
    "Section 3.4, generalisation",
    "Theorem 2 covers Theorem 1's threshold with Z empty. That needs a smaller c1: with the same "
    "one, the strongest noise is in Z",
    PROVED,
    "exact linear programming",
    rejects={"the same c1": {"smaller": False}},
)
def theorem_1_threshold(smaller=True):
    zeta, first, second, size = map(Linear.variable, ("zeta", "first", "second", "size"))
    threshold = zeta + first
    margins = [second > 0, second < first if smaller else second <= first]
    require_implied([*margins, size <= zeta], size < threshold - second)
    require_implied([*margins, size > zeta + 2 * first], size >= threshold + second)


@proof.step(
    "Section 3.5, rows and columns",
    "In Scenario 1A, screening out weak noises leaves the norm as it is; retention lowers it",
    INSTANCES,
    "rationals: 6/7 so long as one noise of the block is left, and 3/7 with R retained. Those "
    "noises outrank two signals, so screening that keeps S keeps them all",
    reason=AN_EXAMPLE,
    rejects={"every noise of the block screened out": {"least": 0}},
)
def rows_against_columns(least=1):
    model = scenario("1A")
    sizes = abs(model.marginal)
    ranked = sorted(model.noises, key=lambda j: -sizes[j])
    for count in range(least, len(ranked) + 1):
        require(model.norm(model.signals, ranked[:count]) == fmpq(6, 7), "screening changed it")
    outside_r = [j for j in model.signals if sizes[j] <= sizes[ranked[0]]]
    require(len(outside_r) == 2 and model.norm(outside_r) == fmpq(3, 7), "retention did not")
    require(all(sizes[j] < sizes[ranked[3]] for j in outside_r), "the noises rank lower")


@proof.step(
    "Section 3.5, hidden signal",
    "RAR can recover a signal that is uncorrelated with Y",
    INSTANCES,
    f"Scenario 2C's block, {RECOVERY_TEXT}",
    reason=A_RATE,
    rejects={"nothing retained": {"threshold": np.inf}},
)
def hidden_signal(threshold=0.6):
    model = scenario("2C")
    assert model.marginal[1] == 0 != model.beta[1]
    require_recovery(model, threshold)


@proof.step(
    "Section 4.1, correlations",
    "The printed correlations between Y and the predictors, in Scenarios 1A to 2D",
    INSTANCES,
    "each to the printed three decimals",
    reason=AN_EXAMPLE,
    rejects={"σ left out of var Y": {"with_noise": False}},
)
def printed_correlations(with_noise=True):
    for name, printed in PRINTED_CORRELATIONS.items():
        model = scenario(name)
        variance = model.response_variance if with_noise else model.beta @ model.marginal
        found = np.abs(model.marginal.astype(float)) / np.sqrt(float(variance))
        require(np.abs(found - [*printed, 0, 0]).max() <= 0.0005, f"{name} has {found}")
