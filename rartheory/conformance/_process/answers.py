"""Reading what an implementation returned. Functions and programs go through the same reader."""

import math
import numbers
from collections.abc import Collection, Mapping, Set
from typing import Any

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.conformance.cases.tasks import Case, Task
from rartheory.conformance.faults import Fault, clipped
from rartheory.rationals import binary_value


def plain_answer(task: Task, returned: object) -> Any:
    """A function's return value as lists, dictionaries and numbers that share nothing with it."""
    field = {"retention": "indices", "population": None}.get(task.name, "coef")
    if field and isinstance(returned, Mapping):
        returned = returned.get(field, returned)
    elif field and not hasattr(returned, "toarray"):
        returned = getattr(returned, field, returned)
    return _plain(returned)


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, bool | str):
        return value
    if hasattr(value, "toarray"):
        return _plain(value.toarray())
    if isinstance(value, np.ndarray) and value.dtype == np.float64:
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic) and value.dtype != np.longdouble:
        return _plain(value.tolist())
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | Set | np.ndarray):
        return [_plain(item) for item in value]
    if hasattr(value, "__array__"):
        return _plain(np.asarray(value))
    if hasattr(value, "__float__"):
        return float(value)
    return f"<{type(value).__name__}>"


def read_number(value: object, name: str) -> float:
    """A finite number, which may be written as text such as ``"3/7"``."""
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    try:
        if isinstance(value, str):
            return float(binary_value(value, name))
        if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
            return float(value)
    except (ValueError, OverflowError):
        pass
    shown = "null or NaN" if value is None else clipped(repr(value), 80)
    raise Fault("malformed", f"{name} is {shown}; expected a finite number.")


def read_coefficients(answer: object, case: Case) -> FloatArray:
    """The p coefficients. A row, a column, or a bare number when p = 1, will do."""
    entries = _entries(answer, f"{case.p} coefficients")
    if len(entries) != case.p:
        hint = " Leave the intercept out." if len(entries) == case.p + 1 else ""
        raise Fault(
            "malformed", f"The answer has {len(entries)} entries, but X has {case.p} columns.{hint}"
        )
    return np.array([read_number(value, f"Coefficient {j}") for j, value in enumerate(entries)])


def read_path(answer: object, case: Case) -> FloatArray:
    """A row of coefficients for each λ. With one λ or one column, a plain list will do."""
    count = len(case["lams"])
    rows = [answer] if isinstance(answer, int | float) else answer
    if not isinstance(rows, list):
        shown = clipped(repr(answer), 80)
        raise Fault("malformed", f"The answer is {shown}; expected a row for each λ.")
    if not any(isinstance(row, list) for row in rows) and (count == 1 or case.p > 1):
        rows = [rows]
    if len(rows) != count:
        is_transposed = len(rows) == case.p and isinstance(rows[0], list) and len(rows[0]) == count
        hint = " It has a column for each λ, so transpose it." * is_transposed
        raise Fault("malformed", f"The answer has {len(rows)} rows, but lams has {count}.{hint}")
    return np.array([read_coefficients(row, case) for row in rows])


def read_indices(answer: object, case: Case, name: str = "The answer") -> frozenset[int]:
    """A set of variables, given as 0-based indices in any order or as a mask of p booleans."""
    entries = _entries(answer, "0-based indices", name)
    if len(entries) == case.p and all(isinstance(entry, bool) for entry in entries):
        return frozenset(j for j, chosen in enumerate(entries) if chosen)
    indices = [read_number(entry, "An index") for entry in entries]
    for index in indices:
        if not index.is_integer() or not 0 <= index < case.p:
            raise Fault(
                "malformed",
                f"{name} holds {index:g}; indices are whole numbers from 0 to {case.p - 1}.",
            )
    if len(set(indices)) < len(indices):
        raise Fault("malformed", f"{name} holds an index twice.")
    return frozenset(map(int, indices))


def read_quantities(answer: object, names: Collection[str], case: Case) -> dict[str, Any]:
    """The named population quantities: the two sets as sets, the rest as numbers."""
    if not isinstance(answer, dict):
        raise Fault("malformed", f"The answer is {clipped(repr(answer), 80)}; expected a mapping.")
    if missing := [name for name in names if name not in answer]:
        raise Fault(
            "malformed",
            f"The answer lacks {', '.join(missing)}. Return each, or declare it unsupported.",
        )
    return {
        name: read_indices(answer[name], case, name)
        if name.startswith("strong_")
        else read_number(answer[name], name)
        for name in names
    }


def _entries(answer: object, expected: str, name: str = "The answer") -> list[Any]:
    if isinstance(answer, int | float):
        return [answer]
    if not isinstance(answer, list):
        raise Fault("malformed", f"{name} is {clipped(repr(answer), 80)}; expected {expected}.")
    if not answer or not all(isinstance(row, list) for row in answer):
        return answer
    if len(answer) == 1 or all(len(row) == 1 for row in answer):
        return [entry for row in answer for entry in row]
    raise Fault(
        "malformed", f"{name} has shape ({len(answer)}, {len(answer[0])}); expected {expected}."
    )
