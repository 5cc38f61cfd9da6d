"""Every deliberately wrong implementation is caught by the fixed cases alone, whatever the seed."""

import itertools
import math
from functools import partial

import numpy as np
import pytest

from rartheory import conformance
from rartheory.solvers import weighted_lasso
from tests.conformance import implementations as right


def exact(X, y, lam, weights):
    return weighted_lasso(X, y, lam, weights, engine="homotopy").coef


def with_lam(change):
    return lambda X, y, lam, w: exact(X, y, change(lam, len(y)), w)


def with_weights(change):
    return lambda X, y, lam, w: exact(X, y, lam, change(w))


def with_result(change):
    return lambda *arguments: change(exact(*arguments))


def standardised(X, y, lam, w):
    scales = np.where(X.std(axis=0) > 0, X.std(axis=0), 1)
    return exact(X / scales, y, lam, w) / scales


def with_ridge(X, y, lam, w):
    n, p = X.shape
    taller = np.vstack([X, math.sqrt(1e-9 * n) * np.eye(p)])
    return exact(taller, np.append(y, np.zeros(p)), lam * n / (n + p), w)


def screened(X, y, lam, w):
    """The basic strong rule, with no check of the KKT conditions afterwards."""
    gradient = np.abs(X.T @ y) / len(y)
    return exact(X, y, lam, np.where((gradient < 2 * lam - gradient.max()) & (w == 1), np.inf, w))


def refitted(X, y, lam, w):
    coef = exact(X, y, lam, w)
    coef[coef != 0] = np.linalg.lstsq(X[:, coef != 0], y)[0]
    return coef


def at_most_twenty(X, y, lam, w):
    order = np.argsort(-np.abs(exact(X, y, lam, w)))
    w[order[20:]] = np.inf
    return exact(X, y, lam, w)


def never_dropping(X, y, lam, w):
    """Least angle regression without the lasso's rule for leaving the active set."""
    from sklearn.linear_model import lars_path

    return lars_path(X / w, y, alpha_min=lam, method="lar")[2][:, -1] / w


def both_duplicates_in_full(X, y, lam, w):
    coef = exact(X, y, lam, w)
    twins = (X[:, :, None] == X[:, None, :]).all(axis=0)
    return twins @ coef


def caching_by_shape():
    designs = {}
    return lambda X, y, lam, w: exact(designs.setdefault(X.shape, X), y, lam, w)


def overwriting_y(X, y, lam, w):
    y[:] = 0
    return np.zeros(len(w))


# Each entry names the check that must catch it, and the diagnosis where one is due.
SOLVERS = {
    "lam times n": (with_lam(lambda lam, n: lam * n), "tall", "lam_times_n"),
    "lam over n": (with_lam(lambda lam, n: lam / n), "tall", "lam_over_n"),
    "lam halved": (with_lam(lambda lam, n: lam / 2), "tall", "lam_over_2"),
    "n - 1 for n": (with_lam(lambda lam, n: lam * (n - 1) / n), "tall", None),
    "lam off by 0.01%": (with_lam(lambda lam, n: lam * 1.0001), "tall", None),
    "lam floored": (with_lam(lambda lam, n: max(lam, 1e-6)), "extreme-scales", None),
    "standardises": (standardised, "column-scales", "standardized"),
    "hidden intercept": (
        lambda X, y, lam, w: exact(X - X.mean(axis=0), y - y.mean(), lam, w),
        "non-centred",
        "hidden_intercept",
    ),
    "centres y only": (lambda X, y, lam, w: exact(X, y - y.mean(), lam, w), "non-centred", None),
    "ignores weights": (with_weights(np.ones_like), "weights", "ignored_weights"),
    "rescales weights": (with_weights(lambda w: w / w.mean()), "weights", "rescaled_weights"),
    "squares weights": (with_weights(np.square), "weights", None),
    "floors weights at 1e-4": (with_weights(lambda w: np.maximum(w, 1e-4)), "zero-weights", None),
    "floors weights at 1e-12": (
        with_weights(lambda w: np.maximum(w, 1e-12)),
        "extreme-scales",
        None,
    ),
    "1e20 for infinity": (with_weights(lambda w: np.minimum(w, 1e20)), "infinite-weights", None),
    "zero weight excludes": (with_weights(lambda w: np.where(w, w, np.inf)), "zero-weights", None),
    "zeroes below 1e-10": (with_result(lambda b: b * (abs(b) > 1e-10)), "extreme-scales", None),
    "zeroes below 1e-4 of the largest": (
        with_result(lambda b: b * (abs(b) > 1e-4 * abs(b).max())),
        "small-coefficients",
        None,
    ),
    "rounds to 4 decimals": (with_result(lambda b: b.round(4)), "tall", None),
    "adds 1e-4": (with_result(lambda b: b + 1e-4), "tall", None),
    "shrinks by 0.01%": (with_result(lambda b: b * 0.9999), "tall", None),
    "loses signs": (with_result(np.abs), "tall", None),
    "always zero": (with_result(np.zeros_like), "tall", None),
    "huge values": (with_result(lambda b: b + 1e308), "tall", None),
    "ridge of 1e-9": (with_ridge, "extreme-scales", None),
    "strong rule unchecked": (screened, "correlated", None),
    "refits least squares": (refitted, "tall", None),
    "at most 20 active": (at_most_twenty, "wide", None),
    "never drops a variable": (never_dropping, "correlated", None),
    "counts duplicates twice": (both_duplicates_in_full, "duplicate-columns", None),
    "stops after 50 sweeps": (partial(right.descent, sweeps=50), "correlated", None),
    "caches X by shape": (caching_by_shape(), "tall", None),
    "overwrites y": (overwriting_y, "tall", None),
}


def uncentred(X, y):
    return X.T @ y / np.maximum((X**2).sum(axis=0), 1e-300)


def guarded(X, y):
    centred = X - X.mean(axis=0)
    return centred.T @ y / ((centred**2).sum(axis=0) + 1e-15)


def retaining(**switches):
    return partial(right.retain, **switches)


def one_pass(X, y):
    return (X - X.mean(axis=0)).T @ y / ((X**2).sum(axis=0) - len(y) * X.mean(axis=0) ** 2)


RETENTIONS = {
    "by correlation": (retaining(scores=right.correlations), "column-scales", None),
    "strict": (retaining(reaches=np.greater), "threshold-ties", "strict_threshold"),
    "slack of 1e-6": (retaining(reaches=lambda a, b: a >= b - 1e-6), "threshold-ties", None),
    "signed": (retaining(size=np.positive), "slopes", "signed_retention"),
    "uncentred": (retaining(scores=uncentred), "non-centred", "uncentered_retention"),
    "guarded denominator": (retaining(scores=guarded), "extreme-scales", None),
    "one-pass variance": (retaining(scores=one_pass), "large-offsets", None),
    "no cap": (retaining(cap=lambda n: None), "permutation-cap", None),
    "cap rounded down": (retaining(cap=math.isqrt), "permutation-cap", None),
    "cap one above the root": (retaining(cap=lambda n: math.isqrt(n) + 1), "permutation-cap", None),
    "caps a given threshold": (
        lambda X, y, threshold: right.retain(X, y, threshold)[: math.isqrt(len(y) - 1) + 1],
        "set-sizes",
        None,
    ),
    "median of the shuffles": (retaining(level=np.median), "permutation-threshold", None),
    "a threshold per column": (
        retaining(level=lambda null: null.max(axis=0)),
        "permutation-threshold",
        None,
    ),
    "1-based": (lambda *arguments: right.retain(*arguments) + 1, "slopes", None),
}

RARS = {
    "plain lasso": (partial(right.rar, free=1), "tall", None),
    "small penalty on the retained": (partial(right.rar, free=1e-10), "extreme-scales", None),
    "strict": (
        partial(right.rar, retain=retaining(reaches=np.greater)),
        "threshold-ties",
        "strict_threshold",
    ),
    "by correlation": (
        partial(right.rar, retain=retaining(scores=right.correlations)),
        "column-scales",
        "retention_by_correlation",
    ),
    "no cap": (
        partial(right.rar, retain=retaining(cap=lambda n: None)),
        "permutation-threshold",
        None,
    ),
}

RAR_PLUSES = {
    "no step 3": (lambda X, y, lam, _, t: right.rar(X, y, lam, t), "tall", None),
    "one lambda": (lambda X, y, lam, _, t: right.rar_plus(X, y, lam, lam, t), "tall", None),
    "lambdas swapped": (lambda X, y, a, b, t: right.rar_plus(X, y, b, a, t), "tall", None),
    "penalises the added": (partial(right.rar_plus, weights=(0, 1, np.inf)), "tall", None),
    "penalises both": (
        partial(right.rar_plus, weights=(1, 1, np.inf)),
        "tall",
        "step3_penalizes_all",
    ),
    "readmits the dropped": (partial(right.rar_plus, weights=(1, 0, 1)), "false-retention", None),
    "frees the dropped": (partial(right.rar_plus, weights=(1, 0, 0)), "false-retention", None),
    "cuts step 2 at 1e-3": (partial(right.rar_plus, cut=1e-3), "small-coefficients", None),
    "cuts step 2 at 1e-10": (partial(right.rar_plus, cut=1e-10), "extreme-scales", None),
    "strict": (
        partial(right.rar_plus, retain=retaining(reaches=np.greater)),
        "threshold-ties",
        None,
    ),
}


def computing(**switches):
    return partial(right.quantities, **switches)


def greedy(value, loud):
    chosen = []
    while better := [j for j in loud if j not in chosen and value([*chosen, j]) > value(chosen)]:
        chosen.append(max(better, key=lambda j: value([*chosen, j])))
    return value(chosen)


def prefixes(value, loud):
    return max(value(loud[:k]) for k in range(len(loud) + 1))


def first_five(value, loud):
    return max(value(list(t)) for k in range(6) for t in itertools.combinations(loud[:5], k))


def ridged(block):
    return np.linalg.inv(block + 1e-9 * np.eye(len(block)))


AWKWARD = {
    "a greedy subset": computing(search=greedy),
    "prefixes of Z": computing(search=prefixes),
    "the first five of Z": computing(search=first_five),
    "subsets of up to five": computing(counts=lambda z: range(6)),
    "the first 20 noises": computing(most_noises=20),
    "the first 50 noises": computing(most_noises=50),
    "β below 0.05 is zero": computing(zero=0.05),
    "β below 1e-6 is zero": computing(zero=1e-6),
    "ties blurred by 1e-3": computing(reaches=lambda a, b: a >= b - 1e-3),
    "ties blurred by 1e-5": computing(reaches=lambda a, b: a >= b * (1 - 1e-5)),
    "no Z below the margin": computing(reaches=lambda a, b: a >= b > 0),
    "the size of threshold − margin": computing(reaches=lambda a, b: a >= abs(b)),
    "a ridge": computing(invert=ridged),
    "a truncated inverse": computing(invert=partial(np.linalg.pinv, rcond=1e-4)),
}

POPULATIONS = {
    **{name: (wrong, "random-awkward", None) for name, wrong in AWKWARD.items()},
    "≥ above zeta": (computing(above=np.greater_equal), "ties", None),
    "> at the threshold": (computing(reaches=np.greater), "ties", None),
    "one margin above zeta": (computing(margins=(1, 1, -1)), "margins", None),
    "margin added for Z": (computing(margins=(2, 1, 1)), "margins", None),
    "signed covariances": (computing(size=np.positive), "signs-and-order", None),
    "column sums": (computing(axis=0), "scenarios", None),
    "only the ends of Condition 12": (computing(counts=lambda z: {0, z}), "interior-subset", None),
    "subsets near the ends": (
        computing(counts=lambda z: {0, 1, 2, max(z - 1, 0), z}),
        "interior-subset",
        None,
    ),
}

WRONG = [
    pytest.param(run, *entry, id=f"{run.__name__}: {name}")
    for run, table in (
        (conformance.check_solver, SOLVERS),
        (conformance.check_retention, RETENTIONS),
        (conformance.check_rar, RARS),
        (conformance.check_rar_plus, RAR_PLUSES),
        (conformance.check_population, POPULATIONS),
    )
    for name, entry in table.items()
]


@pytest.mark.slow
@pytest.mark.parametrize(("run", "implementation", "check", "cause"), WRONG)
def test_wrong_implementation_is_caught(run, implementation, check, cause):
    report = run(implementation, only=[check])
    assert not report.passed
    (failure,) = report.failures
    # A mistake in this file would raise, and must not count as a catch.
    assert failure.kind in ("wrong", "loose") or "indices are" in failure.reason
    if cause:
        assert cause in report.diagnosis.causes
