"""The best fit among those a method offers: closest to β, as in Section 4.1, or to its support."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy.linalg

from rartheory.arrays import FloatArray, IndexArray


class Closest(NamedTuple):
    """‖b − β‖² and ‖b‖₀. Tuples compare by error first, so ``min`` picks the oracle's fit."""

    squared_error: float
    size: int


class Selected(NamedTuple):
    """How many variables a fit gets wrong, how many it selects, and how many of those are signals.

    ``min`` picks the oracle's fit for selecting: the fewest wrong, and then the fewest selected.
    """

    wrong: int
    size: int
    signals: int

    @classmethod
    def of(cls, support: IndexArray, beta: FloatArray) -> "Selected":
        signals = int(np.count_nonzero(beta[support]))
        return cls(int(np.count_nonzero(beta)) + support.size - 2 * signals, support.size, signals)


@dataclass(frozen=True)
class Fits:
    """A row of ``values`` for each fit, and a column for each of ``variables``.

    If ``joined``, every point on the line between neighbouring rows is a fit too.
    """

    variables: IndexArray
    values: FloatArray
    joined: bool = False

    def closest(self, beta: FloatArray) -> Closest:
        points, target = self.values, beta[self.variables]
        if self.joined and len(points) > 1:
            starts, steps = points[:-1], np.diff(points, axis=0)
            lengths = np.einsum("ij,ij->i", steps, steps)
            along = np.einsum("ij,ij->i", target - starts, steps) / np.where(lengths, lengths, 1)
            points = starts + np.clip(along, 0, 1)[:, None] * steps
        errors = np.square(points - target).sum(axis=1)
        best = int(np.argmin(errors))
        left_out = _left_out(beta, self.variables)
        return Closest(float(errors[best]) + left_out, int(np.count_nonzero(points[best])))

    def best_selection(self, beta: FloatArray) -> Selected:
        return min(Selected.of(found, beta) for found in self.supports(np.empty(0, dtype=np.intp)))

    def unscaled(self, scales: FloatArray | None) -> "Fits":
        """For X, where these are for X / ``scales``."""
        return (
            self if scales is None else replace(self, values=self.values / scales[self.variables])
        )

    def has_signs(self, beta: FloatArray) -> bool:
        """Whether one of the rows has exactly the signs of β."""
        signs = np.sign(beta[self.variables])
        covered = np.count_nonzero(signs) == np.count_nonzero(beta)
        return bool(covered and (np.sign(self.values) == signs).all(axis=1).any())

    def supports(self, apart_from: IndexArray) -> list[IndexArray]:
        """The distinct sets of selected variables, in order of appearance."""
        selected = self.values != 0
        if self.joined:
            selected = np.vstack([selected[:1], selected[:-1] | selected[1:], selected[-1:]])
        selected[:, np.isin(self.variables, apart_from)] = False
        return [self.variables[row] for row in {row.tobytes(): row for row in selected}.values()]


def closest_after_redemption(
    X: FloatArray,
    y: FloatArray,
    beta: FloatArray,
    retained: IndexArray,
    supports: Iterable[IndexArray],
    redeem: Callable[[IndexArray], Fits],
) -> Closest:
    """The oracle's fit over both tuning values of RAR+.

    Step 3 depends on step 2 only through its selected set Q, one of ``supports``, and ``redeem``
    gives step 3's fits for a Q. A lower bound on each Q's error spares most of those paths.
    """
    supports = list(supports)
    variables = np.unique(np.concatenate([retained, *supports]))
    columns = X[:, variables]
    gram = columns.T @ columns
    # Regressing y − X_R β_R on Q gives step 3's coefficients on Q when those on R are exact.
    targets = np.column_stack([y - X[:, retained] @ beta[retained], X[:, retained]])
    products = columns.T @ targets

    def lower_bound(selected: IndexArray) -> float:
        floor = _left_out(beta, np.concatenate([retained, selected]))
        if selected.size == 0:
            return floor
        rows = np.searchsorted(variables, selected)
        _, solved, singular = scipy.linalg.lapack.dposv(gram[rows][:, rows], products[rows])
        if singular:
            return floor
        # With u = b_R − β_R, the error on R and Q is ‖u‖² + ‖miss − shift·u‖²; minimise over u.
        miss, shift = solved[:, 0] - beta[selected], solved[:, 1:]
        u = np.linalg.solve(np.eye(retained.size) + shift.T @ shift, shift.T @ miss)
        return floor + float(u @ u + np.square(miss - shift @ u).sum())

    best = Closest(np.inf, 0)
    for bound, position in sorted((lower_bound(Q), k) for k, Q in enumerate(supports)):
        if bound > best.squared_error * (1 + 1e-6):
            break
        best = min(best, redeem(supports[position]).closest(beta))
    return best


def selection_after_redemption(
    beta: FloatArray,
    retained: IndexArray,
    supports: Iterable[IndexArray],
    redeem: Callable[[IndexArray], Fits],
) -> Selected:
    """The same for selecting. At best, step 3 keeps Q and just the retained signals."""
    kept = retained[beta[retained] != 0]
    hopes = sorted(
        ((Selected.of(np.append(Q, kept), beta), Q) for Q in supports), key=lambda x: x[0]
    )
    best = redeem(hopes[0][1]).best_selection(beta)
    for hope, selected in hopes[1:]:
        if hope.wrong > best.wrong:
            break
        best = min(best, redeem(selected).best_selection(beta))
    return best


def _left_out(beta: FloatArray, variables: IndexArray) -> float:
    rest = beta.copy()
    rest[variables] = 0
    return float(rest @ rest)
