"""Whether the probability of sign recovery tends to 1, for one Σ and β. This is ours.

It is the probability that some λ (and λ*) gives the signs, which `simulate` estimates.
docs/derivations.md has the argument.
"""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from rartheory.display import Displayed
from rartheory.errors import InputError
from rartheory.formats import header
from rartheory.models import Model, scenario
from rartheory.models.sampling_error import warned_inputs
from rartheory.models.sources import Inputs
from rartheory.outlook._limits.overall import overall_outcome
from rartheory.outlook._setting import MethodWithRule, Setting, Settings
from rartheory.outlook.permutations import null_retention_risk, permutations_needed
from rartheory.rationals import RealLike
from rartheory.solvers.rules.forward import Forward
from rartheory.solvers.rules.thresholds import FixedThreshold, Permutations
from rartheory.solvers.rules.tuned import Tuned


@dataclass(frozen=True)
class RecoveryLimit(Displayed):
    """The result of `recovery_limit`.

    Attributes
    ----------
    consistent : bool or None
        Whether the probability tends to 1.
    low, high : float
        Bounds on its limit.
    reason : str
        Why.
    step, variable : int or None
        What is to blame where the limit is not 1. The step is 1, 2 or 3, and None for the lasso.
    model, method, p, threshold, permutations, standardized, inputs
        What was asked.

    Examples
    --------
    >>> import rartheory as rt
    >>> limit = rt.recovery_limit("2D", "RAR_30")
    >>> limit.high, limit.step, limit.variable
    (0.0, 1, 3)
    """

    model: str = field(repr=False)
    method: str
    p: int = field(repr=False)
    threshold: float | None = field(repr=False)
    permutations: int | None = field(repr=False)
    consistent: bool | None
    low: float
    high: float
    reason: str
    step: int | None = field(repr=False)
    variable: int | None = field(repr=False)
    standardized: bool = field(default=False, repr=False)
    inputs: Inputs = field(default_factory=Inputs, repr=False, compare=False)

    @property
    def null_risk(self) -> float | None:
        """At every n, the permutations retain a variable with βᴹ_j = 0 at most this often."""
        return None if self.permutations is None else null_retention_risk(self.permutations)

    @staticmethod
    def permutations_for(level: RealLike) -> int:
        """The fewest permutations that bring `null_risk` down to ``level``."""
        return permutations_needed(level)

    def to_dict(self) -> dict[str, Any]:
        return header("limit") | asdict(self) | {"null_risk": self.null_risk}


def recovery_limit(
    model: Model | str,
    method: str = "RAR+_30",
    threshold: RealLike | None = None,
    *,
    standardize: bool = False,
) -> RecoveryLimit:
    """Say whether the chance of sign recovery, at the best λ, tends to 1 as n grows with p fixed.

    Parameters
    ----------
    model : Model or str
        A model, with any diagonal, or a scenario's name.
    method : str, default "RAR+_30"
        "Lasso", "RAR" or "RAR+". The last two take a number of permutations, as in "RAR+_30", or a
        threshold; with neither they have 30 permutations. They also take a rule that needs no
        threshold, as in "RAR+_tuned" and "RAR+_forward". That limit is also the one of a fit with
        ``tuning="ebic"``.
    threshold : float, optional
        A fixed retention threshold.
    standardize : bool, default False
        Whether the fit scales each sample's columns to variance 1, as the estimators do with the
        same keyword.

    Returns
    -------
    RecoveryLimit
        The verdict, with bounds on the limit.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.recovery_limit("2D", "RAR+_30").reason
    'in step 3 noise 3 has a signed sum of 1.6'
    >>> rt.recovery_limit("2D", "RAR+", threshold=0.6).consistent
    True
    >>> rt.recovery_limit("2D", "RAR+_tuned").consistent
    True
    """
    if not isinstance(model, Model | str):
        raise InputError(
            f"model is a {type(model).__name__}; a limit is for one Model, or a scenario's name. "
            "forecast takes other sources of samples"
        )
    rule = MethodWithRule.parsed(method, threshold).require(
        "known limit", FixedThreshold, Permutations, Tuned, Forward
    )
    fixed = scenario(model) if isinstance(model, str) else model
    setting = Settings(fixed, standardize).at(2)
    return replace(limit_of(setting, rule), inputs=warned_inputs(setting.core.model))


def limit_of(setting: Setting, rule: MethodWithRule) -> RecoveryLimit:
    found = overall_outcome(setting, rule)
    return RecoveryLimit(
        model=setting.label,
        method=rule.name,
        p=setting.p,
        threshold=None if rule.threshold is None else float(rule.threshold),
        permutations=rule.permutations,
        consistent=found.succeeds,
        low=float(found.low),
        high=float(found.high),
        reason=found.reason or _success(rule),
        step=found.step,
        variable=found.variable,
        standardized=setting.core.standardizes,
        inputs=setting.inputs,
    )


def _success(rule: MethodWithRule) -> str:
    if rule.redeems:
        return "in steps 2 and 3 every signed sum is below 1"
    return "no noise is retained, and " * rule.method.retains + "every signed sum is below 1"
