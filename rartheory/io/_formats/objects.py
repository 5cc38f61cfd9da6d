"""Choosing among the sheets, arrays or R objects of one file."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from rartheory.io.source import Source, listed, quoted
from rartheory.io.table import NumberTable, find_name, folded

CUSTOMARY_NAMES = {
    "data": ("x", "data", "design"),
    "response": ("y", "response"),
    "cov": ("sigma", "σ", "cov", "covariance"),
    "beta": ("beta", "β"),
    "coef": ("coef", "coefs", "coefficient", "coefficients", "estimate", "beta_hat"),
    "weights": ("weights", "weight", "w", "penalty.factor"),
}


@dataclass(frozen=True)
class Stored:
    """An object of a file, not yet converted. ``shape`` is None where only loading would tell."""

    source: Source
    shape: tuple[int, ...] | None
    read: Callable[[Source], NumberTable]
    """Takes ``source``, or the same in another role: X and y have options of their own."""
    numeric: bool = True
    """Whether it holds numbers. If not, it is chosen only by name, or for want of any other."""

    @property
    def is_vector(self) -> bool:
        return self.shape is not None and sum(side > 1 for side in self.shape) <= 1


def refused(source: Source, cause: str) -> Stored:
    """An object that cannot be read, which matters only if it is the one that is wanted."""

    def read(reader: Source) -> NumberTable:
        raise reader.error(cause)

    return Stored(source, (), read, numeric=False)


def last_part(name: str) -> str:
    """``x`` of ``rat$x``: members of R lists, MATLAB structs and JSON objects are joined by $."""
    return name.rpartition("$")[2]


def container(name: str) -> str:
    """``rat$`` of ``rat$x``, and nothing for an object at the top of its file."""
    return name.removesuffix(last_part(name))


def find_object(source: Source, wanted: str, objects: Mapping[str, Stored]) -> str | None:
    names = list(objects)
    for spellings in (names, [n.replace("$", ".") for n in names], list(map(last_part, names))):
        if (position := find_name(source, wanted, spellings)) is not None:
            return names[position]
    return None


def choose_object(source: Source, objects: Mapping[str, Stored]) -> Stored:
    """The object that was asked for, or that has the customary name, or that alone could fit."""
    names = list(objects)
    if not names:
        raise source.error("it holds no matrix, vector or table of numbers")
    if names != [""] and (wanted := source.options.object) is not None:
        if (found := find_object(source, wanted, objects)) is not None:
            return objects[found]
        # An R list or a MATLAB struct narrows the choice to its members.
        members = [name for name in names if re.search(rf"(^|\$){re.escape(wanted)}\$", name)]
        if not members:
            raise source.error(f"it holds no {quoted(wanted)}, only {listed(names)}")
        names = members

    def role_of(name: str) -> str | None:
        return next((r for r, n in CUSTOMARY_NAMES.items() if folded(last_part(name)) in n), None)

    def refused_by_name(name: str) -> bool:
        stored = objects[name]
        return role_of(name) == source.role and (not stored.shape or _could_fit(source, stored))

    numeric = [name for name in names if objects[name].numeric]
    if not any(role_of(name) == source.role for name in numeric):
        # An X of dates is not passed over for some other matrix.
        numeric = list(filter(refused_by_name, names)) or numeric
    names = numeric or names
    if len(names) == 1:
        return objects[names[0]]
    if not numeric:
        raise source.error(f"it holds no matrix, vector or table of numbers, only {listed(names)}")

    # A fit's coefficients serve as β, and coefficients are often called beta.
    kin = {"beta": "coef", "coef": "beta"}.get(source.role, source.role)
    for role in (source.role, kin, None):
        chosen = [name for name in names if role_of(name) == role]
        if role is None:
            chosen = [name for name in chosen if _could_fit(source, objects[name])]
        if len(chosen) == 1:
            if role is None:
                source.note(f"read {quoted(chosen[0])}, the only one of its objects that fits")
            return objects[chosen[0]]
        if chosen:
            break
    setting = "sheet" if objects[names[0]].shape is None else "object"
    raise source.error(
        f"it holds {listed(names)}. Choose one with {source.option(setting, 'NAME')}"
    )


def _could_fit(source: Source, stored: Stored) -> bool:
    if stored.shape is None:
        return True
    if all(side == 1 for side in stored.shape):
        return False
    if source.role == "cov":
        return len(stored.shape) == 2 and abs(stored.shape[0] - stored.shape[1]) <= 1
    return stored.is_vector == source.holds_vector
