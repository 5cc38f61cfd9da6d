"""`check`: every condition of the paper on one model, and the verdicts they give."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, overload

import numpy as np
from flint import fmpq

from rartheory.arrays import FloatArray, IndexArray, as_count
from rartheory.conditions.assessment import Assessor
from rartheory.conditions.definitions import (
    CONDITIONS,
    GROWTH_CONDITIONS,
    Definition,
    is_corollary_threshold,
    strong_sets,
)
from rartheory.conditions.pilot.check import PilotReport, check_pilot, unsettled_verdicts
from rartheory.conditions.rates.exponents import RateReport, check_rates
from rartheory.conditions.refinements import REFINEMENTS
from rartheory.conditions.results import Condition, Verdict, model_fields, number_fields
from rartheory.conditions.retention import RetentionBounds, as_sample_size, bound_retention
from rartheory.conditions.verdicts import judge_growth, judge_theorems
from rartheory.display import Advised, Displayed, option
from rartheory.errors import InputError
from rartheory.formats import header
from rartheory.models import FixedDesign, Model, Pilot
from rartheory.models.rows import Rows
from rartheory.models.sampling_error import pilot_advice, sampling_doubts
from rartheory.models.signals import RandomModel
from rartheory.models.sources import Inputs
from rartheory.numerics.surds import as_number
from rartheory.population import growth
from rartheory.population.marginals import Mask, Population, as_level
from rartheory.population.norms import RowNorms
from rartheory.population.subsets import DEFAULT_BUDGET
from rartheory.progress import Progress, as_progress
from rartheory.rationals import Number, RealLike, as_probability
from rartheory.warning import warn_caller


@dataclass(frozen=True, repr=False, eq=False)
class Report(Displayed, Advised):
    """The result of `check`. Indices are 0-based.

    Attributes
    ----------
    model, threshold, margin, standardized
        What was checked.
    zeta : Fraction or float
        ζ, the largest size of a noise's βᴹ.
    strong_signals, strong_noises : tuple of int
        R and Z.
    undecided_variables : tuple of int
        Those that may or may not belong to R or Z. Empty in all but extreme cases.
    marginal_coefficients, response_variance
        βᴹ = Σβ, and the variance of Y.
    conditions, refinements : mapping to Condition
        The paper's, by number, and this package's own, by name.
    verdicts : mapping to Verdict
        For "Proposition 1", "Corollary 1", "Theorem 1" and "Theorem 2".
    notes : tuple of str
        What else bears on the verdicts.
    inputs
        σ as ``noise_sd`` and R² as ``r2``, with any ``notes`` and ``cautions``.
    retention : RetentionBounds or None
        Set where n was given.
    rates : RateReport or None
        Set where exponents were given.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.check(rt.scenario("2D"), threshold=0.5).strong_noises
    (3,)
    """

    model: Model
    threshold: Number | None
    margin: Number
    standardized: bool
    zeta: Number
    strong_signals: tuple[int, ...]
    strong_noises: tuple[int, ...]
    undecided_variables: tuple[int, ...]
    marginal_coefficients: FloatArray
    response_variance: Number | None
    conditions: Mapping[int, Condition]
    refinements: Mapping[str, Condition]
    verdicts: Mapping[str, Verdict]
    notes: tuple[str, ...]
    retention: RetentionBounds | None = None
    rates: RateReport | None = None
    # Unlike `standardized`, this is set for a unit diagonal too: a sample's variances are not 1.
    _fits_standardize: bool = False
    inputs: Inputs = field(default_factory=Inputs)
    _is_design: bool = False

    @property
    def n(self) -> int | None:
        return None if self.retention is None else self.retention.n

    @property
    def probability(self) -> float:
        return 0.95 if self.retention is None else self.retention.probability

    def irrepresentable_sums(self) -> tuple[IndexArray, FloatArray, FloatArray] | None:
        """The noises linked to a signal, and each one's absolute row sum of Σ_{S^c S} Σ_SS⁻¹ over
        the retained signals and over the penalised ones. ``None`` if Σ_SS is singular."""
        if not self.conditions[1].holds:
            return None
        population = Population(self.model, self.standardized)
        norms = RowNorms(population)
        retained = np.zeros(self.model.p, dtype=bool)
        retained[list(self.strong_signals)] = True
        noises = np.flatnonzero((population.tie_classes > 0) & ~population.is_signal)
        return (
            noises,
            norms.sums(retained)[noises],
            norms.sums(population.is_signal & ~retained)[noises],
        )

    def to_dict(self) -> dict[str, Any]:
        model = self.model
        return {
            **header("check"),
            "model": model_fields(model),
            "inputs": asdict(self.inputs),
            "standardized": self.standardized,
            **number_fields("threshold", self.threshold),
            **number_fields("margin", self.margin),
            **number_fields("zeta", self.zeta),
            **number_fields("response_variance", self.response_variance),
            "strong_signals": self.strong_signals,
            "strong_noises": self.strong_noises,
            "undecided_variables": self.undecided_variables,
            "verdicts": {name: found.to_dict() for name, found in self.verdicts.items()},
            "conditions": {str(k): found.to_dict() for k, found in self.conditions.items()},
            "refinements": {name: found.to_dict() for name, found in self.refinements.items()},
            "retention": None if self.retention is None else self.retention.to_dict(),
            "rates": None if self.rates is None else self.rates.to_dict(),
            "notes": self.notes,
            "advice": self.advice().to_dict(),
        }

    def __repr__(self) -> str:
        return f"<Report: {', '.join(f'{name} {v.holds}' for name, v in self.verdicts.items())}>"


@overload
def check(model: Pilot, *arguments: Any, **keywords: Any) -> PilotReport: ...
@overload
def check(model: Model | FixedDesign, *arguments: Any, **keywords: Any) -> Report: ...
def check(
    model: Model | Pilot | FixedDesign,
    threshold: RealLike | None = None,
    margin: RealLike = 0,
    *,
    n: int | None = None,
    probability: RealLike = 0.95,
    standardize: bool = False,
    budget: int = DEFAULT_BUDGET,
    kappa: RealLike | None = None,
    a1: RealLike | None = None,
    a2: RealLike | None = None,
    delta: RealLike | None = None,
    lasso_delta: RealLike | None = None,
    sparsity: RealLike | None = None,
    confidence: RealLike = 0.95,
    progress: Progress | None = None,
) -> Report | PilotReport:
    """Check the paper's conditions on a model, and say which theorems apply.

    Parameters
    ----------
    model : Model, Pilot or FixedDesign
        Σ, β and the noise level. A `Pilot` gets confidence limits, and a verdict only where they
        settle it. A `FixedDesign` gets the conditions on its own correlations.
    threshold : float, optional
        The retention threshold γ_n. Without one, R is that of Section 3.2 and Z is empty; with one,
        both are those of Section 3.4.
    margin : float, default 0
        c₁n^−κ, the allowance for the error of a marginal slope.
    n : int, optional
        Adds forecasts and bounds at this sample size.
    probability : float, default 0.95
        With ``n``, the report finds a sample size that is proved to give this.
    standardize : bool, default False
        Whether to scale every variable to variance 1 first. Limits, forecasts and bounds are then
        for fits with ``standardize=True``, which scale by each sample's deviations.
    budget : int, default 300000
        The most nodes that the search of Condition 12 visits.
    kappa, a1, a2, delta, lasso_delta, sparsity : float, optional
        Exponents of growth, as for `check_rates`.
    confidence : float, default 0.95
        For a `Pilot`, the chance that all its limits hold, and so that no verdict is wrong.
    progress : callable, optional
        Called with the steps done and the steps in all.

    Returns
    -------
    Report, or PilotReport for a `Pilot`
        Print it for the verdicts, and for what happens in practice.

    Examples
    --------
    >>> import rartheory as rt
    >>> report = rt.check(rt.scenario("2D"))
    >>> report.conditions[2].value, report.conditions[9].value
    (Fraction(8, 5), Fraction(4, 5))
    >>> report.verdicts["Proposition 1"].holds, report.verdicts["Theorem 1"].holds
    (False, True)
    """
    gap = as_level(margin, "margin")
    level = None if threshold is None else as_level(threshold, "threshold")
    exponents = {
        "kappa": kappa,
        "a1": a1,
        "a2": a2,
        "delta": delta,
        "lasso_delta": lasso_delta,
        "sparsity": sparsity,
    }
    if isinstance(model, Rows | RandomModel) and model.signals is not None:
        raise InputError(
            "the conditions are on one β, which RandomSignals is not. Give β, or use forecast or "
            "simulate, which average over the signals"
        )
    if isinstance(model, Pilot):
        if any(value is not None for value in exponents.values()):
            raise InputError("exponents of growth do not go with a pilot; check_rates takes them")
        numbers = None if level is None else float(level), float(gap)
        size = None if n is None else as_sample_size(n)
        sure = float(as_probability(confidence, "confidence"))
        return check_pilot(model, *numbers, sure, size, bool(standardize))
    if isinstance(model, FixedDesign):
        if n is not None:
            raise InputError("a design's check takes no n; forecast and simulate give its rates")
        options = {"standardize": True, "budget": budget, "progress": progress}
        return _of_design(check(model.as_model(), threshold, margin, **options, **exponents))
    rates = check_rates(**exponents) if any(v is not None for v in exponents.values()) else None
    population = Population(model, standardize)
    assessor = Assessor(population, as_count(budget, "budget", minimum=0))
    readings = strong_sets(population, level, gap)
    retention = None
    if n is not None:
        retention = bound_retention(population, readings, n, level, gap, probability, standardize)
    report, steps = as_progress(progress), itertools.count()

    def assessed(name: str, definition: Definition) -> Condition:
        report(next(steps), len(CONDITIONS) + len(REFINEMENTS))
        return assessor.across(name, definition, readings)

    settled = {number: assessed(f"Condition {number}", d) for number, d in CONDITIONS.items()}
    conditions = dict(sorted((settled | _growth_conditions(population, rates)).items()))
    best, worst = readings
    undecided = (best.strong_signals != worst.strong_signals) | (
        best.strong_noises != worst.strong_noises
    )
    verdicts = judge_theorems(assessor, conditions, level, gap, rates)
    inputs = model.inputs()
    numbers = None if level is None else float(level), float(gap)
    doubts = _sampling_doubts(model, verdicts, *numbers, not standardize, n)
    for doubt in doubts:
        warn_caller(doubt, UserWarning)
    return Report(
        model=model,
        threshold=None if level is None else as_number(level),
        margin=as_number(gap),
        standardized=population.standardize,
        zeta=population.reported_zeta,
        strong_signals=_indices(worst.strong_signals),
        strong_noises=_indices(best.strong_noises),
        undecided_variables=_indices(undecided),
        marginal_coefficients=population.marginals.mid[population.tie_classes],
        response_variance=growth.explained_variance(population, with_noise=True).value,
        conditions=conditions,
        refinements={
            key: assessed(key.replace("_", " ").capitalize(), definition)
            for key, definition in REFINEMENTS.items()
        },
        verdicts=verdicts,
        notes=tuple(_notes(population, level, gap)),
        retention=retention,
        rates=rates,
        _fits_standardize=bool(standardize),
        inputs=replace(inputs, cautions=inputs.cautions + doubts),
    )


def _sampling_doubts(
    model: Model,
    verdicts: Mapping[str, Verdict],
    threshold: float | None,
    margin: float,
    raw: bool,
    n: int | None,
) -> tuple[str, ...]:
    if not (names := unsettled_verdicts(model, verdicts, threshold, margin, raw)):
        return () if n is None else sampling_doubts(model)
    return (
        f"Σ is the covariance of {model.cov.sample_size:,} rows, and is taken as exact. Sampling "
        f"error could explain what is said of {', '.join(names)}. {pilot_advice()}",
    )


def _of_design(report: Report) -> Report:
    """The paper's results are for random rows, so their conditions alone do not make them apply."""
    reason = "{} on these rows, but the result is for random normal ones"
    verdicts = {
        name: replace(found, holds=None, reason=reason.format(found.reason))
        if found.holds
        else found
        for name, found in report.verdicts.items()
    }
    return replace(report, verdicts=verdicts, _is_design=True)


def quantities(
    model: Model, threshold: RealLike | None, margin: RealLike, numbers: Iterable[int]
) -> dict[str, Any]:
    """ζ, R, Z and these conditions' values as `check` gives them, with none of its other work."""
    population = Population(model, False)
    level = None if threshold is None else as_level(threshold, "threshold")
    best, worst = readings = strong_sets(population, level, as_level(margin, "margin"))
    assessor = Assessor(population, DEFAULT_BUDGET)
    return {
        "zeta": population.reported_zeta,
        "strong_signals": list(_indices(worst.strong_signals)),
        "strong_noises": list(_indices(best.strong_noises)),
        **{
            f"condition_{number}": assessor.across("", CONDITIONS[number], readings).value
            for number in numbers
        },
    }


def _indices(mask: Mask) -> tuple[int, ...]:
    return tuple(np.flatnonzero(mask).tolist())


def _growth_conditions(population: Population, rates: RateReport | None) -> dict[int, Condition]:
    conditions = {}
    measured = functools.cache(lambda measure: measure(population))
    for number, (quantity, measure) in GROWTH_CONDITIONS.items():
        condition = Condition(
            f"Condition {number}", quantity, None, *judge_growth(number, rates), asymptotic=True
        )
        if (found := measured(measure)) is not None:
            bounds = {"lower": found.lower, "upper": found.upper}
            condition = replace(condition, value=found.value, witness=found.witness, **bounds)
        conditions[number] = condition
    return conditions


def _notes(population: Population, threshold: fmpq | None, margin: fmpq) -> list[str]:
    model, notes = population.model, list(population.notes)
    if not population.unit_diagonal:
        variances = population.variances.mid
        digits = 17 if np.abs(variances - 1).max() < 1e-3 else 4
        notes.append(
            f"Σ is used as given. Its variances run from {variances.min():.{digits}g} to "
            f"{variances.max():.{digits}g}, but from Section 3.2 on the paper assumes 1: the "
            "marginal estimate tends to βᴹ_j/Σ_jj, and the norms change with the scale. Use "
            f"{option('standardize')} (standardize=True)."
        )
    if not len(model.support):
        notes.append("β is zero, so the conditions hold only vacuously; the theorems need s → ∞.")
    elif len(model.support) == model.p:
        notes.append("Every variable is a signal, so the norm conditions hold vacuously.")
    if threshold is not None and is_corollary_threshold(population, threshold, margin):
        notes.append(
            "The threshold is exactly ζ + margin, Theorem 1's own. Section 3.4 then puts the "
            "strongest noise in Z; Section 3.2, which Theorem 1 uses, has no Z and defines R by "
            "a strict inequality." + ("" if margin else " Theorem 1 needs a threshold above ζ.")
        )
    return notes
