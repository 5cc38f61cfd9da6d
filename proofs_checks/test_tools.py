"""The checks' own tools refuse what they should."""

import numpy as np
import pytest
import sympy
from flint import fmpq
from hypothesis import given, settings, strategies as st
from scipy import stats

from proofs_checks.exact_fits import Problem, exact
from proofs_checks.kernel.language import (
    Always,
    Chance,
    Formula,
    Index,
    Normal,
    Vanishes,
    constant,
    random,
    sequence,
    some,
)
from proofs_checks.kernel.rules import (
    LEVEL,
    POINTWISE,
    TAIL,
    UNION,
    UNION_OVER,
    VANISHES,
    a_case_of,
    n,
)
from proofs_checks.kernel.solver import require_follows
from proofs_checks.kernel.steps import INSTANCES, Proof, Refuted, Rule
from proofs_checks.logic import require_implied
from proofs_checks.sampling import FALSE_ALARM, lower_confidence_bound
from proofs_checks.symbolic import require_dominated, require_hump, s
from rartheory.conditions.rates.constraints import a1

i = Index("an index", constant("count"))
each, real = random("each", i, depends=frozenset({"X"})), random("real")
other, level = random("other", depends=frozenset({"F"})), sequence("level")
chosen = Always(sympy.Eq(real, each), frozenset({i}))


def test_a_step_needs_a_control():
    with pytest.raises(ValueError, match="no negative control"):
        Proof("A proof").add("A0", "a claim", None, POINTWISE, rejects={})


def test_a_step_on_instances_needs_a_reason():
    with pytest.raises(ValueError, match="needs a reason"):
        Proof("A proof").add("A0", "a claim", None, Rule(print, INSTANCES, ""), rejects={"a": {}})


def test_a_bound_for_each_fixed_index_says_nothing_of_a_chosen_one():
    with pytest.raises(Refuted, match="chosen index"):
        UNION.check(Chance(real > 1, level), Chance(each > 1, level), chosen)
    union = Chance(some(each > 1), i.count * level)
    UNION_OVER.check(union, Chance(each > 1, level))
    UNION.check(Chance(real > 1, union.bound), union, chosen)


def test_two_unions_need_not_hold_at_one_index():
    low, high = some(each < 1), some(each > 2)
    with pytest.raises(Refuted, match="chosen twice"):
        POINTWISE.check(Always(~low | ~high), a_case_of(low).statement, a_case_of(high).statement)


def test_conditioning_must_fix_the_rest_of_the_event():
    law, tail = Normal(real, sympy.Integer(1), each, frozenset({"X"})), Formula(sympy.exp(-LEVEL))
    bound = sympy.exp(-1 / sympy.sqrt(level))
    TAIL.check(Chance((real > 1) & (each <= level), bound), law, tail, variance=level)
    with pytest.raises(Refuted, match="is not fixed by"):
        TAIL.check(Chance((real > 1) & (each + other <= level), bound), law, tail, variance=level)


def test_an_upper_bound_does_not_bound_a_reciprocal():
    with pytest.raises(Refuted):
        VANISHES.check(Vanishes(1 / level), Always(level <= n))
    VANISHES.check(Vanishes(1 / level), Always(level >= n))


@pytest.mark.slow
@given(st.tuples(*[st.integers(1, 40)] * 3), st.integers(1, 30))
@settings(max_examples=15)
def test_z3_proves_nothing_that_is_false_at_a_point(values, tenths):
    x, y, z = symbols = [sequence(name) for name in ("x", "y", "w")]
    point = {symbol: sympy.Rational(k, 8) for symbol, k in zip(symbols, values, strict=True)}
    sides = 2**x * sympy.sqrt(x + y) / sympy.sqrt(z), tenths * sympy.exp(y / 2) / 10 + 2**z
    false = (sympy.Gt if (sides[0] <= sides[1]).subs(point) else sympy.Le)(*sides)
    with pytest.raises(Refuted):
        require_follows([sympy.Eq(*pair) for pair in point.items()], false)


def test_contradictory_premises_prove_nothing():
    with pytest.raises(AssertionError, match="contradict"):
        require_implied([a1 > 0, a1 < 0], a1 > 1)
    with pytest.raises(AssertionError, match="contradict"):
        require_follows([level > 2, level < 1], level > 5)


def test_a_gap_that_dips_between_its_ends_is_refused():
    with pytest.raises(Refuted):
        require_hump(s * (s - 1), s, sympy.Integer(1), positive=sympy.Integer(1))


def test_a_bound_that_holds_only_at_first_is_refused():
    with pytest.raises(Refuted):
        require_dominated(sympy.exp(-s) / 2, sympy.exp(-2 * s), s, start=0)


def test_the_confidence_bound_has_its_stated_level():
    low = lower_confidence_bound(np.arange(300) < 20)
    assert stats.binom.sf(19, 300, low) == pytest.approx(FALSE_ALARM, rel=1e-6)


def test_exact_fits_soft_threshold_and_find_both_ends_of_a_tie():
    orthogonal = Problem(exact(np.eye(2)), exact([3, 0]), exact([0, 1], 2), fmpq(1, 2), frozenset())
    assert [list(fit) for fit in orthogonal.solutions] == [[2, 0]]
    copies = Problem(exact([[1, 1]]), exact([3, 0]), exact([0]), fmpq(1), frozenset())
    assert sorted(list(fit) for fit in copies.solutions) == [[0, 2], [2, 0]]
