"""Right implementations that share no code with rartheory, with switches that make them wrong."""

import functools
import itertools
import math

import numpy as np


def descent(X, y, lam, weights, tolerance=1e-12, sweeps=200_000, order=1):
    """Coordinate descent. ``order=-1`` reaches other solutions where there are many."""
    gram, gradient = X.T @ X / len(y), X.T @ y / len(y)
    coef = np.zeros(len(weights))
    usable = [j for j in range(len(weights)) if weights[j] < np.inf and gram[j, j] > 0][::order]
    limit = tolerance**2 * np.mean(y**2)
    for _ in range(sweeps):
        largest = 0
        for j in usable:
            z = gradient[j] + gram[j, j] * coef[j]
            step = math.copysign(max(abs(z) - lam * weights[j], 0), z) / gram[j, j] - coef[j]
            if step:
                coef[j] += step
                gradient -= step * gram[j]
                largest = max(largest, gram[j, j] * step**2)
        if largest <= limit:
            break
    return coef


def spread_descent(X, y, lam, weights):
    """The midpoint of two solutions, which splits a coefficient between duplicate columns."""
    return (descent(X, y, lam, weights) + descent(X, y, lam, weights, order=-1)) / 2


def slopes(X, y):
    centred = X - X.mean(axis=0)
    squares = (centred**2).sum(axis=0)
    return centred.T @ y / np.where(squares > 0, squares, np.inf)


def correlations(X, y):
    return slopes(X, y) * X.std(axis=0) / (y.std() or 1)


def retain(
    X,
    y,
    threshold,
    *,
    scores=slopes,
    size=np.abs,
    reaches=np.greater_equal,
    cap=lambda n: math.ceil(math.sqrt(n)),
    level=np.max,
    shuffles=30,
    seed=0,
):
    sizes = size(scores(X, y))
    if threshold is not None:
        return np.flatnonzero(reaches(sizes, threshold))
    rng = np.random.default_rng(seed)
    null = np.array([size(scores(X, rng.permutation(y))) for _ in range(shuffles)])
    reached = np.flatnonzero(reaches(sizes, level(null)))
    return reached[np.argsort(-sizes[reached])][: cap(len(y))]


def step_2(X, y, lam, retained, solve, free=0.0):
    weights = np.ones(X.shape[1])
    weights[retained] = free
    return solve(X, y, lam, weights)


def rar(X, y, lam, threshold, *, retain=retain, solve=descent, free=0.0):
    return step_2(X, y, lam, retain(X, y, threshold), solve, free)


def rar_plus(
    X, y, lam, lam_star, threshold, *, retain=retain, solve=descent, cut=0, weights=(1, 0, np.inf)
):
    """``weights`` are step 3's, for the retained, the added and the dropped variables."""
    retained = retain(X, y, threshold)
    second = step_2(X, y, lam, retained, solve)
    third = np.where(np.abs(second) > cut, weights[1], weights[2]).astype(float)
    third[retained] = weights[0]
    return solve(X, y, lam_star, third)


def quantities(
    cov,
    beta,
    threshold,
    margin,
    *,
    above=np.greater,
    reaches=np.greater_equal,
    margins=(2, 1, -1),
    size=np.abs,
    axis=1,
    counts=lambda most: range(most + 1),
    search=None,
    zero=0,
    most_noises=None,
    invert=np.linalg.inv,
):
    """``search(value, Z)`` stands for the maximum over the subsets of Z with these ``counts``."""
    marginal = size(cov @ beta)
    signals = np.flatnonzero(abs(beta) > zero).tolist()
    noises = np.flatnonzero(abs(beta) <= zero).tolist()[:most_noises]
    zeta = max(marginal[noises], default=0)
    if threshold is None:
        strong, loud = [j for j in signals if above(marginal[j], zeta + margins[0] * margin)], []
    else:
        strong = [j for j in signals if reaches(marginal[j], threshold + margins[1] * margin)]
        loud = [j for j in noises if reaches(marginal[j], threshold + margins[2] * margin)]
    weak = [j for j in signals if j not in strong]

    def norm(rows, given, columns):
        table = cov[np.ix_(rows, given)] @ invert(cov[np.ix_(given, given)])
        return np.abs(table[:, [given.index(j) for j in columns]]).sum(axis=axis).max(initial=0)

    def value(added):
        return norm([j for j in noises if j not in added], signals + added, weak)

    subsets = [list(t) for k in counts(len(loud)) for t in itertools.combinations(loud, k)]
    return {
        "zeta": zeta,
        "strong_signals": strong,
        "strong_noises": loud,
        "condition_2": norm(noises, signals, signals),
        "condition_8": np.linalg.eigvalsh(cov[np.ix_(signals, signals)])[0],
        "condition_9": norm(noises, signals, weak),
        "condition_11": np.linalg.eigvalsh(cov[np.ix_(signals + loud, signals + loud)])[0],
        "condition_12": search(value, loud) if search else max(map(value, subsets)),
        "condition_13": norm(loud, signals, signals),
    }


def quantities_by_sweeps(cov, beta, threshold, margin):
    """Condition 12 by sweeping one variable at a time into the regression, with no inverse."""

    def swept(table, k):
        result = table - np.outer(table[:, k], table[k]) / table[k, k]
        result[:, k] = result[k] = table[k] / table[k, k]
        return result

    def worst(table, inside, rest):
        if not rest:
            outside = np.setdiff1d(np.arange(len(beta)), inside)
            return np.abs(table[np.ix_(outside, weak)]).sum(axis=1).max(initial=0)
        k, *later = rest
        return max(worst(table, inside, later), worst(swept(table, k), [*inside, k], later))

    found = quantities(cov, beta, threshold, margin, counts=lambda z: [0], invert=np.linalg.pinv)
    signals = np.flatnonzero(beta).tolist()
    weak = sorted(set(signals) - set(found["strong_signals"]))
    start = functools.reduce(swept, signals, cov)
    return found | {"condition_12": worst(start, signals, found["strong_noises"])}


def declared(solve, intercept=False, standardize=False):
    """``solve`` with the data centred or scaled first, as a package does it."""

    def fit(X, y, lam, weights):
        scales = X.std(axis=0) if standardize else np.ones(X.shape[1])
        scales[scales == 0] = 1
        if intercept:
            X = X - X.mean(axis=0)
            y = y - y.mean()
        return solve(X / scales, y, lam, weights) / scales

    return fit


def standardised_slopes(X, y):
    return slopes(X, y) * X.std(axis=0)


def one_at_a_time(solve):
    return lambda X, y, lams, weights: [solve(X, y, lam, weights) for lam in lams]


def for_each_task(solve, intercept=False, standardize=False, seed=0):
    """An implementation of every task that takes these declarations, from one plain solver."""
    fit = declared(solve, intercept, standardize)
    screen = functools.partial(
        retain, scores=standardised_slopes if standardize else slopes, seed=seed
    )
    return {
        "solver": fit,
        "path": one_at_a_time(fit),
        "rar": functools.partial(rar, retain=screen, solve=fit),
        "rar-plus": functools.partial(rar_plus, retain=screen, solve=fit),
    } | ({} if intercept else {"retention": screen})
