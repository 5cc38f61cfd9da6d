"""The paper's generalised information criterion."""

from __future__ import annotations

import math

import numpy as np

from rartheory.arrays import FloatArray, MatrixLike, VectorLike
from rartheory.memory import within_memory
from rartheory.numerics.columns import column_norms
from rartheory.solvers.sample import Sample
from rartheory.solvers.tuning.paths import ExactPaths, Paths
from rartheory.solvers.tuning.rules import Tuning
from rartheory.solvers.weights import screening_size

GIC = "GIC"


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


def largest_model(sample: Sample, weights: FloatArray) -> int:
    return size_limit(sample.y.size, int(np.count_nonzero(weights == 0)), sample.intercept)


def size_limit(n: int, unpenalised: int, intercept: bool) -> int:
    """The most non-zeros that are considered, since a criterion falls as a fit saturates."""
    return min(unpenalised + screening_size(n), n - 2 - intercept)


def _fit_terms(misfits: FloatArray, n: int) -> FloatArray:
    with np.errstate(divide="ignore"):
        return n * (2 * np.log(misfits) - math.log(n))
