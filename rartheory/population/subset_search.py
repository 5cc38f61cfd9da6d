"""Maximising ‖b_j(T)‖₁ = ‖B_j − C_jT C_TT⁻¹ B_T‖₁ over rows j and subsets T, in floating point.

With C = LLᵀ, w = L⁻¹C_·j and W = L⁻¹B, adding the i-th index is the rank-one sweep b −= w_i W_i.
Deciding the indices from i on moves b by a projection of those rows, which lies in a ball:

    σ·b(T) ≤ σ·(b(none) + b(all))/2 + ½‖w‖‖Wσ‖   for every vector of signs σ.

Rounding is accounted for by backward error: what is computed is exact for slightly different C and
B, whose values differ from the true ones by at most the row's ``allowance``.
"""

import copy
import itertools
from dataclasses import dataclass, field

import numpy as np
import scipy.linalg

from rartheory.arrays import FloatArray, IndexArray
from rartheory.numerics.balls import EPS, TINY, Ball, quietly
from rartheory.numerics.definiteness import (
    balanced,
    cholesky_error,
    eigenvalue_floor,
    radius_norm,
)
from rartheory.population.norms import Columns

_SIGNED_TERMS = 6  # up to this many terms, the bound tries every vector of signs
# Nodes are expanded in batches of about 1 MB: enough for numpy to pay, and within the cache.
_BATCH_ENTRIES = 60_000
_TIE_NODES = 30_000  # after this much work, ties are followed only if the verdict needs them
# Each subset that may be the worst is kept to be checked. Past so many, only their bound is kept.
_MAX_LEADS = 20_000
# All subsets of a component are tabulated, and 10 noises have 1,024.
_SMALL_COMPONENT = 10
# All patterns of the signs that can change are tried, and 12 have 4,096.
_OPEN_SIGNS = 12


@dataclass(frozen=True)
class Lead:
    """A subset whose value may be the maximum.

    It is the union of one choice from each of ``options``: the one that goes furthest along
    ``direction``, where floating point could not tell.
    """

    owner: object
    row: int
    value: float
    allowance: float
    options: list[list[IndexArray]]
    direction: FloatArray | None = None


@dataclass
class Search:
    """What is known so far, shared by every independent group of the model."""

    budget: float
    #: Whether only the side of 1 is wanted, and not the value.
    verdict_only: bool = False
    lower: float = 0.0
    #: Bounds every subset that was set aside without being beaten.
    ceiling: float = -np.inf
    spent: float = 0.0
    leads: list[Lead] = field(default_factory=list)

    def worth(self, uppers: FloatArray, allowances: FloatArray) -> np.ndarray:
        """Which of these bounds deserve more work. The others go into the ceiling."""
        keep = uppers >= self.lower
        hurried = self.verdict_only or self.spent > 0.7 * self.budget
        if self.spent >= self.budget or (self.verdict_only and self.lower >= 1):
            keep[:] = False
        elif hurried and self.lower < 1 and self.ceiling < 1:
            keep &= uppers >= 1
        elif self.spent > _TIE_NODES:
            keep &= (uppers > self.lower + 4 * allowances) | ((uppers >= 1) & (self.lower < 1))
        self.set_aside(uppers[~keep & (uppers >= self.lower)])
        return keep

    def set_aside(self, uppers: FloatArray) -> None:
        self.ceiling = max(self.ceiling, float(uppers.max(initial=-np.inf)))

    def offer(self, values: FloatArray, allowances: FloatArray) -> IndexArray:
        """Take note of attained values; gives the positions of those to record as leads."""
        self.lower = max(self.lower, float((values - allowances).max(initial=0)))
        close = np.flatnonzero(values + allowances >= self.lower)
        if len(self.leads) + len(close) > _MAX_LEADS:
            self.leads = [x for x in self.leads if x.value + x.allowance >= self.lower]
            close = close[np.argsort(-values[close])]
            room = max(_MAX_LEADS - len(self.leads), 1)
            self.set_aside((values + allowances)[close[room:]])
            close = close[:room]
        return close


def sign_vectors(count: int) -> FloatArray:
    return np.array(list(itertools.product((1.0, -1.0), repeat=count))).reshape(2**count, count)


class Sweeps:
    """One group's problem: C (balanced) and B for the strong noises, and C_jZ and B_j by row."""

    @quietly
    def __init__(self, C: Ball, B: Ball, cross: Ball, base: Ball, floor: float) -> None:
        self.C, self.B, self.cross, self.base = C.mid, B.mid, cross.mid, base.mid
        size, terms = B.mid.shape
        self.allowance = self.root_bounds = np.full(len(cross.mid), np.inf)
        distortion = (radius_norm(C) + cholesky_error(size)) / floor if floor else np.inf
        self.usable = distortion < 0.05
        if not self.usable:
            return
        self._factor, self._distortion = np.linalg.cholesky(self.C), distortion
        self._duals: FloatArray | None = None
        sides = np.hstack([self.B, self.cross.T])
        whitened = scipy.linalg.solve_triangular(
            self._factor, sides, lower=True, check_finite=False
        )
        self._W, self._w = whitened[:, :terms], whitened[:, terms:].T
        # For a column y: ``reach`` bounds ‖C^-½ y‖, and ``blur`` bounds that norm of its error.
        blur = np.concatenate([_radius(B.T), _radius(cross)]) / np.sqrt(floor)
        reach = 2 * (np.linalg.norm(whitened, axis=0) + blur) + TINY
        blur += distortion * reach
        reach_B, blur_B, reach_c, blur_c = (
            reach[:terms].sum(),
            blur[:terms].sum(),
            reach[terms:],
            blur[terms:],
        )
        shift = (distortion * reach_c + blur_c) * reach_B + (reach_c + blur_c) * blur_B
        rounding = (size + terms + 8) * EPS * (np.abs(self.base).sum(axis=1) + reach_c * reach_B)
        self.allowance = 2 * base.rad.sum(axis=1) + 4 * (shift + rounding) + TINY
        self.usable = bool(
            np.isfinite(self.allowance).all() and self.allowance.max(initial=0) < 0.01
        )
        self._bound_roots()

    def leading(self, count: int, terms: IndexArray) -> "Sweeps":
        """The problem of the first ``count`` indices and these terms. Its allowances are kept."""
        part = copy.copy(self)
        part.C, part.cross = self.C[:count, :count], self.cross[:, :count]
        part.B, part.base = self.B[:count, terms], self.base[:, terms]
        part._W, part._w = self._W[:count, terms], self._w[:, :count]
        part._duals = None if self._duals is None else self._duals[:, :count]
        part._bound_roots()
        return part

    def spare_own_indices(self, rows: IndexArray) -> None:
        """Let later bounds use that index i is row ``rows[i]`` itself, and so never in its T."""
        self._duals = np.zeros(self._w.shape)
        self._duals[rows] = scipy.linalg.lapack.dtrtri(self._factor, lower=True)[0].T

    def _bound_roots(self) -> None:
        W, w, terms = self._W, self._w, self.B.shape[1]
        self._signs = sign_vectors(terms)[: 2 ** (terms - 1)].T if terms <= _SIGNED_TERMS else None
        shift, squares, allowance = w @ W, np.vecdot(w, w), self.allowance
        if (duals := self._duals) is not None:
            # The other indices span all but the direction of the row's own dual vector.
            overlaps = np.vecdot(duals, w)
            along = overlaps / np.maximum(np.vecdot(duals, duals), TINY)
            shift -= along[:, None] * (duals @ W)
            squares = np.maximum(squares - along * overlaps, 0) + 16 * self._distortion * squares
            allowance = 2 * allowance
        centre, radius = self.base - shift / 2, np.sqrt(squares) / 2
        if self._signs is None:
            bounds = np.abs(centre).sum(axis=1) + radius * np.sqrt(np.abs(W.T @ W).sum())
        else:
            spread = np.linalg.norm(W @ self._signs, axis=0)
            bounds = (np.abs(centre @ self._signs) + radius[:, None] * spread).max(axis=1)
        self.root_bounds = bounds + allowance

    def whiten(self, rows: IndexArray, orders: IndexArray) -> tuple[FloatArray, FloatArray]:
        """w and W for each row, with its indices taken in its own order."""
        L = np.linalg.cholesky(self.C[orders[:, :, None], orders[:, None, :]])
        solved = np.concatenate([self.cross[rows[:, None], orders, None], self.B[orders]], axis=2)
        for i in range(orders.shape[1]):
            solved[:, i] -= (L[:, i : i + 1, :i] @ solved[:, :i])[:, 0]
            solved[:, i] /= L[:, i, i, None]
        return solved[:, :, 0], solved[:, :, 1:]

    def branching_order(self, row: int, indices: IndexArray) -> IndexArray:
        """The indices by decreasing effect, each judged after sweeping those before it."""
        C, B = self.C[np.ix_(indices, indices)], self.B[indices]
        c, left, order = self.cross[row, indices], np.ones(len(indices), dtype=bool), []
        for _ in range(min(len(indices), 40)):
            pivots = np.where(left, np.diagonal(C), 1)
            sizes = (
                np.abs(B).sum(axis=1) / (np.abs(B).sum() + TINY),
                np.abs(c) / (np.abs(c).sum() + TINY),
            )
            order.append(
                i := int(np.argmax(np.where(left, (sizes[0] + sizes[1]) ** 2 / pivots, -1)))
            )
            left[i], slopes = False, C[i] / C[i, i]
            C, B, c = C - slopes[:, None] * C[i], B - slopes[:, None] * B[i], c - slopes * c[i]
        return indices[[*order, *np.flatnonzero(left)]]

    def greedy_order(self, row: int, indices: IndexArray, towards_one: bool) -> IndexArray:
        """Indices added one sweep at a time, each the one that raises the norm most.

        ``towards_one`` gives up once steps like the latest could not take the norm to 1.
        """
        B, c, b = self.B[indices].T.copy(), self.cross[row, indices], self.base[row]
        pivots, order = np.diagonal(self.C)[indices], list[int]()
        columns = np.empty((min(len(indices), 200), len(indices)))
        for k in range(len(columns)):
            values = np.abs(b[:, None] - B * (c / pivots)).sum(axis=0)
            values[order] = 0
            i = int(np.argmax(values))
            gain = values[i] - np.abs(b).sum()
            if gain <= 0 or (towards_one and values[i] + gain * (len(columns) - k) < 1):
                break
            column = self.C[indices[i], indices] - columns[:k, i] @ columns[:k]
            column /= np.sqrt(pivots[i])
            slopes, b = column / np.sqrt(pivots[i]), b - c[i] / pivots[i] * B[:, i]
            B, c, pivots = B - B[:, i, None] * slopes, c - slopes * c[i], pivots - column**2
            pivots[i], columns[k] = np.inf, column
            order.append(i)
        return indices[order]

    def expand(
        self,
        search: Search,
        owner: object,
        rows: IndexArray,
        orders: IndexArray,
        depths: IndexArray,
    ) -> FloatArray:
        """Offer every prefix longer than its node's depth; bound the subsets past each position."""
        w, W = self.whiten(rows, orders)
        allowance = self.allowance[rows]
        steps = w[:, :, None] * W
        after = self.base[rows, None] - np.cumsum(steps, axis=1)
        new = np.arange(orders.shape[1]) >= depths[:, None]
        values = np.where(new, np.abs(after).sum(axis=2), -np.inf)
        for flat in search.offer(values.ravel(), np.repeat(allowance, orders.shape[1])):
            node, last = divmod(int(flat), orders.shape[1])
            subset = orders[node, : last + 1].copy()
            search.leads.append(
                Lead(owner, int(rows[node]), values[node, last], allowance[node], [[subset]])
            )
        centre = (after + steps + after[:, -1:]) / 2
        radius = np.sqrt(_from_the_end(w * w)) / 2
        if self._signs is None:
            spread = np.sqrt(_from_the_end(W * W)).sum(axis=2)
            bounds = np.abs(centre).sum(axis=2) + radius * spread
        else:
            spread = np.sqrt(_from_the_end(np.square(W @ self._signs)))
            bounds = (np.abs(centre @ self._signs) + radius[:, :, None] * spread).max(axis=2)
        bounds = np.minimum.accumulate(np.where(new, bounds, np.inf), axis=1)
        return np.where(new, bounds + allowance[:, None], -np.inf)

    def branch_and_bound(
        self, search: Search, owner: object, rows: IndexArray, orders: IndexArray
    ) -> None:
        """Search the non-empty subsets of each row's indices.

        A node keeps its first ``depth`` indices and leaves the rest open. Its children each drop
        one open index and keep those before it, so every subset is the prefix of exactly one node.
        """
        stack = [(rows, orders, np.zeros(len(rows), dtype=np.intp), self.root_bounds[rows])]
        while stack:
            nodes = stack.pop()
            size = nodes[1].shape[1]
            alive = np.flatnonzero(search.worth(nodes[3], self.allowance[nodes[0]]))
            alive = alive[np.argsort(-nodes[3][alive])]
            width = max(_BATCH_ENTRIES // (size * (size + self.B.shape[1])), 1) * 2
            if len(alive) > width:
                later = alive[width:]
                stack.append((nodes[0][later], nodes[1][later], nodes[2][later], nodes[3][later]))
            rows, orders, depths, inherited = (part[alive[:width]] for part in nodes)
            if not len(rows):
                continue
            search.spent += len(rows) * max((size / 25) ** 2 * (1 + self.B.shape[1] / 25), 1) + size
            bounds = np.minimum(
                self.expand(search, owner, rows, orders, depths), inherited[:, None]
            )
            parent, dropped = np.nonzero(bounds[:, :-1] >= search.lower)
            if len(parent):
                kept = np.arange(size - 1) + (np.arange(size - 1) >= dropped[:, None])
                stack.append(
                    (rows[parent], orders[parent[:, None], kept], dropped, bounds[parent, dropped])
                )

    def combine(
        self, search: Search, owner: object, row: int, components: list[IndexArray]
    ) -> bool:
        """Solve a row whose small components add their effects; ``False`` if that is too large.

        For a fixed vector of signs the components can be maximised one by one. Only the terms
        whose sign can change need both signs tried.
        """
        if max(map(len, components)) > _SMALL_COMPONENT:
            return False
        tables = [self._effects(row, component) for component in components]
        search.spent += sum(len(subsets) + 10 for subsets, _ in tables)
        allowance, base = self.allowance[row], self.base[row]
        least = base + sum(effects.min(axis=0) for _, effects in tables)
        most = base + sum(effects.max(axis=0) for _, effects in tables)
        moved = np.flatnonzero((least <= allowance) & (most >= -allowance))
        if len(moved) > _OPEN_SIGNS:
            return False
        directions = np.tile(np.sign(most), (2 ** len(moved), 1))
        directions[:, moved] = sign_vectors(len(moved))
        totals = directions @ base + sum(
            (effects @ directions.T).max(axis=0) for _, effects in tables
        )
        # A total is attained or exceeded by the norm, and the best total equals it.
        for number in search.offer(totals, np.full(len(totals), allowance)):
            options = []
            for subsets, effects in tables:
                along = effects @ directions[number]
                options.append(
                    [subsets[i] for i in np.flatnonzero(along >= along.max() - 2 * allowance)]
                )
            search.leads.append(
                Lead(owner, row, totals[number], allowance, options, directions[number])
            )
        return True

    def _effects(self, row: int, component: IndexArray) -> tuple[list[IndexArray], FloatArray]:
        subsets, effects = [component[:0]], [np.zeros((1, self.B.shape[1]))]
        for size in range(1, len(component) + 1):
            orders = np.array(list(itertools.combinations(component, size)))
            w, W = self.whiten(np.full(len(orders), row), orders)
            subsets += list(orders)
            effects.append(-(w[:, :, None] * W).sum(axis=1))
        return subsets, np.vstack(effects)


def conditional_blocks(
    columns: Columns, rows: IndexArray, strong: IndexArray
) -> tuple[Ball, Ball, Ball, Ball]:
    """C, B, C_jZ and B_j, as `Sweeps` takes them."""
    regression = columns.group.regression
    cross = regression.residual_covariance(rows, strong)
    if np.isin(strong, rows).all():
        C, scales = balanced(cross[np.searchsorted(rows, strong)])
    else:
        C, scales = balanced(regression.residual_covariance(strong, strong))
    B = columns.terms(regression.slopes(strong)).scaled(scales[:, None])
    base = columns.scaled(columns.terms(regression.slopes(rows)).T, rows).T
    return C, B, columns.scaled(cross.scaled(scales).T, rows).T, base


def sweeps_of(C: Ball, B: Ball, cross: Ball, base: Ball) -> Sweeps:
    symmetric = Ball(np.tril(C.mid) + np.tril(C.mid, -1).T, np.maximum(C.rad, C.rad.T))
    return Sweeps(symmetric, B, cross, base, eigenvalue_floor(symmetric))


def _radius(rows: Ball) -> FloatArray:
    return Ball.exactly(rows.rad).norm_ceiling()


def _from_the_end(terms: FloatArray) -> FloatArray:
    return np.cumsum(terms[:, ::-1], axis=1)[:, ::-1]
