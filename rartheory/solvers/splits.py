"""The caller's own folds: a count, a label for each row, a splitter, or pairs of rows."""

from __future__ import annotations

import itertools
import numbers
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from rartheory.arrays import FloatArray, IndexArray, as_count
from rartheory.designs import Design, SparseDesign
from rartheory.errors import InputError
from rartheory.frame_libraries import as_frame
from rartheory.labels import Labelled, by_rows, column_names
from rartheory.warning import warn_caller

# Each fold costs a path or more. With more labels than this, the caller may not have meant them all
# to be folds. The number is a convention.
_MANY_FOLDS = 100
# A splitter can give astronomically many splits, so more than this is taken for a mistake.
_MOST_SPLITS = 10_000


class Splitter(Protocol):
    def split(self, X: Any, y: Any) -> Iterable[Any]: ...


FoldsLike = int | Iterable[Any] | Splitter
"""An argument: a count, a label for each row, a splitter, or (training, test) pairs of rows."""


@dataclass(frozen=True, eq=False)
class Splits:
    """The rows that each fold holds out. Without ``trainings``, it is fitted to all the others."""

    name: str
    tests: Sequence[IndexArray]
    trainings: Sequence[IndexArray] | None = None

    def pairs(self, n: int) -> Iterator[tuple[IndexArray, IndexArray]]:
        others = (np.delete(np.arange(n), rows) for rows in self.tests)
        return zip(self.trainings or others, self.tests, strict=True)

    def most_training_rows(self, n: int) -> int:
        return max(map(len, self.trainings)) if self.trainings else n - min(map(len, self.tests))

    @property
    def repeats(self) -> float:
        """How often a row is held out, on average over those that ever are."""
        held_out = np.concatenate(self.tests)
        return held_out.size / np.unique(held_out).size


def read_folds(
    folds: FoldsLike | None, X: object, design: Design, y: FloatArray
) -> Splits | int | None:
    """``X`` is as it was given, with any labels, and ``design`` has its numbers."""
    if folds is None:
        return None
    if isinstance(folds, str | bytes):
        raise InputError(
            f"folds is the text {folds[:40]!r}; expected a count, a label for each row or a "
            "splitter. To use a column's labels, pass the column itself, and leave it out of X"
        )
    if is_splitter(folds):
        # A splitter of the caller's own may go by a frame's index.
        stored = design.matrix if isinstance(design, SparseDesign) else design
        return _of_pairs(pairs_of(folds, X if hasattr(X, "iloc") else stored, y), y.size)
    if isinstance(folds, Iterator):
        folds = list(itertools.islice(folds, max(y.size, _MOST_SPLITS) + 1))
    if _holds_pairs(folds):
        return _of_pairs(folds, y.size)
    if isinstance(folds, numbers.Number) or getattr(folds, "shape", None) == ():
        return as_count(folds, "folds", 2)
    return _of_labels(row_labels(folds, X), y.size)


def is_splitter(folds: object) -> bool:
    return callable(getattr(folds, "split", None)) and not isinstance(folds, str | bytes)


def pairs_of(splitter: Any, *data: Any) -> list[Any]:
    """What a splitter makes of X, y and any groups."""
    if isinstance(splitter, type):
        raise InputError(f"folds is the class {splitter.__name__}; expected an instance of it")
    try:
        return list(itertools.islice(splitter.split(*data), _MOST_SPLITS + 1))
    except (TypeError, ValueError) as error:
        cure = ""
        if "groups" in str(error) and len(data) < 3:
            cure = (
                " Give `folds=list(splitter.split(X, y, groups))`, or give a regressor's `fit` "
                "the groups"
            )
        reason = str(error).rstrip(".")
        raise InputError(f"folds: {type(splitter).__name__} failed: {reason}.{cure}") from None


def row_labels(folds: Any, X: object) -> list[Any]:
    """The labels in the order of X's rows, with None for one that is missing."""
    index: Any = None
    if (frame := as_frame(folds, "folds")) is not None:
        if len(frame.labels) != 1:
            raise InputError(f"folds has {len(frame.labels)} columns; expected one, of labels")
        labels = frame.cells(0)
        index = frame.index
        if isinstance(column := frame.labels[0], str) and column in (column_names(X) or ()):
            warn_caller(
                f"the column {column!r} gives the folds, and is also a variable. If it only labels "
                "the rows, leave it out of X"
            )
    elif isinstance(folds, Mapping):
        if getattr(X, "index", None) is None or callable(getattr(X, "index", None)):
            raise InputError("folds is a mapping, but X has no labels for its rows")
        labels = list(folds.values())
        index = list(folds)
    elif isinstance(folds, np.ndarray):
        labels = (folds[:, 0] if folds.shape[1:] == (1,) else folds).tolist()
    elif isinstance(folds, Iterable) and not isinstance(folds, Set):
        labels = list(folds)
    else:
        raise InputError(
            f"folds is a {type(folds).__name__}; expected a count, a label for each row or a "
            "splitter"
        )
    order = by_rows(Labelled(np.arange(len(labels)), index), X, "folds")
    return [labels[row] for row in np.asarray(order).tolist()]


def _of_labels(labels: list[Any], n: int) -> Splits:
    if len(labels) != n:
        raise InputError(f"folds has {len(labels):,} labels, but X has {n:,} rows")
    members: dict[Hashable, list[int]] = {}
    for row, label in enumerate(labels):
        if not isinstance(label, Hashable):
            raise InputError(f"folds[{row}] is a {type(label).__name__}; expected one label")
        if _is_missing(label):
            raise InputError(
                f"folds has no label for row {row} (0-based) of X; give it one, or leave it out"
            )
        members.setdefault(label, []).append(row)
    if len(members) < 2:
        raise InputError("folds gives every row the same label; cross-validation needs two or more")
    if len(members) > _MANY_FOLDS:
        warn_caller(
            f"folds has {len(members):,} different labels, and each is held out in turn, which may "
            "take long. To have fewer folds, let several groups share a label"
        )
    name = f"{len(members)}-fold cross-validation on the given folds"
    return Splits(name, [np.array(rows) for rows in members.values()])


def _is_missing(label: Any) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:
        return True  # pandas' NA is neither equal to itself nor unequal.


def _holds_pairs(folds: Any) -> bool:
    """A label may be a tuple too, but not of lists."""
    if not isinstance(folds, list | tuple) or not folds:
        return False
    rows = list | tuple | range | np.ndarray
    return isinstance(folds[0], list | tuple) and any(isinstance(part, rows) for part in folds[0])


def _of_pairs(pairs: Any, n: int) -> Splits:
    if not 0 < len(pairs) <= _MOST_SPLITS:
        found = f"over {_MOST_SPLITS:,}" if pairs else "no"
        raise InputError(f"folds gives {found} splits; expected 1 to {_MOST_SPLITS:,}")
    trainings = []
    tests = []
    for number, pair in enumerate(pairs):
        place = f"split {number} of folds"
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(f"{place} is not a pair of training rows and test rows")
        trainings.append(_as_rows(pair[0], f"the training rows in {place}", n))
        tests.append(_as_rows(pair[1], f"the test rows in {place}", n))
        if (shared := np.intersect1d(trainings[-1], tests[-1])).size:
            raise InputError(f"{place} has row {shared[0]} in both training and test")
    name = f"cross-validation on {len(tests)} given split{'s' * (len(tests) > 1)}"
    return Splits(name, tests, trainings)


def _as_rows(given: Any, name: str, n: int) -> IndexArray:
    rows = np.asarray(given)
    if rows.dtype == bool and rows.shape == (n,):
        rows = np.flatnonzero(rows)
    if not rows.size:
        raise InputError(f"{name} are empty")
    if rows.ndim != 1 or rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= n:
        raise InputError(f"{name} must be positions from 0 to {n - 1}")
    return rows.astype(np.intp, copy=False)
