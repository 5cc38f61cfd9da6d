"""A data frame's numbers. A column that holds anything else is refused by name, with the cure."""

import datetime
import math
import numbers
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rartheory.errors import InputError
from rartheory.frame_libraries import Frame, Kind, as_frame
from rartheory.rationals import binary_value, to_float
from rartheory.warning import warn_caller

# Above it floats skip whole numbers.
LARGEST_EXACT_INTEGER = 2**53

_INFINITY_WORDS = frozenset({"inf", "+inf", "infinity", "+infinity", "∞"})
# What pandas, Arrow and R call an index with no name, once a file has made a column of it.
_UNNAMED_INDEX = r"Unnamed: 0(\.\d+)?|__index_level_\d+__|\.\.\.1"
# Names that suggest row labels, where the values are distinct whole numbers.
_IDENTIFIER = (
    r"|level_\d+|row([ _.]?(names?|nr))?|index|idx|obs|observation|sample|subject|patient|case"
    r"|(.*[ _.])?id"
)
# With fewer rows, any column may well hold distinct whole numbers.
_FEWEST_LABELS = 3


def frame_values(values: Any, name: str, *, fitted: bool = False) -> Any:
    """A frame or series as an array, of objects where floats would lose digits; all else as it is.

    With ``fitted`` the columns are those of a fit, so no cure adds or removes one.
    """
    if (frame := as_frame(values, name)) is None:
        return values
    is_design = name == "X" and not frame.is_series
    if is_design and (sparse := frame.sparse()) is not None and np.isfinite(sparse.data).all():
        return sparse
    reader = _Reader(frame, is_design, may_reshape=is_design and not fitted)
    matrix = reader.matrix()
    return matrix[:, 0] if frame.is_series else matrix


def cell_float(cell: object, name: str) -> float:
    """A number of any type, or text such as "3/7" or "inf"."""
    if isinstance(cell, float):
        return cell
    if isinstance(cell, str) and cell.strip().lower() in _INFINITY_WORDS:
        return math.inf
    return to_float(binary_value(cell, name), name)


@dataclass(frozen=True)
class _Reader:
    frame: Frame
    is_design: bool
    may_reshape: bool

    def matrix(self) -> NDArray[Any]:
        kinds = self.frame.kinds()
        if set(kinds) <= {Kind.REAL, Kind.WHOLE}:
            matrix = self._of_numbers(kinds)
        else:
            matrix = np.stack([self._column(j, kind) for j, kind in enumerate(kinds)]).T
        if self.may_reshape:
            self._warn_of_row_labels(matrix)
        return matrix

    def _of_numbers(self, kinds: list[Kind]) -> NDArray[Any]:
        matrix = self.frame.floats()
        for j in np.flatnonzero(~np.isfinite(matrix).all(axis=0)).tolist():
            self._require_finite(j, matrix[:, j])
        whole = np.flatnonzero([kind is Kind.WHOLE for kind in kinds])
        huge = whole[(np.abs(matrix[:, whole]) > LARGEST_EXACT_INTEGER - 1).any(axis=0)]
        if not huge.size:
            return matrix
        matrix = np.asarray(self.frame.table)
        if matrix.dtype.kind == "f":
            warn_caller(
                f"{self._subject(huge[0])} holds whole numbers beyond 2^53, which are rounded to "
                "the nearest floats"
            )
        return matrix

    def _column(self, j: int, kind: Kind) -> NDArray[Any]:
        if kind is Kind.DATE:
            raise self._date(j)
        if kind is Kind.OTHER:
            raise self._refusal(j, "holds neither numbers nor text", self._dropping(j))
        if kind in (Kind.CATEGORY, Kind.CELLS):
            return self._of_cells(j, self.frame.cells(j), kind is Kind.CATEGORY)
        floats = self.frame.seconds(j) if kind is Kind.DURATION else self.frame.floats(j)[:, 0]
        self._require_finite(j, floats)
        if kind is Kind.DURATION:
            warn_caller(f"{self._subject(j)} holds durations, which are read in seconds")
        if kind is Kind.WHOLE and (np.abs(floats) >= LARGEST_EXACT_INTEGER).any():
            return np.array(self.frame.cells(j), dtype=object)
        return floats

    def _of_cells(self, j: int, cells: list[Any], is_category: bool) -> NDArray[Any]:
        floats = np.fromiter(map(_float_or_nan, cells), float, len(cells))
        unread = np.flatnonzero(np.isnan(floats)).tolist()
        strange = [row for row in unread if not _is_missing(cells[row])]
        if strange and not is_category:
            self._require_categories(j, cells, strange[0], has_numbers=not np.isnan(floats).all())
        floats[strange] = 0
        self._require_finite(j, floats)
        if strange:
            raise self._categories(j, cells, "is categorical" if is_category else "is text")
        if is_category:
            self._require_two_levels(j, cells, floats)
        elif all(isinstance(cell, str) and cell.strip().isdigit() for cell in cells):
            self._warn_of_codes(j, cells, floats, "is text")
        if _are_held_by(floats, cells):
            return floats
        return np.array(cells, dtype=object)

    def _require_categories(self, j: int, cells: list[Any], row: int, has_numbers: bool) -> None:
        """Refuse a column whose ``row`` is no number, unless it is all words."""
        cell = cells[row]
        if isinstance(cell, datetime.date | datetime.time | np.datetime64):
            raise self._date(j)
        if has_numbers or not all(isinstance(x, str) or _is_missing(x) for x in cells):
            fault = f"holds {_shown(cell)} in {self._row(row)}, which is not a finite number"
            raise self._refusal(j, fault, "Correct it" * has_numbers, self._dropping(j))

    def _require_two_levels(self, j: int, cells: list[Any], floats: NDArray[Any]) -> None:
        """Numbers for two levels are a coding of them. For more, they would impose a spacing."""
        if np.unique(floats).size > 2:
            casting = f"If its levels are quantities, pass `{self.frame.casting_code(j)}`"
            raise self._categories(j, cells, "is categorical", casting)
        self._warn_of_codes(j, cells, floats, "is categorical")

    def _require_finite(self, j: int, floats: NDArray[Any]) -> None:
        missing = np.isnan(floats)
        if missing.size and missing.all():
            raise self._refusal(j, "has no value in any row", self._dropping(j))
        if missing.any():
            count = np.count_nonzero(missing)
            fault = f"has a missing value in {self._row(int(missing.argmax()))}"
            cure = (
                "Fill it in, or leave such rows out of X and y alike: take both from "
                f"`{self.frame.complete_rows_code(j)}`, where data is the frame that holds them"
            )
            more = f", and {count - 1:,} more" * int(count > 1)
            raise self._refusal(j, fault + more, cure * (self.frame.name in ("X", "y")))
        # A weight may be infinite.
        if self.is_design and (infinite := np.flatnonzero(np.isinf(floats))).size:
            fault = f"is {floats[infinite[0]]} in {self._row(infinite[0])}"
            raise self._refusal(j, f"{fault}; expected a finite number")

    def _date(self, j: int) -> InputError:
        cure = "Convert it to a number, such as the days since a start"
        return self._refusal(j, "holds dates or times", cure, self._dropping(j))

    def _categories(self, j: int, cells: list[Any], fault: str, casting: str = "") -> InputError:
        levels = _levels(cells)
        fault += f" ({', '.join(map(_shown, levels[:3]))}{', …' * (len(levels) > 3)})"
        if len(levels) == len(cells) >= _FEWEST_LABELS:
            fault += ", and differs in every row"
            return self._refusal(j, fault, casting, self._dropping(j))
        return self._refusal(j, fault, self._encoding(j, levels), casting, self._dropping(j))

    def _encoding(self, j: int, levels: list[Any]) -> str:
        if self.may_reshape and len(levels) > 1:
            return f"To encode it as 0/1, pass `{self.frame.encoding_code(j, levels)}`"
        if len(self.frame.labels) == 1 and len(levels) == 2 and not self.is_design:
            return f"To encode it as 0/1, pass `{self.frame.comparing_code(j, levels[1])}`"
        return ""

    def _dropping(self, j: int) -> str:
        if not self.may_reshape or len(self.frame.labels) == 1:
            return ""
        return f"To leave it out, pass `{self.frame.dropping_code(j)}`"

    def _warn_of_codes(self, j: int, cells: list[Any], floats: NDArray[Any], fault: str) -> None:
        if not np.isin(floats, (0, 1)).all():
            levels = _levels(cells)
            encoding = self._encoding(j, levels) if len(levels) < len(cells) else ""
            casting = f"If they are quantities, pass `{self.frame.casting_code(j)}`"
            fault += ", and its values are read as the numbers that they show"
            warn_caller(self._message(j, fault, encoding, casting))

    def _warn_of_row_labels(self, matrix: NDArray[Any]) -> None:
        for name in self.frame.index_names:
            warn_caller(f"X's index {name!r} is read as row labels, not as a variable")
        is_unnamed = re.compile(_UNNAMED_INDEX).fullmatch
        may_identify = re.compile(_IDENTIFIER, re.IGNORECASE).fullmatch
        for j, label in enumerate(map(str, self.frame.labels)):
            if is_unnamed(label) or (may_identify(label) and _could_identify(matrix[:, j])):
                fault = "looks like row labels, but is read as a variable"
                warn_caller(self._message(j, fault, self._dropping(j)))

    def _refusal(self, j: int, fault: str, *cures: str) -> InputError:
        if self.is_design and not self.may_reshape and not any(cures):
            cures = ("The fit needs numbers there, coded as when it was fitted",)
        return InputError(self._message(j, fault, *cures))

    def _message(self, j: int, fault: str, *cures: str) -> str:
        labels = list(self.frame.labels)
        if labels.count(labels[j]) > 1:
            cures = ("Another column has the same name, so first give each its own",)
        return ". ".join(filter(None, [f"{self._subject(j)} {fault}", *cures]))

    def _subject(self, j: int) -> str:
        if self.frame.is_series:
            return self.frame.name
        return f"column {_shown(self.frame.labels[j])} of {self.frame.name}"

    def _row(self, row: int) -> str:
        index = self.frame.index
        label = row if index is None else index[row]
        return f"row {row}" + f" (labelled {_shown(label)})" * (str(label) != str(row))


def _float_or_nan(cell: object) -> float:
    with suppress(InputError):
        return cell_float(cell, "")
    return math.nan


def _is_missing(cell: object) -> bool:
    return cell is None or (isinstance(cell, numbers.Number) and cell != cell)


def _could_identify(column: NDArray[Any]) -> bool:
    floats = np.fromiter(map(_float_or_nan, column.tolist()), float)
    return np.unique(floats).size == floats.size >= _FEWEST_LABELS and not (floats % 1).any()


def _are_held_by(floats: NDArray[Any], cells: list[Any]) -> bool:
    """Whether floats hold the cells exactly, as Python compares numbers of any type."""
    return floats.tolist() == cells and bool((np.abs(floats) < LARGEST_EXACT_INTEGER).all())


def _levels(cells: Sequence[Any]) -> list[Any]:
    return list(dict.fromkeys(cells))


def _shown(value: object) -> str:
    return repr(value[:40]) if isinstance(value, str) else str(value)[:40]
