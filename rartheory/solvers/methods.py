"""Each method once: its names, its penalty, and the weights that make it a weighted lasso."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rartheory.arrays import FloatArray, IndexArray, as_words
from rartheory.designs import Design
from rartheory.errors import InputError
from rartheory.labels import Labelled
from rartheory.rationals import RealLike
from rartheory.solvers import penalties
from rartheory.solvers.penalties import Penalty, require_skglm
from rartheory.solvers.retention import MAX_PERMUTATIONS
from rartheory.solvers.rules.base import RetentionRule
from rartheory.solvers.rules.registry import NAMED_RULES, rule_of_keywords, rule_of_subscript
from rartheory.solvers.rules.thresholds import Permutations
from rartheory.solvers.weights import adaptive_weights, rar_weights, screening_weights

MethodFamily = Literal["plain", "adaptive", "sis", "isis", "clean", "rar", "rar+"]


@dataclass(frozen=True)
class Method:
    """A method of the paper, under its printed name.

    ``penalty`` is None for ℓ1, and ``rule`` unless a subscript names one. ``function`` is the
    estimator in `rartheory.solvers`; a method with none runs only in experiments.
    """

    name: str
    family: MethodFamily
    penalty: Penalty | None = None
    function: str | None = None
    aliases: tuple[str, ...] = ()
    rule: RetentionRule | None = None

    @property
    def retains(self) -> bool:
        return self.family in ("rar", "rar+")

    @property
    def redeems(self) -> bool:
        """Whether it has a step 3."""
        return self.family == "rar+"

    def rule_given(self, threshold: RealLike | None) -> RetentionRule | None:
        """Its retention rule, if it retains. The threshold is for a name with no subscript."""
        return (self.rule or rule_of_keywords(threshold=threshold)) if self.retains else None

    @property
    def permutations(self) -> int | None:
        """The number that its subscript names, if any."""
        return self.rule.count if isinstance(self.rule, Permutations) else None

    @property
    def subscript(self) -> str:
        return self.name.partition("_")[2]

    @property
    def base(self) -> "Method":
        """The method without its subscript."""
        return _SPELLINGS[_folded(self.name.partition("_")[0])]

    def weights(
        self,
        X: Design | Labelled,
        y: FloatArray,
        retained: IndexArray | None = None,
        size: int | None = None,
        standardize: bool = False,
        kept: IndexArray | None = None,
    ) -> FloatArray:
        """The weights of the first fit, given R̂ if it retains, or the ``size`` that it screens to.

        Slopes are adjusted for the ``kept`` variables, whose own weights `Sample.keeping` sets.
        Step 3 of RAR+ has `weights.redemption_weights`. ISIS and screen and clean choose theirs by
        fitting, in `experiments.methods`.
        """
        if self.retains:
            assert retained is not None
            return rar_weights(X.shape[1], retained)
        if self.family == "adaptive":
            return adaptive_weights(X, y, standardize, kept)
        if self.family == "sis":
            return screening_weights(X, y, size, kept)
        assert self.family == "plain"
        return np.ones(X.shape[1])


REGISTRY = (
    LASSO := Method("Lasso", "plain", None, "lasso", ("weighted-lasso",)),
    Method("SCAD", "plain", penalties.SCAD),
    Method("MC+", "plain", penalties.MCP),
    ADAPTIVE_LASSO := Method("Ada-lasso", "adaptive", None, "adaptive_lasso"),
    SIS_LASSO := Method("SIS-lasso", "sis", None, "sis_lasso"),
    Method("SIS-MC+", "sis", penalties.MCP),
    Method("ISIS-lasso", "isis"),
    Method("ISIS-MC+", "isis", penalties.MCP),
    Method("SC-lasso", "clean"),
    Method("SC-forward", "clean"),
    Method("SC-marginal", "clean"),
    RAR := Method("RAR", "rar", None, "rar"),
    RAR_PLUS := Method("RAR+", "rar+", None, "rar_plus"),
    RAR_MCP := Method("RAR(MC+)", "rar", penalties.RAR_MCP, "rar_mcp"),
    RAR_PLUS_MCP := Method("RAR+(MC+)", "rar+", penalties.RAR_MCP, "rar_plus_mcp", ("rar+-mcp",)),
)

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
DEFAULT_METHODS = ("Lasso", "RAR_30", "RAR+_30")


def _folded(spelling: str) -> str:
    return spelling.strip().lower().replace("_", "-")


_SPELLINGS = {
    _folded(spelling): method
    for method in REGISTRY
    for spelling in (method.name, method.function, *method.aliases)
    if spelling
}


def find_method(text: str) -> Method | None:
    """The method of any spelling in any case, or None.

    A subscript counts permutations (RAR+_30), names a rule (RAR+_tuned), or is γ (MC+_1.5).
    """
    if method := _SPELLINGS.get(_folded(str(text))):
        return method
    word, _, subscript = str(text).strip().rpartition("_")
    if (dashed := _folded(str(text)).rpartition("-"))[2] in NAMED_RULES:
        word, _, subscript = dashed
    if (method := _SPELLINGS.get(_folded(word))) is None:
        return None
    if method.retains:
        if (found := rule_of_subscript(subscript)) is None:
            raise InputError(
                f"method {text!r}: expected 1 to {MAX_PERMUTATIONS:,} permutations, or "
                f"{' or '.join(NAMED_RULES)}"
            )
        return replace(method, name=f"{method.name}_{found[0]}", rule=found[1])
    if method.penalty is None:
        raise InputError(f"method {text!r}: {method.name} takes no number")
    if not re.fullmatch(r"[0-9]{1,6}(\.[0-9]{1,6})?", subscript):
        raise InputError(f"method {text!r}: expected a concavity γ, as in {method.name}_2.5")
    penalty = replace(method.penalty, concavity=float(subscript))
    return replace(method, name=f"{method.name}_{penalty.concavity:.12g}", penalty=penalty)


def parse_method(text: str) -> Method:
    """`find_method`, with an error for an unknown name."""
    if method := find_method(text):
        return method
    close = difflib.get_close_matches(str(text).strip().lower().partition("_")[0], _SPELLINGS, n=1)
    hint = f" (did you mean {_SPELLINGS[close[0]].name}?)" if close else ""
    raise InputError(
        f"unknown method {text!r}{hint}; choose from {', '.join(m.name for m in REGISTRY)}. "
        "The last four take a number of permutations or a rule, as in RAR+_30 and RAR+_tuned"
    )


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
