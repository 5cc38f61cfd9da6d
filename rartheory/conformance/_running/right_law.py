"""Whether many answers, taken together, follow the permutation threshold's law."""

import random
from collections import Counter
from collections.abc import Callable

import scipy.stats

from rartheory.conformance._process.answers import read_coefficients, read_indices
from rartheory.conformance.cases.block_ladder import BlockLadder, fitted_columns
from rartheory.conformance.cases.permutation_law import Ladder, ladder_for
from rartheory.conformance.cases.tasks import Case
from rartheory.conformance.faults import Fault
from rartheory.conformance.options import CheckOptions

# So rare that a project can run the check on every commit and never see a false failure.
FALSE_ALARM_RATE = 1e-6
# A test of a law needs more calls than a search for one wrong answer. The factor is not derived.
CALLS_PER_EXAMPLE = 4


def judge_law(ask: Callable[[Case], object], options: CheckOptions) -> None:
    """Exact binomial tests, which share the false-alarm rate, on where the threshold fell."""
    permutations = options.permutations
    assert permutations
    calls = CALLS_PER_EXAMPLE * options.examples
    shows_set = options.task.name == "retention"
    ladder: Ladder | BlockLadder
    if shows_set and not options.standardize:
        ladder = ladder_for(permutations)
    else:
        ladder = BlockLadder(permutations, options.task, options.declared)
    basis = (
        "" if shows_set else "λ is so large here that only retained variables should be fitted. "
    )
    rng = random.Random(f"permutation law {options.seed}")
    dropped: Counter[int] = Counter()
    for _ in range(calls):
        case, columns = ladder.case(rng)
        if shows_set:
            retained = read_indices(ask(case), case)
        else:
            retained = fitted_columns(case, read_coefficients(ask(case), case))
        kept = [column in retained for column in columns]
        if kept != sorted(kept):
            reason = "A variable is retained although one of larger |slope| is not."
            raise Fault("wrong", basis + reason)
        dropped[kept.count(False)] += 1
    least = [1.0, *ladder.least_chances, 0.0]
    greatest = [1.0, *ladder.greatest_chances, 0.0]
    count = len(ladder.rungs)
    # The threshold is above rung `low` - 1, and not above rung `high`.
    spans = [(k, k) for k in range(count + 1)] + [(k, count) for k in range(1, count)]
    tests = []
    for low, high in spans:
        seen = sum(dropped[k] for k in range(low, high + 1))
        chances = max(least[low] - greatest[high + 1], 0), greatest[low] - least[high + 1]
        # Of the chances that rounding allows, the kindest to the implementation.
        chance = min(max(seen / calls, chances[0]), chances[1])
        law = scipy.stats.binom(calls, chance)
        tests.append((2 * min(law.cdf(seen), law.sf(seen - 1)), low, high, seen, chance))
    p_value, low, high, seen, chance = min(tests)
    if p_value * len(tests) < FALSE_ALARM_RATE:
        raise Fault(
            "wrong",
            f"{basis}The threshold was {_span(ladder, low, high)} in {seen} of {calls} calls, "
            f"where {calls * chance:.3g} are expected. It should be the largest absolute slope "
            f"over all variables and {permutations} shuffles of y. A right implementation fails "
            f"this check with probability below {FALSE_ALARM_RATE:g}.",
        )


def _span(ladder: Ladder | BlockLadder, low: int, high: int) -> str:
    above = [f"above {ladder.rungs[low - 1]:.3g}"] if low else []
    below = [f"at most {ladder.rungs[high]:.3g}"] if high < len(ladder.rungs) else []
    return " and ".join(above + below)
