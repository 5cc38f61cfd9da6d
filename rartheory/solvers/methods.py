"""The methods of the paper's tables, by their printed names."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from rartheory.errors import InputError
from rartheory.solvers.marginal import Ranking
from rartheory.solvers.nonconvex.path import require_skglm
from rartheory.solvers.nonconvex.stationarity import MCP, RAR_MCP, SCAD, Penalty
from rartheory.solvers.retention import MAX_PERMUTATIONS

Family = Literal["plain", "adaptive", "sis", "isis", "clean", "rar", "rar+"]

METHODS = (
    *("Lasso", "SCAD", "MC+", "SIS-lasso", "ISIS-lasso", "Ada-lasso", "SIS-MC+", "ISIS-MC+"),
    *("SC-lasso", "SC-forward", "SC-marginal"),
    *("RAR_1", "RAR_5", "RAR_30", "RAR(MC+)_30", "RAR+_1", "RAR+_5", "RAR+_30", "RAR+(MC+)_30"),
)
"""The 19 rows of the paper's simulation tables."""

CONVEX_METHODS = (
    *("Lasso", "SIS-lasso", "Ada-lasso"),
    *("RAR_1", "RAR_5", "RAR_30", "RAR+_1", "RAR+_5", "RAR+_30"),
)
DEFAULT_PERMUTATIONS = 30

_DEFINITIONS: dict[str, tuple[Family, Penalty | None]] = {
    "Lasso": ("plain", None),
    "SCAD": ("plain", SCAD),
    "MC+": ("plain", MCP),
    "Ada-lasso": ("adaptive", None),
    "SIS-lasso": ("sis", None),
    "SIS-MC+": ("sis", MCP),
    "ISIS-lasso": ("isis", None),
    "ISIS-MC+": ("isis", MCP),
    "SC-lasso": ("clean", None),
    "SC-forward": ("clean", None),
    "SC-marginal": ("clean", None),
    "RAR": ("rar", None),
    "RAR+": ("rar+", None),
    "RAR(MC+)": ("rar", RAR_MCP),
    "RAR+(MC+)": ("rar+", RAR_MCP),
}
_SPELLINGS = {name.lower(): name for name in _DEFINITIONS}


@dataclass(frozen=True)
class Method:
    """A method. ``penalty`` is None for ℓ1, and ``permutations`` unless the name has them."""

    name: str
    family: Family
    penalty: Penalty | None
    permutations: int | None

    @property
    def retains(self) -> bool:
        return self.family in ("rar", "rar+")


def parse_method(text: str) -> Method:
    """A printed name in any case. A subscript counts permutations (RAR+_30) or is γ (MC+_1.5)."""
    word, underscore, subscript = str(text).strip().lower().partition("_")
    if word not in _SPELLINGS:
        close = difflib.get_close_matches(word, _SPELLINGS, n=1)
        hint = f" (did you mean {_SPELLINGS[close[0]]}?)" if close else ""
        raise InputError(
            f"unknown method {text!r}{hint}; choose from {', '.join(_DEFINITIONS)}. "
            "The last four take a number of permutations, as in RAR+_30"
        )
    base = _SPELLINGS[word]
    method = Method(base, *_DEFINITIONS[base], None)
    if not underscore:
        return method
    if method.retains:
        count = int(subscript) if re.fullmatch("[0-9]{1,9}", subscript) else 0
        if not 1 <= count <= MAX_PERMUTATIONS:
            raise InputError(f"method {text!r}: expected 1 to {MAX_PERMUTATIONS:,} permutations")
        return replace(method, name=f"{base}_{count}", permutations=count)
    if method.penalty is None:
        raise InputError(f"method {text!r}: {base} takes no number")
    if not re.fullmatch(r"[0-9]{1,6}(\.[0-9]{1,6})?", subscript):
        raise InputError(f"method {text!r}: expected a concavity γ, as in {base}_2.5")
    penalty = replace(method.penalty, concavity=float(subscript))
    return replace(method, name=f"{base}_{penalty.concavity:.12g}", penalty=penalty)


def parse_methods(
    names: str | Iterable[str], everything: tuple[str, ...] = METHODS
) -> tuple[Method, ...]:
    """Names, or the groups "all" and "convex", without repeats and ready to run."""
    groups = {"all": everything, "convex": CONVEX_METHODS}
    listed = [
        name for item in as_words(names, "methods") for name in groups.get(item.lower(), [item])
    ]
    methods = tuple(dict.fromkeys(map(parse_method, listed)))
    for method in methods:
        if method.penalty is not None:
            require_skglm(method.name)
    return methods


def as_ranking(by: str) -> Ranking:
    if by not in ("slope", "correlation"):
        raise InputError(f"by is {by!r}; expected 'slope' or 'correlation'")
    return "slope" if by == "slope" else "correlation"


def as_words(values: str | Iterable[str], name: str) -> list[str]:
    """One or more names, from a list or from text with commas."""
    items = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    words = [word.strip() for item in items for word in str(item).split(",") if word.strip()]
    if not words:
        raise InputError(f"{name} is empty; name at least one")
    return words
