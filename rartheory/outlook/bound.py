"""Theorems 1 and 2 at a finite n: a proved lower bound on sign recovery. It is ours.

    pr(failure) ≤ pr(R̂ is not followed) + Σ_T min{pr(R̂ = T), pr(R̂ = T, and a step fails at T)}.

docs/derivations.md derives each term.
"""

from __future__ import annotations

import functools
import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from rartheory.arrays import as_count, as_nonnegative
from rartheory.display import Displayed, shown
from rartheory.errors import InputError
from rartheory.formats import header
from rartheory.models.sampling_error import warned_inputs
from rartheory.models.scenarios import Models
from rartheory.models.sources import Inputs
from rartheory.numerics.search import ladder, least_size
from rartheory.outlook._bounds.plans import Given, Plan, Planner
from rartheory.outlook._bounds.steps import Steps
from rartheory.outlook._setting import MethodWithRule, Settings
from rartheory.progress import Progress
from rartheory.rationals import RealLike, as_probability
from rartheory.solvers.rules.thresholds import FixedThreshold, Permutations

# The search for n starts here and grows by factors, so a start that is too low costs little.
_FIRST_N = 16
# Its last steps are of about this share of n, since each finer one costs another proof.
_RESOLUTION = 0.005


@dataclass(frozen=True)
class RecoveryBound(Displayed):
    """The result of `recovery_bound`.

    Attributes
    ----------
    probability : float
        The method has the signs of β at least this often.
    threshold, lam, lam_star : float or None
        The settings at which it does. The lasso has no threshold, and only RAR+ has λ*.
    retained : tuple of int
        The likeliest R̂.
    retention_risk, fit_risk : float
        What the bound lacks of 1: for the sets R̂ that it does not follow, and for failing at those
        that it does.
    target : float or None
        The probability asked for, if n was sought.
    model, method, n, p, standardized, names, inputs
        What was asked.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.recovery_bound("2D", 1000, "RAR+", 0.6, 0.5, 0.9).retained
    (0, 3)
    """

    model: str = field(repr=False)
    method: str
    n: int
    p: int = field(repr=False)
    probability: float
    threshold: float | None
    lam: float
    lam_star: float | None
    retained: tuple[int, ...] = field(repr=False)
    retention_risk: float = field(repr=False)
    fit_risk: float = field(repr=False)
    standardized: bool = field(default=False, repr=False)
    target: float | None = field(default=None, repr=False)
    names: tuple[str, ...] | None = field(default=None, repr=False)
    inputs: Inputs = field(default_factory=Inputs, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return header("bound") | asdict(self)


def recovery_bound(
    model: Models,
    n: int | None = None,
    method: str = "RAR",
    threshold: RealLike | None = None,
    lam: RealLike | None = None,
    lam_star: RealLike | None = None,
    *,
    probability: RealLike | None = None,
    standardize: bool = False,
    progress: Progress | None = None,
) -> RecoveryBound:
    """A proved lower bound on the chance that a fit has the signs of β.

    It holds for `lasso`, `rar` and `rar_plus` with no intercept, at the result's own fixed
    settings and with the same ``standardize``.

    Parameters
    ----------
    model : Model, str or callable
        A model; a scenario's name, whose p then grows with n as in the paper; or a function from n
        to a model.
    n : int, optional
        The sample size.
    method : {"RAR", "RAR+", "Lasso"}
        The estimator.
    threshold, lam, lam_star : float, optional
        Its settings. Each is chosen unless it is given.
    probability : float, optional
        In place of ``n``: the result is then at an n that guarantees this.
    standardize : bool, default False
        Whether the fit scales each sample's columns to variance 1, as the estimators do with the
        same keyword.
    progress : callable, optional
        Called with the steps done and the steps in all.

    Returns
    -------
    RecoveryBound
        The bound, and the settings at which it holds.

    Raises
    ------
    InputError
        If no n is proved to give ``probability``.

    Examples
    --------
    >>> import rartheory as rt
    >>> bound = rt.recovery_bound(rt.scenario("1A"), 500, "RAR")
    >>> round(bound.probability, 2)
    0.9
    """
    rule = MethodWithRule.parsed(method, threshold).require(
        "proved bound", FixedThreshold, Permutations
    )
    settings = Settings(model, standardize)
    prover = Prover(settings, rule, _given(rule, lam, lam_star))
    if (n is None) == (probability is None):
        raise InputError("give either n, or the probability whose n is to be found")
    if n is not None:
        return _warned(prover.at(as_count(n, "n", 2)), settings)
    target = as_probability(probability)
    with shown(progress, "steps") as report:
        found = prover.reaching(float(target), report)
    if found.probability < target:
        raise InputError(
            f"no n up to {settings.largest_n:.0e} is proved to give {rule.name} the probability "
            f"{probability}; the best bound is {math.floor(found.probability * 1e4) / 1e4:g}. "
            "recovery_limit says whether its probability tends to 1"
        )
    return _warned(found, settings)


def _warned(bound: RecoveryBound, settings: Settings) -> RecoveryBound:
    return replace(bound, inputs=warned_inputs(settings.at(bound.n).core.model))


def _given(rule: MethodWithRule, lam: RealLike | None, lam_star: RealLike | None) -> Given:
    if rule.method.rule is not None:
        raise InputError(
            f"the bound is for a fixed threshold, so name {rule.method.base.name} without a "
            f"number of permutations. forecast covers {rule.name}"
        )
    if lam_star is not None and not rule.redeems:
        raise InputError(f"lam_star is for step 3 of RAR+, which {rule.name} does not have")
    values = {}
    for name, value in (("lam", lam), ("lam_star", lam_star)):
        values[name] = None if value is None else as_nonnegative(value, name)
        if values[name] == 0:
            raise InputError(f"{name} is 0; it must be positive")
    return Given(None if rule.threshold is None else float(rule.threshold), **values)


class Prover:
    """The bounds for one method at any n, which share the model's regressions."""

    def __init__(
        self, settings: Settings, rule: MethodWithRule, given: Given | None = None
    ) -> None:
        self._settings, self._rule = settings, rule
        self._given = given or _given(rule, None, None)
        self._steps = functools.lru_cache(maxsize=1)(Steps)
        self._planned = functools.cache(self._plan)
        self.seconds = 0.0  # counted, so that every machine stops at the same point

    def at(self, n: int) -> RecoveryBound:
        setting, (planner, plan) = self._settings.at(n), self._planned(n)
        retention_risk, fit_risk = planner.prove(plan)
        return RecoveryBound(
            model=setting.label,
            method=self._rule.name,
            n=n,
            p=setting.p,
            probability=max(float(1 - retention_risk - fit_risk - 1e-15), 0.0),
            threshold=plan.threshold,
            lam=float(plan.lam),
            lam_star=float(plan.lam_star) if self._rule.redeems else None,
            retained=tuple(sorted(plan.likely)),
            retention_risk=min(float(retention_risk), 1.0),
            fit_risk=min(float(fit_risk), 1.0),
            standardized=setting.core.standardizes,
            names=setting.names,
            inputs=setting.inputs,
        )

    def promises(self, n: int, target: float) -> bool:
        """Whether the bound is estimated to reach the target at this n."""
        return self._planned(n)[1].risk <= 1 - target

    def reaching(
        self, target: float, progress: Progress, seconds: float = math.inf
    ) -> RecoveryBound:
        """The bound at about the least n that guarantees the target; else the best one seen.

        After so many counted ``seconds`` no other n is tried, and after twice that none is proved.
        """
        largest, risks = self._settings.largest_n, dict[int, float]()
        total = math.ceil(math.log(largest / _FIRST_N, 4)) + 12

        def promises(n: int) -> bool:
            progress(min(len(risks), total - 1), total)
            if risks and self.seconds > seconds:
                return False
            risks[n] = self._planned(n)[1].risk
            return self.promises(n, target)

        n = least_size(promises, ladder(_FIRST_N, largest, 4), 4 * _RESOLUTION, below=1)
        if n is None:
            return replace(self.at(min(risks, key=risks.__getitem__)), target=target)
        growth = 2.0
        # The estimate is a little hopeful, so the proof usually needs a few more rows.
        while (found := self.at(n)).probability < target:
            if n == largest or self.seconds > 2 * seconds:
                break
            n, growth = min(math.ceil(n * (1 + growth * _RESOLUTION)), largest), 2 * growth
        progress(total, total)
        return replace(found, target=target)

    def _plan(self, n: int) -> tuple[Planner, Plan]:
        setting, rule = self._settings.at(n), self._rule
        planner = Planner(setting, self._steps(setting.core), n, rule.method.retains, rule.redeems)
        plan = planner.best(self._given)
        self.seconds += planner.seconds
        return planner, plan
