import itertools
import math

import numpy as np
import pytest

import rartheory as rt
from tests.certificates.brute_force import solve_by_enumeration
from tests.solvers.designs import gaussian, tied


@pytest.mark.slow
def test_intervals_agree_with_enumeration_on_ties():
    outcomes = []
    for seed in range(150):
        X, y, weights = tied(seed, p=3)
        truths = {lam: solve_by_enumeration(X, y, lam, weights) for lam in (0.013, 0.37, 1.09, 4.3)}
        for signs in itertools.product((-1, 0, 1), repeat=3):
            low, high = rt.recovery_interval(X, y, signs, weights) or (0, 0)
            for lam, truth in truths.items():
                recovered = truth.unique and tuple(np.sign(truth.vertices[0])) == signs
                assert (low < lam < high) == recovered, (seed, signs, lam)
                outcomes.append(recovered)
    assert sum(outcomes) > 200


def test_the_ends_are_knots_of_the_path():
    X, y, beta = gaussian(0, n=100)
    knots = rt.lasso_path(X, y).knots
    for end in rt.recovery_interval(X, y, beta):
        assert np.abs(knots / end - 1).min() < 1e-12


def test_blockers_name_the_cause():
    X = np.array([[1, 0, 0.75], [0, 1, 0.75], [0, 0, 0.5]])
    blocked = rt.sign_recovery(X, [1, 1, 0], [1, 1, 0])
    assert (blocked.recovers, [b[:2] for b in blocked.blockers]) == (False, [(2, "noise")])
    excluded = rt.sign_recovery(X, [1, 1, 0], [1, 1, 0], [1, math.inf, 1])
    assert excluded.blockers[0][:2] == (1, "excluded signal")
    copied = rt.sign_recovery(X[:, [0, 0]], [1, 1, 0], [1, 0])
    assert copied.blockers[0][:2] == (1, "not unique")
    conflict = rt.sign_recovery(np.eye(2), [1, 2], [1, 0])
    assert {b.variable: (b.low, b.high) for b in conflict.blockers} == {
        0: (0, 0.5),
        1: (1, math.inf),
    }


@pytest.mark.slow
# The largest penalties select nothing.
@pytest.mark.filterwarnings("ignore:no variable was selected")
def test_the_rar_plus_region_agrees_with_fits():
    outcomes = []
    for seed in range(12):
        X, y, beta = gaussian(seed, n=30, p=40)
        retained = [[0, 5], [0, 1, 2, 7], [], [9]][seed % 4]
        region = rt.rar_plus_region(X, y, beta, retained)
        star_low, star_high = region.lam_star_interval or (0, 0)
        for lam, lam_star in itertools.product(np.geomspace(0.05, 3, 8), (0.01, 0.3, 3)):
            fit = rt.rar_plus(X, y, lam, lam_star, retained=retained, engine="homotopy")
            inside = any(low < lam < high for low, high in region.lam_intervals)
            outcomes.append(inside and star_low < lam_star < star_high)
            assert outcomes[-1] == (np.sign(fit.coef) == np.sign(beta)).all()
    assert 20 < sum(outcomes) < len(outcomes) - 20


def test_step_2_may_have_the_wrong_signs():
    # Step 2 gives variable 1 the sign of least squares; penalising variable 0 turns it round.
    X, y = np.array([[1, 1], [0, 1]]), [4, -1]
    region = rt.rar_plus_region(X, y, [1, 1], retained=[0])
    np.testing.assert_allclose(region.lam_intervals, [(0, 0.5)])
    assert region.lam_star_interval == pytest.approx((0.5, 1.25))


def test_the_witness_splits_into_k1_and_k2():
    model = rt.scenario("1A", n=200, p=30)
    X, y = model.sample(200, seed=0)
    witness = rt.primal_dual_witness(X, y, model.beta, 0.05, [0] + [1] * 29, cov=model.cov)
    np.testing.assert_allclose(witness.k1 + witness.k2, witness.dual, atol=1e-10)
    # Each noise in the block regresses on each signal with weight 3/14.
    np.testing.assert_allclose(witness.k1[:5], [-3 / 14] * 4 + [0])
