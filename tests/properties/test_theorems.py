"""Theorems 1 and 2 along sequences that meet their conditions, and with one broken at a time.

That recovery tends to 1 is shown by the proved bound, at the theorems' threshold and λ ≍ n^−δ. That
it does not is shown by forecasts, which have the best λ of each sample.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import Phase, given, settings, strategies as st

import rartheory as rt
from tests.properties.sequences import Block, pair, sequences

SIZES = [10**4, 10**6, 10**8, 10**10]
METHODS = {1: "RAR", 2: "RAR+"}
# An example takes seconds, and is as simple as it can be already.
few_examples = settings(max_examples=settings.default.max_examples // 30, phases=[Phase.generate])


def report(sequence, n):
    threshold = sequence.threshold(n) if sequence.theorem == 2 else None
    return rt.check(sequence.model(n), threshold, sequence.margin(n), **sequence.exponents)


def unmet(sequence):
    """The hypotheses that fail, judged by how their quantities move from n = 10⁶ to 10¹⁰."""
    early, late = (report(sequence, n) for n in SIZES[1::2])

    def growth(quantity):
        return math.log(quantity(late) / quantity(early)) / math.log(SIZES[3] / SIZES[1])

    def of(number):
        return growth(lambda found: float(found.conditions[number].value))

    kappa, a1, a2, delta = sequence.exponents.values()
    slack = 0.02  # for counts that are rounded up, and terms of lower order
    signals = growth(lambda found: found.model.support.size)
    assert signals > a2 / 2 and of(7) > a1 / 2
    met = {
        5: of(5) <= (1 - 2 * kappa) / 8 + slack,
        6: of(6) <= slack,
        7: of(7) <= a1 + slack and signals <= a2 + slack and late.rates.theorems.feasible,
        10: of(10) >= a2 / 2 - delta - slack,
    }
    eigenvalue, norms = (8, [9]) if sequence.theorem == 1 else (11, [12, 13])
    met[eigenvalue] = late.conditions[eigenvalue].holds and of(eigenvalue) >= -slack
    for number in norms:
        met[number] = all(found.conditions[number].value <= 0.9 for found in (early, late))
    if sequence.theorem == 2:
        met["z/s"] = growth(lambda found: len(found.strong_noises)) < signals - 2 * slack
    return {name for name, holds in met.items() if not holds}


def risk(sequence, n):
    lams, method = [sequence.lam(n)] * sequence.theorem, METHODS[sequence.theorem]
    bound = rt.recovery_bound(sequence.model(n), n, method, sequence.threshold(n), *lams)
    return 1 - bound.probability


def best_rate(sequence, n, method):
    """The upper end of a 95% interval. A rate under 0.001 puts it above 0.2 with chance 10⁻¹⁰."""
    threshold = None if method == "Lasso" else sequence.threshold(n)
    found = rt.forecast(sequence.model(n), n, [method], threshold=threshold, rounds=60)
    return found.interval(method)[1]


@pytest.mark.slow
@pytest.mark.parametrize(("theorem", "weaker"), [(1, "Lasso"), (2, "RAR")])
@few_examples
@given(data=st.data())
def test_recovery_tends_to_one_where_the_weaker_method_fails(theorem, weaker, data):
    sequence = data.draw(sequences(theorem))
    assert unmet(sequence) == set()
    assert report(sequence, SIZES[-1]).verdicts[f"Theorem {theorem}"].holds
    risks = [risk(sequence, n) for n in (10**2, *SIZES)]
    # The bound's own allowance for rounding grows with s, and stays under 10⁻⁸.
    assert risks[0] > 0.5 and (np.diff(risks) <= 1e-8).all() and risks[-1] < 1e-8
    assert best_rate(sequence, SIZES[2], weaker) < 0.2


def adding(block):
    return lambda sequence: replace(sequence, extra=lambda own, n: [block(own, n)])


def in_units(sequence, n, size):
    return Fraction(f"{size:.3g}") / sequence.size(n)


def with_no_room_for_p(sequence):
    """ζ is 0, so the threshold is the margin, and log p outgrows n·margin²."""
    return replace(sequence, usual=sequence.usual._replace(loadings=()), kappa=Fraction(49, 100))


def nearly_one(n):
    return 1 - Fraction(1, n)


BREAKS = {
    "a signal of size √n": (1, adding(lambda s, n: Block((in_units(s, n, n**0.5),))), {5, 6}),
    "signals that do not shrink": (1, lambda sequence: replace(sequence, shrinks=False), {6}),
    "too small a margin for p": (1, with_no_room_for_p, {7}),
    "signals that merge": (1, adding(lambda _, n: Block((1, -1), nearly_one(n))), {8}),
    "a noise on weak signals": (1, adding(lambda *_: pair(1, "0.6")), {9}),
    "a signal of size 1/√n": (1, adding(lambda s, n: Block((in_units(s, n, n**-0.5),))), {10}),
    "strong noises that merge": (
        2,
        adding(lambda _, n: Block((5, 5), 0, (pair(5, "0.45").loadings[0],) * 2, nearly_one(n))),
        {11},
    ),
    "a weak noise on weak signals": (2, adding(lambda *_: pair(1, "0.6")), {12}),
    "a strong noise on strong signals": (2, adding(lambda *_: pair(5, "0.6")), {13}),
    "as many strong noises as blocks": (2, lambda s: replace(s, strong_noises=int), {"z/s"}),
}
# The conditions are sufficient, and these breaks show that they are not all necessary.
HARMLESS = [{6}, {11}, {"z/s"}]


@pytest.mark.slow
@pytest.mark.parametrize("name", BREAKS)
@settings(few_examples, max_examples=few_examples.max_examples // 2)
@given(data=st.data())
def test_one_broken_condition(name, data):
    """Condition 5 cannot fail alone, since Condition 6 implies it."""
    theorem, breaking, broken = BREAKS[name]
    sequence = breaking(data.draw(sequences(theorem)))
    assert unmet(sequence) == broken
    if broken in HARMLESS:
        assert risk(sequence, SIZES[-1]) < 1e-8
    else:
        assert risk(sequence, SIZES[-1]) > 0.8
        assert best_rate(sequence, SIZES[2], METHODS[theorem]) < 0.2
