"""Whether many answers, taken together, follow the permutation threshold's law."""

import random
from collections import Counter
from collections.abc import Callable

import scipy.stats

from rartheory.conformance._process.answers import read_indices
from rartheory.conformance.cases.permutation_law import Ladder, ladder_for
from rartheory.conformance.cases.tasks import Case
from rartheory.conformance.faults import Fault

# So rare that a project can run the check on every commit and never see a false failure.
FALSE_ALARM_RATE = 1e-6
# A test of a law needs more calls than a search for one wrong answer. The factor is not derived.
CALLS_PER_EXAMPLE = 4


def judge_law(ask: Callable[[Case], object], permutations: int, calls: int, seed: int) -> None:
    """Exact binomial tests, which share the false-alarm rate, on where the threshold fell."""
    ladder, rng = ladder_for(permutations), random.Random(f"permutation law {seed}")
    dropped: Counter[int] = Counter()
    for _ in range(calls):
        case, columns = ladder.case(rng)
        retained = read_indices(ask(case), case)
        kept = [column in retained for column in columns]
        if kept != sorted(kept):
            raise Fault("wrong", "A variable is retained although one of larger |slope| is not.")
        dropped[kept.count(False)] += 1
    tails, count = [1.0, *ladder.chances_above, 0.0], len(ladder.rungs)
    # The threshold is above rung `low` - 1, and not above rung `high`.
    spans = [(k, k) for k in range(count + 1)] + [(k, count) for k in range(1, count)]
    tests = []
    for low, high in spans:
        seen, chance = sum(dropped[k] for k in range(low, high + 1)), tails[low] - tails[high + 1]
        law = scipy.stats.binom(calls, chance)
        tests.append((2 * min(law.cdf(seen), law.sf(seen - 1)), low, high, seen, chance))
    p_value, low, high, seen, chance = min(tests)
    if p_value * len(tests) < FALSE_ALARM_RATE:
        raise Fault(
            "wrong",
            f"The threshold was {_span(ladder, low, high)} in {seen} of {calls} calls, where "
            f"{calls * chance:.3g} are expected. It should be the largest absolute slope over all "
            f"variables and {permutations} shuffles of y. A right implementation fails this check "
            f"with probability below {FALSE_ALARM_RATE:g}.",
        )


def _span(ladder: Ladder, low: int, high: int) -> str:
    above = [f"above {ladder.rungs[low - 1]:.3g}"] if low else []
    below = [f"at most {ladder.rungs[high]:.3g}"] if high < len(ladder.rungs) else []
    return " and ".join(above + below)
