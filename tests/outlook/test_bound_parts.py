"""What a bound is built from, against plain linear algebra, the t law and quadrature."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import rartheory as rt
from proofs_checks.population import subsets
from rartheory.numerics import tails
from rartheory.numerics.search import least_size
from rartheory.outlook._bounds import steps as step_module
from rartheory.outlook._bounds.plans import Plan, Planner, _Odds
from rartheory.outlook._bounds.risks import Estimate, proved_risk, unlinked_noises
from rartheory.outlook._bounds.steps import Family, Step, Steps
from rartheory.outlook._setting import Core, Settings

NOBODY, NO_SIGNALS, NO_NOISES = np.empty((0, 2)), np.empty((0, 4)), np.empty((0, 3))
SCALES = np.array([1, 2, 0.5, 1, 3, 1, 2])
DENSE = np.corrcoef(np.random.default_rng(1).normal(size=(7, 30))).round(3) * np.outer(
    SCALES, SCALES
)
GROUPS = rt.Model(
    rt.BlockDiagonal([[[4]], [[1, 0.4], [0.4, 2]], DENSE]), {1: -1, 3: 1, 4: -1, 5: 2}
)
SIGNALS, LINKED_NOISES = [1, 3, 4, 5], [2, 6, 7, 8, 9]


def plain_step(retained, number, redeems, standardize):
    cov, beta = GROUPS.cov.toarray(), GROUPS.beta
    if standardize:
        scales = np.sqrt(cov.diagonal())
        cov, beta = cov / scales / scales[:, None], beta * scales
    if number == 2 and retained >= set(SIGNALS):
        retained = set(SIGNALS)
    given = sorted({*SIGNALS, *(retained if number == 2 else ())})
    u = np.sign(beta[given]) * (np.isin(given, [*retained]) == (number == 3))
    rows = [j for j in LINKED_NOISES if (j in retained if number == 3 else j not in given)]
    precision, cross = np.linalg.inv(cov[np.ix_(given, given)]), cov[np.ix_(rows, given)]
    pulled, left = precision @ u, cov.diagonal()[rows] - np.vecdot(cross @ precision, cross)
    signed = [j in SIGNALS and not (redeems and number == 2 and j in retained) for j in given]
    signals = [abs(beta[given]), np.sign(beta[given]) * pulled, precision.diagonal(), abs(pulled)]
    noises = np.c_[1 - abs(cross @ pulled), np.sqrt(left), np.ones(len(rows))]
    return len(given), u @ pulled, noises, np.transpose(signals)[signed]


def by_rows(table):
    return table[np.lexsort(table.round(6).T)]


@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize(("number", "redeems"), [(2, False), (2, True), (3, True)])
@pytest.mark.parametrize("retained", [set(), {3, 5}, {1, 2, 4, 7}, {1, 3, 4, 5, 8}])
def test_a_step_holds_its_regressions(retained, number, redeems, standardize):
    found = Steps(Core(GROUPS, standardize)).step(Family(frozenset(retained)), number, redeems)
    size, pull, noises, signals = plain_step(retained, number, redeems, standardize)
    assert (found.fewest, found.most, found.free_signals, found.free_noises) == (size, size, 0, 0)
    assert found.pull == pytest.approx(pull, abs=1e-9) and found.faces_unlinked == (number == 2)
    np.testing.assert_allclose(by_rows(found.noises), by_rows(noises), atol=1e-9)
    np.testing.assert_allclose(found.signals, signals, atol=1e-9)


@pytest.mark.parametrize("number", [2, 3])
def test_a_family_counts_its_sets_and_finds_its_worst_signals(number):
    steps, family = Steps(Core(GROUPS, False)), Family(frozenset({3, 6}), frozenset({4, 5, 7, 8}))
    whole = steps.step(family, number, True)
    assert (whole.free_signals, whole.free_noises) == (2, 2 * (number == 2))
    assert (whole.fewest, whole.most) == ((5, 7) if number == 2 else (4, 4))
    parts = [set(some) for some in subsets(family.free)]
    assert whole.pull >= max(plain_step({3, 6} | some, number, True, False)[1] for some in parts)

    def gap(signals):
        noises = {6, 7, 8} if number == 3 else set()
        rows = plain_step({3} | signals | noises, number, True, False)[2]
        return rows[number == 2 :, 0].min()

    worst = steps.extreme_signals(family, number)[0]
    assert gap(set(worst)) == pytest.approx(min(gap(some & {4, 5}) for some in parts))


def test_what_is_too_large_is_no_step(monkeypatch):
    family = Family(frozenset(), frozenset({6, 7}))
    for limit, enough in (("MOST_FREE_NOISES", 2), ("MAX_BLOCK", 5), ("_MOST_ENTRIES", 12)):
        for size in (enough, enough - 1):
            with monkeypatch.context() as patch:
                patch.setattr(step_module, limit, size)
                assert (Steps(Core(GROUPS, False)).step(family, 2, True) is None) == (size < enough)


def test_merged_noises_are_at_least_as_exposed():
    rng = np.random.default_rng(0)
    rows = np.c_[rng.uniform(0.2, 1, 90), 10 ** rng.uniform(-4, 0, 90), rng.integers(1, 4, 90)]
    merged, floor = step_module._merged(rows), rows[:, 1].max() * rows[:, 0].min() / 64
    assert merged[:, 2].sum() == rows[:, 2].sum()
    for gap, deviation, _ in rows:
        ratios = np.c_[gap / merged[:, 0], merged[:, 1] / deviation]
        near = (ratios[:, 0] < 1.01) & (merged[:, 1] < 1.01 * max(deviation, floor))
        assert (near & (ratios >= 1).all(axis=1)).any()


def test_unlinked_noises_are_counted_by_size():
    cov = rt.BlockDiagonal([[[1, 0.5], [0.5, 1]], np.diag([3, 0, 3, 16]), rt.Identity(7)])
    found = unlinked_noises(Settings(rt.Model(cov, {0: 1})).at(9))
    assert found[:, 1].tolist() == [2, 1, 7]
    assert (found[:, 0] >= [3**0.5, 4, 1]).all() and (found[:, 0] < [1.74, 4.01, 1.01]).all()


def test_independent_noises_get_a_product():
    n, lam, step = 40, 0.7, Step(4, 4, 3.0, np.array([[0.6, 0.5, 2]]), NO_SIGNALS, 0, 0, True)
    points = (np.arange(400) + 0.5) / 400
    scale = np.sqrt(3 / stats.chi2.ppf(points, 37)[:, None] + stats.chi2.ppf(points, 36) / 28**2)
    linked = 2 * (stats.norm.sf(0.6 / (0.5 * scale)) + stats.norm.sf(1.4 / (0.5 * scale)))
    exact = np.mean(1 - (1 - linked) * (1 - 2 * stats.norm.sf(1 / (0.9 * scale))) ** 30)
    unlinked = np.array([[0.9, 30]])
    assert 0.05 < exact <= proved_risk(step, n, lam, 1, unlinked, 1) <= 1.04 * exact
    assert proved_risk(replace(step, noises=NO_NOISES), n, lam, 1, unlinked, 1) > 0.02
    assert proved_risk(Step(4, 4, 3.0, NO_NOISES, NO_SIGNALS), n, lam, 1, unlinked, 1) == 0


@pytest.mark.parametrize("lam", [1e-6, 1e-12, 1e-18])
def test_an_unlinked_noise_surely_enters_at_a_tiny_penalty(lam):
    step = Step(4, 4, 3.0, NO_NOISES, NO_SIGNALS, 0, 0, True)
    assert proved_risk(step, 40, lam, 1, np.array([[1.0, 1]]), 1) > 1 - 1e-5


SIGNAL = Step(4, 4, 3.0, NO_NOISES, np.array([[1, -0.5, 2, 0.5]]))


def test_a_family_is_charged_for_each_of_its_sets():
    def risk(step, lam=0.3):
        return proved_risk(step, 40, lam, 2, NOBODY, 1)

    alone = risk(SIGNAL)
    assert risk(replace(SIGNAL, free_signals=1, free_noises=2)) == pytest.approx(8 * alone, 0.01)
    # A push away from 0 is counted on only where |A| is known.
    unpushed = replace(SIGNAL, signals=np.array([[1, 0, 2, 0.5]]))
    assert (
        risk(replace(SIGNAL, fewest=3)) == pytest.approx(risk(unpushed)) and risk(unpushed) > alone
    )
    assert risk(replace(SIGNAL, signals=np.array([[1, 9, 40, 9]])), 9) == 1
    assert risk(replace(SIGNAL, free_noises=20)) == 1


@pytest.mark.parametrize(
    "step",
    [
        None,
        replace(SIGNAL, most=400),
        replace(SIGNAL, noises=np.array([[0.0, 1e-9, 1]])),
        replace(SIGNAL, free_signals=400, free_noises=401),
    ],
)
def test_an_unbounded_step_is_charged_in_full(step):
    assert proved_risk(step, 400, 0.3, 1e-3, NOBODY, 1) == 1
    assert Estimate(step, 400, np.array([0.3]), 1e-3, NOBODY).risks(1)[0] >= 1


MANY = np.c_[np.linspace(0.5, 1, 50), np.linspace(0.8, 0.5, 50), np.arange(50) % 3 + 1]


@pytest.mark.parametrize(
    ("step", "lam", "chance"),
    [
        (Step(30, 30, 30.0, NO_NOISES, np.array([[1, 1.5, 2, 1.5]])), 0.3, 1),
        (Step(30, 30, 3.0, NO_NOISES, np.array([[0.5, 0.5, 2, 0.5]]), 2, 1), 0.1, 1),
        (Step(9, 9, 9.0, np.array([[0.6, 0.8, 3]]), NO_SIGNALS, 0, 2), 0.9, 1),
        (Step(9, 9, 1.0, np.array([[1, 1.5, 1]]), NO_SIGNALS), 0.5, 0.2),
        (Step(9, 9, 3.0, NO_NOISES, NO_SIGNALS, 2, 0, True), 0.9, 1),
        (Step(9, 9, 3.0, MANY, NO_SIGNALS), 0.8, 1),
    ],
)
def test_the_estimate_is_near_the_proof(step, lam, chance):
    unlinked = np.array([[1.2, 900]])
    proved = proved_risk(step, 200, lam, 2, unlinked, chance)
    found = Estimate(step, 200, np.array([lam]), 2, unlinked).risks(chance)[0]
    assert 1e-3 < proved < 0.9 and proved / 1.5 < found < 1.5 * proved


def test_many_distances_are_rounded_towards_a_larger_tail(monkeypatch):
    monkeypatch.setattr(tails, "_DISTINCT_DISTANCES", 1)
    scores = np.array([-1.01, 0.3, 2.9, 4.1])
    exact, found = stats.t(49).sf(scores), tails.slope_tail(scores / 7, 50)
    assert (exact <= found).all() and (found <= 1.06 * exact).all()


TIED = rt.Model(rt.BlockDiagonal([[[1, 0.5], [0.5, 1]], [[4]], rt.Identity(5)]), {0: 2, 2: 0.5}, 3)


def test_the_odds_follow_the_t_law():
    n, setting = 9, Settings(TIED).at(9)
    variances, centres = np.array([1, 1, 4, 1]), np.array([2, 1, 0.5, 0])
    law = stats.t(n - 1, centres, np.sqrt((14 / variances - centres**2) / (n - 1)))
    kept, dropped = law.sf(1.2) + law.cdf(-1.2), law.cdf(1.2)
    odds = _Odds(setting, 1.2, lambda e: stats.t(n - 1).sf(e.distances[0] * math.sqrt(n - 1)))
    plan = Plan(1.2, frozenset({0}))
    assert odds.charged(plan) == pytest.approx(dropped[0] + kept[1] + kept[2] + 5 * kept[3])
    plan = replace(plan, listed=(0, 1, 2))
    assert odds.charged(plan) == pytest.approx(5 * kept[3])
    for family, chance, signal_chance in odds.terms(plan):
        chances = np.where(np.isin(range(3), [*family.sure]), kept[:3], dropped[:3])
        assert (chance, signal_chance) == pytest.approx((chances.min(), chances[::2].min()))
    assert [term[1:] for term in odds.terms(Plan(1.2))] == [(1, 1)]


@pytest.mark.parametrize("redeems", [False, True])
def test_a_plan_is_charged_for_each_step(redeems):
    setting = Settings(TIED).at(300)
    steps, plan = Steps(setting.core), Plan(1.5, frozenset({0}), lam=0.9, lam_star=0.8)
    unlinked, family = unlinked_noises(setting), Family(plan.likely)
    risks = [
        proved_risk(steps.step(family, number, redeems), 300, lam, 3, unlinked, 1)
        for number, lam in ((2, 0.9), (3, 1.7))
    ]
    found = Planner(setting, steps, 300, True, redeems).prove(replace(plan, lam_star=1.7))
    assert min(risks) > 1e-3 and found[1] == pytest.approx(sum(risks[: 1 + redeems]))


def test_the_risks_add_up_to_what_the_bound_lacks():
    bound = rt.recovery_bound(TIED, 150, "RAR+")
    assert min(bound.retention_risk, bound.fit_risk) > 1e-3
    assert 0 < 1 - bound.probability - bound.retention_risk - bound.fit_risk < 1e-12
    hopeless = rt.recovery_bound(TIED, 2, "RAR", 1e-3)
    assert (hopeless.probability, hopeless.retention_risk) == (0, 1) and hopeless.fit_risk <= 1
    assert (bound.standardized, bound.target, repr(bound).count("=")) == (False, None, 6)


@pytest.mark.parametrize(("name", "method", "n"), [("1A", "RAR", 400), ("2D", "RAR+", 500)])
@pytest.mark.slow
def test_no_nearby_setting_is_clearly_better(name, method, n):
    model = rt.scenario(name, p=500)
    best = rt.recovery_bound(model, n, method)
    chosen = {key: getattr(best, key) for key in ("threshold", "lam", "lam_star")}
    for key, factor in itertools.product(filter(chosen.get, chosen), (0.96, 1.04)):
        other = rt.recovery_bound(model, n, method, **chosen | {key: factor * chosen[key]})
        assert other.probability < best.probability + 0.002, (key, factor)


@pytest.mark.slow
@pytest.mark.parametrize(("x", "y"), [(1e-3, 1), (1e3, 1e6), (1, 1e-4)])
def test_the_search_works_in_any_units(x, y):
    plain = rt.scenario("1A", p=12)
    model = rt.Model(plain.cov.toarray() * x**2, plain.beta * y / x, plain.noise_sd * y)
    found, expected = (rt.recovery_bound(one, 300, "RAR").probability for one in (model, plain))
    assert found == pytest.approx(expected, abs=0.002)


def test_the_n_for_a_probability_is_near_the_least():
    model, reports = rt.Model(rt.Identity(30), {0: 1}), []
    found = rt.recovery_bound(
        model, method="Lasso", probability=0.9, progress=lambda *report: reports.append(report)
    )
    assert rt.recovery_bound(model, int(0.93 * found.n), "Lasso").probability < 0.9
    assert found.probability >= 0.9 and found.target == 0.9
    steps, totals = zip(*reports, strict=True)
    assert steps == (*range(len(steps) - 1), totals[0]) and len(set(totals)) == 1


@pytest.mark.parametrize(("least", "resolution"), [(7, 0), (2, 0), (123_456, 0.02)])
def test_a_bisection_ends_within_its_resolution(least, resolution):
    tried = []
    found = least_size(lambda n: tried.append(n) or n >= least, [10**9], resolution, below=1)
    assert least <= found <= least / (1 - resolution) and len(tried) < 14


@pytest.mark.parametrize("number", [2, 3])
@pytest.mark.parametrize("seed", range(8))
def test_the_extreme_signals_give_the_largest_signed_sum(seed, number):
    rng = np.random.default_rng(seed)
    cov, signs = np.corrcoef(rng.normal(size=(8, 12))).round(3), rng.choice([-1, 1], 5)
    steps = Steps(Core(rt.Model(cov, [*signs, 0, 0, 0]), False))
    terms = np.linalg.solve(cov[:5, :5], cov[:5, 5:]).T[: 3 if number == 2 else 1] * signs

    def largest(retained):
        return abs(terms @ (np.isin(range(5), [0, *retained]) == (number == 3))).max()

    found = steps.extreme_signals(Family(frozenset({0, 5}), frozenset({2, 3, 4})), number)[0]
    assert largest(found) == pytest.approx(max(map(largest, subsets((2, 3, 4)))))


def test_the_normal_tail_is_bounded_where_it_is_concave():
    points = (np.arange(-400, 1) - 0.5) / 128
    excess = tails.normal_tail(points) - stats.norm.sf(points)
    assert (excess >= 0).all() and excess.max() < 1e-5


@pytest.mark.parametrize("doublings", [0, 60])
def test_the_cells_leave_out_what_they_say(doublings):
    cells, law = tails.chi_square_cells(3, 50, doublings), stats.chi2(3)
    left_out = law.cdf(cells.low[0]) + law.sf(cells.high[-1])
    assert len(cells.low) == 50 and left_out < cells.outside == pytest.approx(
        2.0**-doublings * 1e-11, rel=0.1, abs=0
    )


def test_a_threshold_that_retains_nothing_is_among_those_tried():
    # Any threshold that may retain the signal retains its noisy twin first.
    model = rt.Model([[1, 0.05], [0.05, 0.01]], [1, 0])
    found, plain = (rt.recovery_bound(model, 60, method) for method in ("RAR", "Lasso"))
    assert found.retained == () and found.probability == pytest.approx(plain.probability, abs=1e-3)
