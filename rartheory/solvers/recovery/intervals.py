"""Sign recovery without a grid: the exact λ at which an estimator has the signs of β."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    IndicesLike,
    MatrixLike,
    VectorLike,
    as_data,
    as_indices,
    as_vector,
    as_weights,
    require_finite,
)
from rartheory.certificates import certify
from rartheory.display import Displayed
from rartheory.labels import by_columns, column_names
from rartheory.numerics.columns import independent_columns, normalised
from rartheory.solvers.path import lasso_path, uncertified_path
from rartheory.solvers.recovery.sign_pattern import Interval, PatternRange, pattern_range
from rartheory.solvers.weights import rar_weights, redemption_weights
from rartheory.three_valued import all_hold, any_holds

BlockerKind = Literal["signal", "noise", "unpenalised noise", "excluded signal", "not unique"]


class Blocker(NamedTuple):
    """A variable that prevents recovery.

    Attributes
    ----------
    variable : int
        Its 0-based index.
    kind : str
        What it is, such as "signal" or "unpenalised noise".
    low, high : float
        With all other signs right, it has its own right for λ in this range. The range is empty, or
        misses another variable's.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = [[2, 0], [0, 2], [0, 0], [0, 0]], [6, 1, 0, 0]
    >>> rt.sign_recovery(X, y, [1, 0], weights=[1, 0]).blockers[0].kind
    'unpenalised noise'
    """

    variable: int
    kind: BlockerKind
    low: float = math.inf
    high: float = 0.0

    @property
    def reason(self) -> str:
        if self.kind == "excluded signal":
            return "a signal with infinite weight"
        if self.kind == "unpenalised noise":
            return "a noise that is not penalised"
        if self.kind == "not unique":
            return "its column depends on the signals' columns, so the solution is not unique"
        goal = "a signal that keeps its sign" if self.kind == "signal" else "a noise that stays out"
        if self.low >= self.high:
            return f"{goal} for no λ"
        return f"{goal} only for λ in ({self.low:.6g}, {self.high:.6g})"


@dataclass(frozen=True, eq=False)
class SignRecovery(Displayed):
    """The result of `sign_recovery`.

    Attributes
    ----------
    recovers : bool or None
        None where the interval is no wider than rounding error, or where exact arithmetic would
        take too long to decide it or its uniqueness.
    interval : tuple of float or None
        The open interval of λ that gives the true signs.
    blockers : tuple of Blocker
        What prevents that, worst first.
    names : tuple of str or None
        The variables' names, if they have any.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = [[2, 0], [0, 2], [0, 0], [0, 0]], [6, 1, 0, 0]
    >>> sorted(found.variable for found in rt.sign_recovery(X, y, [0, 1]).blockers)
    [0, 1]
    """

    recovers: bool | None
    interval: Interval | None
    blockers: tuple[Blocker, ...] = field(repr=False)
    names: tuple[str, ...] | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        blockers = [blocker._asdict() for blocker in self.blockers]
        return {"recovers": self.recovers, "interval": self.interval, "blockers": blockers}


@dataclass(frozen=True, eq=False)
class RarPlusRegion(Displayed):
    """The result of `rar_plus_region`.

    Attributes
    ----------
    recovers : bool or None
        Whether some λ and λ* give the true signs.
    lam_intervals : tuple
        In each, step 2 adds exactly the signals outside R̂, with any signs.
    lam_star_interval : tuple of float or None
        Where step 3 has the true signs, judged as if step 2 had succeeded.
    step2_blockers, step3_blockers : tuple of Blocker
        What prevents each step. Step 2's are those of the true signs.
    names : tuple of str or None
        The variables' names, if they have any.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = [[2, 0], [0, 2], [0, 0], [0, 0]], [6, 1, 0, 0]
    >>> len(rt.rar_plus_region(X, y, [1, 1], retained=[0]).lam_intervals)
    1
    """

    recovers: bool | None
    lam_intervals: tuple[Interval, ...]
    lam_star_interval: Interval | None
    step2_blockers: tuple[Blocker, ...] = field(repr=False)
    step3_blockers: tuple[Blocker, ...] = field(repr=False)
    names: tuple[str, ...] | None = field(default=None, repr=False)

    @property
    def blockers(self) -> tuple[Blocker, ...]:
        return self.step2_blockers + self.step3_blockers

    def to_dict(self) -> dict[str, Any]:
        return {
            "recovers": self.recovers,
            "lam_intervals": self.lam_intervals,
            "lam_star_interval": self.lam_star_interval,
            "step2_blockers": [blocker._asdict() for blocker in self.step2_blockers],
            "step3_blockers": [blocker._asdict() for blocker in self.step3_blockers],
        }


def recovery_interval(
    X: MatrixLike, y: VectorLike, beta: VectorLike, weights: VectorLike | None = None
) -> Interval | None:
    """The open interval of λ on which the weighted lasso is unique and has the signs of β.

    Parameters
    ----------
    X : array_like, data frame or sparse matrix
        n x p, with a row for each observation.
    y : array_like
        The n responses.
    beta : array_like
        The true coefficients. Only their signs matter.
    weights : array_like, optional
        p weights from 0 to ∞, used as given: 0 leaves a variable unpenalised, and ∞ excludes it.
        All 1 by default.

    Returns
    -------
    tuple of float or None
        Its ends; the upper may be infinite. None where there is no interval, and `sign_recovery`
        then says why.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = [[2, 0], [0, 2], [0, 0], [0, 0]], [6, 1, 0, 0]
    >>> [round(end, 6) for end in rt.recovery_interval(X, y, [1, 0])]
    [0.5, 3.0]
    """
    weights = by_columns(weights, X, "weights")
    X, y, signs = _checked(X, y, beta)
    return _recover(X, y, signs, as_weights(weights, signs.size), explain=False).interval


def sign_recovery(
    X: MatrixLike,
    y: VectorLike,
    beta: VectorLike,
    weights: VectorLike | None = None,
    *,
    explain: bool = True,
) -> SignRecovery:
    """The recovery interval, together with the variables that prevent recovery.

    Parameters
    ----------
    X, y, beta, weights
        As for `recovery_interval`.
    explain : bool, default True
        False saves the time of listing the signals and noises whose ranges conflict.

    Returns
    -------
    SignRecovery
        The interval, or the blockers.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = [[2, 0], [0, 2], [0, 0], [0, 0]], [6, 1, 0, 0]
    >>> rt.sign_recovery(X, y, [0, 1]).recovers
    False
    """
    names, weights = column_names(X), by_columns(weights, X, "weights")
    X, y, signs = _checked(X, y, beta)
    found = _recover(X, y, signs, as_weights(weights, signs.size), explain)
    return SignRecovery(found.recovers, found.interval, found.blockers, names)


def rar_plus_region(
    X: MatrixLike, y: VectorLike, beta: VectorLike, retained: IndicesLike, *, explain: bool = True
) -> RarPlusRegion:
    """The (λ, λ*) at which RAR+ selects the signals, with the signs of β.

    Step 3 does not penalise what step 2 added, so a noise added there stays, bar an exact
    coincidence; such λ are not counted.

    Parameters
    ----------
    X, y, beta, explain
        As for `sign_recovery`.
    retained : array_like
        R̂, as 0-based indices.

    Returns
    -------
    RarPlusRegion
        The intervals, or the blockers.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> rt.rar_plus_region(X, y, [1, -1] + [0] * 18, retained=[0, 3]).recovers
    True
    """
    names = column_names(X)
    X, y, signs = _checked(X, y, beta)
    retained = as_indices(retained, "retained", signs.size)
    added = np.setdiff1d(np.flatnonzero(signs), retained)
    weights = redemption_weights(retained, signs)
    kept = np.union1d(retained, added)
    step3 = (
        _recover(X, y, signs, weights, explain)
        if kept.size
        else SignRecovery(True, (0, math.inf), ())
    )
    step2 = _step2_patterns(X, y, signs, retained, added, explain)
    intervals = sorted(found.interval for found in step2 if found.interval)
    recovers = all_hold(any_holds(*(found.recovers for found in step2)), step3.recovers)
    blockers = () if intervals else step2[0].blockers
    return RarPlusRegion(
        recovers, tuple(intervals), step3.interval, blockers, step3.blockers, names
    )


def _step2_patterns(
    X: FloatArray,
    y: FloatArray,
    signs: FloatArray,
    retained: IndexArray,
    added: IndexArray,
    explain: bool,
) -> list[SignRecovery]:
    """The outcome for the true signs of ``added``, then for any others that step 2 can give."""
    weights = rar_weights(signs.size, retained)
    # Only the span of the retained columns matters to what step 2 adds.
    weights[retained] = math.inf
    free = retained[independent_columns(normalised(X[:, retained]))]
    weights[free] = 0
    active = np.concatenate([free, added])
    patterns = {tuple(signs[added]): None}
    # With more columns than rows no pattern is unique, and the path would need rationals.
    if added.size and active.size <= y.size:
        path = uncertified_path(X[:, active], y, weights[active], False)
        values = np.zeros((path.knots.size, active.size))
        values[:, path.variables] = path.values
        segments = np.sign(values[:-1] + values[1:])[:, free.size :]
        patterns |= {tuple(row): None for row in segments if row.all()}
    return [
        _judge(
            X,
            y,
            weights,
            active,
            np.concatenate([np.zeros(free.size), pattern]),
            explain and k == 0,
        )
        for k, pattern in enumerate(patterns)
    ]


def _checked(
    X: MatrixLike, y: VectorLike, beta: VectorLike
) -> tuple[FloatArray, FloatArray, FloatArray]:
    beta = by_columns(beta, X, "beta")
    X, y = as_data(X, y, check_finite=False)
    return X, y, np.sign(as_vector(beta, "beta", X.shape[1], "columns"))


def _recover(
    X: FloatArray, y: FloatArray, signs: FloatArray, weights: FloatArray, explain: bool
) -> SignRecovery:
    support = np.flatnonzero(signs)
    excluded = support[weights[support] == math.inf]
    if excluded.size:
        require_finite(X, "X")
        return SignRecovery(
            False, None, tuple(Blocker(int(j), "excluded signal") for j in excluded)
        )
    return _judge(X, y, weights, support, signs[support], explain)


def _judge(
    X: FloatArray,
    y: FloatArray,
    weights: FloatArray,
    active: IndexArray,
    signs: FloatArray,
    explain: bool,
) -> SignRecovery:
    found = pattern_range(X, y, weights, active, signs, explain)
    if found.dependent:
        basis = independent_columns(normalised(X[:, active]))
        return _not_unique(False, np.delete(active, basis) if basis.size < active.size else active)
    if found.too_costly:
        return SignRecovery(None, None, ())
    if found.interval is None:
        blockers = _conflicts(found, weights, active) if explain else ()
        return SignRecovery(None if found.hidden else False, None, blockers)
    # An unpenalised column of zeros can take any coefficient.
    idle = np.setdiff1d(np.flatnonzero(weights == 0), np.concatenate([active, found.tied]))
    if idle.size:
        return _not_unique(False, idle)
    if found.tied.size:
        unique = _unique_despite_ties(X, y, weights, active, signs, found)
        if not unique:
            return _not_unique(unique, found.tied)
    return SignRecovery(True, found.interval, ())


def _not_unique(recovers: bool | None, variables: IndexArray) -> SignRecovery:
    return SignRecovery(recovers, None, tuple(Blocker(int(j), "not unique") for j in variables))


def _unique_despite_ties(
    X: FloatArray,
    y: FloatArray,
    weights: FloatArray,
    active: IndexArray,
    signs: FloatArray,
    found: PatternRange,
) -> bool | None:
    """Ask the checker at one λ: the tied set, and so the answer, is the same at all of them."""
    assert found.interval is not None
    low, high = found.interval
    lam = (low + high) / 2 if high < math.inf else 2 * low + 1
    involved = np.concatenate([active, found.tied])
    coef = np.zeros(involved.size)
    if active.size:
        coef[: active.size] = lasso_path(X[:, active], y, weights[active], lam).at(lam)
    coef[: active.size][signs != 0] = (signs * np.abs(coef[: active.size]))[signs != 0]
    return certify(X[:, involved], y, coef, lam, weights[involved], exact=True).unique


def _conflicts(found: PatternRange, weights: FloatArray, active: IndexArray) -> tuple[Blocker, ...]:
    lows, highs = found.lows, found.highs
    hopeless = lows >= highs
    low, high = lows[~hopeless].max(initial=0), highs[~hopeless].min(initial=math.inf)
    blocking = np.flatnonzero(hopeless | (lows >= high) | (highs <= low))
    if blocking.size == 0:
        # The conflict is finer than rounding, so name the two ends.
        blocking = np.unique([lows.argmax(), highs.argmin()])
    with np.errstate(all="ignore"):
        overlap = np.minimum(highs[blocking] / low, high / lows[blocking])
    signals = set(active.tolist())
    blockers = []
    for i in blocking[np.argsort(np.where(hopeless[blocking], -1, overlap), kind="stable")]:
        j = int(found.variables[i])
        kind: BlockerKind = (
            "signal" if j in signals else "noise" if weights[j] else "unpenalised noise"
        )
        blockers.append(Blocker(j, kind, float(lows[i]), max(float(highs[i]), 0.0)))
    return tuple(blockers)
