"""What `check` promises, `rar` and `rar_plus` do: in every regime, and with p > n."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import rartheory as rt
from rartheory import strategies as rs

REGIMES = {
    name: getattr(rs, name)()
    for name in rs.__all__
    if getattr(getattr(rs, name), "__module__", "") == rs.Regime.__module__ and name != "Regime"
}
in_every_regime = pytest.mark.parametrize("regimes", REGIMES.values(), ids=REGIMES)
fewer_examples = settings(max_examples=settings.default.max_examples // 4)
LAM, FAST = 1e-5, {"engine": "homotopy"}


def exact_design(model):
    """Centred columns with XᵀX/n = Σ, and then enough uncorrelated ones to make p exceed n."""
    n, rng = model.p + 4, np.random.default_rng(0)
    basis = np.linalg.qr(np.column_stack([np.ones(n), rng.standard_normal((n, n - 1))]))[0]
    own = basis[:, 1 : model.p + 1] @ np.linalg.cholesky(model.cov.toarray()).T
    others = basis[:, model.p + 1 :] @ rng.standard_normal((3, n))
    return np.sqrt(n) * np.hstack([own, others / np.linalg.norm(others, axis=0)])


def has_the_signs(fit, beta):
    wanted = np.pad(np.sign(beta), (0, fit.coef.size - beta.size))
    return fit.certificate.unique and np.array_equal(np.sign(fit.coef), wanted)


def subsets(items):
    return (set(some) for k in range(len(items) + 1) for some in itertools.combinations(items, k))


def noiseless_claims(regime):
    """Check each claim that applies, for every R̂ that the theorem allows, and name them."""
    model, report, claims = regime.model, regime.check(), set()
    X = exact_design(model)
    y, signals, strong = (
        X[:, : model.p] @ model.beta,
        set(model.support),
        set(report.strong_signals),
    )
    for name, retained, number in [("lasso", set(), 2), ("RAR", strong, 9)]:
        if report.conditions[number].holds:
            for more in subsets(signals - retained):
                fit = rt.rar(X, y, LAM, retained=retained | more, **FAST)
                assert has_the_signs(fit, model.beta)
            claims.add(f"{name} recovers")
        elif report.refinements[f"signed_{number}"].value > 1:
            assert not has_the_signs(rt.rar(X, y, LAM, retained=retained, **FAST), model.beta)
            claims.add(f"{name} fails")
    adds_only_signals = []
    for more in subsets([*signals - strong, *report.strong_noises]) if report.strong_noises else ():
        fit = rt.rar_plus(X, y, LAM, LAM, retained=strong | more, **FAST)
        adds_only_signals.append(set(fit.added) == signals - strong - more)
        if report.verdicts["Theorem 2"].holds:
            assert has_the_signs(fit, model.beta)
            claims.add("RAR+ recovers")
    if not all(adds_only_signals):
        assert report.conditions[12].holds is False
        claims.add("step 2 adds a noise")
    return claims


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "claims"),
    [
        ("condition_2_holds", {"lasso recovers", "RAR recovers"}),
        ("only_condition_9_holds", {"RAR recovers"}),
        ("condition_9_fails", {"lasso fails", "RAR fails"}),
        ("theorem_2_with_strong_noises", {"RAR+ recovers"}),
        ("condition_12_fails_inside", {"step 2 adds a noise"}),
        ("uncorrelated_signal", set()),
        ("on_a_boundary", set()),
    ],
)
@fewer_examples
@given(st.data())
def test_without_noise_the_fits_follow_the_conditions(name, claims, data):
    assert len(REGIMES) == 7
    assert noiseless_claims(data.draw(REGIMES[name])) >= claims


@pytest.mark.slow
@given(rs.models(), st.sampled_from([None, Fraction(1, 2), 1]))
def test_so_they_do_on_any_model(model, threshold):
    cov = [list(map(str, row)) for row in model.cov.toarray(exact=True)]
    noiseless_claims(rs.Regime(cov, list(map(str, model.beta)), threshold))


def marginals(regime):
    cov = regime.model.cov.toarray(exact=True)
    return cov @ [Fraction(value) for value in regime.beta]


@pytest.mark.slow
# A drawn case may leave nothing to retain or to select.
@pytest.mark.filterwarnings("ignore:step 1 retained nothing|no variable was selected")
@in_every_regime
@fewer_examples
@given(data=st.data(), share=st.sampled_from([Fraction(2, 5), Fraction(3, 5), Fraction(9, 10)]))
def test_r_and_z_are_what_the_worst_slopes_within_the_margin_retain(regimes, data, share):
    regime = data.draw(regimes)
    model, true = regime.model, marginals(regime)
    signals, sizes, X = set(model.support), abs(true), exact_design(regime.model)
    zeta = max(sizes[model.beta == 0])
    margin = share * (abs(sizes[data.draw(st.sampled_from(sorted(signals)))] - zeta) or 1)

    def retained_at_worst(threshold):
        # Every signal's slope is too small by nearly the margin, and every noise's too large.
        errors = np.where(model.beta == 0, 1, -1) * float(margin) * (1 - 1e-9)
        slopes = np.maximum(sizes.astype(float) + errors, 0) * np.where(true < 0, -1, 1)
        y = X[:, : model.p] @ np.linalg.solve(model.cov.toarray(), slopes)
        return set(rt.rar(X, y, 1e3, threshold, **FAST).retained)

    assert retained_at_worst(zeta + margin) == set(rt.check(model, None, margin).strong_signals)
    threshold = (max(sizes) + margin) * Fraction(data.draw(st.integers(1, 100)), 101) + margin
    report = rt.check(model, threshold, margin)
    if threshold + margin not in sizes and threshold - margin not in sizes:
        assert retained_at_worst(threshold) == {*report.strong_signals, *report.strong_noises}


@pytest.mark.slow
@in_every_regime
@fewer_examples
@given(data=st.data())
def test_a_variable_exactly_at_the_edge_of_r_or_z_is_in_it(regimes, data):
    regime = data.draw(regimes)
    sizes = abs(marginals(regime))
    j = data.draw(st.integers(0, len(sizes) - 1))
    margin, is_signal = sizes[j] / 3, regime.model.beta[j] != 0
    report = rt.check(regime.model, sizes[j] + (-margin if is_signal else margin), margin)
    assert j in (report.strong_signals if is_signal else report.strong_noises)


def assert_solves(X, y, coef, lam, penalised, free):
    pulls = (y - X @ coef) @ X / len(y)
    for j, (pull, value) in enumerate(zip(pulls, coef, strict=True)):
        if j in free or (j in penalised and value):
            assert pull == pytest.approx(lam * np.sign(value) * (j in penalised), abs=1e-8)
        else:
            assert not value and (j not in penalised or abs(pull) <= lam + 1e-8)


@pytest.mark.slow
@in_every_regime
@fewer_examples
@given(data=st.data(), seed=st.integers(0, 1000), rank=st.integers(0, 3))
def test_on_noisy_samples_each_step_solves_its_own_problem(regimes, data, seed, rank):
    model, n = data.draw(regimes).model, 20
    wide = rt.Model(rt.BlockDiagonal([model.cov, rt.Identity(30)]), np.pad(model.beta, (0, 30)))
    X, y = (np.round(64 * part) / 64 for part in wide.sample(n, seed))
    exact = np.vectorize(Fraction)(np.column_stack([X, y]))
    centred = exact - exact.sum(axis=0) / n
    slopes = abs(centred[:, -1] @ centred[:, :-1]) / (centred[:, :-1] ** 2).sum(axis=0)
    # The threshold is exactly one variable's slope.
    threshold = sorted(slopes, reverse=True)[rank]
    retained, everyone = set(np.flatnonzero(slopes >= threshold)), set(range(wide.p))

    second = rt.rar(X, y, 0.15, threshold, **FAST)
    assert_solves(X, y, second.coef, 0.15, everyone - retained, retained)
    last = rt.rar_plus(X, y, 0.15, 0.05, threshold, **FAST)
    assert set(second.retained) == set(last.retained) == retained
    assert_solves(X, y, last.coef, 0.05, retained, set(second.support) - retained)
