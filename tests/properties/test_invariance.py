"""What reordering, sign flips, rescaling and the threshold do to the conditions and the fits."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, strategies as st

import rartheory as rt
from rartheory import strategies as rs

MODELS = st.one_of(rs.models(), rs.models(rs.near_singular_correlations()))
THRESHOLDS = st.integers(1, 12).map(lambda count: Fraction(count, 5))


def norms(report):
    return [(report.conditions[k].value, report.conditions[k].holds) for k in (2, 9, 12, 13)]


def shuffle(data, p):
    order = np.array(data.draw(st.permutations(range(p))))
    return order, np.array(data.draw(st.lists(st.sampled_from([1, -1]), min_size=p, max_size=p)))


@pytest.mark.slow
@given(MODELS, THRESHOLDS, st.sampled_from([1, 10**9, Fraction(1, 7)]), st.data())
def test_conditions_ignore_order_signs_and_the_scale_of_y(model, threshold, scale, data):
    order, signs = shuffle(data, model.p)
    cov = model.cov.toarray(exact=True)[np.ix_(order, order)] * np.outer(signs, signs)
    beta = [Fraction(value) * scale for value in model.beta[order] * signs]
    before = rt.check(model, threshold, threshold / 4)
    after = rt.check(rt.Model(cov, beta), threshold * scale, threshold * scale / 4)
    assert norms(after) == norms(before)
    assert after.zeta == before.zeta * scale
    assert sorted(order[list(after.strong_signals)]) == list(before.strong_signals)
    assert sorted(order[list(after.strong_noises)]) == list(before.strong_noises)


@pytest.mark.slow
# A small drawn sample may look off centre, or leave nothing to retain or to select.
@pytest.mark.filterwarnings("ignore:step 1 retained|no variable was|.*no intercept is fitted")
@given(rs.samples(min_n=10), st.sampled_from([1, 1e-7, 3e11]), st.data())
def test_rar_plus_follows_order_signs_and_scale(sample, scale, data):
    order, signs = shuffle(data, sample.model.p)
    before = rt.rar_plus(sample.X, sample.y, 0.1, 0.2, 0.7, engine="homotopy")
    settings = scale * np.array([0.1, 0.2, 0.7])
    after = rt.rar_plus(sample.X[:, order] * signs, sample.y * scale, *settings, engine="homotopy")
    np.testing.assert_allclose(after.coef / scale, before.coef[order] * signs, atol=1e-9)


def margin_effects(model, threshold, margin):
    """A wider margin shrinks R and grows Z, and no norm can fall. Returns which rose."""
    narrow, wide = rt.check(model, threshold), rt.check(model, threshold, margin)
    assert set(wide.strong_signals) <= set(narrow.strong_signals)
    assert set(wide.strong_noises) >= set(narrow.strong_noises)
    (two, _), (nine, _), (twelve, _), _ = norms(wide)
    assert nine <= min(two, twelve)
    rises = [wide.conditions[k].value - narrow.conditions[k].value for k in (9, 12, 13)]
    assert min(rises) >= 0
    return [rise > 0 for rise in rises]


@pytest.mark.slow
@given(MODELS, THRESHOLDS, THRESHOLDS)
def test_norms_are_monotone_in_r_and_z(model, threshold, margin):
    margin_effects(model, threshold, margin / 2)


def test_every_norm_can_rise():
    assert all(margin_effects(rt.scenario("2C", p=5), "0.7", "0.3"))
