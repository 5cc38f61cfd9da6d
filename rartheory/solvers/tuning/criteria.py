"""Information criteria: the paper's GIC, and the extended BIC on least-squares refits."""

from __future__ import annotations

import math

import numpy as np

from rartheory.arrays import FloatArray, MatrixLike, VectorLike
from rartheory.memory import within_memory
from rartheory.solvers._engines.columns import centred, column_norms, normalised, vector_norm
from rartheory.solvers._engines.factorisation import Factorisation
from rartheory.solvers.sample import Sample
from rartheory.solvers.tuning.paths import ExactPaths, Paths, Points
from rartheory.solvers.tuning.rules import Tuning
from rartheory.solvers.weights import screening_size

GIC, EBIC = "GIC", "extended BIC"
# Shares of a vector's length: what is left of a column that is dependent, and of y fitted exactly.
_DEPENDENT, _EXACT_FIT = 1e-12, 1e-11
# Sums of squares within this share differ by rounding, as for two supports with one span.
_SAME_RSS = 1e-10


@within_memory()
def select_by_gic(
    X: MatrixLike, y: VectorLike, weights: VectorLike | None = None, *, intercept: bool = False
) -> Tuning:
    """The λ of least generalised information criterion (Fan and Tang 2013).

    At most ⌊n/log n⌋ penalised variables may enter, and two degrees of freedom must remain. On each
    segment the criterion is least at the lower end, so λ is taken just above a knot.

    Parameters
    ----------
    X, y, weights, intercept
        As for `weighted_lasso`.

    Returns
    -------
    Tuning
        The λ, and the criterion at each value.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> round(rt.select_by_gic(X, y).lam, 2)
    0.17
    """
    sample = Sample.read(X, y, weights, intercept)
    return by_gic(ExactPaths(), sample, sample.given_weights.astype(float))


def by_gic(
    paths: Paths, sample: Sample, weights: FloatArray, unit_variance: bool = False
) -> Tuning:
    """The least n log(RSS/n) + df · log(log n) · log p. With σ = 1, the first term is RSS."""
    (n, p), most = sample.X.shape, largest_model(sample, weights)
    if (points := paths.models(sample, weights, most)) is None:
        return Tuning(GIC, paths.idle_lam)
    sizes = np.count_nonzero(points.values, axis=1)
    misfits = column_norms((sample.y - points.predictions(sample.X)).T)
    deviances = misfits**2 if unit_variance else _fit_terms(misfits, n)
    scores = deviances + sizes * math.log(math.log(max(n, 3))) * math.log(p)
    scores[sizes > max(most, sizes[0])] = math.inf
    return Tuning(GIC, float(points.lams[scores.argmin()]), points.lams, scores)


def by_ebic(paths: Paths, sample: Sample, weights: FloatArray) -> Tuning:
    """The least n log(RSS/n) + df · (log n + 2 log p) (Chen and Chen 2008).

    RSS is that of least squares on each support, so shrinkage cannot buy a noise its place.
    p counts every column, in step 3 too, since its variables were picked from all of them.
    """
    (n, p), usable = sample.X.shape, int(np.isfinite(weights).sum())
    most = largest_model(sample, weights)
    if usable <= n:
        # So few columns cannot overfit half the rows, and most of them may be signals.
        most = max(most, min(n // 2, n - 2 - sample.intercept))
    if (points := paths.models(sample, weights, most)) is None:
        return Tuning(EBIC, paths.idle_lam)
    sizes = np.count_nonzero(points.values, axis=1)
    allowed = sizes <= max(most, sizes[0])
    scores = np.full(sizes.size, math.inf)
    scores[allowed] = _fit_terms(_refit_misfits(sample, points, allowed), n)
    scores += sizes * (math.log(n) + 2 * math.log(p))
    # Of the values of λ that give the best support, the last shrinks the least.
    supports = points.values != 0
    first = np.argmax(scores <= scores.min() + n * _SAME_RSS)
    best = np.flatnonzero((supports == supports[first]).all(axis=1))[-1]
    at_end = bool(most <= sizes[best] < usable)
    return Tuning(EBIC, float(points.lams[best]), points.lams, scores, at_end=at_end)


def largest_model(sample: Sample, weights: FloatArray) -> int:
    """The most non-zeros that are considered, since a criterion falls as a fit saturates."""
    n = sample.y.size
    return min(int(np.count_nonzero(weights == 0)) + screening_size(n), n - 2 - sample.intercept)


def _fit_terms(misfits: FloatArray, n: int) -> FloatArray:
    with np.errstate(divide="ignore"):
        return n * (2 * np.log(misfits) - math.log(n))


def _refit_misfits(sample: Sample, points: Points, allowed: np.ndarray) -> FloatArray:
    """√RSS of least squares on each allowed support. Neighbours share most of a factorisation."""
    supports = points.values[allowed] != 0
    used = supports.any(axis=0)
    table = np.column_stack([sample.X[:, points.variables[used]], sample.y])
    if sample.intercept:
        table = centred(table)[0]
    unit = vector_norm(table[:, -1])
    # A triangular factor has the same inner products in fewer rows.
    table = np.asfortranarray(np.linalg.qr(normalised(table), mode="r"))
    factors, members, misfits = Factorisation(table[:, :0], len(table)), list[int](), []
    for support in supports[:, used]:
        for j in [j for j in members if not support[j]]:
            factors.delete(members.index(j))
            members.remove(j)
        for j in np.setdiff1d(np.flatnonzero(support), members).astype(int).tolist():
            overlap, fresh, length = factors.project(table[:, j])
            if length > _DEPENDENT and factors.size < factors.limit:
                factors.append(overlap, fresh / length, length)
                members.append(j)
        misfits.append(factors.project(table[:, -1])[2])
    # Among exact fits only the size counts, not which has the least rounding error.
    return np.maximum(unit * np.array(misfits), _EXACT_FIT * unit + 4e-16 * vector_norm(sample.y))
