"""Each strategy reaches what it promises, with Hypothesis's health checks on."""

import numpy as np
import pytest
import sympy
from hypothesis import Phase, find, given, settings

import rartheory as rt
from rartheory import strategies as rs


def norm_at(regime, subset, columns):
    """‖{Σ_{QᶜQ}Σ_QQ⁻¹}_columns‖∞ by sympy."""
    cov = sympy.Matrix(regime.cov)
    rest = [j for j in range(cov.rows) if j not in subset]
    rows = cov[rest, subset] * cov[subset, subset].inv()
    return max(sum(abs(rows[i, subset.index(j)]) for j in columns) for i in range(len(rest)))


def condition_2(regime):
    support = regime.model.support.tolist()
    value = norm_at(regime, support, support)
    assert regime.check().conditions[2].value == value
    return value


@pytest.mark.slow
@given(rs.condition_2_holds())
def test_condition_2_holds(regime):
    assert condition_2(regime) < 1


@pytest.mark.slow
@given(rs.only_condition_9_holds())
def test_only_condition_9_holds(regime):
    assert condition_2(regime) > 1
    assert regime.check().conditions[9].holds is True


@pytest.mark.slow
@given(rs.condition_9_fails())
def test_condition_9_fails(regime):
    assert regime.check().conditions[9].holds is False


@pytest.mark.slow
@given(rs.theorem_2_with_strong_noises())
def test_theorem_2_with_strong_noises(regime):
    report = regime.check()
    assert report.strong_noises
    assert report.verdicts["Theorem 2"].holds is True


@pytest.mark.slow
@given(rs.condition_12_fails_inside())
def test_condition_12_fails_inside(regime):
    report, support = regime.check(), regime.model.support.tolist()
    assert (report.strong_signals, report.conditions[12].holds) == ((), False)
    assert norm_at(regime, support, support) < 1
    assert norm_at(regime, [*support, *report.strong_noises], support) < 1
    assert norm_at(regime, list(report.conditions[12].witness.subset), support) > 1


@pytest.mark.slow
@given(rs.uncorrelated_signal())
def test_uncorrelated_signal(regime):
    marginal = sympy.Matrix(regime.cov) * sympy.Matrix(regime.beta)
    assert any(marginal[int(j)] == 0 for j in regime.model.support)


@pytest.mark.slow
@given(rs.on_a_boundary())
def test_on_a_boundary(regime):
    assert condition_2(regime) == 1
    assert regime.check().conditions[2].holds is False
    assert regime.threshold is None or regime.check().strong_noises


@pytest.mark.slow
@given(rs.near_singular_correlations())
def test_near_singular_matrices_are_barely_definite(cov):
    assert np.linalg.eigvalsh(np.array(cov, dtype=float))[0] < 1.001e-3
    assert rt.check(rt.Model(cov, [1] * len(cov))).conditions[1].holds is True


@pytest.mark.slow
@given(rs.samples())
def test_samples_come_from_sparse_models_with_a_correlation_matrix(sample):
    cov = sample.model.cov.toarray()
    np.testing.assert_allclose(np.diag(cov), 1)
    assert np.linalg.eigvalsh(cov)[0] > 0.01
    assert 0 < sample.model.support.size < sample.model.p == sample.X.shape[1]


@pytest.mark.slow
@pytest.mark.parametrize("unique", [True, False])
def test_lasso_problems_have_one_solution_or_many(unique):
    def has_it(problem):
        fit = rt.weighted_lasso(*problem, engine="homotopy")
        return fit.coef.any() and fit.certificate.unique is unique

    unexplained = settings(max_examples=2000, phases=[Phase.generate, Phase.shrink])
    assert find(rs.lasso_problems(), has_it, settings=unexplained).X.size <= 4


@pytest.mark.slow
def test_a_regime_shrinks_to_a_readable_example():
    smallest = find(rs.only_condition_9_holds(), lambda _: True)
    assert smallest.cov == [["1", "0", "3/5"], ["0", "1", "1/2"], ["3/5", "1/2", "1"]]
