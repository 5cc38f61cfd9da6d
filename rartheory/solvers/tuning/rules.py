"""The names of the rules, and what one found."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, cast, get_args

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.errors import InputError

TuningRule = Literal["paper", "ebic", "cv", "cv-1se"]
RULES: tuple[str, ...] = get_args(TuningRule)


def as_rule(tuning: object, choices: Sequence[str] = RULES) -> TuningRule:
    rule = str(tuning).strip().lower().replace("_", "-")
    if rule not in choices:
        raise InputError(f"tuning is {tuning!r}; expected one of {', '.join(choices)}")
    return cast(TuningRule, rule)


@dataclass(frozen=True, eq=False)
class Tuning:
    """How a λ was chosen.

    Attributes
    ----------
    method : str
        The criterion.
    lam : float
        The choice.
    lams, scores : ndarray
        The values that were tried, and the criterion at each. Where every λ gives the same fit,
        nothing is tried.
    standard_errors : ndarray or None
        Those of the scores, under cross-validation.
    at_end : bool
        Whether the criterion was still falling where the search ended.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> rt.lasso(X, y, tuning="ebic", engine="homotopy").tuning.method
    'extended BIC'
    """

    method: str
    lam: float
    lams: FloatArray = field(default_factory=lambda: np.empty(0), repr=False)
    scores: FloatArray = field(default_factory=lambda: np.empty(0), repr=False)
    standard_errors: FloatArray | None = field(default=None, repr=False)
    at_end: bool = field(default=False, repr=False)

    def summary(self) -> str:
        return f"by {self.method}" if self.lams.size else "every λ gives this fit"

    def to_dict(self) -> dict[str, Any]:
        errors = self.standard_errors
        return {
            "method": self.method,
            "lam": self.lam,
            "lams": self.lams.tolist(),
            "scores": self.scores.tolist(),
            "standard_errors": None if errors is None else errors.tolist(),
            "at_end": self.at_end,
        }
