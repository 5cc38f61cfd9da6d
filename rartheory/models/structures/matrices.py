"""Covariances given entry by entry, as a dense or a sparse matrix."""

import abc
import functools
import warnings
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
from flint import fmpq, fmpq_mat
from scipy.sparse import csgraph

from rartheory.arrays import FloatArray, IndexArray
from rartheory.display import option
from rartheory.errors import InputError
from rartheory.models.covariance import (
    MAX_BLOCK,
    ROUNDED_NOTE,
    UNPROVED_NOTE,
    Covariance,
    require_array_size,
    split_by_label,
    square_root,
)
from rartheory.models.decimals import DecimalArray, decimal_array, equal_rows
from rartheory.models.frames import aligned_frame, is_frame, labelled
from rartheory.numerics.balls import EPS, Ball, balancing_scales, quietly
from rartheory.numerics.definiteness import Definiteness, classify, classify_banded
from rartheory.numerics.exact import Budget, OverBudget
from rartheory.numerics.rounding import SINGLE_EPS, Rounding, are_single

# A Σ with a smaller share of non-zeros is stored as sparse. The size is not derived.
_SPARSE_SHARE = 0.01
# Symmetry is checked so many rows at a time, so that no second array of p² is made.
_STRIP = 256
_SAMPLED_SIDE = 50  # Thousands of entries, which do not all look like float32 by chance.
# Near the underflow at 1e-308, rounding errors are no longer relative, so floats are not trusted.
_SMALLEST_BALANCED_VARIANCE = 1e-290


def as_covariance(cov: Any, name: str = "Σ") -> Covariance:
    """A structure as it is; anything else as a checked matrix."""
    if isinstance(cov, Covariance):
        return cov
    if scipy.sparse.issparse(cov):
        _require_square(cov.shape, name)
        return SparseCovariance(cov, name, None, cov.dtype.kind == "f")
    names = None
    if is_frame(cov):
        frame = labelled(cov, width=cov.shape[0])
        _require_square(frame.shape, name)
        cov, names = aligned_frame(frame, name)
    entries = decimal_array(cov, name, copy=False)
    _require_square(entries.floats.shape, name)
    floats, inexact = entries.floats, _holds_floats(cov)
    if entries.codes is None and np.count_nonzero(floats) < _SPARSE_SHARE * floats.size:
        return SparseCovariance(floats, name, names, inexact)
    return DenseCovariance(entries, name, names, inexact)


def _require_square(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise InputError(f"{name} has shape {shape}; expected a square matrix")


def _holds_floats(cov: Any) -> bool:
    """Whether the entries can have been rounded. Fractions and strings are meant as they stand."""
    cells = np.asarray(cov)
    if cells.dtype.kind != "O":
        return cells.dtype.kind == "f"
    kinds = set(map(type, cells.flat))
    floats = {kind for kind in kinds if issubclass(kind, float | np.floating)}
    return bool(floats) and all(issubclass(kind, int | np.integer) for kind in kinds - floats)


class _ExplicitCovariance(Covariance):
    """Validation and sampling, group by group, whatever the storage."""

    _diagonal: DecimalArray
    _groups: IndexArray

    def __init__(self, p: int, name: str, names: tuple[str, ...] | None, inexact: bool) -> None:
        self.p, self._name, self.names, self._inexact = p, name, names, inexact
        # The groups that seem to be singular matrices with rounded entries.
        self._roundings: dict[int, Rounding] = {}

    @abc.abstractmethod
    def _entries(self, rows: IndexArray, cols: IndexArray) -> DecimalArray:
        """Σ[rows, cols]."""

    def _floats(self, rows: IndexArray, cols: IndexArray) -> FloatArray:
        return self._entries(rows, cols).floats

    def _rationals(self, rows: IndexArray, cols: IndexArray) -> fmpq_mat:
        return self._entries(rows, cols).exact_matrix()

    def variances(self) -> Ball:
        return Ball.around(self._diagonal.floats)

    def groups(self) -> IndexArray:
        return self._groups

    def row_classes(self, rows: IndexArray, cols: IndexArray) -> IndexArray:
        return equal_rows(self._entries(rows, cols).keys())

    def variance_classes(self, indices: IndexArray) -> IndexArray:
        return equal_rows(self._diagonal[indices].keys())

    def definiteness(self, indices: IndexArray) -> Definiteness:
        """As for any Σ, but a block whose kind only rounding decides is of unknown kind."""
        labels = self._groups[indices]
        for label in self._roundings.keys() & set(labels.tolist()):
            members = indices[labels == label]
            if not self._roundings[label].spares(self._floats(members, members)):
                found = None if ROUNDED_NOTE in self.notes else super().definiteness(indices)
                return found if found and found.kind == "singular" else Definiteness("unknown")
        return super().definiteness(indices)

    def draw(self, generator: np.random.Generator, out: FloatArray) -> None:
        generator.standard_normal(out=out)
        alone = np.bincount(self._groups)[self._groups] == 1
        out *= np.where(alone, np.sqrt(self._diagonal.floats), 1)[:, None]
        for members, root in self._roots:
            out[members] = root @ out[members]

    @functools.cached_property
    def _roots(self) -> list[tuple[IndexArray, Any]]:
        return [self._root(members) for members in self._linked_groups()]

    def _root(self, members: IndexArray) -> tuple[IndexArray, Any]:
        return members, square_root(self._floats(members, members))

    def _linked_groups(self) -> list[IndexArray]:
        linked = np.flatnonzero(np.bincount(self._groups)[self._groups] > 1)
        return [linked[part] for part in split_by_label(self._groups[linked])]

    def _entry(self, i: int, j: int) -> str:
        entry = self._entries(np.array([i]), np.array([j]))
        plain = entry.codes is None or not entry.codes.any()
        value = repr(float(entry.floats[0, 0])).removesuffix(".0") if plain else entry.exact()[0]
        labels = f" ({self.names[i]}, {self.names[j]})" if self.names else ""
        return f"{self._name}[{i}, {j}]{labels} is {value}"

    @quietly
    def _judge_asymmetry(self, rows: IndexArray, cols: IndexArray, gaps: FloatArray) -> None:
        """Refuse unequal mirror entries, unless only the last bits of a float differ."""
        deviations = np.sqrt(np.abs(self._diagonal.floats))
        relative = np.abs(gaps) / deviations[rows] / deviations[cols]
        relative[gaps == 0] = np.inf  # unequal fractions that round to the same float
        worst = int(np.argmax(relative))
        i, j = sorted((int(rows[worst]), int(cols[worst])))
        found = f"{self._entry(i, j)} but {self._entry(j, i)}"
        if relative[worst] > self._last_digit(i, j):
            advice = (
                "; if rounding did this, average it with its transpose, "
                f"or read one half of its file with {option('triangle', 'lower')}"
            )
            small = relative[worst] < 0.011 or gaps[worst] == 0
            raise InputError(f"{self._name} is not symmetric: {found}{advice if small else ''}")
        if not self.notes:
            self.notes = (
                f"{self._name} is symmetric only up to the last digit of a float ({found}). "
                "The entries below the diagonal are used.",
            )

    def _last_digit(self, i: int, j: int) -> float:
        """How far Σ[i, j] and Σ[j, i], as correlations, can differ by their last digit."""
        some = np.union1d([i, j], np.arange(min(self.p, _SAMPLED_SIDE)))
        is_single = self._inexact and are_single(self._floats(some, some))
        # A float32 is read as the decimal that it prints as, which moves it by a digit more.
        return 3 * SINGLE_EPS if is_single else 2 * EPS

    def _validate(self) -> None:
        variances = self._diagonal.floats
        if variances.min() < 0:
            j = int(np.argmax(variances < 0))
            raise InputError(f"{self._entry(j, j)}; a variance cannot be negative")
        kinds = {"definite" if variances.min() > 0 else "singular"}
        for members in self._linked_groups():
            found = self._classify_group(members)
            if found.kind in ("indefinite", "unknown") and (rounding := self._rounding(members)):
                self._roundings[int(self._groups[members[0]])] = rounding
            elif found.kind == "indefinite" and found.culprit is not None:
                raise InputError(self._explain_indefinite(members, found.culprit))
            kinds.add(found.kind)
        self._definite = kinds == {"definite"}
        if "indefinite" in kinds:
            self.notes += (ROUNDED_NOTE,)
        if "unknown" in kinds:
            self.notes += (UNPROVED_NOTE,)
        for note in self.notes:
            warnings.warn(note, stacklevel=5)

    @quietly
    def _rounding(self, members: IndexArray) -> Rounding | None:
        """The rounding of a group's entries, if it explains why they are not semidefinite."""
        if not self._inexact or self._diagonal.floats[members].min() <= _SMALLEST_BALANCED_VARIANCE:
            return None
        matrix = self._floats(members, members)
        rounding = Rounding.of(matrix)
        return rounding if rounding and rounding.explains(matrix) else None

    @quietly
    def _classify_group(self, members: IndexArray) -> Definiteness:
        variances = self._diagonal.floats[members]
        if variances.min() == 0:
            return Definiteness("indefinite", culprit=int(variances.argmin()))
        matrix, scales = self._floats(members, members), balancing_scales(variances)
        matrix *= scales
        matrix *= scales[:, None]
        size = max(matrix.max(), -matrix.min())
        if size > 2:
            return Definiteness("indefinite", culprit=int(np.abs(matrix).argmax() // len(members)))
        trusted = variances.min() > _SMALLEST_BALANCED_VARIANCE
        return classify(
            matrix.T,
            2 * len(members) * EPS if trusted else np.inf,
            lambda part, budget: self.exact_block(members[part], members[part], budget),
        )

    @quietly
    def _explain_indefinite(self, members: IndexArray, position: int) -> str:
        j, lead = int(members[position]), f"{self._name} is not positive semidefinite"
        deviations = np.sqrt(self._diagonal.floats)
        row = np.abs(self._floats(np.array([j]), members)[0])
        correlations = np.nan_to_num(row / deviations[members] / deviations[j])
        if correlations.max() > 1 + 1e-9:
            k = int(members[correlations.argmax()])
            return (
                f"{lead}: {self._entry(min(j, k), max(j, k))}, more than the variances allow "
                f"({self._entry(j, j)} and {self._entry(k, k)})"
            )
        message = f"{lead}: {self._entry(j, j)}, less than its covariances with the others require"
        if len(members) > MAX_BLOCK:
            members = members[max(position - MAX_BLOCK, 0) : position + 1]
        scale = deviations[members]
        least = np.linalg.eigvalsh(self._floats(members, members) / scale / scale[:, None])[0]
        if least < -1e-12:
            message += f" (as a correlation matrix it has an eigenvalue of {least:.3g} or less)"
        if least > -0.02:
            message += (
                ". The gap is small, so rounding may have caused it. Give more digits or exact "
                "fractions, or add a little to the diagonal. For a sample covariance, give the "
                f"data instead (SampleCovariance, or {option('data')})"
            )
        return message


class DenseCovariance(_ExplicitCovariance):
    """A matrix with every entry stored."""

    def __init__(
        self, entries: DecimalArray, name: str, names: tuple[str, ...] | None, inexact: bool
    ) -> None:
        super().__init__(len(entries.floats), name, names, inexact)
        self._matrix = DecimalArray(
            np.array(entries.floats, order="C"), entries.codes, entries.fractions
        )
        self._diagonal = self._matrix[np.diag_indices(self.p)]
        self._require_symmetry()
        self._groups = connected_groups(self._matrix.floats != 0)
        self._validate()

    def _require_symmetry(self) -> None:
        floats, codes = self._matrix.floats, self._matrix.codes
        for start in range(0, self.p, _STRIP):
            strip = np.s_[start : start + _STRIP, start:]
            unequal = floats[strip] != floats.T[strip]
            if codes is not None:
                unequal |= codes[strip] != codes.T[strip]
            if unequal.any():
                rows, cols = (start + index for index in np.nonzero(np.triu(unequal)))
                gaps = floats[rows, cols] - floats[cols, rows]
                if codes is not None:
                    gaps[codes[rows, cols] != codes[cols, rows]] *= 2.0**10
                self._judge_asymmetry(rows, cols, gaps)
                floats[rows, cols] = floats[cols, rows]
                if codes is not None:
                    codes[rows, cols] = codes[cols, rows]

    def _entries(self, rows: IndexArray, cols: IndexArray) -> DecimalArray:
        return self._matrix[rows[:, None], cols]

    def content(self) -> list[object]:
        return self._matrix.content()


class SparseCovariance(_ExplicitCovariance):
    """A matrix of which only the entries other than zero are stored."""

    def __init__(
        self, matrix: Any, name: str, names: tuple[str, ...] | None, inexact: bool
    ) -> None:
        super().__init__(matrix.shape[0], name, names, inexact)
        cells = scipy.sparse.coo_array(matrix, copy=True)
        cells.sum_duplicates()
        if cells.dtype.kind == "f" and not np.isfinite(cells.data).all():
            k = np.argmin(np.isfinite(cells.data))
            entry = f"{name}[{cells.row[k]}, {cells.col[k]}]"
            raise InputError(f"{entry} is {cells.data[k]}; expected a finite number")
        values = decimal_array(cells.data, name)
        if values.codes is not None:
            raise InputError(f"{name} has entries too long for a float; pass it as a dense array")
        self._matrix = scipy.sparse.csr_array((values.floats, cells.coords), shape=cells.shape)
        self._diagonal = DecimalArray(self._matrix.diagonal())
        gaps = scipy.sparse.coo_array(self._matrix - self._matrix.T)
        gaps.eliminate_zeros()
        if gaps.nnz:
            self._judge_asymmetry(gaps.row, gaps.col, gaps.data)
            below = scipy.sparse.tril(self._matrix, -1)
            self._matrix = scipy.sparse.csr_array(scipy.sparse.tril(self._matrix) + below.T)
        self._matrix.eliminate_zeros()
        self._groups = csgraph.connected_components(self._matrix)[1].astype(np.intp)
        self._validate()

    def _entries(self, rows: IndexArray, cols: IndexArray) -> DecimalArray:
        return DecimalArray(self._matrix[rows][:, cols].toarray())

    def row_classes(self, rows: IndexArray, cols: IndexArray) -> IndexArray:
        near = np.isin(rows, self._matrix[cols].indices)
        labels = np.zeros(len(rows), dtype=np.intp)
        labels[near] = 1 + super().row_classes(rows[near], cols)
        return labels

    def content(self) -> list[object]:
        cells = self._matrix.tocoo()
        return [self.p, cells.row.astype(np.int64), cells.col.astype(np.int64), cells.data]

    def _banded(self, members: IndexArray, scales: FloatArray) -> tuple[IndexArray, FloatArray]:
        """An order of a group that keeps its entries near the diagonal, and its lower bands."""
        part = self._matrix[members][:, members]
        order = csgraph.reverse_cuthill_mckee(part, symmetric_mode=True)
        lower = scipy.sparse.tril(part[order][:, order], format="coo")
        lags, scales = lower.row - lower.col, scales[order]
        require_array_size(int(lags.max()) + 1, len(members), f"the factor of {self._name}")
        bands = np.zeros((lags.max() + 1, len(members)))
        bands[lags, lower.col] = lower.data * scales[lower.row] * scales[lower.col]
        return order, bands

    @quietly
    def _classify_group(self, members: IndexArray) -> Definiteness:
        variances = self._diagonal.floats[members]
        if len(members) <= MAX_BLOCK or variances.min() <= _SMALLEST_BALANCED_VARIANCE:
            return super()._classify_group(members)
        if self._dominant(members):
            return Definiteness("definite")
        order, bands = self._banded(members, balancing_scales(variances))
        found = classify_banded(bands)
        if found.culprit is None:
            return found
        return Definiteness("indefinite", culprit=int(order[found.culprit]))

    def _rounding(self, members: IndexArray) -> Rounding | None:
        return super()._rounding(members) if len(members) <= MAX_BLOCK else None

    def _dominant(self, members: IndexArray) -> bool:
        """Whether every variance is at least the rest of its row, and one is more (Taussky)."""
        rows = abs(self._matrix[members])
        excess = 2 * self._diagonal.floats[members] - rows.sum(axis=1)
        doubt = 4 * EPS * (np.diff(rows.indptr) + 2) * self._diagonal.floats[members]
        if not (excess >= -doubt).all() or not (excess > doubt).any():
            return False
        close = np.flatnonzero(excess <= doubt)
        try:
            Budget().spend(10 * rows[close].nnz)
        except OverBudget:
            return False
        for i in close:
            entries = DecimalArray(rows.data[rows.indptr[i] : rows.indptr[i + 1]]).exact()
            if sum(entries, fmpq()) > 2 * self._diagonal[members[i]].exact()[0]:
                return False
        return True

    def _root(self, members: IndexArray) -> tuple[IndexArray, Any]:
        if len(members) > MAX_BLOCK:
            order, bands = self._banded(members, np.ones(len(members)))
            bands[0] *= 1 + 1e-12  # lets a singular matrix through
            factor = scipy.linalg.cholesky_banded(bands, lower=True)
            offsets, shape = -np.arange(len(factor)), (len(members), len(members))
            return members[order], scipy.sparse.dia_array((factor, offsets), shape=shape)
        return super()._root(members)


def connected_groups(linked: Any) -> IndexArray:
    """Component labels of a symmetric boolean matrix, without a sparse copy of it."""
    labels = np.full(len(linked), -1, dtype=np.intp)
    for start in range(len(linked)):
        frontier = np.array([start] if labels[start] < 0 else [], dtype=np.intp)
        while frontier.size:
            labels[frontier] = start
            frontier = np.flatnonzero(linked[frontier].any(axis=0) & (labels < 0))
    return labels
