"""The parts of Condition 12's search, against every subset solved on its own."""

import itertools

import numpy as np
import pytest

from proofs_checks.population import subsets
from rartheory.numerics.balls import Ball
from rartheory.population import subset_search
from rartheory.population.subset_search import Lead, Search, sweeps_of

SIZE, ROWS = 5, 3


def blocks(seed, terms):
    """C, B, C_jZ and B_j."""
    rng = np.random.default_rng(seed)
    C = np.corrcoef(rng.normal(size=(SIZE, 12))) / 2
    shapes = (SIZE, terms), (ROWS, SIZE), (ROWS, terms)
    return (C + C.T) / 2, *(rng.normal(size=shape) / 3 for shape in shapes)


def value(problem, row, subset):
    C, B, cross, base = problem
    T = list(subset)
    return np.abs(base[row] - cross[row, T] @ np.linalg.solve(C[np.ix_(T, T)], B[T])).sum()


def sweeps(problem):
    return sweeps_of(*map(Ball.exactly, problem))


@pytest.mark.parametrize("terms", [1, 3, 8])
@pytest.mark.parametrize("seed", range(4))
def test_each_bound_covers_its_subsets_and_closes_on_the_last(seed, terms):
    problem, search = blocks(seed, terms), Search(10**6)
    found, rows = sweeps(problem), np.arange(ROWS)
    orders, depths = np.tile(np.arange(SIZE), (ROWS, 1)), np.array([0, 0, 2])
    bounds = found.expand(search, None, rows, orders, depths)
    for row, depth in enumerate(depths):
        assert (bounds[row, :depth] == -np.inf).all()
        for place in range(depth, SIZE):
            rest = subsets(range(place, SIZE))
            best = max(value(problem, row, [*range(place), *some]) for some in rest)
            assert best <= bounds[row, place] and (place or best <= found.root_bounds[row])
        # One open index gives two subsets, which are the ends of the ball's diameter.
        assert terms > 3 or bounds[row, -1] == pytest.approx(best)
    prefixes = [value(problem, j, range(k + 1)) for j in rows for k in range(depths[j], SIZE)]
    assert max(prefixes) - 1e-9 < search.lower < max(prefixes)


@pytest.mark.parametrize("uncertain", range(4))
@pytest.mark.parametrize("scale", [0.03, 1, 30])
def test_the_allowance_covers_whatever_the_radii_allow(uncertain, scale):
    rng, (C, B, cross, base) = np.random.default_rng(uncertain), blocks(0, 2)
    problem = C, B * scale, cross / scale**0.5, base
    balls = [
        Ball(mid, np.full(mid.shape, 1e-8 * (k == uncertain))) for k, mid in enumerate(problem)
    ]
    found = sweeps_of(*balls)
    assert found.usable
    for _ in range(10):
        moved = [ball.mid + ball.rad * rng.choice([-1, 1], ball.mid.shape) for ball in balls]
        for row, some in itertools.product(range(ROWS), ([0, 3], range(SIZE))):
            assert abs(value(moved, row, some) - value(problem, row, some)) <= found.allowance[row]


@pytest.mark.parametrize("uncertain", [0, 3])
def test_too_much_uncertainty_is_left_to_rationals(uncertain):
    balls = [Ball.exactly(mid) for mid in blocks(0, 2)]
    balls[uncertain].rad[0, 0] = 0.1
    assert not sweeps_of(*balls).usable


@pytest.mark.parametrize("seed", range(6))
def test_the_greedy_order_takes_the_best_next_index(seed):
    problem, order = blocks(seed, 3), []
    while rest := [i for i in range(SIZE) if i not in order]:
        best = max(rest, key=lambda i: value(problem, 0, [*order, i]))
        if value(problem, 0, [*order, best]) <= value(problem, 0, order):
            break
        order.append(best)
    assert sweeps(problem).greedy_order(0, np.arange(SIZE), False).tolist() == order


@pytest.mark.parametrize("seed", range(6))
def test_branching_starts_with_the_largest_remaining_effect(seed):
    C, B, cross, _ = problem = blocks(seed, 3)
    order = sweeps(problem).branching_order(1, np.arange(SIZE)).tolist()
    for k, chosen in enumerate(order):
        done, rest = order[:k], order[k:]
        slopes = np.linalg.solve(C[np.ix_(done, done)], C[done]).T
        sizes = abs(B - slopes @ B[done]).sum(axis=1), abs(cross[1] - slopes @ cross[1, done])
        effects = sum(size / size.sum() for size in sizes)[rest] ** 2
        assert chosen == rest[np.argmax(effects / (C - slopes @ C[done]).diagonal()[rest])]


@pytest.mark.parametrize(("limit", "size"), [("_BATCH_ENTRIES", 1), ("_MAX_LEADS", 1)])
@pytest.mark.parametrize("seed", range(6))
def test_small_batches_and_few_leads_lose_nothing(monkeypatch, seed, limit, size):
    monkeypatch.setattr(subset_search, limit, size)
    problem, search = blocks(seed, 2), Search(10**6)
    orders = np.tile(np.arange(SIZE), (ROWS, 1))
    sweeps(problem).branch_and_bound(search, None, np.arange(ROWS), orders)
    best = max(value(problem, j, T) for j in range(ROWS) for T in subsets(range(SIZE)) if T)
    lead = max(search.leads, key=lambda lead: lead.value)
    assert value(problem, lead.row, lead.options[0][0]) == pytest.approx(best)
    assert search.lower == pytest.approx(best) and search.ceiling < best


@pytest.mark.parametrize(
    ("state", "kept", "ceiling"),
    [
        ({"lower": 0.5}, [0.5, 0.9, 1, 1.5, 1.8], -np.inf),
        ({"lower": 0.5, "spent": 10**5}, [], 1.8),
        ({"lower": 0.5, "spent": 71_000}, [1, 1.5, 1.8], 0.9),
        ({"lower": 0.5, "verdict_only": True}, [1, 1.5, 1.8], 0.9),
        ({"lower": 0.5, "verdict_only": True, "ceiling": 1}, [0.5, 0.9, 1, 1.5, 1.8], 1),
        ({"lower": 1, "verdict_only": True}, [], 1.8),
        ({"lower": 0.85, "spent": 40_000}, [1, 1.5, 1.8], 0.9),
        ({"lower": 0.4, "spent": 40_000}, [0.9, 1, 1.5, 1.8], 0.5),
        ({"lower": 1, "spent": 71_000}, [1.5, 1.8], 1),
    ],
)
def test_whatever_is_not_followed_goes_into_the_ceiling(state, kept, ceiling):
    search, uppers = Search(10**5, **state), np.array([0.2, 0.5, 0.9, 1, 1.5, 1.8])
    assert uppers[search.worth(uppers, np.full(6, 0.1))].tolist() == kept
    assert search.ceiling == ceiling


def test_leads_beyond_the_limit_go_into_the_ceiling(monkeypatch):
    monkeypatch.setattr(subset_search, "_MAX_LEADS", 3)
    beaten, close = Lead(None, 0, 1, 0.5, []), Lead(None, 0, 2, 0.5, [])
    search = Search(1, leads=[beaten, close])
    assert search.offer(np.array([2.25, 3, 1, 2.75]), np.full(4, 0.5)).tolist() == [1, 3]
    assert (search.lower, search.ceiling, search.leads) == (2.5, 2.75, [close])


@pytest.mark.parametrize("limit", ["_SMALL_COMPONENT", "_OPEN_SIGNS"])
def test_components_too_large_to_list_are_declined(monkeypatch, limit):
    _, B, cross, base = blocks(0, 2)
    problem, parts = (np.eye(SIZE) / 2, B, cross, 0 * base), [np.arange(1), np.arange(1, SIZE)]
    assert sweeps(problem).combine(search := Search(10**6), None, 0, parts)
    assert search.lower == pytest.approx(max(value(problem, 0, T) for T in subsets(range(SIZE))))
    monkeypatch.setattr(subset_search, limit, 1)
    assert not sweeps(problem).combine(Search(10**6), None, 0, parts)
