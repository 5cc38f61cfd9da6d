"""Step 1: retaining the variables with large marginal slopes (Sections 3.1 and 3.6)."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    MatrixLike,
    VectorLike,
    as_count,
    as_stored_data,
)
from rartheory.display import Displayed
from rartheory.errors import InputError
from rartheory.labels import column_names
from rartheory.memory import within_memory
from rartheory.numerics.columns import EPS
from rartheory.rationals import RealLike, nonnegative_decimal
from rartheory.solvers.adjusted import AdjustedScores, scores_of
from rartheory.solvers.marginal import MarginalScores, Ranking
from rartheory.solvers.variables import VariablesLike, as_kept

# The largest number in the paper's tables.
DEFAULT_PERMUTATIONS = 30
# Each costs a product with X and keeps an order of the rows, so more is taken for a typing error.
MAX_PERMUTATIONS = 100_000
# One matrix product scores so many, so the default number needs a single pass over X.
_PERMUTATIONS_AT_ONCE = 32
# With very many variables the batch is smaller, so that its scores take about 32 MB.
_SCORES_AT_ONCE = 2**22


@dataclass(frozen=True, eq=False)
class Retention(Displayed):
    """The result of `retain`, and a fit's account of its step 1.

    Attributes
    ----------
    indices : ndarray
        R̂, in increasing order.
    threshold : float
        As given, or as the shuffles or the tuned rule chose it. NaN for forward regression.
    scores : ndarray
        The signed slopes, or correlations, of all variables.
    capped : bool
        Whether more than ⌈√n⌉ variables reached the permutation threshold, so that only the largest
        were kept.
    permutations, by, standardized, names
        The settings. ``permutations`` is None unless they chose the threshold.
    rule : str or None
        "tuned" or "forward", where an estimator's ``retention`` named one.
    order, criteria : ndarray or None
        What such a rule compared: ``criteria[k]`` is the extended BIC with ``order[:k]`` retained.
        It is infinite where no threshold retains just those, because slopes tie.
    adjusted : bool
        Whether the scores are adjusted for variables that are kept. Those are no part of R̂.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> rt.retain(X, y, threshold=0.5).scores[[0, 3]].round(1)
    array([1.2, 0.9])
    """

    indices: IndexArray
    threshold: float
    scores: FloatArray = field(repr=False)
    capped: bool
    permutations: int | None
    by: Ranking
    names: tuple[str, ...] | None = field(default=None, repr=False)
    _draws: _PermutationDraws | None = field(default=None, repr=False)
    standardized: bool = field(default=False, repr=False)
    rule: str | None = field(default=None, repr=False)
    order: IndexArray | None = field(default=None, repr=False)
    criteria: FloatArray | None = field(default=None, repr=False)
    adjusted: bool = field(default=False, repr=False)

    def with_permutations(self, permutations: int) -> Retention:
        """What `retain` gives with fewer permutations and the same seed, at no further cost."""
        count = as_count(permutations, "permutations")
        if self._draws is None or count > len(self._draws.orders):
            raise InputError(f"this retention was not made with {count} or more permutations")
        indices, threshold, capped = self._draws.select(count)
        return replace(
            self, indices=indices, threshold=threshold, capped=capped, permutations=count
        )

    def summary(self) -> str:
        """The rule, in one line."""
        source = f"from {self.permutations} permutations" if self.permutations else "given"
        if self.criteria is not None:
            most = self.criteria.size - 1
            source = f"{self.rule}: the least extended BIC with 0 to {most} retained"
        if math.isnan(self.threshold):
            return source
        cap = f", capped at the largest ⌈√n⌉ = {self.indices.size}" if self.capped else ""
        scale = "standardised " * (self.standardized and self.by == "slope")
        scale = "adjusted " * self.adjusted + scale
        return f"|{scale}{self.by}| ≥ {self.threshold:.6g} ({source}){cap}"

    def to_dict(self) -> dict[str, Any]:
        compared = {}
        if self.order is not None and self.criteria is not None:
            compared = {"order": self.order.tolist(), "criteria": self.criteria.tolist()}
        return {
            "indices": self.indices.tolist(),
            "scores": self.scores[self.indices].tolist(),
            "threshold": None if math.isnan(self.threshold) else self.threshold,
            "by": self.by,
            "permutations": self.permutations,
            "capped": self.capped,
            "standardized": self.standardized,
            "adjusted": self.adjusted,
        } | ({"rule": self.rule, **compared} if self.rule else {})


@within_memory()
def retain(
    X: MatrixLike,
    y: VectorLike,
    threshold: RealLike | None = None,
    permutations: int = DEFAULT_PERMUTATIONS,
    seed: int | np.random.SeedSequence = 0,
    *,
    by: Ranking = "slope",
    standardize: bool = False,
    keep: VariablesLike | None = None,
) -> Retention:
    """Step 1: retain the variables whose marginal slopes reach a threshold in size.

    A given threshold is compared exactly, and a constant column is never retained.

    Parameters
    ----------
    X : array_like, data frame or sparse matrix
        n x p, with a row for each observation.
    y : array_like
        The n responses.
    threshold : float, optional
        γ_n. Without one, it is the largest slope over shuffles of y, and at most ⌈√n⌉ variables are
        kept. A given threshold has no cap.
    permutations : int, default 30
        The number of shuffles.
    seed : int, default 0
        Draws them.
    by : {"slope", "correlation"}
        What to rank by. The paper uses the slope.
    standardize : bool, default False
        Whether to take the slopes of columns with variance 1, so that their units play no part.
    keep : list of str or int, optional
        Variables to adjust for, by name or 0-based index. A slope is then that of a regression
        which has them too, and the shuffles are of what they leave of y.

    Returns
    -------
    Retention
        R̂, and how it was chosen.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> rt.retain(X, y).indices
    array([0, 3])
    """
    names, standardize = column_names(X), bool(standardize)
    X, y = as_stored_data(X, y, check_finite=False)
    kept = as_kept(keep, X.shape[1], names, y.size)
    scores = scores_of(X, y, by, names, standardize, kept)
    return retention_by(scores, threshold, permutations, seed, names)


def retention_by(
    scores: MarginalScores,
    threshold: RealLike | None,
    permutations: int,
    seed: int | np.random.SeedSequence,
    names: tuple[str, ...] | None,
) -> Retention:
    """`retain`, once the scores are known."""
    count = None
    draws = None
    capped = False
    if threshold is None:
        count = as_permutations(permutations)
        draws = _PermutationDraws(scores, scores.n, count, seeded_generator(seed))
        indices, value, capped = draws.select(count)
    else:
        exact = nonnegative_decimal(threshold, "threshold")
        value = float(exact)
        indices = _reaching(scores, value, EPS * value, lambda j: scores.reaches(j, exact))
    return Retention(
        indices,
        value,
        scores.values,
        capped,
        count,
        scores.by,
        names,
        draws,
        scores.standardize,
        adjusted=isinstance(scores, AdjustedScores),
    )


def as_permutations(permutations: int) -> int:
    if (count := as_count(permutations, "permutations")) > MAX_PERMUTATIONS:
        raise InputError(f"permutations is {count:,}; the limit is {MAX_PERMUTATIONS:,}")
    return count


def retention_cap(n: int) -> int:
    """⌈√n⌉: the most variables that a permutation threshold retains (Section 3.6)."""
    return math.isqrt(n - 1) + 1


def seeded_generator(seed: int | np.random.SeedSequence) -> np.random.Generator:
    if isinstance(seed, np.random.SeedSequence):
        return np.random.default_rng(seed)
    return np.random.default_rng(as_count(seed, "seed", 0))


class _PermutationDraws:
    """The largest score under each shuffle of y."""

    def __init__(self, scores: MarginalScores, n: int, count: int, rng: np.random.Generator):
        self._scores = scores
        self._cap = retention_cap(n)
        self.orders = np.array([rng.permutation(n) for _ in range(count)])
        at_once = min(_PERMUTATIONS_AT_ONCE, _SCORES_AT_ONCE // scores.values.size + 1)
        batches = np.array_split(self.orders, math.ceil(count / at_once))
        self._maxima = np.concatenate([scores.permuted(batch).max(axis=1) for batch in batches])

    def select(self, count: int) -> tuple[IndexArray, float, bool]:
        """R̂, the threshold and whether the cap acted, from the first ``count`` shuffles."""
        scores = self._scores
        if not scores.response_varies:
            return np.empty(0, dtype=np.intp), 0.0, False
        threshold, error = float(self._maxima[:count].max()), float(scores.errors.max())

        @functools.cache
        def precise_threshold() -> float:
            near = threshold - 2 * error
            return max(
                scores.precise(int(variable), order) - scores.blurs[variable]
                for order in self.orders[:count][self._maxima[:count] >= near]
                for variable in np.flatnonzero((scores.permuted(order) >= near) & scores.varies)
            )

        # In discrete data a shuffle often ties with y itself, and units must not break that tie.
        reached = _reaching(
            scores,
            threshold,
            error,
            lambda j: scores.precise(j) + scores.blurs[j] >= precise_threshold(),
        )
        return scores.largest(self._cap, reached), threshold, reached.size > self._cap


def _reaching(
    scores: MarginalScores, threshold: float, error: float, close_call: Callable[[int], bool]
) -> IndexArray:
    """The variables whose score reaches a threshold that is known to within ``error``."""
    gaps = np.abs(scores.values) - threshold
    reached = (gaps >= 0) & scores.varies
    close = np.flatnonzero((np.abs(gaps) <= scores.errors + error) & scores.varies)
    reached[close] = [close_call(variable) for variable in close.tolist()]
    return np.flatnonzero(reached)
